"""The decoders for any abelian group, which look for a clear drop in the overlaps.

They build a chain of subgroups, each time adding the best element outside the last. The answer
ends where the chain's overlaps fall off a cliff. Significance alone would not do, since devices
have real biases that are no symmetry.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from statehsp import Problem, Subgroup
from statehsp.groups import Integers
from statehsp.interfaces.engine import open_engine
from statehsp.representations import SitePhases
from statehsp_plugins.decoders.base import PolicyDecoder, asked_representation
from statehsp_plugins.decoders.evidence import Candidate, Evidence
from statehsp_plugins.decoders.findings import Doubt, Finding, Reason, Refusal, SubgroupClaim
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.policy import Policy
from statehsp_plugins.decoders.ranking import LISTABLE, InformationSets, Ranking, rank_all
from statehsp_plugins.decoders.samples import Samples


class _SeparationDecoder(PolicyDecoder):
    name: ClassVar[str]

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        # Every small rotation has an overlap near 1, so overlaps say nothing of charges.
        return 0 if isinstance(asked_representation(problem), SitePhases) else 1

    @abstractmethod
    def rank(self, samples: Samples, rng: np.random.Generator) -> Ranking:
        """Return the candidates."""

    def decide(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Finding | Refusal:
        samples = Samples(problem.group, labels, counts, delta, up_to_phase=problem.up_to_phase)
        ranking = self.rank(samples, rng)
        chain = _Chain(samples, ranking, self.policy, is_even=self.readout_is_even)
        evidence = Evidence(self.name, problem.group, samples.shots, delta, reach=ranking.reach)
        evidence = replace(evidence, rejected=chain.link(0))
        length = chain.choose()
        if isinstance(length, Doubt):
            return Refusal(length, evidence)
        subgroup = chain.subgroup(length)
        origin = samples.origin(subgroup.matrix)
        fits = problem.admissible is None or problem.admissible(subgroup)
        if origin is None or not fits or not (problem.known or subgroup) <= subgroup:
            return Refusal(Doubt(Reason.WRONG_FORM), evidence)
        evidence = replace(
            evidence,
            generators=samples.candidates(subgroup.matrix),
            rejected=chain.link(length),
            disagreement=samples.disagreement(subgroup.matrix, origin),
            may_be_drowned=not length and bool(chain.links),
        )
        claim = SubgroupClaim(tuple(chain.links[:length]), self.readout_is_even, problem.gap < 1)
        return Finding(subgroup, origin, claim, evidence)


class TransformDecoder(_SeparationDecoder):
    """Scores every element by one Fourier transform of the histogram."""

    name = "transform"

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 2 * super().fitness(problem) if problem.group.order <= LISTABLE else 0

    def rank(self, samples: Samples, rng: np.random.Generator) -> Ranking:
        return rank_all(samples, samples.shares)


class SearchDecoder(_SeparationDecoder):
    """Scores the elements that information sets turn up, and never lists the group."""

    name = "information-set"

    def rank(self, samples: Samples, rng: np.random.Generator) -> Ranking:
        return InformationSets(samples, samples.shares, rng).ranking()


class _Chain:
    """The best element, the best outside its span, and so on until two are surely too weak."""

    def __init__(
        self, samples: Samples, ranking: Ranking, policy: Policy, *, is_even: bool
    ) -> None:
        self._samples, self._ranking, self._policy = samples, ranking, policy
        self._least_alone = policy.bit_bias if is_even else policy.stuck_overlap
        self.links: list[Candidate] = []
        span = open_engine(samples.group)
        for element in ranking.outside(span):
            self.links.append(samples.runner_up(element))
            span.update([element])
            if len(self.links) > 1 and self.links[-2].overlap.value < policy.mixing_floor:
                break

    def link(self, index: int) -> Candidate | None:
        return self.links[index] if index < len(self.links) else None

    def subgroup(self, length: int) -> Subgroup:
        return self._samples.group.subgroup([link.element for link in self.links[:length]])

    def choose(self) -> int | Doubt:
        """Return how many links the answer takes, or why no number will do."""
        links = self.links
        weak = (index for index, link in enumerate(links) if not self._passes_floor(link))
        lengths = range(1, next(weak, len(links)) + 1)
        if exact := [length for length in lengths if self._is_exact(length)]:
            return exact[-1]
        clear = sorted(filter(self._is_clear, lengths), key=self._drop, reverse=True)
        if len(clear) > 1:
            best, second = clear[:2]
            if self._drop(best) < self._policy.winning_drop * self._drop(second):
                return Doubt(Reason.TWO_SUBGROUPS, links[max(best, second) - 1])
        if clear:
            return self._dropout_doubt(clear[0]) or clear[0]
        if not links:
            return 0
        if doubt := self._shot_noise_doubt():
            return doubt
        if lengths:
            return self._drop_doubt(max(lengths, key=self._drop))
        return self._trivial_group_doubt() or 0

    def _floor(self, link: Candidate) -> float:
        return self._policy.mixing_floor if link.weight > 1 else self._policy.bit_bias

    def _passes_floor(self, link: Candidate) -> bool:
        return link.overlap.value >= self._floor(link)

    def _drop(self, length: int) -> float:
        after = self.link(length)
        return self.links[length - 1].overlap.value - (max(after.overlap.value, 0) if after else 0)

    def _lone_bias(self, length: int) -> Candidate | None:
        """Return one of the first links that a single relaxing qubit would give as well."""
        lone = (link for link in self.links[:length] if link.weight == 1)
        return next((link for link in lone if link.overlap.value < self._least_alone), None)

    def _is_exact(self, length: int) -> bool:
        """Whether no shot disagrees with the first links, and many do with the next."""
        last, after = self.links[length - 1].overlap, self.link(length)
        if last.value < 1 - 1e-12 or last.low <= 0:
            return False
        if after is None:
            return True
        return after.overlap.value <= self._policy.stray_overlap or after.overlap.high < last.low

    def _is_clear(self, length: int) -> bool:
        """Whether the last of the first links stands well and surely above all that is left."""
        last, after, policy = self.links[length - 1], self.link(length), self._policy
        if self._lone_bias(length):
            return False
        if after is None:
            return last.overlap.value >= policy.stuck_overlap and last.overlap.low > policy.bit_bias
        if last.weight > 1 and after.weight == 1 and not self._passes_floor(after):
            # A biased qubit does not compete with an element that no such bias could account for.
            if last.overlap.low <= after.overlap.value:
                return False
            span = open_engine(self._samples.group)
            span.update(self.subgroup(length).matrix)
            element = next(self._ranking.outside(span, mixing=True), None)
            if element is None:
                return last.overlap.low > 0
            after = self._samples.runner_up(element)
        is_apart = last.overlap.low > max(after.overlap.high, 0)
        return is_apart and last.overlap.value >= policy.drop_ratio * after.overlap.value

    def _dropout_doubt(self, length: int) -> Doubt | None:
        """Shots that drop out to one label lend their share to all that agree with that label."""
        last = self.links[length - 1]
        if last.overlap.value >= self._policy.stuck_overlap:
            return None
        if self._policy.drop_ratio * self._samples.without_peak(last.element) >= last.overlap.value:
            return None
        return Doubt(Reason.ONE_LABEL, last)

    def _shot_noise_doubt(self) -> Doubt | None:
        best, samples, floor = self.links[0].overlap, self._samples, self._policy.mixing_floor
        if best.low > 0 or best.high < floor:
            return None
        # With so many, Hoeffding's margin is half of the floor.
        enough = _rounded_up(8 * samples.level / floor**2 * samples.shots / samples.trials)
        return Doubt(Reason.TOO_FEW_SHOTS, threshold=floor, count=enough)

    def _drop_doubt(self, length: int) -> Doubt:
        """Return why the widest drop is not clear."""
        last, after = self.links[length - 1], self.link(length)
        if after is None:
            return Doubt(Reason.ALL_OVERLAP)
        if lone := self._lone_bias(length):
            return Doubt(Reason.LONE_BIAS, lone)
        is_steep = last.overlap.value >= self._policy.drop_ratio * after.overlap.value
        is_unsure = is_steep and last.overlap.low <= after.overlap.high
        return Doubt(Reason.UNSURE_DROP if is_unsure else Reason.NO_DROP, after, above=last)

    def _trivial_group_doubt(self) -> Doubt | None:
        """Return why not even the trivial group is a safe answer, if it is not."""
        best, second, floor = self.links[0], self.link(1), self._policy.mixing_floor
        if best.overlap.high >= floor or (second and best.overlap.low > second.overlap.high):
            return Doubt(Reason.BELOW_FLOOR, best, threshold=self._floor(best))
        if self._ranking.reach > floor + (1 - floor) / self._samples.group.exponent:
            return Doubt(Reason.OUT_OF_REACH)
        return None


def _rounded_up(number: float) -> int:
    unit = 10 ** (len(str(int(number))) - 1)
    return int(math.ceil(number / unit) * unit)
