"""What a matrix may be, other than the amplitudes of two sites."""

from __future__ import annotations

import numpy as np

from statehsp.circuits import Complexes
from statehsp.messages import Message, Setting, Subcommand

#: What typing a few decimals does to a sum.
ROUNDED = 0.02
#: Few sites have so many levels, and the smallest CI matrix of four electrons has so many rows.
_MANY_LEVELS = 6
_AS_OPERATOR = Message(
    "{} or {}", Setting("operator", True), Subcommand("conserved", "find_conserved")
)


def is_density(matrix: Complexes) -> bool:
    """Return whether a matrix is Hermitian with a diagonal of probabilities, up to rounding."""
    diagonal = matrix.diagonal()
    with np.errstate(all="ignore"):
        if not abs(diagonal.sum() - 1) < ROUNDED:
            return False
        return bool(diagonal.real.min() > -1e-6) and _is_hermitian(matrix, 1e-3)


def other_meaning(matrix: Complexes, norm: float) -> str:
    """Return what a matrix more likely is and what to give in its place, or nothing.

    The matrix has been normalised, and had this ``norm`` before.
    """
    if abs(norm - 1) > ROUNDED:
        if _is_hermitian(matrix, 1e-3 / len(matrix)):
            return Message(
                "It is Hermitian, like a Hamiltonian. If it is one, use {}, or give an eigenvector "
                "instead, such as numpy.linalg.eigh(H)[1][:, 0].",
                _AS_OPERATOR,
            )
        for vectors, kind, first in ((matrix.T, "columns", "[:, 0]"), (matrix, "rows", "[0]")):
            lengths = norm * np.sqrt(np.vecdot(vectors, vectors).real)
            if np.abs(lengths - 1).max() < ROUNDED:
                return Message(
                    "Its {} are unit vectors, like a block of eigenvectors. If they are states, "
                    "give one of them, such as vectors{}. For a unitary, use {}.",
                    kind,
                    first,
                    _AS_OPERATOR,
                )
    is_real = not matrix.imag.any()
    has_leading_determinant = is_real and len(matrix) > 3 and 0.5 < abs(matrix[0, 0]) ** 2 < 1
    if max(matrix.shape) < _MANY_LEVELS and not has_leading_determinant:
        return ""
    cure = "If it is a state of smaller sites, flatten it."
    if is_real and abs(norm - 1) <= ROUNDED:
        return Message(
            "If it is a CI matrix such as PySCF's, its axes count strings of occupied "
            "orbitals: in Python, give (matrix, norb, nelec) instead. {}",
            cure,
        )
    return Message(
        "If it is an operator, use {}. If it is several vectors, give one state instead. {}",
        _AS_OPERATOR,
        cure,
    )


def _is_hermitian(matrix: Complexes, tolerance: float) -> bool:
    """Compare a row at a time, so that a large matrix is not copied."""
    return matrix.shape[0] == matrix.shape[1] and all(
        np.abs(row - column.conj()).max() < tolerance
        for row, column in zip(matrix, matrix.T, strict=True)
    )
