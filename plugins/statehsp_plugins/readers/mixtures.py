"""What a density matrix means."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import amplitudes

#: How far rounded entries may lie from those of a pure state, in the Frobenius norm.
_IMPURITY = 1e-3


def from_matrix(array: NDArray[Any], settings: Settings) -> State:
    """Return the pure state ψ, given |ψ⟩⟨ψ|."""
    require_memory(48 * array.size, "checking the density matrix")
    matrix = np.asarray(array, np.complex128)
    if matrix.ndim != 2 or not amplitudes.is_density(matrix):
        raise StateHSPError(
            f"the array of shape {matrix.shape} is no density matrix, which is square and "
            "Hermitian with trace 1. Drop --format density if it holds amplitudes."
        )
    vector = matrix @ matrix[:, matrix.diagonal().real.argmax()]
    vector /= np.linalg.norm(vector)
    distance = np.linalg.norm(matrix - np.outer(vector, vector.conj()))
    if not distance < _IMPURITY:
        raise StateHSPError(
            f"the density matrix is mixed, with purity {np.vdot(matrix, matrix).real:.6g}. "
            "Give a pure state, such as a purification."
        )
    if distance > 1e-9:
        log.warning("took the pure state that lies %.2g from the density matrix", distance)
    return amplitudes.from_array(vector, settings)
