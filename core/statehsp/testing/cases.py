"""The small circuits and problems that the suites run. None is the same with its wires reversed."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from statehsp.circuits import (
    Circuit,
    Complexes,
    Control,
    Fourier,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)
from statehsp.groups import AbelianGroup
from statehsp.model.problem import Problem
from statehsp.representations import (
    CircuitRepresentation,
    FermionPermutations,
    FermionSwaps,
    Paired,
    Representation,
    SitePermutations,
    SiteSwaps,
    SiteUnitaries,
    WeylOperators,
    WeylStrings,
)
from statehsp.states import CircuitState, MatrixProductState, SparseState, State, VectorState
from statehsp.testing import truth


def certain_circuits() -> dict[str, Circuit]:
    """Return circuits that have one outcome, by what they test."""
    return {
        "bit order": Circuit([2] * 3, [_shift(0)], range(3)),
        "order of the measured wires": Circuit([2] * 4, [_shift(1), _shift(3)], [3, 1, 0, 2]),
        "idle wires": Circuit([2] * 5, [_shift(1), _shift(3)], range(5)),
        "idle wires that are not measured": Circuit([2] * 4, [_shift(1), _shift(2)], [1, 2]),
        "a circuit with no gates": Circuit([2, 2], [], [0, 1]),
        "levels of qudits": Circuit([3, 2, 5], [_shift(0, 2), _shift(2, 3)], range(3)),
        "levels past 127": Circuit([256], [_shift(0, 200)], [0]),
    }


def gate_circuits() -> dict[str, Circuit]:
    """Return each kind of gate between random rotations, so that its phases show."""
    rng = np.random.default_rng(0)
    circuits = {}
    for title, d in (("qubits", 2), ("qutrits", 3)):
        inner = Circuit([d, d], [Operation(Phase(0.3), (0,)), Operation(MultiplyAdd(), (0, 1))])
        marked = Circuit([d], [Operation(GlobalPhase(0.4), ()), _shift(0)])
        load = Operation(Load(_vector(2 * d, rng)), (2, 0))
        steps = {
            "Unitary": [Operation(Unitary(_unitary(2 * d, rng)), (2, 0))],
            "Fourier": [Operation(Fourier(), (0,)), Operation(Fourier(inverted=True), (1,))],
            "Shift and Phase": [_shift(0, -1), Operation(Phase(0.3), (1,))],
            "MultiplyAdd": [
                Operation(MultiplyAdd(-1), (1, 0)),
                Operation(MultiplyAdd(1, d - 1), (0, 2)),
            ],
            "Swap": [Operation(Swap(), (0, 1), (Control(2),))],
            "controls": [
                Operation(Fourier(), (1,), (Control(0, 0, 1), Control(2, 1))),
                Operation(GlobalPhase(0.4), (), (Control(1, d - 1), Control(2, 0))),
            ],
            "Call": [inner.on([1, 0]).inverse(), marked.on([0]).placed([0], (Control(2),))],
            "the inverse of Load": [load, Operation(Phase(0.3), (1,)), load.inverse()],
        }
        for name, middle in steps.items():
            circuits[f"{name} on {title}"] = _between_rotations([d, d, 2], middle, rng)
        circuits[f"Load on {title}"] = Circuit([d, d, 2], [load], [0, 2])
    return circuits


def coins() -> Circuit:
    """Return four fair coins."""
    return Circuit([2] * 4, [Operation(Fourier(), (wire,)) for wire in range(4)], range(4))


def problems() -> dict[str, Problem]:
    """Return a problem for each kind of representation and each form of state."""
    rng = np.random.default_rng(1)
    pair = [Operation(Fourier(), (0,)), Operation(MultiplyAdd(), (0, 1))]
    bell = CircuitState(Circuit([2] * 3, pair))
    signed = CircuitState(Circuit([2] * 3, [_shift(0), *pair, Operation(Phase(0.25), (1,))]))
    bent = CircuitState(Circuit([2] * 3, [Operation(Unitary(_unitary(4, rng)), (2, 1))]))
    left, right = _vector(4, rng).reshape(1, 2, 2), _unitary(2, rng).reshape(2, 2, 1)
    chain = MatrixProductState([left, right, _vector(2, rng).reshape(1, 2, 1)])
    sparse = SparseState(np.array([1, 2, 6]), _vector(3, rng), [2] * 3)
    qutrit = VectorState(_vector(3, rng), [3])
    mixed = VectorState(np.outer(_vector(6, rng), [0, 1]).ravel(), [3, 2, 2])

    swaps, weyl = SiteSwaps([2] * 3), WeylOperators([2] * 3)
    ring = SitePermutations(AbelianGroup([3]), [2] * 3, [[1, 2, 0]])
    strings = WeylStrings(
        AbelianGroup([2, 2]), [2] * 3, [[1, 1, 0], [0, 0, 0]], [[0, 0, 1], [1, 1, 0]]
    )
    clock = np.diag([1, 1j])
    clocks = SiteUnitaries(AbelianGroup([4]), [2] * 3, [{0: clock, 1: clock @ clock}])
    adder = Circuit([3, 2, 2], [_shift(0), Operation(MultiplyAdd(), (2, 1))])
    modes = [(0, 1)] * 3
    odd = np.zeros(8, np.complex128)
    odd[[1, 2, 4, 7]] = _vector(4, rng)
    fermion_ring = FermionPermutations(AbelianGroup([6]), modes, [[1, 2, 0]], twists=[[2]])
    cases: dict[str, tuple[Representation, State]] = {
        "swaps, Clifford circuit": (swaps, bell),
        "swaps, any circuit": (swaps, bent),
        "swaps, matrix product state": (swaps, chain),
        "swaps, qudits": (SiteSwaps([3, 2]), VectorState(_vector(6, rng), [3, 2])),
        "Weyl operators, Clifford circuit": (weyl, signed),
        "Weyl operators, any circuit": (weyl, bent),
        "Weyl operators, qutrit": (WeylOperators([3]), qutrit),
        "Weyl strings, Clifford circuit": (strings, signed),
        "Weyl strings, qudits": (WeylStrings.regular(AbelianGroup([3, 2]), [2]), mixed),
        "site permutations, sparse state": (ring, sparse),
        "site permutations, matrix product state": (ring, chain),
        "fermion permutations": (fermion_ring, chain),
        "fermion swaps": (FermionSwaps(modes), VectorState(odd, [2] * 3)),
        "paired swaps": (Paired(SiteSwaps([2, 2]), [1]), VectorState(_vector(4, rng), [2, 2])),
        "site unitaries": (clocks, chain),
        "circuit representation": (CircuitRepresentation(AbelianGroup([6]), [adder]), mixed),
    }
    posed = {name: Problem(*case, gap=0.1) for name, case in cases.items()}
    return posed | {"closed form": with_closed_form(posed["swaps, any circuit"])}


def with_closed_form(problem: Problem) -> Problem:
    """Return the problem, knowing its own distribution."""
    law = truth.label_law(problem)
    return dataclasses.replace(
        problem, closed_form=lambda rng: truth.LawSource(problem.group, law, rng)
    )


def uniform_on_a_coset() -> Problem:
    """Return a Clifford problem whose labels are uniform on two of four, neither of them zero."""
    steps = [Operation(Fourier(), (0,)), _shift(1)]
    clocks = WeylStrings(AbelianGroup([2, 2]), [2, 2], np.zeros((2, 2), int), np.eye(2, dtype=int))
    state = CircuitState(Circuit([2, 2], steps))
    return Problem(clocks, state, gap=1.0, escape_probability=lambda order: 1 - order / 2)


def _shift(wire: int, amount: int = 1) -> Operation:
    return Operation(Shift(amount), (wire,))


def _between_rotations(
    dimensions: Sequence[int], middle: Sequence[Operation], rng: np.random.Generator
) -> Circuit:
    before, after = (
        [Operation(Unitary(_unitary(d, rng)), (wire,)) for wire, d in enumerate(dimensions)]
        for _ in range(2)
    )
    return Circuit(dimensions, [*before, *middle, *after], range(len(dimensions)))


def _vector(size: int, rng: np.random.Generator) -> Complexes:
    return _unitary(size, rng)[0, :]


def _unitary(size: int, rng: np.random.Generator) -> Complexes:
    entries = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    return np.asarray(np.linalg.qr(entries)[0], np.complex128)
