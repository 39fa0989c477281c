"""Samples the Fourier transform of a function that has few non-zero values, in one pass."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.packing import Packing, Words
from statehsp.groups import Integers
from statehsp_plugins.backends.simulators.sparse.words import characters, leading_sites


def sample_label(
    packing: Packing, points: Words, values: NDArray[Any], rng: np.random.Generator
) -> Integers:
    """Draw k with weight |Σ_a χ_k(a) f(a)|², given that the point a = 0 was drawn by |f|².

    The sites are transformed from the last to the first, while the earlier ones count as measured
    at 0. A point thus joins the sum only at its first site that is not 0. At a site where none
    joins, the digit is uniform.
    """
    label = rng.integers(np.array(packing.dimensions, np.int64))
    leading = leading_sites(packing, points)
    order = leading.argsort(kind="stable")
    ends = np.append(0, np.bincount(leading, minlength=len(label) + 1).cumsum())
    total = values[order[ends[-2] :]].sum()
    for site in np.flatnonzero(np.diff(ends[:-1]))[::-1].tolist():
        joining = order[ends[site] : ends[site + 1]]
        own, label[site] = points.take(joining, axis=1), 0
        terms = values[joining] * characters(packing, own, label)
        if packing.is_binary:
            added = terms.sum()
            sums = np.array([total + added, total - added])
        else:
            line = np.zeros(packing.dimensions[site], np.complex128)
            np.add.at(line, packing.unpack(own, [site])[:, 0], terms)
            sums = total + np.fft.ifft(line, norm="forward")
        weights = (np.abs(sums) ** 2).cumsum()
        label[site] = weights.searchsorted(rng.random() * weights[-1], "right")
        total = sums[label[site]]
    return label


class Peaked:
    """A function whose few large values make its transform nearly flat, so rejection samples it.

    Attributes:
        acceptance: The chance that a uniform label is kept. Each try takes at most one pass.
    """

    def __init__(self, packing: Packing, points: Words, values: NDArray[Any]) -> None:
        sizes = np.abs(values)
        self._packing, self._points, self._values = packing, points, values / sizes.sum()
        self._least = 2 * sizes.max() / sizes.sum() - 1  # the transform is nowhere smaller
        self.acceptance = float(np.vecdot(sizes, sizes) / sizes.sum() ** 2)

    def sample_label(self, rng: np.random.Generator) -> Integers:
        """Draw k with weight |Σ_a χ_k(a) f(a)|²."""
        while True:
            label, mark = rng.integers(np.array(self._packing.dimensions)), rng.random() ** 0.5
            if mark < self._least:
                return label
            if mark < abs(characters(self._packing, self._points, label) @ self._values):
                return label
