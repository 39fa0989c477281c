"""Decodes the stabilizers of qubits."""

from __future__ import annotations

import numpy as np

from statehsp import AbelianGroup, Problem
from statehsp.groups import Element, Integers
from statehsp.interfaces import Decoder, Decoding
from statehsp.representations import WeylOperators
from statehsp_plugins.decoders.bell.inquiry import Inquiry, acting
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.bell.survey import VISIBLE, Survey
from statehsp_plugins.decoders.samples import Candidate, Floats, Interval, Samples, mean_interval
from statehsp_plugins.decoders.verdict import MORE_OR_QUIETER, QUIETER, Verdict, ceiling, floor
from statehsp_plugins.groups.weyl import WeylGroup
from statehsp_toolkit import paulis


class PauliDecoder(Decoder):
    """Accepts the strings that stand clear of their rivals, once no other can be missing."""

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 3 * (isinstance(acting(problem), WeylOperators) and problem.group.exponent == 2)

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        group = WeylGroup(2, len(problem.group.moduli) // 2)
        verdict = Verdict("pauli", Samples(group, labels, counts, delta, up_to_phase=True))
        inquiry = Inquiry(
            problem, group.array(labels), counts, delta, rng, is_even=self.readout_is_even
        )
        settled, survey, shots = inquiry.run(verdict), inquiry.survey, inquiry.measured
        if not settled:
            raise inquiry.blamed(verdict.refuse(_doubt(survey, shots, verdict)))
        inquiry.require_sound_readout(verdict)
        rows = survey.stabilizers
        subgroup = problem.group.subgroup(rows)
        verdict.rejected = next(iter(_candidates(shots, survey.rejected())), None)
        strongest, claims = _candidates(shots, rows), [settled]
        if strongest:
            rival = ceiling(survey.rivals[survey.accepted].max())
            met = f"was above {rival}" if survey.rivals[survey.accepted].any() else "stood out"
            claims = [
                f"strings with <P>^2 above {floor(min(c.overlap.low for c in strongest))} generate "
                f"the group, no anticommuting string that was tried {met}",
                settled,
            ]
        caveat = "Coherent errors can hide a stabilizer, and a near one can pass for a noisy one."
        claim = f"{verdict.claim(', and '.join(claims))} {caveat}"
        generators = _candidates(shots, subgroup.matrix)
        return verdict.accept(subgroup, generators, _origin(rows), claim, strongest)


def _doubt(survey: Survey, shots: BellShots, verdict: Verdict) -> str:
    purity, found = shots.purity, len(survey.accepted)
    # While the intervals are wide, it may be shot noise that leaves the doubt.
    cure = MORE_OR_QUIETER if purity.high - purity.low > VISIBLE else QUIETER
    verdict.rejected = next(iter(_candidates(shots, survey.doubtful())), None)
    if verdict.rejected:
        return (
            f"at a purity of {purity}, the shots cannot tell whether "
            f"{verdict.describe(verdict.rejected)} is a stabilizer. {cure}"
        )
    if survey.rests_on_bias:
        return f"some of the strings that stand out may be no more than the bias of a bit. {cure}"
    if not len(survey.rows):
        return (
            f"no Pauli string stands out from shot noise, and the purity of {purity} does not show "
            f"that the state has no stabilizer. {MORE_OR_QUIETER}"
        )
    return (
        f"{found} independent string{' stands' if found == 1 else 's stand'} clear, of at most "
        f"{shots.sites}. But at a purity of {purity}, noise may hide further stabilizers, or the "
        f"state may only lean towards these. {cure}"
    )


def _candidates(shots: BellShots, rows: Integers) -> list[Candidate]:
    """Return strings with ⟨P⟩², and where the purity is known with Tr(ρPρP) / Tr ρ²."""
    purity, found = shots.purity, []
    columns = (
        rows.tolist(),
        shots.intervals(rows),
        shots.values(rows, swapped=True),
        shots.levels(rows),
    )
    for row, overlap, swapped, level in zip(*columns, strict=True):
        corrected = None
        if purity.low > 0:
            # A pure state never fails the swap test, and half of the shots that noise spoils do.
            share, most, least = ((1 - each) / 2 for each in overlap)
            mean = (purity.value - swapped) / 2 / share if share > 0 else 0.0
            swap = mean_interval(mean, shots.trials * share, level)
            ratios = (
                1 - 2 * swap.value * share / purity.value,
                1 - 2 * swap.high * most / purity.low,
                1 - 2 * swap.low * least / purity.high,
            )
            corrected = Interval(*np.clip(ratios, 0, 1).tolist())
        found.append(Candidate(tuple(row), overlap, corrected))
    return found


def _origin(rows: Integers) -> Element:
    """Return a label on which P⊗P is +1 for each of some independent strings."""
    turns = np.array([text.count("Y") % 2 for text in paulis.written(rows)], np.int8)
    system = AbelianGroup([2] * (rows.shape[1] + 1)).subgroup(np.column_stack([turns, rows]))
    return system.annihilator().generators[0][1:]
