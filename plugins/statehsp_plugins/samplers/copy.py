"""The samplers of the copy model."""

from __future__ import annotations

import math

from statehsp import Option, StateHSPError, UnsupportedError
from statehsp.groups import Element
from statehsp.interfaces import Coset, HSPSampler
from statehsp.interfaces.access import StateAccess
from statehsp.messages import Message, Setting
from statehsp.options import integer


class CopySampler(HSPSampler):
    """Algorithm 2: take up to ⌈(2/ε) ln(1/δ̃)⌉ Fourier samples, and return the first new one."""

    def __init__(self, experiment: StateAccess, gap: float, argument: str | None = None) -> None:
        super().__init__(experiment, gap, argument)
        self._blocks = self._choose_blocks()
        self._escape = (gap if self._blocks == 1 else 1 - (1 - gap) ** self._blocks) / 2
        self._samples = 0

    def sample(self, coset: Coset, failure: float) -> Element | None:
        limit = math.ceil(-math.log(failure) / self._escape)
        before = self.experiment.cost.circuits
        label = self.experiment.first_outside(coset, limit, blocks=self._blocks)
        self._samples += self.experiment.cost.circuits - before
        return label

    @property
    def evidence(self) -> float:
        return self._samples * self._escape

    def _choose_blocks(self) -> int:
        if self.argument:
            raise StateHSPError(
                "the copy sampler takes no argument", cure=f"Drop ':{self.argument}'."
            )
        return 1


class CollectiveSampler(CopySampler):
    """One Fourier circuit over t inputs, which raises the gap to 1 - (1 - ε)^t.

    t is about 1/ε, or as many as the backend holds with ease. ``collective:T`` sets it.
    """

    def sample(self, coset: Coset, failure: float) -> Element | None:
        # A sum of t labels lies about t times the origin.
        group, origin = coset.group, coset.origin
        scaled = Coset(group.element([self._blocks * digit for digit in origin]), coset.span)
        label = super().sample(scaled, failure)
        if label is None:
            return None
        return group.element(
            [a - b + c for a, b, c in zip(label, scaled.origin, origin, strict=True)]
        )

    def _choose_blocks(self) -> int:
        problem = self.experiment.problem
        if self.experiment.settings.exact and self.gap < 1:
            raise UnsupportedError(
                Message(
                    "the collective sampler adds up the label of every copy, and {} takes over "
                    "10^11 copies",
                    Setting("exact", True),
                ),
                cure=Message("Use {}, or give {}.", Setting("sampler", "copy"), Setting("epsilon")),
            )
        if self.argument:
            return int(
                Option("t", "", integer(1)).parse(self.argument, "the sampler 'collective:'")
            )
        room = self.experiment.backend.width - sum(map(_qubits, problem.group.moduli))
        each = sum(map(_qubits, problem.representation.wires))
        blocks = max(int(min(math.ceil(1 / self.gap), room / each)), 1)
        # A t that shares a factor with the exponent would make some wrong phases look right.
        while math.gcd(blocks, problem.group.exponent) > 1:
            blocks -= 1
        return blocks


def _qubits(dimension: int) -> int:
    return (dimension - 1).bit_length()
