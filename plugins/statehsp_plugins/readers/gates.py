"""Recognises the structured gates in a matrix, so that every SDK's gates arrive in one form."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp import StateHSPError
from statehsp.circuits import (
    Circuit,
    Complexes,
    Control,
    Fourier,
    Gate,
    GlobalPhase,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)

#: Entries this close are taken as equal: a few roundings, and far below any resolution.
_ROUNDING = 4e-15
#: Single precision is off by about this much, and is mended rather than refused.
_SINGLE = 1e-5


def recognise(matrix: Any, dimensions: Sequence[int]) -> Operation | None:
    """Return a unitary as an operation on the wires 0, 1, ..., or None for the identity.

    >>> toffoli = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
    >>> gate, wires, controls = recognise(toffoli, (2, 2, 2))
    >>> gate, wires, [control.wire for control in controls]
    (Shift(amount=1), (2,), [0, 1])
    """
    entries = np.asarray(matrix, np.complex128)
    if entries.shape != (math.prod(dimensions),) * 2:
        raise StateHSPError(
            f"a gate's matrix has the shape {entries.shape}, which does not fit its "
            f"{len(dimensions)} wires",
            cure="Correct the gate.",
        )
    if entries.size > 256:
        return _recognise(entries, tuple(dimensions))
    return _remembered(entries.tobytes(), tuple(dimensions))


def global_phase(radians: float) -> Operation:
    """Return the factor exp(i radians) as an operation."""
    if not math.isfinite(radians):
        raise StateHSPError("a phase is NaN or infinite", cure="Give it a finite value.")
    return Operation(GlobalPhase(radians / math.tau), ())


def power(steps: Sequence[Operation], qubits: int, exponent: float) -> Operation | None:
    """Return the principal power of a few qubits' circuit, in which -1 is exp(iπ).

    >>> power([Operation(Phase(0.5), (0,))], 1, 0.5).gate
    Phase(turns=0.25)
    """
    from scipy.linalg import schur

    circuit, size = Circuit([2] * qubits, steps), 2**qubits
    product = np.eye(size, dtype=np.complex128).reshape(*circuit.dimensions, size)
    for step in steps:
        wires = [*(control.wire for control in step.controls), *step.wires]
        block = np.moveaxis(product, wires, range(len(wires)))
        matrix = circuit.matrix_of(step)
        block[...] = (matrix @ block.reshape(len(matrix), -1)).reshape(block.shape)
    triangle, basis = schur(product.reshape(size, size), output="complex")
    angles = np.angle(triangle.diagonal())
    angles[angles < 1e-12 - np.pi] = np.pi
    return recognise((basis * np.exp(1j * exponent * angles)) @ basis.conj().T, (2,) * qubits)


@functools.lru_cache(maxsize=4096)
def _remembered(content: bytes, dimensions: tuple[int, ...]) -> Operation | None:
    """Equal gates share one object, since backends cache by a gate's identity."""
    size = math.prod(dimensions)
    return _recognise(np.frombuffer(content, np.complex128).reshape(size, size), dimensions)


def _recognise(matrix: Complexes, dimensions: tuple[int, ...]) -> Operation | None:
    matrix = _unitary(matrix)
    moved = np.abs(matrix - np.eye(len(matrix))) > _ROUNDING
    if not moved.any():
        return None
    wires, controls = list(range(len(dimensions))), []
    if len(wires) > 1:
        # A wire is a control if the gate differs from the identity at only one of its levels.
        levels = np.indices(dimensions).reshape(len(dimensions), -1)
        touched = levels[:, moved.any(axis=0) | moved.any(axis=1)]
        kept = np.ones(len(matrix), np.bool_)
        for wire, seen in enumerate(touched.tolist()):
            if len(wires) > 1 and len(set(seen)) == 1:
                wires.remove(wire)
                controls.append(Control(wire, seen[0]))
                kept &= levels[wire] == seen[0]
        matrix = matrix[kept][:, kept]
    gate = _named(matrix, tuple(dimensions[wire] for wire in wires))
    return Operation(gate, tuple(wires), tuple(controls))


def _unitary(matrix: Complexes) -> Complexes:
    with np.errstate(all="ignore"):
        error = np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
    if not error < _SINGLE:
        raise StateHSPError(
            "a gate is not unitary, or has an angle that is NaN or infinite",
            cure="Correct the gate.",
        )
    if error < 1e-12:
        return matrix
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right, np.complex128)


def _named(matrix: Complexes, dimensions: tuple[int, ...]) -> Gate:
    candidate: Gate | None = None
    if len(dimensions) == 2 and dimensions[0] == dimensions[1]:
        candidate = Swap()
    elif len(dimensions) == 1 and len(matrix) > 1:
        corner = complex(matrix[0, 0])
        if abs(corner) < _ROUNDING:
            candidate = Shift(int(np.abs(matrix[:, 0]).argmax()))
        elif abs(corner - 1) < _ROUNDING:
            candidate = Phase(_turns(complex(matrix[1, 1]), 8 * len(matrix)))
        elif abs(corner - len(matrix) ** -0.5) < _ROUNDING:
            candidate = Fourier(inverted=bool(matrix[1, 1].imag < -_ROUNDING))
    if candidate and np.abs(candidate.matrix(dimensions) - matrix).max() < _ROUNDING:
        return _shared(candidate)
    return Unitary(np.array(matrix))


def _turns(value: complex, parts: int) -> float:
    """Return a phase in turns, exactly where it is a whole number of these parts of a turn."""
    turns = cmath.phase(value) / math.tau
    nearest = round(turns * parts) / parts
    if abs(turns - nearest) > _ROUNDING / 8:
        return turns
    return 0.5 if nearest == -0.5 else nearest


@functools.lru_cache(maxsize=4096)
def _shared(gate: Gate) -> Gate:
    return gate
