"""Plain measurements of a sparse state."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp.representations import SitePhases
from statehsp_plugins.backends.simulators.common.sectors import ListedLevels
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet


class SparseLevels(ListedLevels):
    """A sum unpacks only the sites that have a weight, a batch of basis states at a time."""

    def __init__(self, ket: SparseKet, phases: SitePhases, rng: np.random.Generator) -> None:
        super().__init__(phases, rng)
        self._ket = ket

    def _measure(self, shots: int) -> Integers:
        return self._ket.draw(shots, self.rng)

    def _probabilities(self) -> NDArray[np.float64]:
        return np.asarray(np.abs(self._ket.values) ** 2 / self._ket.norm, np.float64)

    def _sums(self, weights: Integers) -> Integers:
        packing, words, sites = self._ket.packing, self._ket.words, np.flatnonzero(weights)
        batches = packing.batches(words.shape[1])
        sums = [packing.unpack(words[:, batch], sites) @ weights[sites] for batch in batches]
        return np.asarray(np.concatenate(sums) % self.group.exponent)

    def _levels_at(self, place: int) -> Integers:
        return np.asarray(self._ket.packing.unpack(self._ket.words[:, [place]])[0])
