"""Spells a gate's matrix in Hadamard gates, controlled flips and controlled phases."""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from statehsp.circuits import (
    Complexes,
    Control,
    Fourier,
    Gate,
    GlobalPhase,
    Load,
    Operation,
    Phase,
    Shift,
    Unitary,
)

_ROUNDING = 1e-14
_WIDEST = 4
_HADAMARD = Fourier().matrix([2])
#: The unitaries that take the basis of Z to those of Z, X and Y.
_BASES = (np.eye(2, dtype=np.complex128), _HADAMARD, np.diag([1, 1j]) @ _HADAMARD)


class Spelling(NamedTuple):
    """A gate on the wires 0, 1, ..., of which only the ``core`` needs the gate's controls."""

    before: list[Operation]
    core: list[Operation]
    after: list[Operation]


@functools.lru_cache(maxsize=4096)
def spelling(gate: Gate, qubits: int, is_controlled: bool) -> Spelling | None:
    """Return a gate's spelling, or None if it has none here.

    >>> spelling(Phase(0.25), 1, True).core
    [Operation(gate=GlobalPhase(turns=0.25), wires=(), controls=(Control(wire=0, ...),))]
    """
    if isinstance(gate, Load) or qubits > _WIDEST:
        return None
    matrix = gate.matrix([2] * qubits)
    if qubits == 1 and not is_controlled and not _is_monomial(matrix):
        return Spelling([], _one_qubit(matrix, 0), [])
    for bases in _bases_to_try(matrix, qubits):
        change: Complexes = np.ones((1, 1), np.complex128)
        for basis in bases:
            change = np.asarray(np.kron(change, basis), np.complex128)
        if _is_monomial(inner := change.conj().T @ matrix @ change):
            after = [step for wire, basis in enumerate(bases) for step in _one_qubit(basis, wire)]
            before = [step.inverse() for step in reversed(after)]
            return Spelling(before, _monomial(inner, qubits), after)
    return _multiplexed(matrix) if qubits == 2 else None


def _multiplexed(matrix: Complexes) -> Spelling | None:
    """Spell a gate that applies one of two unitaries to a qubit, by the value of the other."""
    tensor = matrix.reshape(2, 2, 2, 2)
    for control, blocks in enumerate((tensor.transpose(0, 2, 1, 3), tensor.transpose(1, 3, 0, 2))):
        if np.abs(blocks[0, 1]).max() < _ROUNDING:
            target, further = (1 - control,), Unitary(blocks[0, 0].conj().T @ blocks[1, 1])
            steps = [Operation(further, target, (Control(control),))]
            return Spelling([], [*steps, Operation(Unitary(blocks[0, 0]), target)], [])
    return None


def _bases_to_try(matrix: Complexes, qubits: int) -> Iterator[tuple[Complexes, ...]]:
    yield from itertools.product(_BASES, repeat=qubits)
    if qubits == 1:
        from scipy.linalg import schur

        yield (schur(matrix, output="complex")[1],)


def _is_monomial(matrix: Complexes) -> bool:
    return bool(np.count_nonzero(np.abs(matrix) > _ROUNDING) == len(matrix))


def _one_qubit(matrix: Complexes, wire: int) -> list[Operation]:
    """Return phases around at most two Hadamard gates, up to a global phase."""
    if _is_monomial(matrix):
        return [step.placed([wire]) for step in _monomial(matrix, 1)]
    (stay, down), (up, last) = matrix.tolist()
    after, before = _turns(up / stay), _turns(down / stay)
    gates: list[Gate] = [Phase(before), Fourier(), Phase(after)]
    if abs(abs(stay) - abs(up)) > _ROUNDING:
        after += 0.25
        # The phase of a small entry has few digits, so the large ones fix the other angle.
        before = _turns(last / stay) - after if abs(stay) > abs(up) else before + 0.25
        middle = math.atan2(abs(up), abs(stay)) / math.pi
        gates = [Phase(before), Fourier(), Phase(middle), Fourier(), Phase(after)]
    return [Operation(gate, (wire,)) for gate in gates]


def _monomial(matrix: Complexes, qubits: int) -> list[Operation]:
    """Return a phase for each set of wires, and then the flips that permute the basis states."""

    def controls(bits: int) -> tuple[Control, ...]:
        return tuple(Control(wire) for wire in range(qubits) if bits >> qubits - 1 - wire & 1)

    images: list[int] = np.abs(matrix).argmax(axis=0).tolist()
    turns = [_turns(matrix[image, state]) for state, image in enumerate(images)]
    for bit, state in itertools.product(range(qubits), range(len(images))):
        if state >> bit & 1:
            turns[state] -= turns[state ^ 1 << bit]
    phases = [Operation(GlobalPhase(t), (), controls(state)) for state, t in enumerate(turns) if t]
    # Take each image back to its state, in an order and under controls that spare the earlier ones.
    flips = []
    for state in range(len(images)):
        while difference := images[state] ^ state:
            missing = difference & state
            bit, needed = (
                (missing or difference).bit_length() - 1,
                images[state] if missing else state,
            )
            images = [each ^ 1 << bit if each & needed == needed else each for each in images]
            flips.append(Operation(Shift(), (qubits - 1 - bit,), controls(needed)))
    return phases + flips[::-1]


def _turns(value: complex) -> float:
    return cmath.phase(value) / math.tau
