"""Decodes unentanglement, where a non-symmetry has the overlap of its cut's purity.

Pairs of Pauli strings first join the qubits that they show to be entangled, and a set with a full
group of stabilizers is a factor. Neither step needs the whole state's purity, which vanishes with
its size. For the rest: however mixed a product state is, neither side is less pure than the whole.
So a block is split wherever that holds and the purities multiply, until every cut breaks the rule.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from statehsp import Problem
from statehsp.groups import Integers
from statehsp.representations import SiteSwaps
from statehsp_plugins.decoders.base import PolicyDecoder, asked_representation
from statehsp_plugins.decoders.bell import witnesses
from statehsp_plugins.decoders.bell.inquiry import Inquiry
from statehsp_plugins.decoders.evidence import Candidate, Evidence
from statehsp_plugins.decoders.findings import Doubt, FactorClaim, Finding, Reason, Refusal
from statehsp_plugins.decoders.intervals import Floats, Interval
from statehsp_plugins.decoders.policy import Policy
from statehsp_plugins.decoders.purities import Block, Sets
from statehsp_plugins.decoders.samples import Samples

_MEASURABLE = 0.3  # from this purity the swap tests settle most states, and a short search will do


class CutDecoder(PolicyDecoder):
    """Joins sites by witnesses of entanglement, and splits what is left by its purities."""

    takes_bell_outcomes = True

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 3 if isinstance(asked_representation(problem), SiteSwaps) else 0

    def decide(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Finding | Refusal:
        sites, labels = len(problem.group.moduli), np.asarray(labels)
        is_bell = labels.shape[1] == 2 * sites
        singlets = np.bitwise_and(*np.hsplit(labels, 2)) if is_bell else labels
        samples = Samples(problem.group, singlets, counts, delta / 2 if is_bell else delta)
        whole = Block(samples, np.eye(sites, dtype=bool))
        evidence = Evidence("cuts", problem.group, samples.shots, delta, purity=whole.purity)
        splitter = _Splitter(samples, whole, self.policy, rng, problem.state.part is not None)
        if is_bell:
            inquiry = Inquiry(
                problem, labels, counts, delta / 2, self.policy, rng, is_even=self.readout_is_even
            )
            doubt = inquiry.run(thorough=whole.purity.low < _MEASURABLE)
            found = doubt or _split_with_witnesses(inquiry, splitter)
            evidence = inquiry.added_to(evidence)
        else:
            found = splitter.split(whole.sets, np.zeros(sites, bool))
        if isinstance(found, Doubt):
            return Refusal(found, evidence)
        subgroup, origin = problem.group.subgroup(found.factors), (0,) * sites
        evidence = replace(
            evidence,
            generators=samples.candidates(subgroup.matrix),
            rejected=found.rejected,
            disagreement=samples.disagreement(subgroup.matrix, origin),
        )
        # With two sites, both fail the swap test in just one outcome.
        may_be_dropouts = is_bell and sites == 2 and found.rejected is not None
        claim = FactorClaim(
            found.pinned, found.least_purity, may_be_dropouts and not self.readout_is_even
        )
        return Finding(subgroup, origin, claim, evidence)


@dataclass(frozen=True)
class _Partition:
    """The factors, one a row, and the least entangled cut inside any of them. See `FactorClaim`."""

    factors: Integers
    rejected: Candidate | None
    pinned: int
    least_purity: float | None


def _split_with_witnesses(inquiry: Inquiry, splitter: _Splitter) -> _Partition | Doubt:
    survey = inquiry.survey
    sets = witnesses.entangled_sets(survey)
    splitter = replace(splitter, distortion=survey.distortion)
    found = splitter.split(sets, witnesses.are_pinned(survey.stabilizers, sets))
    if isinstance(found, Doubt):
        return inquiry.with_suspect_bits(found)
    doubt = (
        witnesses.dependence_doubt(survey, found.factors, splitter.policy)
        or witnesses.near_product_doubt(survey, found.factors)
        or inquiry.stuck_bit_doubt()
    )
    if doubt:
        return inquiry.with_suspect_bits(doubt)
    return inquiry.decay_doubt(denies=len(found.factors) > 1) or found


@dataclass(frozen=True)
class _Splitter:
    """Finds the factors by the purities.

    Attributes:
        is_part: Whether some sites of the state were left out.
        distortion: The least share of the shots that a fault of the readout has changed. As much
            again may have gone to outcomes that a state could give.
    """

    samples: Samples
    whole: Block
    policy: Policy
    rng: np.random.Generator
    is_part: bool
    distortion: float = 0.0

    def split(self, sets: Sets, pinned: NDArray[np.bool_]) -> _Partition | Doubt:
        """Join sets of sites that are not to be cut into factors. The pinned ones are factors."""
        # Entanglement that is too weak to spoil a stabilizer can still show in the purities.
        if self.whole.entangled_among(sets[pinned].astype(np.int8)):
            pinned = np.zeros_like(pinned)
        pending = [] if pinned.all() else [Block(self.samples, sets[~pinned])]
        factors, purities, rejected = list(sets[pinned]), [], []
        while pending:
            block = pending.pop()
            cut = self._best_cut(block)
            if isinstance(cut, Doubt):
                return cut
            if cut and cut.is_product:
                purities.append(_corrected(cut.candidate).low)
                pending += block.halves(cut.candidate)
                continue
            if self.is_part and block.purity.low <= self.policy.least_purity:
                return Doubt(Reason.MIXED_PART, purity=block.purity)
            factors.append(block.sets.any(axis=0))
            if cut:
                rejected.append(cut.candidate)
        rows = self.samples.group.subgroup(np.array(factors)).matrix
        # A split at weak entanglement leaves mixed blocks, in which further false cuts pass.
        if len(rows) > 1 and (entangled := self.whole.entangled_among(rows)):
            return Doubt(Reason.WEAK_ENTANGLEMENT, entangled)
        best = max(rejected, key=_corrected, default=None)
        return _Partition(rows, best, int(pinned.sum()), min(purities, default=None))

    def _best_cut(self, block: Block) -> _Cut | Doubt | None:
        """Return a product cut, or else the least entangled one. A single set has none."""
        least_purity, is_single = self.policy.least_purity, len(block.sets) == 1
        if is_single and block.sets.sum() > 1:
            return None
        doubt = Doubt(Reason.LOW_PURITY, purity=block.purity, sites=block.sites)
        if block.purity.low <= (least_purity if is_single else 0):
            return doubt
        unsure, distorted, entangled = [], [], []
        batches, reach = block.cuts(self.rng)
        for cuts in batches:
            looks_entangled = block.are_entangled(cuts)
            is_entangled = block.are_entangled(cuts, 2 * self.distortion)
            if best := block.purest(cuts, among=~looks_entangled):
                if _corrected(best).low - self.distortion > least_purity:
                    return _Cut(best, is_product=True)
                unsure.append(best)
            if best := block.purest(cuts, among=looks_entangled & ~is_entangled):
                distorted.append(best)
            if best := block.purest(cuts, among=is_entangled):
                entangled.append(best)
        # Among the shots that pass the block's swap test, at least so many pass a true cut's.
        if reach > 1 - (1 - block.purity.value) / (2 + 2 * block.purity.value):
            return replace(doubt, reason=Reason.CUT_OUT_OF_REACH)
        for reason, found in (Reason.UNSURE_CUT, unsure), (Reason.DISTORTED, distorted):
            if found:
                return replace(doubt, reason=reason, candidate=max(found, key=_corrected))
        return _Cut(max(entangled, key=_corrected), is_product=False) if entangled else None


@dataclass(frozen=True)
class _Cut:
    candidate: Candidate
    is_product: bool


def _corrected(cut: Candidate) -> Interval:
    return cut.corrected or cut.overlap
