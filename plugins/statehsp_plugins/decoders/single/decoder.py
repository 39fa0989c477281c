"""From single-copy shots to an answer: search, decide, and search further while that may help."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statehsp import Problem, StateHSPError, UnsupportedError
from statehsp.groups import modular
from statehsp.interfaces import Decoding
from statehsp.messages import Message, Setting
from statehsp.representations import SiteSwaps, WeylOperators
from statehsp_plugins.decoders.base import asked_representation
from statehsp_plugins.decoders.policy import POLICY, Policy
from statehsp_plugins.decoders.single import factors, readout, search, stabilizers, wording
from statehsp_plugins.decoders.single.findings import Doubt, Partition, Plan, Reason
from statehsp_plugins.decoders.single.shots import LocalShots
from statehsp_plugins.decoders.single.survey import Survey
from statehsp_toolkit import paulis

_USUAL_WEIGHT = 3  # searched even if lighter strings suggest an answer
_MOST_PASSES = 6
_FINAL = (Reason.IMPOSSIBLE, Reason.BIASED_BITS, Reason.FADED, Reason.CONTRADICTION)


@dataclass(frozen=True)
class Verdict:
    """The strings that were found, any partition, and why they are no answer if they are none."""

    survey: Survey
    partition: Partition | None
    doubt: Doubt | None

    @property
    def is_final(self) -> bool:
        """Whether other bases would change nothing."""
        return self.doubt is None or self.doubt.reason in _FINAL


@dataclass(frozen=True)
class SingleCopyDecoder:
    """Decodes one problem of stabilizers or cuts.

    Attributes:
        problem: The instance, as two copies would pose it.
        plan: The strings that were chosen beforehand.
        is_exact: Whether every shot is known to be right.
        is_even: Whether the readout was twirled.
    """

    problem: Problem
    plan: Plan
    is_exact: bool = False
    is_even: bool = False
    policy: Policy = POLICY

    def decide(self, shots: LocalShots) -> Verdict:
        """Return what the shots show, without any words."""
        shots.estimates(search.single_sites(shots.sites))
        if self.plan.strings:
            shots.estimates(paulis.parsed(list(self.plan.strings)))
        for rows in search.constant_parities(shots):
            shots.estimates(rows)
        is_foreseen = len(self.plan.expected or ()) == shots.sites
        light, weight = search.LightSearch(shots), 2
        while light.can_reach(weight) and (
            weight <= (2 if is_foreseen else _USUAL_WEIGHT) or light.is_cheap(weight)
        ):
            shots.estimates(light.strings(weight))
            weight += 1
        verdict = self._settled(shots)
        while not verdict.is_final and light.can_reach(weight) and _is_wide_open(verdict.survey):
            shots.estimates(light.strings(weight))
            verdict, weight = self._settled(shots), weight + 1
        return verdict

    def worded(self, verdict: Verdict, delta: float) -> Decoding:
        """Return a verdict as an answer, or raise `InconclusiveError` with what was found."""
        survey, partition, group = verdict.survey, verdict.partition, self.problem.group
        if verdict.doubt:
            raise wording.refusal(verdict.doubt, survey, partition, self.problem.state.asked.names)
        subgroup = group.subgroup(partition.sets if partition else survey.group)
        origin = np.zeros(len(group.moduli), np.int8)
        if not partition and survey.generators:  # on two copies, X^x Z^z has the sign (-1)^(x·z)
            x, z = np.hsplit(subgroup.matrix, 2)
            origin[modular.pivot_columns(subgroup.matrix)] = (x & z).sum(axis=1) % 2
        return Decoding(
            subgroup,
            group.element(origin),
            wording.evidence(survey, partition),
            wording.guarantee(survey, partition, delta),
            wording.caution(survey, partition),
            None if partition else tuple(each.signed for each in survey.generators),
        )

    def _settled(self, shots: LocalShots) -> Verdict:
        """Judge again for as long as judging turns up strings that change what is known."""
        survey = self._survey(shots)
        for _ in range(_MOST_PASSES):
            if len(survey.remainder):
                for rows in search.diagonal_commuting(shots, survey.refuters, survey.group):
                    shots.estimates(rows)
            verdict, later = self._verdict(survey), self._survey(shots)
            if len(later.pool) == len(survey.pool):
                break
            survey = later
        return verdict

    def _survey(self, shots: LocalShots) -> Survey:
        return Survey(shots, self.plan, self.policy, is_exact=self.is_exact)

    def _verdict(self, survey: Survey) -> Verdict:
        if fault := readout.readout_doubt(survey, is_even=self.is_even):
            return Verdict(survey, None, fault)
        if isinstance(asked_representation(self.problem), WeylOperators):
            return Verdict(survey, None, stabilizers.group_doubt(survey))
        found = factors.partition(survey, is_part=self.problem.state.part is not None)
        return Verdict(survey, found, found.doubt)


def require_qubit_question(problem: Problem) -> None:
    """Refuse any problem but the stabilizers or the cuts of qubits."""
    is_known = type(asked_representation(problem)) in (WeylOperators, SiteSwaps)
    if not is_known or set(problem.state.asked.dimensions) != {2}:
        raise UnsupportedError(
            "single copies answer only stabilizer and unentanglement, and only for plain qubits",
            cure=Message("Drop {}.", Setting("single_copy", True)),
        )


def refuse_decoder(name: str | None) -> None:
    """Refuse a decoder that the user named, which would go unused."""
    if name:
        raise StateHSPError(
            f"the decoder '{name}' takes no single-copy shots",
            cure=Message("Drop {}.", Setting("decoder")),
        )


def _is_wide_open(survey: Survey) -> bool:
    """Return whether a search may find more than the listing of what is left open has."""
    if survey.lists_whole_remainder:
        return False
    return not np.all([bool(survey.unresolved(block)) for block in survey.open_blocks])
