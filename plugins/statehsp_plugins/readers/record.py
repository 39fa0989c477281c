"""The measurements of a circuit that is being read: which are applied, and what they gave.

A measurement waits until its qubit is used again or its result is read. One that is still waiting
at the end is a final measurement. Nothing is simulated before a result or the state is needed.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.base.wording import counted
from statehsp.circuits import Control, Fourier, Gate, GlobalPhase, Operation, Phase, Shift
from statehsp.states import State
from statehsp_plugins.backends.simulators.common.evolution import Collapse

COST_REMARK = "The cost counts copies of this one state, and not the runs to get it."

_CERTAIN = 1 - 1e-12
_TO_Z: dict[str, list[Gate]] = {"X": [Fourier()], "Y": [Phase(-0.25), Fourier()], "Z": []}
_LONGEST_SHOWN = 40


@dataclass(eq=False)
class Measurement:
    """A measurement of one wire, or of a product of Pauli operators.

    Attributes:
        bases: X, Y or Z for each of its wires.
        resets: Whether its wire is then put in the state that gives the result 0.
        inverts: Whether the result is recorded the other way round.
        is_noisy: Whether the record may be wrong, which matters only if it is read.
        index: Its place among all the measurements, in program order.
        follows: The measurements just before it on its wires, with no gate between.
    """

    bases: dict[int, str]
    resets: bool = False
    inverts: bool = False
    is_noisy: bool = False
    index: int = 0
    follows: list[Measurement] = field(default_factory=list, init=False, repr=False)
    collapse: Collapse | None = field(default=None, init=False)

    @property
    def result(self) -> int:
        """What was recorded, once it has been settled."""
        assert self.collapse
        assert self.collapse.level is not None
        return self.recorded(self.collapse.level)

    def recorded(self, level: int) -> int:
        """Return the result for a level, or the level for a result."""
        return level ^ (self.inverts and level < 2)

    def steps(self, collapse: Collapse) -> list[Operation]:
        """Gather the product's parity on its first wire, measure that, and undo the gathering."""
        first, *others = self.bases
        gather = [Operation(g, (w,)) for w, basis in self.bases.items() for g in _TO_Z[basis]]
        gather += [Operation(Shift(), (first,), (Control(wire),)) for wire in others]
        return [*gather, Operation(collapse, (first,)), *(step.inverse() for step in gather[::-1])]


class Record:
    """Adds the applied measurements to a circuit's operations, and settles their results.

    Args:
        dimensions: The circuit's own list, which may grow.
        operations: Likewise.
        settings: For the seed, ``outcomes`` and the simulator.
        expected: The indices of the measurements that an earlier reading found to be applied.
    """

    def __init__(
        self,
        dimensions: list[int],
        operations: list[Operation],
        settings: Settings,
        expected: Collection[int] = (),
    ) -> None:
        self.waiting: dict[int, list[Measurement]] = {}
        self.applied: list[Measurement] = []
        self.own_steps: set[int] = set()
        self._dimensions, self._operations, self._settings = dimensions, operations, settings
        self._ranked = sorted(expected)
        self._resets: list[Collapse] = []
        self._count = 0
        self._rng = np.random.default_rng([settings.seed or 0, 1])  # apart from the run's own
        self._replay: Any = None

    def add(self, measurement: Measurement, postselect: int | None = None) -> None:
        """Take in a measurement, which waits unless it is postselected."""
        measurement.index, self._count = self._count, self._count + 1
        for wire in measurement.bases:
            measurement.follows += self.waiting.setdefault(wire, [])[-1:]
            self.waiting[wire].append(measurement)
        if postselect is not None:
            self._force([measurement])
            assert measurement.collapse
            measurement.collapse.level = postselect

    def use(self, wires: Iterable[int]) -> None:
        """Apply the measurements that wait on these wires."""
        self._force([each for wire in wires for each in self.waiting.pop(wire, ())])

    def close(self) -> None:
        """Apply each measurement that a different one follows, and leave the final ones.

        In a circuit that applies no other, all that come after the last gates are final.
        """
        if self.applied or self._resets:
            waiting = (each for queue in self.waiting.values() for each in queue)
            self._force(
                [m for last in waiting for m in last.follows if m.resets or m.bases != last.bases]
            )

    def _force(self, measurements: list[Measurement]) -> None:
        """Apply some measurements in program order, with all that came before on their wires."""
        due: set[Measurement] = set()
        while measurements:
            if (measurement := measurements.pop()).collapse is None and measurement not in due:
                due.add(measurement)
                measurements += measurement.follows
        for measurement in sorted(due, key=lambda each: each.index):
            self._apply(measurement)

    def reset(self, wire: int) -> None:
        """Measure a wire off the record, and put it back to level 0."""
        self.use([wire])
        self._resets.append(Collapse(self._rng.random(), resets=True))
        self._add_steps([Operation(self._resets[-1], (wire,))])

    def result(self, measurement: Measurement) -> int:
        """Return what a measurement gave, which applies it."""
        self._force([measurement])
        assert measurement.collapse
        if measurement.collapse.level is None and self._settings.outcomes is None:
            self._advance()
        elif measurement.collapse.level is None:
            rank = bisect.bisect_left(self._ranked, measurement.index)
            digit = self._settings.outcomes[rank : rank + 1] if self._settings.outcomes else ""
            measurement.collapse.level = measurement.recorded(int(digit or 0))
        return measurement.result

    def fix(self) -> bool:
        """Give each applied measurement its digit of ``--outcomes``; return whether all agree.

        A result that was read early may have taken another's digit, since it was not yet known
        which of the measurements before it would be applied. The circuit is then read again.
        """
        self.applied.sort(key=lambda measurement: measurement.index)
        if (outcomes := self._settings.outcomes) is None:
            return True
        for measurement, digit in zip(self.applied, outcomes, strict=False):
            assert measurement.collapse
            if measurement.collapse.level not in (None, level := measurement.recorded(int(digit))):
                return False
            measurement.collapse.level = level
        if len(outcomes) != len(self.applied):
            raise StateHSPError(
                f"--outcomes has {counted(len(outcomes), 'digit')}, but the circuit applies "
                f"{counted(len(self.applied), 'measurement')}. Give a digit for each, in program "
                "order. Final measurements count only with --keep-measurements."
            )
        return True

    def state(self, names: Sequence[str]) -> State | None:
        """Return the state for this record, or None if the operations alone prepare it.

        They do if every result was certain. Each measurement is then replaced by what it did.
        """
        collapses = [m.collapse for m in self.applied if m.collapse] + self._resets
        if not collapses:
            return None
        evolution = self._advance()
        if any(collapse.probability < _CERTAIN for collapse in collapses):
            state: State = evolution.state(names)
            return state
        for index, (gate, wires, _) in enumerate(self._operations):
            if isinstance(gate, Collapse):
                back = gate.resets and gate.level
                self._operations[index] = Operation(Shift(-back), wires) if back else _NOTHING
        return None

    def describe(self, state: State) -> None:
        """Put the results on a state, with a remark if they could have been others."""
        remarks = []
        if self.applied:
            state.outcomes = "".join(str(measurement.result) for measurement in self.applied)
            chances = [m.collapse.probability for m in self.applied if m.collapse]
            bits = sum(math.log2(chance) for chance in chances if chance < _CERTAIN)
            state.probability = 2.0**bits
            if bits:
                state.is_drawn = self._settings.outcomes is None
                shown = state.outcomes
                if len(shown) > _LONGEST_SHOWN:
                    shown = f"{shown[:_LONGEST_SHOWN]}... (--json has all {len(shown):,})"
                chance = f"{state.probability:.3g}" if bits > -20 else f"2^{bits:.4g}"
                remarks.append(
                    f"The state is that after the measurement results {shown}, which have "
                    f"probability {chance}. Other results may give another answer, and --outcomes "
                    "chooses them."
                )
        if drawn := sum(collapse.probability < _CERTAIN for collapse in self._resets):
            state.is_drawn = True
            remarks.append(
                f"{drawn:,} reset{'s' * (drawn > 1)} met a qubit in no definite state, whose value "
                "was drawn from the seed. Another seed may give another answer."
            )
        state.remark = " ".join([*remarks, COST_REMARK] if remarks else ())

    def _apply(self, measurement: Measurement) -> None:
        if max(self._dimensions[wire] for wire in measurement.bases) > 10:
            raise StateHSPError(
                "a measurement of more than 10 levels is applied, and a record holds one digit "
                "for each. Move it to the end."
            )
        measurement.collapse = Collapse(self._rng.random(), measurement.resets)
        self._add_steps(measurement.steps(measurement.collapse))
        self.applied.append(measurement)
        place = bisect.bisect_left(self._ranked, measurement.index)
        if self._ranked[place : place + 1] != [measurement.index]:
            self._ranked.insert(place, measurement.index)

    def _add_steps(self, steps: list[Operation]) -> None:
        self.own_steps.update(range(len(self._operations), len(self._operations) + len(steps)))
        self._operations += steps

    def _advance(self) -> Any:
        from statehsp_plugins.backends.simulators.replay import ImpossibleOutcomeError, Replay

        self._replay = self._replay or Replay(self._settings)
        try:
            return self._replay.advance(self._dimensions, self._operations)
        except ImpossibleOutcomeError as error:
            rank, measurement = next(
                each for each in enumerate(self.applied) if each[1].collapse is error.collapse
            )
            drawn = ", or another --seed for the resets" * bool(self._resets)
            raise StateHSPError(
                f"this record cannot happen: after the results before it, measurement {rank} "
                f"(from 0) never gives {measurement.result}. Give other --outcomes{drawn}."
            ) from None


_NOTHING = Operation(GlobalPhase(0.0), ())
