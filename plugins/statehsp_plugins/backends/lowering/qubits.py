"""Controlled gates on qubits, spelled with X and phase gates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from statehsp.circuits import (
    Complexes,
    Control,
    Gate,
    GlobalPhase,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)

Qubits = tuple[int, ...]

_X = Shift()
NEGLIGIBLE = 1e-14  # turns that rounding alone can make


def bit_count(dimension: int) -> int:
    """Return the qubits that hold this many levels."""
    return (dimension - 1).bit_length()


def weighted(register: Qubits) -> list[tuple[int, int]]:
    """Return each qubit of a register with its place value, the least first."""
    return [(qubit, 1 << place) for place, qubit in enumerate(reversed(register))]


def undone(steps: Sequence[Operation]) -> list[Operation]:
    """Return the inverse of a sequence."""
    return [step.inverse() for step in reversed(steps)]


def flip(qubit: int, controls: Iterable[int] = ()) -> Operation:
    """Return an X gate under controls."""
    return _controlled(_X, (qubit,), controls)


def mark(turns: float, qubits: Qubits) -> list[Operation]:
    """Return the factor exp(2πi turns) on the states where all these qubits read 1."""
    turns -= round(turns)
    if abs(turns) < NEGLIGIBLE:
        return []
    if not qubits:
        return [Operation(GlobalPhase(turns), ())]
    return [_controlled(Phase(turns), qubits[-1:], qubits[:-1])]


def swap(first: int, second: int, controls: Qubits = ()) -> list[Operation]:
    """Return a swap under controls."""
    if len(controls) <= 1:
        return [_controlled(Swap(), (first, second), controls)]
    return [flip(first, [second]), flip(second, (*controls, first)), flip(first, [second])]


def unitary(matrix: Complexes, targets: Qubits, controls: Qubits) -> list[Operation]:
    """Return a matrix under controls. In V D V†, only the diagonal D needs them."""
    if not targets:
        return mark(float(np.angle(matrix[0, 0])) / (2 * np.pi), controls)
    if not controls:
        return [Operation(Unitary(matrix), targets)]
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    steps = _diagonal(np.angle(np.diag(triangle)) / (2 * np.pi), targets, controls)
    if np.array_equal(basis, np.eye(len(basis))):
        return steps
    change = Operation(Unitary(basis), targets)
    return [change.inverse(), *steps, change]


def _diagonal(turns: Complexes, targets: Qubits, controls: Qubits) -> list[Operation]:
    # The Möbius transform writes the turns as a polynomial in the bits: one gate a monomial.
    terms = turns.real.reshape((2,) * len(targets))
    for axis in range(len(targets)):
        terms = np.diff(terms, axis=axis, prepend=0)
    steps = []
    for present, term in np.ndenumerate(terms):
        monomial = (qubit for qubit, bit in zip(targets, present, strict=True) if bit)
        steps += mark(float(term), (*controls, *monomial))
    return steps


def _controlled(gate: Gate, wires: Qubits, controls: Iterable[int]) -> Operation:
    return Operation(gate, wires, tuple(map(Control, controls)))
