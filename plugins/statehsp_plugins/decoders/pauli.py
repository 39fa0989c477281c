"""Decodes qubit stabilizers from Bell samples, each of which is also a swap test.

Weighting a shot by its swap test turns the overlap of a Pauli P into Tr(ρPρP) / Tr(ρ²). That is
⟨P⟩² for a pure state, and it stays 1 for a stabilizer under any Pauli noise, whatever its weight.
So a noisy stabilizer is told from a Pauli that merely has a large expectation.
"""

from __future__ import annotations

import numpy as np

from statehsp import Problem, Subgroup
from statehsp.groups import Element, Integers
from statehsp.interfaces import Decoder, Decoding, Engine
from statehsp.interfaces.engine import open_engine
from statehsp.representations import WeylOperators
from statehsp_plugins.decoders.ranking import (
    LISTABLE,
    InformationSets,
    Ranking,
    rank_all,
    rank_span,
)
from statehsp_plugins.decoders.samples import (
    Candidate,
    Floats,
    Interval,
    Samples,
    mean_interval,
    share_interval,
)
from statehsp_plugins.decoders.verdict import MORE_OR_QUIETER, QUIETER, Verdict, floor
from statehsp_plugins.groups.weyl import WeylGroup

_LEAST_OVERLAP = 0.7  # well above the half of a T state's X and Y
# Coherent errors and uneven readout lower a corrected overlap, and barely show in the purity. They
# are allowed ten times the loss of purity, up to this much, and the lower half of that is doubtful.
_MOST_COHERENT = 0.1


class PauliDecoder(Decoder):
    """Takes Paulis in order of their corrected overlap, until one is surely below 1."""

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        representation = problem.representation
        return 3 * (isinstance(representation, WeylOperators) and problem.group.exponent == 2)

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        group = WeylGroup(2, len(problem.group.moduli) // 2)
        bell = _BellSamples(Samples(group, labels, counts, delta, up_to_phase=True))
        verdict, samples = bell.verdict, bell.samples
        if bell.purity.low <= 0:
            raise verdict.refuse(
                f"noise leaves the state a purity of only {bell.purity}, where a pure state has 1. "
                f"{MORE_OR_QUIETER}"
            )
        subgroup = problem.group.subgroup(bell.stabilizers(rng).matrix)
        generators = [bell.candidate(element) for element in subgroup.generators]
        origin = samples.origin(subgroup.matrix)
        if origin is None or not subgroup <= _commutant(subgroup):
            raise verdict.refuse(
                f"at a purity of {bell.purity}, Paulis that do not commute pass for stabilizers. "
                f"{QUIETER}"
            )
        claim = "no stabilizer is missed under Pauli noise"
        if generators:
            lowest = floor(min(each.corrected.low for each in generators if each.corrected))
            claim += (
                f", and each generator has overlap above {lowest} once the noise is divided out"
            )
        caveat = "Coherent errors can hide one, and a near-stabilizer can pass for a noisy one."
        return verdict.accept(subgroup, generators, origin, f"{verdict.claim(claim)} {caveat}")


class _BellSamples:
    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self._signed = samples.shares * _signs(samples.labels)
        self.purity = mean_interval(self._signed.sum(), samples.trials, samples.level)
        purity = self.purity.to_dict("purity", "purity_interval")
        self.verdict = Verdict("pauli", samples, extra=purity)

    def stabilizers(self, rng: np.random.Generator) -> Subgroup:
        """Return the span of the Paulis that pass, and note the best one that does not."""
        samples, group = self.samples, self.samples.group
        if group.order <= LISTABLE:
            ranking = rank_all(samples, self._signed)
        else:
            ranking = InformationSets(samples, self._signed, rng).ranking()
        span = open_engine(group)
        self._grow(span, ranking)
        # Among the shots that pass the swap test, a stabilizer fails no more often than the test.
        if ranking.reach > 2 * self.purity.value / (1 + self.purity.value):
            # Any stabilizer that the search missed commutes with those that it found.
            others = _commutant(group.subgroup(span.rows())).matrix
            others = group.subgroup(span.decompose(others)[1]).matrix
            if 2 ** len(others) > LISTABLE:
                raise self.verdict.refuse(
                    f"at a purity of {self.purity}, the search of so many Paulis may have missed "
                    f"a stabilizer. {QUIETER}"
                )
            self._grow(span, rank_span(samples, self._signed, others))
            self._grow(span, ranking)
        return group.subgroup(span.rows())

    def candidate(self, element: Element) -> Candidate:
        """Return a Pauli with its squared expectation, as measured and without the noise."""
        samples = self.samples
        # Two copies of XZ make -YY, so each Y turns the sign of the character.
        pauli = samples.group.array([element])
        wrong = samples.group.pairing(samples.labels, pauli)[:, 0] == (_signs(pauli)[0] > 0)
        share = share_interval(samples.shares[wrong].sum(), samples.trials, samples.level)
        # Noise fails the swap test in half of the shots that it spoils, and a pure state in none.
        trials = samples.trials * share.value
        mean = self._signed[wrong].sum() / share.value if share.value else 0.0
        swap = mean_interval(mean, trials, samples.level)
        corrected = Interval(
            1 - 2 * swap.value * share.value / self.purity.value,
            1 - 2 * swap.high * share.high / self.purity.low,
            1 - 2 * swap.low * share.low / self.purity.high,
        )
        measured = Interval(1 - 2 * share.value, 1 - 2 * share.high, 1 - 2 * share.low)
        return Candidate(element, measured, Interval(*np.clip(corrected, 0, 1).tolist()))

    def _grow(self, span: Engine, ranking: Ranking) -> None:
        allowance = min(10 * (1 - self.purity.value), _MOST_COHERENT)
        for element in ranking.outside(span):
            self.verdict.rejected = best = self.candidate(element)
            assert best.corrected
            if best.corrected.high < 1 - allowance - 1e-9:
                return
            if (
                best.corrected.low <= _LEAST_OVERLAP
                or best.corrected.high < 1 - allowance / 2 - 1e-9
            ):
                raise self.verdict.refuse(
                    f"at a purity of {self.purity}, the shots cannot tell whether "
                    f"{self.verdict.describe(best)} is a stabilizer. {MORE_OR_QUIETER}"
                )
            span.update([element])


def _signs(rows: Integers) -> Integers:
    """Return (-1)^(x·z): for a label, its swap test, and for a Pauli, the sign from its Ys."""
    x, z = np.hsplit(rows, 2)
    return np.asarray(1 - 2 * ((x & z).sum(axis=1, dtype=np.int64) % 2))


def _commutant(subgroup: Subgroup) -> Subgroup:
    x, z = np.hsplit(subgroup.matrix, 2)
    return subgroup.group.subgroup(np.hstack([z, x])).annihilator()
