"""How far qubits are from one total spin: ⟨(S² - value)²⟩, from a vector or a chain."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp_apps.survey.probes.moments import Arrays, right_canonical

_RAISE, _Z = np.array([[0.0, 1], [0, 0]]), np.diag([0.5, -0.5])
_ROWS = 64


def of_vector(vector: NDArray[Any], value: float) -> float:
    """Apply S² as that of two halves and their coupling, to a few rows at a time."""
    count = len(vector).bit_length() - 1
    (up, z, square), (low_up, low_z, low_square) = _totals(count // 2), _totals(count - count // 2)
    matrix, spread = vector.reshape(z.shape[0], -1), 0.0
    couplings = [(up, low_up), (up.T.tocsr(), low_up.T), (2 * z, low_z)]
    for start in range(0, len(matrix), _ROWS):
        rows = slice(start, min(start + _ROWS, len(matrix)))
        image = square[rows] @ matrix + matrix[rows] @ low_square - value * matrix[rows]
        for high, low in couplings:
            image += high[rows] @ matrix @ low
        spread += float(np.linalg.norm(image)) ** 2
    return spread


def _totals(count: int) -> tuple[Any, Any, Any]:
    """Return S⁺, Sz and S² of so many qubits, as sparse matrices."""
    from scipy import sparse

    up = z = sparse.csr_array((1, 1))
    for _ in range(count):
        up, z = sparse.kronsum(up, _RAISE, "csr"), sparse.kronsum(z, _Z, "csr")
    return up, z, sparse.csr_array(up.T @ up + z @ z + z)


def of_chain(tensors: Arrays, value: float) -> float:
    """Sweep with two layers of the matrix product operator of S² - value."""
    layer = np.einsum("ab,st->abst", np.eye(5), np.eye(2))
    layer[0, 1:4], layer[1:4, 4] = (_RAISE, _RAISE.T, 2 * _Z), (_RAISE.T, _RAISE, _Z)
    layer[0, 4] = (0.75 - value / len(tensors)) * np.eye(2)
    boundary = np.zeros((5, 5, 1, 1))
    boundary[0, 0] = 1
    for tensor in right_canonical(tensors):
        boundary = np.einsum("abkl,ksm->ablsm", boundary, tensor, optimize=True)
        boundary = np.einsum("ablsm,acts->cbltm", boundary, layer, optimize=True)
        boundary = np.einsum("cbltm,bdut->cdlum", boundary, layer, optimize=True)
        boundary = np.einsum("cdlum,lun->cdmn", boundary, tensor.conj(), optimize=True)
    return float(boundary[4, 4, 0, 0].real)
