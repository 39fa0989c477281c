"""The decoders for any abelian group, which look for a clear drop in the overlaps.

They build a chain of subgroups, each time adding the best element outside the last. The answer
ends where the chain's overlaps fall off a cliff. Significance alone would not do, since devices
have real biases that are no symmetry.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from statehsp import Problem, Subgroup
from statehsp.groups import Integers
from statehsp.interfaces import Decoder, Decoding
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.decoders.ranking import LISTABLE, InformationSets, Ranking, rank_all
from statehsp_plugins.decoders.samples import Candidate, Floats, Samples
from statehsp_plugins.decoders.verdict import QUIETER, Verdict, ceiling, floor

# A qubit that relaxes towards 0 lends its own coordinate an overlap, and several such qubits lend
# their product to an element that mixes them. The floors allow each qubit a bias of one half.
_FLOOR_ALONE = 0.5
_FLOOR_MIXING = _FLOOR_ALONE**2
_FLOOR_HIGH = 0.75  # for the whole group or a lone coordinate: what relaxing mimics best
_RATIO = 2
_EXACT_RIVAL = 0.8  # below this, more than a stray shot keeps an element from being exact


class _SeparationDecoder(Decoder):
    name: ClassVar[str]

    @abstractmethod
    def rank(self, samples: Samples, rng: np.random.Generator) -> Ranking:
        """Return the candidates."""

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        samples = Samples(problem.group, labels, counts, delta, up_to_phase=problem.up_to_phase)
        chain = _Chain(samples, self.rank(samples, rng), is_even=self.readout_is_even)
        verdict = Verdict(self.name, samples, chain.link(0))
        if chain.ranking.reach:
            verdict.extra["reach"] = round(chain.ranking.reach, 6)
        length = _choose(chain, verdict)
        subgroup = chain.subgroup(length)
        origin = samples.origin(subgroup.matrix)
        fits = problem.admissible is None or problem.admissible(subgroup)
        if origin is None or not fits or not (problem.known or subgroup) <= subgroup:
            raise verdict.refuse(
                f"what stands out from the noise is not of the form that an answer has. {QUIETER}"
            )
        verdict.rejected = chain.link(length)
        verdict.extra["may_be_drowned"] = not length and bool(chain.links)
        generators = samples.candidates(subgroup.matrix)
        return verdict.accept(subgroup, generators, origin, _claim(chain, length, verdict))


class TransformDecoder(_SeparationDecoder):
    """Scores every element by one Fourier transform of the histogram."""

    name = "transform"

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 2 * (problem.group.order <= LISTABLE)

    def rank(self, samples: Samples, rng: np.random.Generator) -> Ranking:
        return rank_all(samples, samples.shares)


class SearchDecoder(_SeparationDecoder):
    """Scores the elements that information sets turn up, and never lists the group."""

    name = "information-set"

    def rank(self, samples: Samples, rng: np.random.Generator) -> Ranking:
        return InformationSets(samples, samples.shares, rng).ranking()


class _Chain:
    """The best element, the best outside its span, and so on until two are surely too weak."""

    def __init__(self, samples: Samples, ranking: Ranking, *, is_even: bool) -> None:
        self.least_alone = _FLOOR_ALONE if is_even else _FLOOR_HIGH
        self.is_even = is_even
        self.samples = samples
        self.ranking = ranking
        self.links: list[Candidate] = []
        span = open_engine(samples.group)
        for element in ranking.outside(span):
            self.links.append(samples.runner_up(element))
            span.update([element])
            if len(self.links) > 1 and self.links[-2].overlap.value < _FLOOR_MIXING:
                break

    def link(self, index: int) -> Candidate | None:
        return self.links[index] if index < len(self.links) else None

    def subgroup(self, length: int) -> Subgroup:
        return self.samples.group.subgroup([link.element for link in self.links[:length]])

    def drop(self, length: int) -> float:
        after = self.link(length)
        return self.links[length - 1].overlap.value - (max(after.overlap.value, 0) if after else 0)

    def is_exact(self, length: int) -> bool:
        """Whether no shot disagrees with the first links, and many do with the next."""
        last, after = self.links[length - 1].overlap, self.link(length)
        if last.value < 1 - 1e-12 or last.low <= 0:
            return False
        return after is None or after.overlap.value <= _EXACT_RIVAL or after.overlap.high < last.low

    def is_clear(self, length: int) -> bool:
        """Whether the last of the first links stands well and surely above all that is left."""
        last, rival = self.links[length - 1], self.link(length)
        lone = [link.overlap.value for link in self.links[:length] if not _mixes(link)]
        if min(lone, default=1) < self.least_alone:
            return False
        if rival is None:
            return last.overlap.value >= _FLOOR_HIGH and last.overlap.low > _FLOOR_ALONE
        if _mixes(last) and not _mixes(rival) and not _passes_floor(rival):
            # A biased qubit is no rival to an element that no such bias could account for.
            if last.overlap.low <= rival.overlap.value:
                return False
            span = open_engine(self.samples.group)
            span.update(self.subgroup(length).matrix)
            element = next(self.ranking.outside(span, mixing=True), None)
            if element is None:
                return last.overlap.low > 0
            rival = self.samples.runner_up(element)
        above = last.overlap.low > max(rival.overlap.high, 0)
        return above and last.overlap.value >= _RATIO * rival.overlap.value


def _mixes(candidate: Candidate) -> bool:
    return sum(map(bool, candidate.element)) > 1


def _floor(candidate: Candidate) -> float:
    return _FLOOR_MIXING if _mixes(candidate) else _FLOOR_ALONE


def _passes_floor(candidate: Candidate) -> bool:
    return candidate.overlap.value >= _floor(candidate)


def _choose(chain: _Chain, verdict: Verdict) -> int:
    """Return how many links the answer takes."""
    links = chain.links
    strong = next((i for i, link in enumerate(links) if not _passes_floor(link)), len(links))
    lengths = range(1, strong + 1)
    if exact := [length for length in lengths if chain.is_exact(length)]:
        return exact[-1]
    clear = sorted(filter(chain.is_clear, lengths), key=chain.drop, reverse=True)
    if len(clear) > 1 and chain.drop(clear[0]) < 1.5 * chain.drop(clear[1]):
        verdict.rejected = links[max(clear[:2]) - 1]
        doubtful = verdict.describe(verdict.rejected)
        raise verdict.refuse(f"two subgroups stand out, with and without {doubtful}. {QUIETER}")
    if clear:
        return clear[0]
    if links and (reason := _doubt(chain, strong, verdict)):
        raise verdict.refuse(f"{reason} If no shot can be wrong, say so with --no-noisy.")
    return 0


def _doubt(chain: _Chain, strong: int, verdict: Verdict) -> str | None:
    """Return why not even the trivial group is a safe answer, if it is not."""
    best, second, samples = chain.links[0], chain.link(1), chain.samples
    if best.overlap.low <= 0 and best.overlap.high >= _FLOOR_MIXING:
        enough = _rounded_up(8 * samples.level / _FLOOR_MIXING**2 * samples.shots / samples.trials)
        return (
            f"{samples.shots:,.0f} shots are too few to tell any element from chance. Take more: "
            f"{enough:,} show an overlap of {_FLOOR_MIXING}."
        )
    if strong:
        length = max(range(1, strong + 1), key=chain.drop)
        last, after = chain.links[length - 1], chain.link(length)
        if after is None:
            return f"every element has some overlap, as when all the qubits relax. {QUIETER}"
        for link in chain.links[:length]:
            if not _mixes(link) and link.overlap.value < chain.least_alone:
                return (
                    f"{verdict.describe(link)} is a bias of coordinate "
                    f"{np.flatnonzero(link.element)[0]} alone, which a qubit that relaxes to 0 "
                    "gives as well. Twirl the readout, as `statehsp export --twirl` does."
                )
        verdict.rejected = after
        unsure = (
            last.overlap.value >= _RATIO * after.overlap.value
            and last.overlap.low <= after.overlap.high
        )
        return (
            f"there is no clear separation between {verdict.describe(last)} and "
            f"{verdict.describe(after)}. {'Take more shots.' if unsure else QUIETER}"
        )
    if best.overlap.high >= _FLOOR_MIXING or (second and best.overlap.low > second.overlap.high):
        return (
            f"the best candidate, {verdict.describe(best)}, is below {_floor(best)}, so it may be "
            f"the device's own bias. {QUIETER}"
        )
    if chain.ranking.reach > _FLOOR_MIXING + (1 - _FLOOR_MIXING) / samples.group.exponent:
        return (
            "the search found no symmetry, but in so large a group it is sure only of those that "
            f"{_reach(chain)} of the shots agree with. {QUIETER}"
        )
    return None


def _claim(chain: _Chain, length: int, verdict: Verdict) -> str:
    parts = []
    if length:
        lowest = min(link.overlap.low for link in chain.links[:length])
        parts.append(f"elements with measured overlap above {floor(lowest)} generate the subgroup")
    if verdict.rejected and not chain.ranking.reach:
        which = "none outside it" if length else "no element"
        parts.append(f"{which} is above {ceiling(verdict.rejected.overlap.high)}")
    elif verdict.rejected:
        parts.append(f"none is missed that {_reach(chain)} of the shots agree with")
    caveat = (
        "Noise can hide a symmetry, and a near-symmetry can pass for a noisy one."
        if length
        else "Either there is no symmetry or noise hides it; the shots cannot tell which."
    )
    if not chain.is_even and not all(map(_mixes, chain.links[:length])):
        caveat += (
            " A bit that is stuck at 0 looks the same."
            if chain.is_exact(length)
            else " So can a qubit that relaxes to 0 in most shots."
        )
    return f"{verdict.claim(', and '.join(parts))} {caveat}" if parts else ""


def _reach(chain: _Chain) -> str:
    return f"{math.ceil(100 * chain.ranking.reach)}%"


def _rounded_up(number: float) -> int:
    unit = 10 ** (len(str(int(number))) - 1)
    return int(math.ceil(number / unit) * unit)
