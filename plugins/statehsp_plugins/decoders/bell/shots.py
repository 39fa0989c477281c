"""Bell shots, and the ⟨P⟩² that they estimate.

A shot has a bit for X⊗X at each site and then one for Z⊗Z, so its parity over a Pauli string's bits
is the value of P⊗P. The parity of the sites where both bits are 1 is the swap test.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp.groups.modular import pack
from statehsp.limits import require_memory
from statehsp_plugins.decoders.samples import Floats, Interval, mean_interval

Words = NDArray[np.uint64]

_MOST_SHOTS = 1 << 21
_WORDS_AT_ONCE = 1 << 22


class BellShots:
    """One row a shot. Mitigated counts may have shots that count negatively.

    Attributes:
        signs: +1 or -1 for each shot.
        trials: The plain shots that would be as precise.
    """

    def __init__(
        self, bits: Integers, signs: NDArray[np.int8], delta: float, trials: float
    ) -> None:
        self.bits, self.signs, self.delta, self.trials = bits, signs, delta, trials
        self.sites = bits.shape[1] // 2
        self._total = float(signs.sum())
        self._columns = pack(bits.T)

    @classmethod
    def of_counts(
        cls, outcomes: Integers, counts: Floats, delta: float, rng: np.random.Generator
    ) -> BellShots:
        """Spell counts out as shots, in a random order."""
        sizes = np.abs(counts) * min(1, _MOST_SHOTS / np.abs(counts).sum())
        repeats = (sizes + rng.random(len(sizes))).astype(np.int64)
        repeats[sizes.argmax()] = max(repeats[sizes.argmax()], 1)
        require_memory(8 * int(repeats.sum()) * outcomes.shape[1], "decoding", "Use fewer shots.")
        rows = rng.permutation(np.repeat(np.arange(len(counts)), repeats))
        trials = min(float(counts.sum() ** 3 / np.abs(counts).sum() ** 2), len(rows))
        return cls(
            outcomes.astype(np.int8)[rows], np.sign(counts).astype(np.int8)[rows], delta, trials
        )

    @cached_property
    def singlets(self) -> Integers:
        """Where each shot failed the swap test of a site."""
        return np.asarray(self.bits[:, : self.sites] & self.bits[:, self.sites :])

    @cached_property
    def swaps(self) -> NDArray[np.int8]:
        """Each shot's sign, times the result of its swap test on the whole state."""
        return np.asarray(self.signs * (1 - 2 * np.bitwise_xor.reduce(self.singlets, axis=1)))

    @cached_property
    def purity(self) -> Interval:
        """Tr ρ²."""
        return mean_interval(self.swaps.sum() / self._total, self.trials, math.log(16 / self.delta))

    def parities(self, rows: Integers) -> Words:
        """Return for each string the shots, packed, in which P⊗P is -1."""
        owners, places = np.nonzero(rows)
        parities = np.zeros((len(rows), self._columns.shape[1]), np.uint64)
        present, starts = np.unique(owners, return_index=True)
        if len(present):
            parities[present] = np.bitwise_xor.reduceat(self._columns[places], starts)
        # Two copies of XZ make -YY, so each Y turns the sign.
        parities[np.bitwise_and(*np.hsplit(rows, 2)).sum(axis=1) % 2 == 1] ^= self._ones
        return parities

    def values(self, rows: Integers, *, swapped: bool = False) -> Floats:
        """Return each string's ⟨P⟩², or if ``swapped`` its Tr(ρPρP)."""
        negative = pack((self.swaps if swapped else self.signs)[None] < 0)
        blocks = np.array_split(rows, np.count_nonzero(rows) * negative.size // _WORDS_AT_ONCE + 1)
        odd = [np.bitwise_count(self.parities(b) ^ negative).sum(axis=1) for b in blocks]
        return np.asarray((len(self.bits) - 2.0 * np.concatenate(odd)) / self._total)

    def levels(self, rows: Integers) -> Floats:
        """Return -ln of the chance that a string's limits may fail. Light strings get the most.

        These chances add up to δ over all the strings, so it does not matter which ones are tried.
        """
        weights = np.count_nonzero(np.bitwise_or(*np.hsplit(rows, 2)), axis=1)
        among = weights * math.log(3 * self.sites) + np.log((weights + 1) * (weights + 2))
        return np.asarray(np.minimum(among, self.sites * math.log(4)) + math.log(16 / self.delta))

    def margins(self, rows: Integers) -> Floats:
        """Return Hoeffding's half-width for each string's value."""
        return np.sqrt(2 * self.levels(rows) / self.trials)

    def intervals(self, rows: Integers) -> list[Interval]:
        """Return each string's ⟨P⟩² between Chernoff's limits, which are tighter."""
        pairs = zip(self.values(rows).tolist(), self.levels(rows).tolist(), strict=True)
        return [mean_interval(value, self.trials, level) for value, level in pairs]

    @cached_property
    def _ones(self) -> Words:
        return pack(np.ones((1, len(self.bits)), bool))
