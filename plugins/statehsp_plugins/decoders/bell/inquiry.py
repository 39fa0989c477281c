"""What both decoders of Bell shots do: check the readout, and survey the strings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from statehsp import Problem
from statehsp.groups import Integers
from statehsp_plugins.decoders.bell import hints, readout
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.bell.survey import Survey
from statehsp_plugins.decoders.evidence import BellEvidence, BiasedBit, Evidence
from statehsp_plugins.decoders.findings import Doubt, Reason
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.policy import Policy
from statehsp_toolkit import paulis


class Inquiry:
    """Bell outcomes, with the survey of their strings.

    Attributes:
        measured: The shots as they came. Every figure that is reported is theirs.
        survey: Of the same shots, with the small biases of an uneven readout taken out.
    """

    def __init__(
        self,
        problem: Problem,
        outcomes: Integers,
        counts: Floats,
        delta: float,
        policy: Policy,
        rng: np.random.Generator,
        *,
        is_even: bool,
    ) -> None:
        self._state, self._policy, self._is_even = problem.state, policy, is_even
        self.measured = BellShots.of_counts(outcomes, counts, delta, rng)
        self.survey = Survey(self.measured, policy, rng, is_even=is_even)

    def run(self, *, thorough: bool = True) -> Doubt | None:
        """Run the survey; return a doubt if no state gives such shots."""
        if doubt := self._impossibility():
            return doubt
        self.survey.run(hints.proposed(self._state), thorough=thorough)
        return self._impossibility()

    def added_to(self, evidence: Evidence) -> Evidence:
        """Return the evidence with what the survey found."""
        survey = self.survey
        strings = self.measured.strings(survey.strongest)
        strongest = tuple(sorted(strings, key=lambda each: -each.overlap.value))
        bell = BellEvidence(strongest, survey.biases.small, survey.distortion, survey.dropout)
        return replace(evidence, purity=self.measured.purity, bell=bell)

    def decay_doubt(self, *, denies: bool = True) -> Doubt | None:
        """Return a doubt if a decaying bit may have caused the answer.

        Args:
            denies: Whether the answer says that some entanglement or stabilizer is absent.
        """
        survey, policy, sites = self.survey, self._policy, self.measured.sites
        if self.measured.purity.high >= policy.quiet_purity:
            return None
        decaying = [bit for bit, rate in survey.decays.items() if rate >= policy.harmful_decay]
        bits = np.array(decaying, np.intp)
        units = np.eye(2 * sites, dtype=np.int8)[bits]
        if len(survey.stabilizers) == sites:  # only a bias taken for a stabilizer harms
            bits = bits[~paulis.anticommute(units, survey.stabilizers).any(axis=1)]
        elif not denies and len(bits):  # a bias that no state can have is a false witness
            pool = survey.pool
            opposed = (paulis.anticommute(units, pool.rows) * pool.lows).max(axis=1, initial=0)
            bits = bits[survey.shots.values(units) + opposed > 1]
        return Doubt(Reason.DECAYING_BITS, bits=self._described(bits)) if len(bits) else None

    def stuck_bit_doubt(self) -> Doubt | None:
        """Return a doubt if some bits never change, though the noise is heavy."""
        shots = self.measured
        stuck = np.flatnonzero(np.abs(shots.biases) == 1)
        is_noisy = shots.purity.high < self._policy.quiet_purity
        if len(stuck) and is_noisy and len(self.survey.stabilizers) < shots.sites:
            return Doubt(Reason.STUCK_BITS, bits=self._described(stuck))
        return None

    def with_suspect_bits(self, doubt: Doubt) -> Doubt:
        """Return a doubt, with any bits whose uneven readout may be its cause."""
        suspects = sorted({*self.survey.biases.small, *self.survey.decays})
        if not (suspects or self._is_even):
            sizes, policy = np.abs(self.measured.biases), self._policy
            is_lopsided = (sizes > policy.bit_bias) & (sizes < policy.clean_bias)
            suspects = np.flatnonzero(is_lopsided).tolist()
        return replace(doubt, suspect_bits=self._described(suspects))

    def _impossibility(self) -> Doubt | None:
        bits = readout.impossible_bits(self.measured, self.survey.strongest, self._policy)
        return Doubt(Reason.IMPOSSIBLE, bits=self._described(bits)) if bits else None

    def _described(self, bits: Iterable[int]) -> tuple[BiasedBit, ...]:
        sites, zeros = self.measured.sites, (1 + self.measured.biases) / 2
        return tuple(BiasedBit(int(bit), int(bit) % sites, float(zeros[bit])) for bit in bits)
