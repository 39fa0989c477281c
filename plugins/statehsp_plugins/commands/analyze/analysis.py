"""From the labels in some counts to a result."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from statehsp import (
    Answer,
    Cost,
    InconclusiveError,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
    Subgroup,
    bounds,
)
from statehsp.base.feedback import log
from statehsp.base.wording import folded, one_minus
from statehsp.groups import Integers
from statehsp.interfaces import Decoding
from statehsp.interfaces.engine import open_engine
from statehsp.messages import Message, Setting, joined
from statehsp_plugins.commands.analyze.noise_signs import NoiseSigns
from statehsp_plugins.decoders import handler
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.wording.phrases import TWIRL, floor

_ELIMINATED_AT_ONCE = 512
_NOISY_SYMMETRY = 0.75  # an overlap that only noise explains, where all should be 0 or 1


@dataclass(frozen=True)
class Analysis:
    """Samples of a problem, and the way from its solution to an answer.

    Attributes:
        outcomes: For cuts of qubits, the Bell outcomes that the labels came from.
        is_twirled: Whether each bit was flipped in half of the shots.
        fault: What the twirl shows to be wrong with the readout.
    """

    name: str
    problem: Problem
    labels: Integers
    counts: Floats
    answer: Callable[[Solution], Answer]
    settings: Settings
    first_bit: str
    outcomes: Integers | None = None
    is_twirled: bool = False
    fault: str | None = None

    def run(self) -> Result[Any]:
        """Decode the samples, or eliminate if they are known to be exact."""
        problem, settings = self.problem, self.settings
        settings.require_group_bits((problem.group.order - 1).bit_length())
        open_engine(problem.group, settings.engine)  # refuses one that does not fit
        try:
            if self.fault:
                raise InconclusiveError(self.fault)
            found = self._eliminate() if settings.noisy is False else self._decode()
            noise = NoiseSigns.from_evidence(found.evidence)
            constant = self._constant_coordinates(found.subgroup, noise)
            if constant and self._is_plainly_noisy(noise):
                raise InconclusiveError(
                    f"the shots are noisy and yet never differ in {_coordinates(constant)}, so a "
                    "bit may be stuck",
                    found.evidence,
                    cure=Message(
                        "{} If no shot can be wrong, say so with {}.",
                        TWIRL,
                        Setting("noisy", False),
                    ),
                )
            if settings.noisy:
                handler.require_signal(found)
            samples = self.labels, self.counts
            answer = self.answer(
                Solution(found.subgroup, found.origin, self._cost, samples=samples)
            )
        except InconclusiveError as error:
            error.result = self._result(None, None, str(error), error.evidence)
            raise
        result = self._result(found.subgroup, answer, found.guarantee, found.evidence or None)
        cautions = [problem.state.caution, self._assumption_of_noise(noise)]
        if constant:
            cautions.append(
                f"The shots never differ in {_coordinates(constant)}. On a device that points to "
                "a stuck bit, and not to a symmetry."
            )
        return replace(result, caution=joined(" ", [*cautions, found.caution]) or None)

    @property
    def _cost(self) -> Cost:
        shots = round(self.counts.sum())
        return Cost(copies=shots * self.problem.representation.copies, circuits=shots, shots=shots)

    @property
    def _resolution(self) -> float:
        bits, samples = math.log2(self.problem.group.order), self._cost.shots
        return bounds.resolution(bits, samples - self.problem.up_to_phase, self.settings.delta)

    def _decode(self) -> Decoding:
        settings = self.settings
        labels = self.labels
        if self.outcomes is not None and handler.wants_bell_outcomes(self.problem, settings):
            labels = self.outcomes
        return handler.decode(
            self.problem, labels, self.counts, settings.delta, settings, is_even=self.is_twirled
        )

    def _constant_coordinates(self, subgroup: Subgroup, noise: NoiseSigns) -> list[int]:
        """Return the coordinates of the answer that never change, where a stuck bit could be why.

        A perfect symmetry and a stuck bit give the same counts. Bell shots have tests of their own.
        """
        if self.settings.noisy is False or self.is_twirled or noise.bits_were_tested:
            return []
        labels = np.asarray(self.labels)[self.counts != 0]
        is_constant = (labels == labels[0]).all(axis=0)
        return list(map(int, np.flatnonzero(is_constant & subgroup.matrix.any(axis=0))))

    def _is_plainly_noisy(self, noise: NoiseSigns) -> bool:
        has_faded_symmetry = self.problem.gap == 1 and noise.rejected_overlap > _NOISY_SYMMETRY
        return bool(self.settings.noisy or noise.disagreement or has_faded_symmetry)

    def _assumption_of_noise(self, noise: NoiseSigns) -> str:
        """Say so when shots are overruled that an exact run on a near-symmetry gives as well.

        A failed swap test on the whole state shows that there is noise.
        """
        is_noisy = noise.purity < 1 and self.problem.state.part is None
        if self.settings.noisy is not None or is_noisy or not noise.disagreement:
            return ""
        if self.problem.gap < 1:  # also for those who read only the JSON's answer
            log.warning(
                Message(
                    "some shots were put down to noise. For exact counts, give {}",
                    Setting("noisy", False),
                )
            )
        return Message(
            "This assumes noise, as {:.2g}% of the shots disagree. If the counts are exact, "
            "give {}.",
            100 * noise.disagreement,
            Setting("noisy", False),
        )

    def _eliminate(self) -> Decoding:
        """Return what every shot agrees with."""
        problem, group = self.problem, self.problem.group
        if (self.counts < 0).any():
            raise StateHSPError(
                "quasi-probabilities are not exact samples",
                cure=Message("Drop {}.", Setting("noisy", False)),
            )
        labels = group.array(self.labels)[self.counts > 0]
        origin = labels[0] if problem.up_to_phase else np.zeros_like(labels[0])
        span = open_engine(group)
        for block in np.array_split(labels - origin, len(labels) // _ELIMINATED_AT_ONCE + 1):
            span.update(block[span.outside(block)])
        subgroup = span.kernel()
        if problem.admissible and not problem.admissible(subgroup):
            raise InconclusiveError(
                "what every shot agrees with is not of the form that an exact answer has",
                cure=Message(
                    "Take more shots, or drop {} if some may be wrong.", Setting("noisy", False)
                ),
            )
        with contextlib.suppress(InconclusiveError):
            if not self._decode().subgroup <= subgroup:
                log.warning(
                    Message(
                        "a larger subgroup stands out if some shots are wrong, so this answer may "
                        "be the work of noise. Give {} to see it.",
                        Setting("noisy", True),
                    )
                )
        claim = "No exact symmetry is missed if every shot is right"
        if self._resolution < 1:
            claim += (
                f", and with probability at least {one_minus(self.settings.delta)} each one found "
                f"has overlap above {floor(1 - self._resolution)}"
            )
        elif subgroup.order > 1:
            claim += ", but the shots are too few to vouch for those found"
        return Decoding(subgroup, group.element(origin), {}, f"{claim}.")

    def _result(
        self,
        subgroup: Subgroup | None,
        answer: Answer | None,
        guarantee: str,
        evidence: dict[str, Any] | None,
    ) -> Result[Any]:
        state = self.problem.state
        sentences = [guarantee, f"Bit 0 was read as {self.first_bit}.", state.remark]
        return Result(
            application=self.name,
            group=self.problem.group,
            subgroup=subgroup,
            answer=answer,
            guarantee=joined(" ", sentences),
            epsilon=self._resolution if self.settings.noisy is False else self.settings.epsilon,
            delta=self.settings.delta,
            backend="counts",
            sampler="copy",
            stopping="fixed",
            seed=self.settings.seed,
            cost=self._cost,
            sites=state.asked.names,
            site_numbers=state.part,
            evidence=evidence,
            caution=state.caution or None,
        )


def _coordinates(indices: list[int]) -> str:
    noun = "coordinate" if len(indices) == 1 else "coordinates"
    return f"{noun} {folded(map(str, indices)):.80}"
