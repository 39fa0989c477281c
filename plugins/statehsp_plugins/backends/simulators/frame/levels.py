"""Plain measurements of a stabilizer state, which are uniform on a coset of bit strings."""

from __future__ import annotations

import numpy as np

from statehsp import AbelianGroup, UnsupportedError
from statehsp.groups import Integers
from statehsp.representations import SitePhases, WeylStrings
from statehsp_plugins.backends.simulators.common.sectors import LevelSource, Sectors
from statehsp_plugins.backends.simulators.frame.strings import CliffordStringSource, FrameKet


class CliffordLevels(LevelSource):
    """Each bit is a parity of free coins. Bits with the same coins are equal or opposite."""

    def __init__(self, ket: FrameKet, phases: SitePhases, rng: np.random.Generator) -> None:
        super().__init__(phases, rng)
        z = np.eye(self._width, dtype=np.int8)
        strings = WeylStrings(AbelianGroup([2] * len(z)), phases.dimensions, 0 * z, z)
        self._bits = CliffordStringSource(ket, strings, rng)
        self._any = self._bits.draw(1)[0].astype(np.int64)
        # A coin flips the bits at which its stabilizer has an X.
        coins = ket.directions[:, len(z) :].T
        self._coins, self._kinds = np.unique(coins, axis=0, return_inverse=True)

    def _measure(self, shots: int) -> Integers:
        return self._bits.draw(shots)

    def _sectors(self, weights: Integers) -> Sectors:
        """Know only a sum that is definite because its bits cancel, or because it is a parity."""
        modulus, totals = self.group.exponent, np.zeros(len(self._coins), np.int64)
        np.add.at(totals, self._kinds.ravel(), weights * (1 - 2 * self._any))
        left = (totals % modulus != 0) & self._coins.any(axis=1)
        if (2 * totals[left] % modulus).any() or (self._coins[left].sum(axis=0) % 2).any():
            raise UnsupportedError("a frame cannot list the values of this sum of the levels")
        value = np.array([weights @ self._any % modulus])
        return Sectors(value, np.ones(1), lambda _: self._measure(1)[0])
