"""The measurements of one run: which are applied, and what they gave.

A measurement waits until its qubit is used again or its result is read. One that is still waiting
at the end is a final measurement. Nothing is simulated before a result or the state is needed.
"""

from __future__ import annotations

import bisect
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.backends import Evolution
from statehsp.base.wording import counted
from statehsp.circuits import Control, Fourier, Gate, Measure, Operation, Phase, Shift
from statehsp.messages import Message, Setting
from statehsp_toolkit.records.replay import Collapse, ImpossibleOutcomeError, Replay

_TO_Z: dict[str, list[Gate]] = {"X": [Fourier()], "Y": [Phase(-0.25), Fourier()], "Z": []}


@dataclass(eq=False)
class Entry:
    """A measurement that a run has come to.

    Attributes:
        written: The step.
        index: Its place among all the run's measurements.
        follows: The measurements just before it on its wires, with no gate between.
        collapse: What it does to the state, once it is applied.
    """

    written: Measure
    index: int
    follows: list[Entry] = field(default_factory=list, repr=False)
    collapse: Collapse | None = None

    @property
    def result(self) -> int:
        """What was recorded, once it has been settled."""
        assert self.collapse
        assert self.collapse.level is not None
        return self.recorded(self.collapse.level)

    def recorded(self, level: int) -> int:
        """Return the result for a level, or the level for a result."""
        return level ^ (self.written.inverts and level < 2)

    def fix(self, level: int) -> None:
        """Settle the level by decree."""
        assert self.collapse
        self.collapse.level, self.collapse.is_fixed = level, True


def gathering(bases: Mapping[int, str]) -> list[Operation]:
    """Return gates that put a product's eigenvalue on its first wire, as a level."""
    first, *others = bases
    steps = [Operation(gate, (wire,)) for wire, basis in bases.items() for gate in _TO_Z[basis]]
    return steps + [Operation(Shift(), (first,), (Control(wire),)) for wire in others]


class Record:
    """Adds the applied measurements to a run's operations, and settles their results.

    Args:
        dimensions: The run's own list, which may grow.
        operations: Likewise.
        settings: For the seed, ``outcomes`` and the simulator.
        expected: The indices of the measurements that an earlier run found to be applied.
        levels: What the first measurements and resets give, in place of being drawn.

    Attributes:
        waiting: For each wire, the measurements since its last gate.
        applied: The measurements that act on the state.
        resets: What each reset does to it.
        collapses: What both do, in the order in which they act.
        own_steps: The indices of the operations that make up both.
    """

    def __init__(
        self,
        dimensions: list[int],
        operations: list[Operation],
        settings: Settings,
        expected: Collection[int] = (),
        levels: Sequence[int] = (),
    ) -> None:
        self.waiting: dict[int, list[Entry]] = {}
        self.applied: list[Entry] = []
        self.resets: list[Collapse] = []
        self.collapses: list[Collapse] = []
        self.own_steps: set[int] = set()
        self._dimensions, self._operations, self._settings = dimensions, operations, settings
        self._ranked, self._levels = sorted(expected), levels
        self._entries: dict[Measure, Entry] = {}
        self._count = 0
        self._rng = np.random.default_rng([settings.seed or 0, 1])  # apart from the solver's own
        self._replay = Replay(settings)

    def add(self, measurement: Measure) -> None:
        """Take in a measurement, which waits unless it is postselected."""
        entry = self._entries[measurement] = Entry(measurement, self._count)
        self._count += 1
        for wire in measurement.bases:
            entry.follows += self.waiting.setdefault(wire, [])[-1:]
            self.waiting[wire].append(entry)
        if measurement.postselect is not None:
            self._force([entry])
            entry.fix(measurement.postselect)

    def use(self, wires: Iterable[int]) -> None:
        """Apply the measurements that wait on these wires."""
        self._force([each for wire in wires for each in self.waiting.pop(wire, ())])

    def reset(self, wire: int) -> None:
        """Measure a wire off the record, and put it back to level 0."""
        self.use([wire])
        self.resets.append(self._collapse(resets=True))
        self.resets[-1].is_reset = True
        self._add_steps([Operation(self.resets[-1], (wire,))])

    def result(self, measurement: Measure) -> int:
        """Return what a measurement gave, which applies it."""
        self._force([entry := self._entries[measurement]])
        assert entry.collapse
        outcomes = self._settings.outcomes
        if entry.collapse.level is None and outcomes is None:
            self.simulate()
        elif entry.collapse.level is None and outcomes is not None:
            rank = bisect.bisect_left(self._ranked, entry.index)
            entry.fix(entry.recorded(int(outcomes[rank : rank + 1] or 0)))
        return entry.result

    def close(self) -> list[Measure]:
        """Apply the waiting measurements that are not final, and return those that are.

        One that a later one fails to commute with is never final. Once any measurement or reset is
        applied, the circuit is a dynamic one, and nor is any that a different one follows.
        """
        waiting = sorted({e for queue in self.waiting.values() for e in queue}, key=_index)
        self._force(_not_commuting_with_later(waiting))
        if self.collapses:
            self._force(
                [
                    earlier
                    for later in waiting
                    for earlier in later.follows
                    if earlier.written.resets or earlier.written.bases != later.written.bases
                ]
            )
        return [entry.written for entry in waiting if entry.collapse is None]

    def follow_outcomes(self) -> bool:
        """Give each applied measurement its digit of ``--outcomes``; return whether all agree.

        A result that was read early may have taken another's digit, since it was not yet known
        which of the measurements before it would be applied. The circuit is then run again.
        """
        self.applied.sort(key=_index)
        if (outcomes := self._settings.outcomes) is None:
            return True
        for entry, digit in zip(self.applied, outcomes, strict=False):
            assert entry.collapse
            if entry.collapse.level not in (None, level := entry.recorded(int(digit))):
                return False
            entry.fix(level)
        if len(outcomes) != len(self.applied):
            raise StateHSPError(
                Message(
                    "{} has {}, but the circuit applies {}",
                    Setting("outcomes"),
                    counted(len(outcomes), "digit"),
                    counted(len(self.applied), "measurement"),
                ),
                cure=Message(
                    "Give a digit for each, in program order. Final measurements count only with "
                    "{}.",
                    Setting("keep_measurements", True),
                ),
            )
        return True

    def simulate(self) -> Evolution:
        """Bring the simulated state up to date, which settles every applied measurement."""
        try:
            return self._replay.advance(self._dimensions, self._operations)
        except ImpossibleOutcomeError as error:
            rank, entry = next(
                each for each in enumerate(self.applied) if each[1].collapse is error.collapse
            )
            cure = Message("Give other {}.", Setting("outcomes"))
            if self.resets:
                cure = Message(
                    "Give other {}, or another {} for the resets.",
                    Setting("outcomes"),
                    Setting("seed"),
                )
            raise ImpossibleRecordError(
                f"this record cannot happen: after the results before it, measurement {rank} "
                f"(from 0) never gives {entry.result}",
                cure=cure,
            ) from None

    def _force(self, entries: list[Entry]) -> None:
        """Apply some measurements in program order, with all that came before on their wires."""
        due: set[Entry] = set()
        while entries:
            if (entry := entries.pop()).collapse is None and entry not in due:
                due.add(entry)
                entries += entry.follows
        for entry in sorted(due, key=_index):
            self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        bases = entry.written.bases
        if max(self._dimensions[wire] for wire in bases) > 10:
            raise StateHSPError(
                "a measurement of more than 10 levels is applied, and a record holds one digit "
                "for each",
                cure="Move it to the end.",
            )
        entry.collapse, gather = self._collapse(entry.written.resets), gathering(bases)
        measure = Operation(entry.collapse, (next(iter(bases)),))
        self._add_steps([*gather, measure, *(step.inverse() for step in reversed(gather))])
        self.applied.append(entry)
        place = bisect.bisect_left(self._ranked, entry.index)
        if self._ranked[place : place + 1] != [entry.index]:
            self._ranked.insert(place, entry.index)

    def _collapse(self, resets: bool) -> Collapse:
        count = len(self.collapses)
        level = self._levels[count] if count < len(self._levels) else None
        self.collapses.append(Collapse(self._rng.random(), resets, level))
        return self.collapses[-1]

    def _add_steps(self, steps: list[Operation]) -> None:
        self.own_steps.update(range(len(self._operations), len(self._operations) + len(steps)))
        self._operations += steps


class ImpossibleRecordError(StateHSPError):
    """The results that were fixed cannot follow those that were drawn."""


def _index(entry: Entry) -> int:
    return entry.index


def _not_commuting_with_later(waiting: Sequence[Entry]) -> list[Entry]:
    """Return the measurements that fail to commute with a later one."""
    later: dict[int, dict[frozenset[tuple[int, str]], Measure]] = {}  # each product once a wire
    found = []
    for entry in reversed(waiting):
        own = entry.written
        others = (other for wire in own.bases for other in later.get(wire, {}).values())
        if not all(_commute(own, other) for other in others):
            found.append(entry)
        product = frozenset(own.bases.items())
        for wire in own.bases:
            kept = later.setdefault(wire, {})
            if own.resets or product not in kept:
                kept[product] = own
    return found


def _commute(first: Measure, second: Measure) -> bool:
    """Judge two measurements that share a wire. A reset of that wire commutes with neither."""
    if first.resets or (second.resets and first.bases != second.bases):
        return False
    clashes = sum(second.bases.get(wire, basis) != basis for wire, basis in first.bases.items())
    return clashes % 2 == 0
