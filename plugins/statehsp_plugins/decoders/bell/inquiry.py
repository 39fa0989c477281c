"""What both decoders do first: check the readout, survey the strings, and report the strongest."""

from __future__ import annotations

import contextlib

import numpy as np

from statehsp import InconclusiveError, Problem, Settings, StateHSPError
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.representations import Representation, Restricted, WeylOperators
from statehsp.solving.solver import find_subgroup
from statehsp.states import CircuitState
from statehsp_plugins.decoders.bell import readout
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.bell.survey import Survey
from statehsp_plugins.decoders.samples import Floats
from statehsp_plugins.decoders.verdict import Verdict
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest

_IDEAL = Settings(backend="frame", backends={"frame": {"max_block": 12}}, seed=0)
_HARMFUL = 0.25  # a rate of decay
_QUIET = 0.7  # a purity that leaves little room for such decay
_LOPSIDED = 0.5, 0.9  # biases too large for most states, and too small for a clean ancilla
_HINTED_FROM = 41  # sites; fewer are searched blind in no time


def acting(problem: Problem) -> Representation:
    """Return a problem's representation on the sites that it is about."""
    given = problem.representation
    return given.inner if isinstance(given, Restricted) else given


class Inquiry:
    """Bell outcomes, with the survey of their strings.

    Attributes:
        measured: The shots as they came.
        shots: The same with the biases of ``suspects`` taken out.
    """

    def __init__(
        self,
        problem: Problem,
        outcomes: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
        *,
        is_even: bool,
    ) -> None:
        self._problem, self._names = problem, problem.state.asked.names
        self._is_even = is_even
        self.measured = BellShots.of_counts(outcomes, counts, delta, rng)
        self.shots, self.suspects = (
            (self.measured, []) if is_even else readout.evened(self.measured, rng)
        )
        removed = np.zeros(outcomes.shape[1])
        removed[self.suspects] = np.abs(1 - 2 * self.measured.bits[:, self.suspects].mean(axis=0))
        self.survey = Survey(
            self.shots, removed, [] if is_even else readout.unproven(self.shots), rng
        )

    def run(self, verdict: Verdict, *, thorough: bool = True) -> str | None:
        """Return what `Survey.run` does, having refused shots that no state gives."""
        verdict.extra |= self.measured.purity.to_dict("purity", "purity_interval")
        verdict.extra |= {"strongest": [], "biased_bits": self.suspects}
        self._require_possible(verdict)
        settled = self.survey.run(self._hints(), thorough=thorough)
        rows = self.survey.strongest
        listed = zip(paulis.written(rows), self.measured.intervals(rows), strict=True)
        ranked = sorted(listed, key=lambda each: -each[1].value)
        verdict.extra["strongest"] = [
            {"pauli": text, **interval.to_dict("overlap", "interval")} for text, interval in ranked
        ]
        self._require_possible(verdict)
        return settled

    def require_sound_readout(self, verdict: Verdict, *, denies: bool = True) -> None:
        """Refuse an answer that a decaying bit may have caused.

        Args:
            verdict: What the decoder has found.
            denies: Whether the answer says that some entanglement or stabilizer is absent.
        """
        survey = self.survey
        if self.shots.purity.high >= _QUIET:
            return
        bits = np.array([bit for bit, rate in survey.decays.items() if rate >= _HARMFUL], np.intp)
        units = np.eye(2 * self.shots.sites, dtype=np.int8)[bits]
        if len(survey.accepted) == self.shots.sites:  # only a bias taken for a stabilizer harms
            bits = bits[~paulis.anticommute(units, survey.stabilizers).any(axis=1)]
        elif not denies and len(bits):  # a bias that no state can have is a false witness
            rivals = (paulis.anticommute(units, survey.rows) * survey.lows).max(axis=1, initial=0)
            bits = bits[self.shots.values(units) + rivals > 1]
        if len(bits):
            raise verdict.refuse(
                f"the purity is only {self.measured.purity}, and uneven readout may be the cause "
                f"of the bias in {readout.named(bits.tolist(), self.measured, self._names)}. "
                f"That would change the answer. {readout.TWIRL}"
            )

    def blamed(self, error: InconclusiveError) -> InconclusiveError:
        """Return a refusal, with any bits that may be its cause."""
        suspects = sorted({*self.suspects, *self.survey.decays})
        if not (suspects or self._is_even):
            sizes = np.abs(1 - 2 * self.measured.bits.mean(axis=0))
            suspects = np.flatnonzero((sizes > _LOPSIDED[0]) & (sizes < _LOPSIDED[1])).tolist()
        if not suspects:
            return error
        bits = readout.named(suspects, self.measured, self._names)
        cause = f"Uneven readout may be the cause, as it would bias {bits}. {readout.TWIRL}"
        return InconclusiveError(f"{error} {cause}", error.evidence)

    def _require_possible(self, verdict: Verdict) -> None:
        if reason := readout.impossibility(self.measured, self.survey.strongest, self._names):
            raise verdict.refuse(reason)

    def _hints(self) -> Integers:
        """Propose the stabilizers of the circuit without noise. Only the shots judge them."""
        state = self._problem.state
        if self.shots.sites >= _HINTED_FROM and isinstance(state, CircuitState):
            with contextlib.suppress(StateHSPError):
                ideal = Problem(WeylOperators(state.asked.dimensions), state, 0.1)
                with Experiment.open(ideal, _IDEAL) as experiment:
                    return lightest(find_subgroup(experiment, 0.01).subgroup.matrix)
        return self.survey.rows[:0]
