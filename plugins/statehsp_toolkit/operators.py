"""An operator as a state on two registers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from statehsp import Settings, StateHSPError, UnsupportedError
from statehsp.base.wording import folded
from statehsp.circuits import (
    Circuit,
    Fourier,
    FreePhase,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
)
from statehsp.circuits.program import Mark, Measure, Program, Reset
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting, Subcommand
from statehsp.operators import Matrix, Operator, PauliSum
from statehsp.states import CircuitState, SparseState, State, VectorState
from statehsp_toolkit.records import remarks
from statehsp_toolkit.records.rarity import could_hide_a_fault
from statehsp_toolkit.records.unrolled import final_measurements
from statehsp_toolkit.sums import POWERS_OF_I, ROUNDING

_LARGEST_VECTOR = 1 << 24
_MOST_RESOLVED = 32  # qubits on which one input still weighs more than an exact run resolves
_MANY_CONTROLS = 16  # under so many, a rotation by a thousandth weighs less than that


def operator_state(operator: Operator, settings: Settings, *, traceless: bool = False) -> State:
    """Return A as the unit vector Σ A_ij |i⟩|j⟩: sites 0 to n-1 its output, and then its input.

    A circuit gives a `CircuitState`, with any free parameters at their generic values. The sites
    that the settings ask about become the state's ``part``, on both registers.

    Args:
        operator: What `read_operator` returned.
        settings: For ``sites`` and ``keep_measurements``.
        traceless: Whether a sum or a matrix loses its multiple of the identity. That changes
            nothing that commutes with it, and a large one would hide all else.

    >>> from statehsp.front.reading import read_operator
    >>> operator_state(read_operator({"Y": 2**0.5}), Settings(seed=0)).vector().imag.round(2)
    array([ 0.  , -0.71,  0.71,  0.  ])
    """
    count = len(operator.dimensions)
    if isinstance(operator, Program):
        state = _choi_state(operator, settings)
    else:
        state = _flattened(matrix_of(operator), operator.dimensions * 2, traceless)
    state.names = (*operator.names, *(f"{name}'" for name in operator.names))
    if (part := asked_sites(operator, settings)) is not None:
        state.part = (*part, *(count + site for site in part))
    return state


def asked_sites(operator: Operator, settings: Settings) -> tuple[int, ...] | None:
    """Return the operator's sites that a question is about, or None for all."""
    sites = State(operator.dimensions, operator.names)
    if isinstance(operator, Program):
        sites.part, sites.logical = operator.part, operator.logical
    return (sites.restricted(settings.sites) if settings.sites else sites).part


def is_fermionic(operator: Operator) -> bool:
    """Return whether the input was on fermions, so that each qubit is a mode."""
    return isinstance(operator, PauliSum) and operator.is_fermionic


def bound(step: Operation) -> Operation:
    """Return an operation with any free parameter at its generic value."""
    if isinstance(gate := step.gate, FreePhase):
        return step._replace(gate=GlobalPhase(gate.factor * gate.example / math.tau))
    return step


def require_exact_if_free(program: Program, settings: Settings) -> None:
    """Refuse a resolution at which one generic point does not stand for all values."""
    if program.parameters and not settings.exact:
        raise UnsupportedError(
            "only an exact run answers for all values of the circuit's parameters",
            cure=Message(
                "{} Or use a simulator, with {}.", program.how_to_bind, Setting("exact", True)
            ),
        )


def matrix_of(operator: PauliSum | Matrix) -> Any:
    """Return an operator's entries as a ``scipy.sparse.csr_array``."""
    from scipy import sparse

    if isinstance(operator, Matrix):
        return operator.entries
    count, (x, z) = len(operator.names), np.hsplit(operator.rows, 2)
    diagonals = max(len(np.unique(x, axis=0)), 1)
    require_memory(64 * diagonals << min(count, 64), f"the operator's matrix on {count} qubits")
    digits, columns = 1 << np.arange(count)[::-1], np.arange(1 << count)
    flips, diagonal = np.unique(x @ digits, return_inverse=True)
    values = operator.coefficients * POWERS_OF_I[(x & z).sum(axis=1) % 4]  # Y = iXZ
    entries = np.zeros((len(flips), len(columns)), np.complex128)
    for index, mask, value in zip(diagonal, z @ digits, values, strict=True):
        entries[index] += np.where(np.bitwise_count(columns & mask) & 1, -value, value)
    diagonal, column = entries.nonzero()
    places = (flips[diagonal] ^ column, column)
    return sparse.csr_array((entries[diagonal, column], places), shape=(len(columns),) * 2)


def _flattened(matrix: Any, dimensions: tuple[int, ...], traceless: bool) -> State:
    from scipy import sparse

    size, scale = matrix.shape[0], np.abs(matrix.data).max(initial=0)
    if not scale:
        raise StateHSPError("the operator is zero", cure="Give one that is not.")
    if traceless:
        rest = matrix - matrix.trace() / size * sparse.eye_array(size)
        if np.abs(rest.data).max(initial=0) > ROUNDING * scale:
            matrix = rest
    entries = matrix.sorted_indices().tocoo()
    values = entries.data / scale
    indices = entries.row.astype(np.int64) * size + entries.col
    state = SparseState(indices, values / np.linalg.norm(values), dimensions)
    is_sparse = size**2 > max(_LARGEST_VECTOR, 4 * len(values))
    return state if is_sparse else VectorState(state.vector(), dimensions)


def _choi_state(program: Program, settings: Settings) -> State:
    count = len(program.dimensions)
    pairs = [Operation(Fourier(), (count + wire,)) for wire in range(count)]
    pairs += [Operation(MultiplyAdd(), (count + wire, wire)) for wire in range(count)]
    state = CircuitState(Circuit(program.dimensions * 2, [*pairs, *_gates(program, settings)]))
    state.caution = program.caution
    if program.parameters:
        state.cautions += (f"This is for all values of {folded(program.parameters)}.",)
    if _could_hide_a_term(state.preparation):
        state.cautions += (
            "This circuit may act on so few inputs, as gates with many controls do, that it moves "
            "under 1e-10 of its squared norm. Such a part of it is not seen here.",
        )
    if any(isinstance(step, Measure) for step in program.steps):
        state.remarks += ("The operator is the circuit without its final measurements.",)
    if program.ignored_noise:
        state.remarks += (remarks.NoiseLeftOut(),)
    return state


def _could_hide_a_term(circuit: Circuit) -> bool:
    """Return whether gates of a Choi state's circuit can act on too few inputs to be resolved."""
    if any(len(step.controls) >= _MANY_CONTROLS for step in circuit.operations):
        return True
    return len(circuit.dimensions) > 2 * _MOST_RESOLVED and could_hide_a_fault(circuit)


def _gates(program: Program, settings: Settings) -> Iterator[Operation]:
    """Yield the gates of a circuit that is a unitary, but for its final measurements."""
    final = final_measurements(program)
    if final and settings.keep_measurements:
        raise _no_unitary(Message("measures under {}", Setting("keep_measurements", True)))
    for step in program.steps:
        if isinstance(step, Operation):
            for gate in Circuit(program.dimensions, [step]).flatten():
                if isinstance(gate.gate, Load):
                    raise StateHSPError(
                        "the circuit loads a state, which defines no one unitary",
                        cure="Leave the preparation out, or write it in gates.",
                    )
                yield bound(gate)
        elif isinstance(step, Reset):
            raise _no_unitary("resets a qubit").at(str(program.locate(step.place)))
        elif isinstance(step, Measure):
            if step not in final:
                raise _no_unitary("measures on the way").at(str(program.locate(step.place)))
        elif not isinstance(step, Mark):
            raise _no_unitary("acts on measured results")
    yield Operation(GlobalPhase(program.global_phase), ())


def _no_unitary(deed: str) -> StateHSPError:
    return StateHSPError(
        Message("the circuit {}, so it is no unitary", deed),
        cure=Message(
            "For what it does to Pauli strings, use {}.", Subcommand("flows", "find_flows")
        ),
    )
