"""Decodes unentanglement, where a non-symmetry has the overlap of its cut's purity.

Pairs of Pauli strings first join the qubits that they show to be entangled, and a set with a full
group of stabilizers is a factor. Neither step needs the whole state's purity, which vanishes with
its size. For the rest: however mixed a product state is, neither side is less pure than the whole.
So a block is split wherever that holds and the purities multiply, until every cut breaks the rule.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, InconclusiveError, Problem
from statehsp.groups import Integers, modular
from statehsp.interfaces import Decoder, Decoding
from statehsp.representations import SiteSwaps
from statehsp_plugins.decoders.bell import readout, witnesses
from statehsp_plugins.decoders.bell.inquiry import Inquiry, acting
from statehsp_plugins.decoders.ranking import LISTABLE, InformationSets
from statehsp_plugins.decoders.samples import Candidate, Floats, Interval, Samples
from statehsp_plugins.decoders.verdict import MORE_OR_QUIETER, QUIETER, Verdict, floor
from statehsp_toolkit.fourier import digits_of, spectrum

#: Sets of sites, one a row.
Sets = NDArray[np.bool_]

_LEAST_PURITY = 0.7  # well above the half of a Bell pair
_MEASURABLE = 0.3  # a purity from which the rule on purities settles most states


class CutDecoder(Decoder):
    """Joins sites by witnesses of entanglement, and splits what is left by its purities."""

    takes_bell_outcomes = True

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 3 * isinstance(acting(problem), SiteSwaps)

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        sites, labels = len(problem.group.moduli), np.asarray(labels)
        is_bell = labels.shape[1] == 2 * sites
        singlets = np.bitwise_and(*np.hsplit(labels, 2)) if is_bell else labels
        samples = Samples(problem.group, singlets, counts, delta / (1 + is_bell))
        whole = _Block(samples, np.eye(sites, dtype=bool))
        extra = whole.purity.to_dict("purity", "purity_interval")
        verdict = Verdict("cuts", samples, extra=extra, delta=delta)
        splitter = _Splitter(verdict, whole, rng, is_part=problem.state.part is not None)
        if not is_bell:
            return splitter.decoding(whole.sets, np.zeros(sites, bool))
        inquiry = Inquiry(problem, labels, counts, delta / 2, rng, is_even=self.readout_is_even)
        inquiry.run(verdict, thorough=whole.purity.low < _MEASURABLE)
        sets = witnesses.entangled_sets(inquiry.survey)
        try:
            found = splitter.decoding(sets, witnesses.are_pinned(inquiry.survey, sets))
            _require_independent(inquiry, found.subgroup.matrix, verdict, problem)
        except InconclusiveError as error:
            raise inquiry.blamed(error) from None
        inquiry.require_sound_readout(verdict, denies=len(found.subgroup.matrix) > 1)
        return found


class _Splitter:
    """Finds the factors among sets of sites that are not to be cut."""

    def __init__(
        self, verdict: Verdict, whole: _Block, rng: np.random.Generator, *, is_part: bool
    ) -> None:
        self._verdict, self._whole, self._rng, self._is_part = verdict, whole, rng, is_part

    def decoding(self, sets: Sets, pinned: NDArray[np.bool_]) -> Decoding:
        verdict, samples = self._verdict, self._verdict.samples
        # Entanglement that is too weak to spoil a stabilizer can still show in the purities.
        if self._whole.entangled_among(sets[pinned].astype(np.int8)):
            pinned = np.zeros_like(pinned)
        pending = [_Block(samples, sets[~pinned])] if not pinned.all() else []
        factors, purities, rejected = list(sets[pinned]), [], []
        while pending:
            block = pending.pop()
            cut, is_product = block.best_cut(verdict, self._rng)
            if cut and cut.corrected and is_product:
                purities.append(cut.corrected.low)
                side = block.sets @ np.array(cut.element) > 0
                pending += [_Block(samples, block.sets[part]) for part in (side, ~side)]
                continue
            if self._is_part and block.purity.low <= _LEAST_PURITY:
                raise verdict.refuse(
                    f"a purity of {block.purity} may be noise, or entanglement with the sites "
                    "that were left out. Ask about all the sites."
                )
            factors.append(block.sets.any(axis=0))
            rejected += [cut] if cut else []
        verdict.rejected = max(rejected, key=lambda cut: cut.corrected or (), default=None)
        subgroup = samples.group.subgroup(np.array(factors))
        # A split at weak entanglement leaves mixed blocks, in which further false cuts pass.
        if len(factors) > 1 and (false := self._whole.entangled_among(subgroup.matrix)):
            verdict.rejected = false
            raise verdict.refuse(
                f"the cut {verdict.describe(false)} is entangled, but too weakly to tell with "
                f"which sites. {MORE_OR_QUIETER}"
            )
        claims = ["the sites of each factor are entangled"] * (len(factors) < sets.shape[1])
        if purities:
            claims.append(
                f"each cut has purity above {floor(min(purities))} with noise divided out"
            )
        claim = verdict.claim(", and ".join(claims)) if claims else ""
        if pinned.any() and len(factors) > 1:
            claim += (
                f" {pinned.sum()} of the factors have a full group of stabilizers of their own."
            )
        claim += " Entanglement weaker than the noise can be missed." * (len(factors) > 1)
        generators = samples.candidates(subgroup.matrix)
        return verdict.accept(subgroup, generators, (0,) * sets.shape[1], claim.strip())


def _require_independent(
    inquiry: Inquiry, factors: Integers, verdict: Verdict, problem: Problem
) -> None:
    """Across a true cut the Bell outcomes are independent, and no bit is stuck."""
    names, shots = problem.state.asked.names, inquiry.measured
    if (factor := witnesses.dependent(inquiry.survey, factors)) is not None:
        raise verdict.refuse(
            f"site {names[factor.argmax()]} is correlated with sites outside its factor, though "
            f"their purities multiply. Relaxation or uneven readout does that to an entangled "
            f"state. {readout.TWIRL}"
        )
    stuck = np.flatnonzero((shots.bits == shots.bits[0]).all(axis=0)).tolist()
    if stuck and shots.purity.high < _LEAST_PURITY and len(inquiry.survey.accepted) < shots.sites:
        raise verdict.refuse(
            "the state is far from pure, and yet these bits never change, so they may be stuck: "
            f"{readout.named(stuck, shots, names)}. {readout.TWIRL}"
        )


class _Block:
    """Sets of sites that together are unentangled with the rest, and their swap tests."""

    def __init__(self, whole: Samples, sets: Sets) -> None:
        self.sets = sets
        self._whole = whole
        labels = modular.matmul(whole.labels, sets.T, 2)
        group = AbelianGroup([2] * len(sets))
        self._samples = Samples(group, labels, whole.shares * whole.shots, whole.delta)
        self._odd = self._samples.labels.sum(axis=1, dtype=np.int64) % 2 == 1
        self.purity = whole.interval(1 - 2 * self._samples.shares[self._odd].sum())

    def element(self, side: NDArray[np.generic]) -> tuple[int, ...]:
        """Return the swap of some of the block's sets, as an element of the whole group."""
        return tuple(self.sets[np.asarray(side, bool)].any(axis=0).astype(int).tolist())

    def best_cut(self, verdict: Verdict, rng: np.random.Generator) -> tuple[Candidate | None, bool]:
        """Return a product cut and True, or else the least entangled cut and False."""
        if len(self.sets) == 1 and self.sets.sum() > 1:
            return None, False
        if self.purity.low <= (_LEAST_PURITY if len(self.sets) == 1 else 0):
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
            yield (lambda at: digits_of(np.array([at + 1]), moduli)[0]), one, other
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
        sites = np.flatnonzero(self.sets.any(axis=0))
        if len(sites) == self.sets.shape[1]:
            return "the state"
        return f"site {sites[0]}" + f" with {len(sites) - 1} more" * (len(sites) > 1)
