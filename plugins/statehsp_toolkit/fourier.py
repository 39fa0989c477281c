"""Sums over the characters of a product of cyclic groups. Over Z₂ⁿ this is the Walsh transform.

A flat index numbers the group's elements in order, with coordinate 0 as its leading digit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes
from statehsp.groups import Integers


def character_sums(values: NDArray[Any], moduli: Sequence[int]) -> NDArray[Any]:
    """Return Σ_g χ_λ(g) values[g] for each λ. Over Z₂ⁿ, integers stay integers.

    >>> character_sums(np.array([3, 0, 0, 1]), (2, 2))
    array([4, 2, 2, 4])
    """
    for modulus in moduli:
        # Each pass transforms the leading axis and moves it to the end.
        rows = values.reshape(modulus, -1)
        if modulus == 2:
            values = np.stack([rows[0] + rows[1], rows[0] - rows[1]], axis=1)
        elif modulus > 2:
            values = np.fft.ifft(rows.T, norm="forward")
    return values.ravel()


def spectrum(labels: Integers, weights: NDArray[np.float64], moduli: Sequence[int]) -> Complexes:
    """Return Σ weight · χ_label(g) for every g, by a transform of the labels' histogram."""
    indices = labels.astype(np.int64) @ strides_of(moduli)
    histogram = np.bincount(indices, weights, math.prod(moduli))
    return np.asarray(character_sums(histogram, moduli), np.complex128)


def digits_of(indices: Any, moduli: Sequence[int]) -> NDArray[np.int64]:
    """Return the digits of flat indices, on a new last axis."""
    digits = np.asarray(indices)[..., None] // strides_of(moduli) % np.array(moduli, np.int64)
    return np.asarray(digits)


def strides_of(moduli: Sequence[int]) -> NDArray[np.int64]:
    """Return the weight of each digit in a flat index."""
    return np.cumprod([1, *reversed(moduli)], dtype=np.int64)[-2::-1]
