"""Plain measurements of a state vector."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp.representations import SitePhases
from statehsp_plugins.backends.simulators.common.sectors import ListedLevels
from statehsp_plugins.backends.simulators.common.transforms import squares
from statehsp_plugins.backends.simulators.dense.layout import FlatKet, Indices
from statehsp_toolkit.fourier import digits_of


class VectorLevels(ListedLevels):
    """A sum is a term for the row of a flat index, plus a term for its column."""

    def __init__(self, ket: FlatKet, phases: SitePhases, rng: np.random.Generator) -> None:
        super().__init__(phases, rng)
        self._ket = ket

    def _measure(self, shots: int) -> Integers:
        return self._ket.draw(shots, self.rng)

    def _probabilities(self) -> NDArray[np.float64]:
        return self._support[1]

    def _sums(self, weights: Integers) -> Integers:
        pairs = zip(weights, self._ket.dimensions, strict=True)
        high, low = self._ket.tables(np.add, [weight * np.arange(d) for weight, d in pairs])
        rows, columns = np.divmod(self._support[0], self._ket.width)
        return np.asarray((high[rows] + low[columns]) % self.group.exponent)

    def _levels_at(self, place: int) -> Integers:
        return digits_of(self._support[0][place], self._ket.dimensions)

    @cached_property
    def _support(self) -> tuple[Indices, NDArray[np.float64]]:
        indices, amplitudes = self._ket.support()
        probabilities = squares(amplitudes)
        return indices, probabilities / probabilities.sum()
