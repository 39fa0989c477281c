"""Writes any small gate as Clifford gates in Stim's text, and rotations about Pauli strings."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import stim

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Complexes, Control, Gate, Operation

_WIDEST_CLIFFORD = 3
_WIDEST_GENERIC = 4
_WIDEST = 7
_ROUNDING = 1e-13
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])

#: The value and the mask of each of a gate's controls.
Conditions = tuple[tuple[int, int], ...]


class Rotation(NamedTuple):
    """exp(-i angle P / 2), for the string P with these letters: 0 to 3 for I, X, Y and Z."""

    letters: tuple[int, ...]
    angle: float


class Recipe(NamedTuple):
    """A gate, up to a phase.

    Attributes:
        steps: Rotations, and Stim's text with a format field for each wire.
        dropped: The rotations that were too small to keep.
    """

    steps: tuple[str | Rotation, ...]
    dropped: tuple[Rotation, ...] = ()


@functools.lru_cache(maxsize=4096)
def recipe(gate: Gate, conditions: Conditions, targets: int, least: float) -> Recipe:
    """Return a controlled gate's recipe, without any rotation by less than ``least``.

    >>> from statehsp.circuits import Phase
    >>> recipe(Phase(0.3), (), 1, 0.0).steps
    ('SPP Z{0}', Rotation(letters=(3,), angle=0.314...))
    """
    width = len(conditions) + targets
    if not width:
        return Recipe(())
    if width > _WIDEST:
        raise UnsupportedError(f"it acts on {width} qubits, and at most {_WIDEST} are taken")
    controls = tuple(Control(wire, *condition) for wire, condition in enumerate(conditions))
    step = Operation(gate, tuple(range(len(controls), width)), controls)
    matrix = Circuit([2] * width).matrix_of(step)
    if width <= _WIDEST_CLIFFORD and (text := _clifford(matrix)):
        return Recipe((text,))
    steps: list[str | Rotation] = []
    dropped = []
    for letters, angle in _rotations(matrix):
        quarters = round(angle / (math.pi / 2))
        product = "*".join(f"{'IXYZ'[k]}{{{wire}}}" for wire, k in enumerate(letters) if k)
        steps += [f"SPP {product}"] * (quarters % 4)
        rest = Rotation(letters, angle - quarters * math.pi / 2)
        if abs(rest.angle) >= max(least, _ROUNDING):
            steps.append(rest)
        elif abs(rest.angle) >= _ROUNDING:
            dropped.append(rest)
    return Recipe(tuple(steps), tuple(dropped))


def _clifford(matrix: Complexes) -> str | None:
    """Return the text of a gate that is exactly Clifford."""
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="big")
    except ValueError:
        return None
    # Stim rounds a gate that is nearly Clifford, and gives its own matrix in single precision.
    rounded = tableau.to_unitary_matrix(endian="big")
    eighths = np.round(np.angle(rounded).astype(np.float64) * 4 / np.pi)
    exact = (np.abs(rounded) > 0.1) * np.exp(0.25j * np.pi * eighths)
    if np.abs(matrix - np.vdot(exact, matrix) / np.vdot(exact, exact) * exact).max() > _ROUNDING:
        return None
    if name := _gate_names().get(str(tableau)):
        return " ".join([name, *(f"{{{wire}}}" for wire in range(len(tableau)))])
    return "\n".join(
        " ".join([part.name, *(f"{{{target.value}}}" for target in part.targets_copy())])
        for part in tableau.to_circuit()
    )


@functools.cache
def _gate_names() -> dict[str, str]:
    gates = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
    return {str(gate.tableau): gate.name for gate in gates}


def _rotations(matrix: Complexes) -> list[Rotation]:
    """Return rotations whose product is a unitary, the first acting first.

    The terms of most gates' logarithms commute. Any other gate is split as in the quantum Shannon
    decomposition, into smaller gates and ones whose terms do.
    """
    import scipy.linalg

    if (terms := _commuting_terms(matrix)) is not None:
        return terms
    if len(matrix) == 2:
        return _euler(matrix)
    if len(matrix) > 2**_WIDEST_GENERIC:
        raise UnsupportedError(f"it is a general unitary on more than {_WIDEST_GENERIC} qubits")
    half = len(matrix) // 2
    if np.abs(matrix[:half, half:]).max() > _ROUNDING:
        after, middle, before = scipy.linalg.cossin(matrix, p=half, q=half)
        return [*_rotations(before), *_rotations(middle + 0j), *_rotations(after)]
    upper, lower = matrix[:half, :half], matrix[half:, half:]
    squared, basis = scipy.linalg.schur(upper @ lower.conj().T, output="complex")
    roots = np.sqrt(squared.diagonal())
    before, after = (
        [Rotation((0, *letters), angle) for letters, angle in _rotations(part)]
        for part in (roots[:, None] * basis.conj().T @ lower, basis)
    )
    return [*before, *_rotations(np.diag([*roots, *roots.conj()])), *after]


def _commuting_terms(matrix: Complexes) -> list[Rotation] | None:
    import scipy.linalg

    triangle, basis = scipy.linalg.schur(matrix, output="complex")
    # The branch cut lies off -1, so that rounding cannot split that common eigenvalue.
    phases = np.angle(triangle.diagonal() * np.exp(-0.123j)) + 0.123
    width = len(matrix).bit_length() - 1
    terms: Any = ((basis * phases) @ basis.conj().T).reshape([2] * 2 * width)
    for done in range(width):
        terms = np.tensordot(terms, _PAULIS / 2, ((0, width - done), (2, 1)))
    found = [tuple(k) for k in np.argwhere(np.abs(terms) > _ROUNDING / 10).tolist() if any(k)]
    if len(found) >= len(matrix):
        return None
    for a, b in itertools.combinations(found, 2):
        if sum(bool(p and q and p != q) for p, q in zip(a, b, strict=True)) % 2:
            return None
    return [Rotation(letters, -2 * float(terms[letters].real)) for letters in found]


def _euler(matrix: Complexes) -> list[Rotation]:
    """Return rotations about Z, Y and Z. Where two could trade an angle, the first is Clifford."""
    (top, _), (bottom, _) = matrix / np.sqrt(np.linalg.det(matrix))
    total, difference = -2 * float(np.angle(top)), 2 * float(np.angle(bottom))
    if abs(bottom) < _ROUNDING or abs(top) < _ROUNDING:
        total = difference = total if abs(bottom) < _ROUNDING else difference
    return [
        Rotation((3,), (total - difference) / 2),
        Rotation((2,), 2 * math.atan2(abs(bottom), abs(top))),
        Rotation((3,), (total + difference) / 2),
    ]
