"""A density matrix as a state: itself if it is pure, and else part of its purification."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.base.wording import near_one
from statehsp.circuits import Complexes
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.states import State, VectorState
from statehsp_plugins.readers import amplitudes, matrices

#: How far rounded entries may lie from those of a state, in the Frobenius norm.
_ROUNDED = 1e-3
#: A matrix this near to a pure state has its overlaps, to well within what counts as exact.
_UNSEEN = 1e-12
_NEGLIGIBLE = 1e-13


def from_matrix(array: NDArray[Any], settings: Settings) -> State:
    """Return ψ for |ψ⟩⟨ψ|, and for a mixture a purification whose ``part`` is the given sites."""
    require_memory(96 * array.size, "checking the density matrix")
    matrix = np.asarray(array, np.complex128)
    if matrix.ndim != 2 or not matrices.is_density(matrix):
        raise StateHSPError(
            f"the array of shape {matrix.shape} is no density matrix, which is square and "
            "Hermitian with trace 1",
            cure=Message("Drop {} if it holds amplitudes.", Setting("format", "density")),
        )
    vector = matrix @ matrix[:, matrix.diagonal().real.argmax()]
    vector /= np.linalg.norm(vector)
    distance = np.linalg.norm(matrix - np.outer(vector, vector.conj()))
    if distance > _UNSEEN and not _is_rounded_pure(matrix, float(distance), settings):
        return _purified(matrix, settings)
    state = amplitudes.from_array(vector, settings)
    if distance > _UNSEEN:
        log.warning("took the pure state that lies %.2g from the density matrix", distance)
        state.remark = f"The matrix was taken for a pure state, rounded by {distance:.2g}."
    return state


def _is_rounded_pure(matrix: Complexes, distance: float, settings: Settings) -> bool:
    """Rounding moves the eigenvalues 0 both ways, and a slight mixture only raises them."""
    if distance >= _ROUNDED:
        return False
    weights = np.linalg.eigvalsh(matrix)
    if weights[-2] <= max(-10 * weights[0], _NEGLIGIBLE):
        return True
    return not settings.exact and _is_coarse(matrix, distance)


def _is_coarse(matrix: Complexes, distance: float) -> bool:
    """Return whether the entries have so few digits that the last of them covers a distance."""
    digits = math.ceil(-math.log10(distance / len(matrix)))
    kept = (k for k in range(digits) if np.abs(matrix - matrix.round(k)).max() < 1e-15)
    if (places := next(kept, None)) is None:
        return False
    # In a pure state |ρᵢⱼ|² = ρᵢᵢρⱼⱼ, which rounding must be able to explain.
    error = 0.5 * 10.0**-places
    least = (matrix.diagonal().real - error).clip(0)
    most = np.abs(matrix) + error * (1.4 if matrix.imag.any() else 0.99)
    return bool((most**2 >= np.outer(least, least)).all())


def _purified(matrix: Complexes, settings: Settings) -> State:
    weights, vectors = np.linalg.eigh(matrix)
    if weights[0] < -_ROUNDED:
        raise StateHSPError(
            f"the density matrix has the negative eigenvalue {weights[0]:.3g}, so it is no state",
            cure="Give the nearest positive one.",
        )
    kept = weights > max(-2 * weights[0], _NEGLIGIBLE)
    dimensions = amplitudes.sites((len(matrix),), settings)
    levels, rank = min(dimensions), int(kept.sum())
    extra = next(count for count in range(1, rank + 1) if levels**count >= rank)
    table = np.zeros((len(matrix), levels**extra), np.complex128)
    table[:, :rank] = vectors[:, kept] * np.sqrt(weights[kept] / weights[kept].sum())
    if settings.order == "little":
        table = table.reshape(*dimensions[::-1], -1).T.reshape(table.shape[::-1]).T
    names = [*map(str, range(len(dimensions))), *(f"purifier[{k}]" for k in range(extra))]
    state = VectorState(table.ravel(), dimensions + (levels,) * extra, names)
    state.remark = (
        f"The state is mixed, with purity {near_one(np.sum(weights[kept] ** 2))}, so these are its "
        "strong symmetries: those of every pure state in the mixture, with one eigenvalue."
    )
    return state.restricted(f"index:0-{len(dimensions) - 1}")
