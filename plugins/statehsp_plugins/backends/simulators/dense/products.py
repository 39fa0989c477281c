"""A vector across a cut: its purity, and the nearest product state."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import require_memory

_LARGEST_GRAM = 1 << 32  # multiplications
_POWER_STEPS = 3
_PROBES = 16
_SLIGHT = 1e-6  # Schmidt weights that add up to less have squares that are only rounding


def purity(tensor: Complexes, side: NDArray[np.bool_]) -> float:
    """Return Tr ρ² for the marked axes of a state.

    Past a cut of 10 by 12 qubits, all but the largest Schmidt weight are summed by random probes.
    If those weights add up to t, that is off by about t²/4 at most.
    """
    matrix = min(matrix := _across(tensor, side), matrix.T, key=len)
    if len(matrix) > _PROBES:
        left, right = _leading_singular_vectors(matrix, 1)
        weight = abs(left.conj() @ matrix @ right.conj()) ** 2 / np.vdot(tensor, tensor).real
        if weight > 1 - _SLIGHT:
            return float(weight**2)
    if len(matrix) * matrix.size <= _LARGEST_GRAM:
        density = matrix @ matrix.conj().T
        return float(np.vdot(density, density).real / density.trace().real ** 2)
    left, _ = _leading_singular_vectors(matrix)
    probes = np.exp(2j * np.pi * np.random.default_rng(0).random((len(matrix), _PROBES)))
    probes -= np.outer(left, left.conj() @ probes)
    block = np.column_stack([left, probes / math.sqrt(_PROBES)])
    images = matrix @ (block.conj().T @ matrix).conj().T
    return float(np.vdot(images, images).real / np.vdot(matrix, matrix).real ** 2)


def site_purities(tensor: Complexes, sites: Sequence[int]) -> list[float]:
    """Return the purity of each of some single sites, in about a pass each."""
    require_memory(tensor.nbytes, "regrouping the amplitudes")
    half, norm = tensor.ndim // 2, np.vdot(tensor, tensor).real
    # Sums along long rows are quick, so the late sites are read off a copy that has them first.
    turned = tensor.reshape(math.prod(tensor.shape[:half]), -1).T
    turned = np.ascontiguousarray(turned) if max(sites, default=0) >= half else turned
    purities = []
    for site in sites:
        source, first = (turned, half) if site >= half else (tensor, 0)
        view = source.reshape(math.prod(tensor.shape[first:site]), tensor.shape[site], -1)
        density = np.zeros([view.shape[1]] * 2, np.complex128)
        for a, b in list(itertools.combinations_with_replacement(range(len(density)), 2))[:-1]:
            density[a, b] = density[b, a] = np.vecdot(view[:, a], view[:, b]).sum() / norm
        density[-1, -1] = 1 - density.trace()
        purities.append(float(np.vdot(density, density).real))
    return purities


def nearest_product(tensor: Complexes, parts: Integers) -> Complexes:
    """Return a product state near this one, given the number of each axis's part."""
    side = halves(parts, tensor.shape)
    if not side.any():
        return np.asarray(tensor / np.linalg.norm(tensor))
    product = np.ones((), np.complex128)
    for own, vector in zip(
        (side, ~side), _leading_singular_vectors(_across(tensor, side)), strict=True
    ):
        half = nearest_product(vector.reshape(np.compress(own, tensor.shape)), parts[own])
        product = product * half.reshape(np.where(own, tensor.shape, 1))
    return product


def halves(parts: Integers, dimensions: tuple[int, ...]) -> NDArray[np.bool_]:
    """Mark the sites of some of the parts, so that both sides have about as many levels."""
    sizes = np.bincount(parts, np.log2(dimensions))
    excess = np.abs(2 * sizes.cumsum() - sizes.sum())
    if np.count_nonzero(sizes) > 1 and excess.min() < min(sizes.sum(), 2) - 1e-9:
        return np.asarray(parts <= excess.argmin())  # parts in a row need no regrouping
    loads, marked = [0.0, 0.0], np.zeros(len(sizes), bool)
    for part in np.argsort(-sizes, kind="stable"):
        lighter = int(loads[1] < loads[0])
        marked[part], loads[lighter] = lighter, loads[lighter] + sizes[part]
    return np.asarray(marked[parts])


def _across(tensor: Complexes, side: NDArray[np.bool_]) -> Complexes:
    require_memory(2 * tensor.nbytes, "regrouping the amplitudes across a cut")
    rows = math.prod(np.compress(side, tensor.shape).tolist())
    return tensor.transpose(np.argsort(~side, kind="stable")).reshape(rows, -1)


def _leading_singular_vectors(
    matrix: Complexes, steps: int = _POWER_STEPS
) -> tuple[Complexes, Complexes]:
    """Return unit vectors u and v with matrix ≈ s u vᵀ, by power iteration."""
    right = matrix[np.vecdot(matrix, matrix).real.argmax()]
    for _ in range(steps):
        left = matrix @ right.conj()
        left /= np.linalg.norm(left)
        right = left.conj() @ matrix
    return left, right / np.linalg.norm(right)
