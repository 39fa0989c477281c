"""Simulates gates and measurements, on the cheapest simulator that can hold the state."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from statehsp import LimitError, Settings, StateHSPError, UnsupportedError
from statehsp.backends import Evolution, StructuredBackend
from statehsp.circuits import Circuit, Complexes, Gate, Operation, Shift
from statehsp.messages import Message, Setting
from statehsp_toolkit import chooser

#: A probability below this may be nothing but rounding, so its result is never drawn.
IMPOSSIBLE = 1e-14


@dataclass(eq=False)
class Collapse(Gate):
    """The measurement of one wire, which a replay settles. No backend is ever given one.

    Attributes:
        chance: A uniform random number, which draws the same level on every simulator.
        resets: Whether the wire is then put back to level 0.
        level: The result, if it is fixed or has been drawn.
        is_reset: Whether it is a bare reset, whose result nobody sees.
        is_fixed: Whether the circuit or the user fixed the result.
        weights: The probability of each level, given all earlier results.
        matters: Whether the result can show. It cannot where a reset meets an unentangled wire.
    """

    chance: float
    resets: bool = False
    level: int | None = None
    is_reset: bool = False
    is_fixed: bool = False
    weights: list[float] = field(default_factory=list)
    matters: bool = True

    @property
    def probability(self) -> float:
        """That of the result."""
        assert self.level is not None
        return self.weights[self.level]

    @property
    def doubt(self) -> float:
        """The probability of any other result, with all its digits even if it is tiny."""
        return sum(weight for level, weight in enumerate(self.weights) if level != self.level)

    def inverse(self) -> Gate:
        raise TypeError("a measurement has no inverse")

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        raise TypeError("a measurement has no matrix")


class ImpossibleOutcomeError(StateHSPError):
    """A measurement was to give a result that has no probability."""

    def __init__(self, collapse: Collapse) -> None:
        super().__init__("a measurement cannot give the result that was fixed for it")
        self.collapse = collapse


class Replay:
    """Follows a growing list of steps. If a simulator gives up, the next one starts over."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._dimensions: tuple[int, ...] = ()
        self._simulators: Iterator[StructuredBackend] = iter(())
        self._current: tuple[StructuredBackend, Evolution] | None = None
        self._done = 0
        self._refusals = chooser.Refusals(
            "follow this circuit",
            Message(
                "A device cannot repeat the results of measurements, so use a smaller circuit, or "
                "{}.",
                Setting("backend", "auto"),
            ),
        )

    def advance(self, dimensions: Sequence[int], steps: Sequence[Operation]) -> Evolution:
        """Apply the steps that are new, settle each `Collapse` among them, and return the state."""
        if tuple(dimensions) != self._dimensions:
            self._current, self._dimensions = None, tuple(dimensions)
            self._simulators = chooser.followers(Circuit(dimensions, steps), self._settings)
        if self._current:
            simulator, evolution = self._current
            try:
                return self._follow(simulator, evolution, steps, self._done)
            except (UnsupportedError, LimitError) as reason:
                self._refusals.add(simulator, reason)
                self._current = None
        circuit = Circuit(dimensions, steps)
        return self._refusals.first_taker(
            self._simulators, lambda each: self._follow(each, each.evolve(circuit), steps, 0)
        )

    def _follow(
        self,
        simulator: StructuredBackend,
        evolution: Evolution,
        steps: Sequence[Operation],
        start: int,
    ) -> Evolution:
        apply(evolution, steps[start:])
        chooser.require_accuracy(evolution.error, self._settings.epsilon)
        self._current, self._done = (simulator, evolution), len(steps)
        return evolution


def apply(evolution: Evolution, steps: Sequence[Operation]) -> None:
    """Apply steps, and draw the result of each measurement that has none."""
    for measures, group in itertools.groupby(steps, lambda step: isinstance(step.gate, Collapse)):
        if not measures:
            evolution.apply(list(group))
            continue
        for collapse, (wire,), _ in group:
            assert isinstance(collapse, Collapse)
            weights = evolution.weights(wire)
            collapse.weights = weights.tolist()
            weights[weights < IMPOSSIBLE] = 0
            if collapse.level is None:
                totals = weights.cumsum()
                collapse.level = int(totals.searchsorted(collapse.chance * totals[-1], "right"))
            if collapse.level >= len(weights) or not weights[collapse.level]:
                raise ImpossibleOutcomeError(collapse)
            if collapse.is_reset and collapse.doubt > IMPOSSIBLE:
                collapse.matters = bool(
                    np.linalg.eigvalsh(evolution.density(wire))[-2] > IMPOSSIBLE
                )
            evolution.project(wire, collapse.level)
            if collapse.resets and collapse.level:
                evolution.apply([Operation(Shift(-collapse.level), (wire,))])
