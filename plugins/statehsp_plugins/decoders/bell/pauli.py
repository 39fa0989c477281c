"""Decodes the stabilizers of qubits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statehsp import AbelianGroup, Problem
from statehsp.groups import Element, Integers
from statehsp.representations import WeylOperators
from statehsp_plugins.decoders.base import PolicyDecoder, asked_representation
from statehsp_plugins.decoders.bell import witnesses
from statehsp_plugins.decoders.bell.inquiry import Inquiry
from statehsp_plugins.decoders.evidence import Evidence, StrongString
from statehsp_plugins.decoders.findings import Doubt, Finding, Reason, Refusal, StabilizerClaim
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.samples import Samples
from statehsp_plugins.groups.weyl import WeylGroup
from statehsp_toolkit import paulis


class PauliDecoder(PolicyDecoder):
    """Accepts the strings that stand clear of all that anticommute, once none can be missing."""

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        is_weyl = isinstance(asked_representation(problem), WeylOperators)
        return 3 if is_weyl and problem.group.exponent == 2 else 0

    def decide(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Finding | Refusal:
        group = WeylGroup(2, len(problem.group.moduli) // 2)
        labels = group.array(labels)
        inquiry = Inquiry(
            problem, labels, counts, delta, self.policy, rng, is_even=self.readout_is_even
        )
        doubt = inquiry.run()
        evidence = inquiry.added_to(Evidence("pauli", group, float(counts.sum()), delta))
        if doubt:
            return Refusal(doubt, evidence)
        survey, shots = inquiry.survey, inquiry.measured
        if not survey.completeness:
            return Refusal(inquiry.with_suspect_bits(self._why_incomplete(inquiry)), evidence)
        pool, judgement, rows = survey.pool, survey.judgement, survey.stabilizers
        subgroup = problem.group.subgroup(rows)
        factors = witnesses.implied_factors(subgroup.matrix)
        if doubt := inquiry.decay_doubt() or witnesses.near_product_doubt(survey, factors):
            return Refusal(doubt, evidence)
        origin = _origin(rows)
        samples = Samples(group, labels, counts, delta, up_to_phase=True)
        rejected = shots.candidates(pool.rows[judgement.is_open & survey.are_rejected][:1])
        evidence = replace(
            evidence,
            generators=shots.candidates(subgroup.matrix),
            rejected=next(iter(rejected), None),
            disagreement=samples.disagreement(subgroup.matrix, origin),
        )
        claim = StabilizerClaim(
            shots.candidates(rows), _best_opposed(inquiry), survey.completeness, self.policy.visible
        )
        return Finding(subgroup, origin, claim, evidence)

    def _why_incomplete(self, inquiry: Inquiry) -> Doubt:
        survey, purity = inquiry.survey, inquiry.measured.purity
        # While the intervals are wide, it may be shot noise that leaves the doubt.
        needs_shots = purity.high - purity.low > self.policy.visible
        unsure = survey.pool.rows[survey.judgement.is_open & ~survey.are_rejected]
        for candidate in inquiry.measured.candidates(unsure[:1]):
            return Doubt(Reason.UNSURE_STRING, candidate, needs_shots=needs_shots)
        if survey.judgement.rests_on_bias:
            return Doubt(Reason.RESTS_ON_BIAS, needs_shots=needs_shots)
        if not len(survey.pool.rows):
            return Doubt(Reason.NOTHING_STANDS_OUT)
        return Doubt(Reason.MAY_BE_MORE, count=len(survey.stabilizers), needs_shots=needs_shots)


def _best_opposed(inquiry: Inquiry) -> StrongString | None:
    """Return the best string that anticommutes with a stabilizer, be it a bias that was evened."""
    survey = inquiry.survey
    biases = np.eye(2 * survey.shots.sites, dtype=np.int8)[list(survey.biases.small)]
    rows = np.vstack([survey.pool.rows, biases])
    rows = rows[paulis.anticommute(rows, survey.stabilizers).any(axis=1)]
    values = inquiry.measured.values(rows)
    stands_out = values > inquiry.measured.margins(rows)
    best = np.argsort(-values[stands_out])[:1]
    return next(iter(inquiry.measured.strings(rows[stands_out][best])), None)


def _origin(rows: Integers) -> Element:
    """Return a label on which P⊗P is +1 for each of some independent strings."""
    turns = np.array([text.count("Y") % 2 for text in paulis.written(rows)], np.int8)
    system = AbelianGroup([2] * (rows.shape[1] + 1)).subgroup(np.column_stack([turns, rows]))
    return system.annihilator().generators[0][1:]
