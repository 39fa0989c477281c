"""Adding up the terms of a sum of Pauli strings."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes

POWERS_OF_I = np.array([1, 1j, -1, -1j])
#: A sum that is this small beside what went into it is taken for zero.
ROUNDING = 1e-13


def collected(keys: NDArray[np.uint8], values: Complexes) -> tuple[NDArray[np.uint8], Complexes]:
    """Add up the values of equal rows, in order of first appearance, and drop those that cancel."""
    if _surely_distinct(keys):
        return keys[values != 0], values[values != 0]
    whole = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
    _, first, index = np.unique(whole, return_index=True, return_inverse=True)
    totals = np.bincount(index, values.real) + 1j * np.bincount(index, values.imag)
    kept = np.flatnonzero(np.abs(totals) > ROUNDING * np.bincount(index, np.abs(values)))
    kept = kept[first[kept].argsort()]
    return keys[first[kept]], totals[kept]


def _surely_distinct(keys: NDArray[np.uint8]) -> bool:
    """Compare hashes, which sort far faster than rows do. Equal rows have equal hashes."""
    weights = np.random.default_rng(0).integers(1 << 63, size=keys.shape[1], dtype=np.uint64)
    hashes = np.sort(keys @ weights)
    return bool((hashes[1:] != hashes[:-1]).all())
