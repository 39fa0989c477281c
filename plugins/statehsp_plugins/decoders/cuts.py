"""Decodes unentanglement, where a non-symmetry has the overlap of its cut's purity.

That can be higher than noise leaves a true factor, so no threshold on overlaps will do. But however
mixed a product state is, neither side is less pure than the whole. So a block of sites is split
wherever that holds and the purities multiply, and is a factor once every cut breaks the rule.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Problem
from statehsp.groups import Integers
from statehsp.interfaces import Decoder, Decoding
from statehsp.representations import SiteSwaps
from statehsp_plugins.decoders.ranking import LISTABLE, InformationSets, digits, spectrum
from statehsp_plugins.decoders.samples import Candidate, Floats, Interval, Samples
from statehsp_plugins.decoders.verdict import MORE_OR_QUIETER, QUIETER, Verdict, floor

Sites = NDArray[np.intp]

_LEAST_PURITY = 0.7  # well above the half of a Bell pair


class CutDecoder(Decoder):
    """Splits the sites again and again, with each block's own swap as the calibration."""

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 3 * isinstance(problem.representation, SiteSwaps)

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        samples = Samples(problem.group, labels, counts, delta)
        sites = len(problem.group.moduli)
        whole = _Block(samples, np.arange(sites))
        verdict = Verdict("cuts", samples, extra=whole.purity.to_dict("purity", "purity_interval"))
        pending, factors, purities, rejected = [whole], [], [], []
        while pending:
            block = pending.pop()
            cut, is_product = block.best_cut(verdict, rng)
            if cut and cut.corrected and is_product:
                purities.append(cut.corrected.low)
                side = np.array(cut.element, bool)[block.sites]
                pending += [_Block(samples, block.sites[part]) for part in (side, ~side)]
            else:
                factors.append(block.element(np.ones(len(block.sites))))
                rejected += [cut] if cut else []
        verdict.rejected = max(rejected, key=lambda cut: cut.corrected or (), default=None)
        subgroup = problem.group.subgroup(factors)
        # A split at weak entanglement leaves mixed blocks, in which further false cuts pass.
        if len(factors) > 1 and (false := whole.entangled_among(subgroup.matrix)):
            verdict.rejected = false
            raise verdict.refuse(
                f"the cut {verdict.describe(false)} is entangled, but too weakly to tell with "
                f"which sites. {MORE_OR_QUIETER}"
            )
        claims = ["the sites of each factor are entangled"] * bool(rejected)
        if purities:
            lowest = floor(min(purities))
            claims.append(f"each cut found has purity above {lowest} once the noise is divided out")
        claim = verdict.claim(", and ".join(claims)) if claims else ""
        claim += " Entanglement weaker than the noise can be missed." * bool(purities)
        generators = samples.candidates(subgroup.matrix)
        return verdict.accept(subgroup, generators, (0,) * sites, claim)


class _Block:
    """Sites that are unentangled with the rest, and the samples on them alone."""

    def __init__(self, whole: Samples, sites: Sites) -> None:
        self.sites = sites
        self._whole = whole
        group = AbelianGroup([2] * len(sites))
        self._samples = Samples(
            group, whole.labels[:, sites], whole.shares * whole.shots, whole.delta
        )
        self._odd = self._samples.labels.sum(axis=1, dtype=np.int64) % 2 == 1
        self.purity = whole.interval(1 - 2 * self._samples.shares[self._odd].sum())

    def element(self, side: NDArray[np.generic]) -> tuple[int, ...]:
        """Return the swap of some of the block's sites, as an element of the whole group."""
        swap = np.zeros(len(self._whole.group.moduli), np.int8)
        swap[self.sites] = side
        return tuple(swap.tolist())

    def best_cut(self, verdict: Verdict, rng: np.random.Generator) -> tuple[Candidate | None, bool]:
        """Return a product cut and True, or else the least entangled cut and False."""
        if self.purity.low <= (_LEAST_PURITY if len(self.sites) == 1 else 0):
            raise verdict.refuse(
                f"noise leaves {self._name()} a purity of only {self.purity}, where a factor of a "
                f"pure state has 1. {MORE_OR_QUIETER}"
            )
        doubtful: list[Candidate] = []
        entangled: list[Candidate] = []
        for sides, one, other in self._cuts(verdict, rng):
            products, refuted = np.maximum(one, 0) * np.maximum(other, 0), self._refuted(one, other)
            for among, found in ((~refuted, doubtful), (refuted, entangled)):
                if among.any():
                    at = np.flatnonzero(among)[products[among].argmax()]
                    found.append(self._candidate(sides(at), one[at], other[at]))
            if doubtful and (best := doubtful[-1].corrected) and best.low > _LEAST_PURITY:
                return doubtful[-1], True
        cut = max(doubtful or entangled, key=lambda cut: cut.corrected or (), default=None)
        if cut and doubtful:
            verdict.rejected = cut
            raise verdict.refuse(
                f"noise leaves {self._name()} a purity of {self.purity}, too low to tell whether "
                f"the cut {verdict.describe(cut)} is entangled. {MORE_OR_QUIETER}"
            )
        return cut, False

    def entangled_among(self, sides: Integers) -> Candidate | None:
        """Return one of these cuts that is surely entangled, if there is one."""
        one, other = self._samples.means(sides).real, self._samples.means(1 - sides).real
        for at in np.flatnonzero(self._refuted(one, other)):
            return self._candidate(sides[at], one[at], other[at])
        return None

    def _cuts(
        self, verdict: Verdict, rng: np.random.Generator
    ) -> Iterator[tuple[Callable[[np.intp], Integers], Floats, Floats]]:
        """Yield batches of cuts: a way to name each, and the purities of their two sides."""
        samples, moduli = self._samples, self._samples.group.moduli
        if samples.group.order <= LISTABLE:
            # The complement of a set stands as far from the end as the set does from the start.
            purities = spectrum(samples.labels, samples.shares, moduli).real
            half = len(purities) // 2
            one, other = purities[1:half], purities[::-1][1:half]
            yield (lambda at: digits(np.array([at + 1]), moduli)[0]), one, other
            return
        # Among the shots that pass the block's swap test, a true cut fails only by two errors.
        search = InformationSets(samples, samples.shares * ~self._odd, rng)
        for sides in search:
            sides = sides[sides.any(axis=1) & ~sides.all(axis=1)]
            yield sides.__getitem__, samples.means(sides).real, samples.means(1 - sides).real
        if search.reach > 1 - (1 - self.purity.value) / (2 + 2 * self.purity.value):
            raise verdict.refuse(
                f"the search found no cut in {self._name()}, but at a purity of {self.purity} it "
                f"may have missed one. {QUIETER}"
            )

    def _refuted(self, one: Floats, other: Floats) -> NDArray[np.bool_]:
        """Return where a side is surely less pure than the block.

        Then more shots fail on both sides than on the purer side alone, which is a sign test.
        """
        whole = self.purity.value
        both = np.maximum(1 - one - other + whole, 0) / 4
        alone = np.maximum(1 - np.abs(one - other) - whole, 0) / 4
        mean = (both + alone) / 2
        ratios = [np.divide(x, mean, out=np.ones_like(x), where=x > 0) for x in (both, alone)]
        surprise = self._whole.trials * (both * np.log(ratios[0]) + alone * np.log(ratios[1]))
        return np.asarray((both > alone) & (surprise > self._whole.level))

    def _candidate(self, side: Integers, one: float, other: float) -> Candidate:
        first, second = self._whole.interval(one), self._whole.interval(other)
        whole = Interval(self.purity.value, self.purity.high, self.purity.low)
        corrected = (
            min(math.sqrt(max(a, 0) * max(b, 0) / c), 1.0)
            for a, b, c in zip(first, second, whole, strict=True)
        )
        return Candidate(self.element(side), first, Interval(*corrected))

    def _name(self) -> str:
        if len(self.sites) == len(self._whole.group.moduli):
            return "the state"
        first = f"site {self.sites[0]}"
        return f"{first} with {len(self.sites) - 1} more" if len(self.sites) > 1 else first
