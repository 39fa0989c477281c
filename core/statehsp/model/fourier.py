"""The circuits of weak Fourier sampling."""

from __future__ import annotations

from statehsp.circuits import Circuit, Operation
from statehsp.model.problem import Problem
from statehsp.representations import Measurement


def fourier_circuit(problem: Problem, blocks: int = 1) -> Circuit:
    """Return U_F = (F_G ⊗ 1) U_R (U_G ⊗ U_φ), which measures the label on its first wires.

    Args:
        problem: The instance.
        blocks: How many inputs |φ⟩ share the one label register, for collective sampling.
    """
    representation, group = problem.representation, problem.group
    label, width = range(len(group.moduli)), len(representation.wires)
    controlled = representation.controlled()
    operations = [group.uniform_circuit().on(label)]
    for block in range(blocks):
        start = len(label) + block * width
        operations += _prepare(problem, start)
        operations.append(controlled.on([*label, *range(start, start + width)]))
    operations.append(group.fourier_circuit().on(label))
    return Circuit(group.moduli + representation.wires * blocks, operations, label)


def sampling_circuit(problem: Problem, blocks: int = 1) -> Measurement:
    """Return the narrowest circuit whose decoded outcomes have the distribution P(λ)."""
    direct = problem.representation.measurement() if blocks == 1 else None
    if direct is None:
        return Measurement(fourier_circuit(problem, blocks), problem.group.array)
    wires, measured = direct.circuit.dimensions, direct.circuit.measured
    operations = [*_prepare(problem, 0), *direct.circuit.operations]
    return Measurement(Circuit(wires, operations, measured), direct.decode)


def _prepare(problem: Problem, start: int) -> list[Operation]:
    sites = len(problem.state.dimensions)
    starts = range(start, start + sites * problem.representation.copies, sites)
    return [problem.state.preparation.on(range(first, first + sites)) for first in starts]
