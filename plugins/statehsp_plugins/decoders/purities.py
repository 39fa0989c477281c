"""The purities that swap tests give to the two sides of a cut."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup
from statehsp.groups import Integers, modular
from statehsp_plugins.decoders.evidence import Candidate
from statehsp_plugins.decoders.intervals import Floats, Interval, is_commoner
from statehsp_plugins.decoders.ranking import LISTABLE, InformationSets
from statehsp_plugins.decoders.samples import Samples
from statehsp_toolkit.fourier import digits_of, spectrum

#: Sets of sites, one a row.
Sets = NDArray[np.bool_]


class Cuts(NamedTuple):
    """Some cuts of a block.

    Attributes:
        side: Returns which of the block's sets lie on one side of the cut at an index.
        one: The purity of that side, for each cut.
        other: That of the other side.
    """

    side: Callable[[int], Integers]
    one: Floats
    other: Floats


class Block:
    """Sets of sites that together are unentangled with the rest, and their swap tests."""

    def __init__(self, whole: Samples, sets: Sets) -> None:
        self.sets = sets
        self.sites = tuple(np.flatnonzero(sets.any(axis=0)).tolist())
        self._whole = whole
        labels = modular.matmul(whole.labels, sets.T, 2)
        group = AbelianGroup([2] * len(sets))
        self._samples = Samples(group, labels, whole.shares * whole.shots, whole.delta)
        self._odd = self._samples.labels.sum(axis=1, dtype=np.int64) % 2 == 1
        self.purity = whole.interval(1 - 2 * self._samples.shares[self._odd].sum())

    def halves(self, cut: Candidate) -> list[Block]:
        """Return the blocks on the two sides of a cut."""
        side = self.sets @ np.array(cut.element) > 0
        return [Block(self._whole, self.sets[part]) for part in (side, ~side)]

    def cuts(self, rng: np.random.Generator) -> tuple[Iterable[Cuts], float]:
        """Return batches of cuts, and their `Ranking.reach` among the shots that pass the test."""
        samples, moduli = self._samples, self._samples.group.moduli
        if samples.group.order <= LISTABLE:
            # The complement of a set stands as far from the end as the set does from the start.
            purities = spectrum(samples.labels, samples.shares, moduli).real
            half = len(purities) // 2
            one, other = purities[1:half], purities[::-1][1:half]
            return [Cuts(lambda at: digits_of(np.array([at + 1]), moduli)[0], one, other)], 0.0
        # Among the shots that pass the block's swap test, a true cut fails only by two errors.
        search = InformationSets(samples, samples.shares * ~self._odd, rng)
        proper = (sides[sides.any(axis=1) & ~sides.all(axis=1)] for sides in search)
        return map(self._measured, proper), search.reach

    def are_entangled(self, cuts: Cuts, distortion: float = 0.0) -> NDArray[np.bool_]:
        """Return where a side is surely less pure than the block, even without so many shots.

        Then more shots fail the swap test on both sides than on the purer side alone.
        """
        purity = self.purity.value
        both = (1 - cuts.one - cuts.other + purity) / 4
        alone = (1 - np.abs(cuts.one - cuts.other) - purity) / 4
        return is_commoner(both - distortion, alone, self._whole.trials, self._whole.level)

    def entangled_among(self, sides: Integers) -> Candidate | None:
        """Return one of these cuts that is surely entangled, if there is one."""
        cuts = self._measured(sides)
        found = np.flatnonzero(self.are_entangled(cuts))
        return self._candidate(cuts, int(found[0])) if len(found) else None

    def purest(self, cuts: Cuts, among: NDArray[np.bool_]) -> Candidate | None:
        """Return the one of some cuts whose two purities have the largest product."""
        if not among.any():
            return None
        products = np.maximum(cuts.one[among], 0) * np.maximum(cuts.other[among], 0)
        return self._candidate(cuts, int(np.flatnonzero(among)[products.argmax()]))

    def _measured(self, sides: Integers) -> Cuts:
        means = self._samples.means
        return Cuts(sides.__getitem__, means(sides).real, means(1 - sides).real)

    def _candidate(self, cuts: Cuts, at: int) -> Candidate:
        """Return a cut, with √(Tr ρ_A² Tr ρ_B² / Tr ρ_AB²) as its corrected purity."""
        first, second = self._whole.interval(cuts.one[at]), self._whole.interval(cuts.other[at])
        divisors = self.purity.value, self.purity.high, self.purity.low
        corrected = (
            min(math.sqrt(max(a, 0) * max(b, 0) / divisor), 1.0) if divisor > 0 else 1.0
            for a, b, divisor in zip(first, second, divisors, strict=True)
        )
        sites = self.sets[np.asarray(cuts.side(at), bool)].any(axis=0)
        return Candidate(tuple(sites.astype(int).tolist()), first, Interval(*corrected))
