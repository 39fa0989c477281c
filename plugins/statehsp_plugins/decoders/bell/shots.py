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
from statehsp_plugins.decoders import intervals
from statehsp_plugins.decoders.evidence import Candidate, StrongString
from statehsp_plugins.decoders.intervals import Floats, Interval, mean_interval
from statehsp_toolkit import paulis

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
        trials = min(intervals.effective_trials(counts), len(rows))
        return cls(
            outcomes.astype(np.int8)[rows], np.sign(counts).astype(np.int8)[rows], delta, trials
        )

    def evened(self, bits: list[int], rng: np.random.Generator) -> BellShots:
        """Return the shots without the bias of these bits.

        Flipping the commoner value at random makes an uneven error an even one, and adds noise.
        """
        if not bits:
            return self
        evened = self.bits.copy()
        for bit in bits:
            size = abs(self.biases[bit])
            evened[rng.random(len(evened)) < size / (1 + size), bit] = self.biases[bit] > 0
        return BellShots(evened, self.signs, self.delta, self.trials)

    @cached_property
    def letters(self) -> tuple[Floats, Floats]:
        """⟨P⟩² and its margin, with a row for each of X, Z and Y and a column for each site."""
        x, z = np.split(np.eye(2 * self.sites, dtype=np.int8), 2)
        singles = np.vstack([x, z, x ^ z])
        return self.values(singles).reshape(3, -1), self.margins(singles).reshape(3, -1)

    @property
    def biases(self) -> Floats:
        """For each bit, the share of the shots in which it is 0, less that in which it is 1."""
        return self.letters[0][:2].ravel()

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

    def failures(self, rows: Integers) -> Integers:
        """Return `parities` unpacked, with a column for each shot."""
        packed = self.parities(rows).view(np.uint8)
        return np.unpackbits(packed, axis=1, count=len(self.bits), bitorder="little").view(np.int8)

    def values(self, rows: Integers, *, swapped: bool = False) -> Floats:
        """Return each string's ⟨P⟩², or if ``swapped`` its Tr(ρPρP)."""
        negative = pack((self.swaps if swapped else self.signs)[None] < 0)
        blocks = np.array_split(rows, np.count_nonzero(rows) * negative.size // _WORDS_AT_ONCE + 1)
        odd = [np.bitwise_count(self.parities(b) ^ negative).sum(axis=1) for b in blocks]
        return np.asarray((len(self.bits) - 2.0 * np.concatenate(odd)) / self._total)

    def levels(self, rows: Integers) -> Floats:
        """Return the level of each string's limits, which holds whichever strings are tried."""
        weights = np.count_nonzero(np.bitwise_or(*np.hsplit(rows, 2)), axis=1)
        return intervals.pauli_levels(weights, self.sites, self.delta / 16)

    def margins(self, rows: Integers) -> Floats:
        """Return the half-width of each string's value."""
        return intervals.margin(self.trials, self.levels(rows))

    def deficits(self, rows: Integers) -> Floats:
        """Return a lower limit on each string's 1 - Tr(ρPρP) / Tr ρ²."""
        # A shot adds ±2 to the difference if P⊗P is -1, and otherwise nothing.
        variances = 2 * (1 - self.values(rows)).clip(0)
        slack = intervals.rare_margin(variances, self.trials, self.levels(rows))
        lost = self.purity.value - self.values(rows, swapped=True) - slack
        return np.asarray(lost.clip(0) / max(self.purity.high, 1e-9))

    def strings(self, rows: Integers) -> list[StrongString]:
        """Return each string with its ⟨P⟩²."""
        return list(map(StrongString, paulis.written(rows), self._overlaps(rows)))

    def candidates(self, rows: Integers) -> tuple[Candidate, ...]:
        """Return each string with its ⟨P⟩², and where the purity is known Tr(ρPρP) / Tr ρ²."""
        overlaps = self._overlaps(rows)
        swapped, levels = self.values(rows, swapped=True), self.levels(rows)
        corrected = map(self._corrected, overlaps, swapped, levels)
        return tuple(map(Candidate, map(tuple, rows.tolist()), overlaps, corrected))

    def _overlaps(self, rows: Integers) -> list[Interval]:
        pairs = zip(self.values(rows).tolist(), self.levels(rows).tolist(), strict=True)
        return [mean_interval(value, self.trials, level) for value, level in pairs]

    def _corrected(self, overlap: Interval, swapped: float, level: float) -> Interval | None:
        purity = self.purity
        if purity.low <= 0:
            return None
        # A pure state never fails the swap test, and half of the shots that noise spoils do.
        share, most, least = ((1 - each) / 2 for each in overlap)
        mean = (purity.value - swapped) / 2 / share if share > 0 else 0.0
        swap = mean_interval(mean, self.trials * share, level)
        ratios = (
            1 - 2 * swap.value * share / purity.value,
            1 - 2 * swap.high * most / purity.low,
            1 - 2 * swap.low * least / purity.high,
        )
        return Interval(*np.clip(ratios, 0, 1).tolist())

    @cached_property
    def _ones(self) -> Words:
        return pack(np.ones((1, len(self.bits)), bool))
