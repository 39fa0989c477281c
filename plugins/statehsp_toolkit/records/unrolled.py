"""A program for all its records at once: one flat list of gates and one-qubit measurements.

Each result has a *slot*. A reset is a measurement whose slot nobody sees, and a flip if it gave 1.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from statehsp import UnsupportedError
from statehsp.circuits import Call, Circuit, Control, Operation, Shift
from statehsp.circuits.program import (
    Adaptive,
    Condition,
    Conditional,
    Mark,
    Measure,
    Program,
    Reset,
    Step,
    walk,
    wires_of,
)
from statehsp_toolkit.records.record import gathering

#: Some slots, each with the level that it must hold.
Pattern = tuple[tuple[int, int], ...]
#: Patterns of which at most one matches. An action is carried out if one does.
Guard = tuple[Pattern, ...]

ALWAYS: Guard = ((),)


class Read(NamedTuple):
    """Measures a wire in the computational basis, and keeps the level in a slot."""

    wire: int
    slot: int


class Written(NamedTuple):
    """A gate, a measurement or a reset of the input. Only gates have a ``number``, from 0."""

    name: str
    place: int
    number: int | None = None


class Action(NamedTuple):
    """A step, the results for which it is carried out, and what it is part of in the input."""

    step: Operation | Read
    guard: Guard
    written: Written

    @property
    def wires(self) -> tuple[int, ...]:
        """The wires that it acts on, controls first."""
        return (self.step.wire,) if isinstance(self.step, Read) else wires_of(self.step)


class Unrolled(NamedTuple):
    """The actions, and for each slot its measurement, or None if it is a reset's."""

    actions: list[Action]
    slots: list[Measure | None]


def unrolled(program: Program, left_out: Collection[Measure] = ()) -> Unrolled:
    """Flatten a program on qubits, without the measurements that are to be left out.

    >>> import statehsp, stim
    >>> read, flip = unrolled(statehsp.read_circuit(stim.Circuit("R 0"))).actions
    >>> read.step, flip.guard
    (Read(wire=0, slot=0), (((0, 1),),))
    """
    unroller = _Unroller(program.dimensions, left_out)
    unroller.extend(program.steps, ALWAYS)
    return Unrolled(unroller.actions, unroller.slots)


def final_measurements(program: Program) -> set[Measure]:
    """Return the measurements that nothing reads or follows, but for others in the same basis."""
    conditionals = (step for step in walk(program.steps) if isinstance(step, Conditional))
    read = {measurement for step in conditionals for measurement in step.condition.measurements}
    final = set()
    busy: set[int] = set()
    last_basis: dict[int, str] = {}
    for step in reversed(program.steps):
        if (
            isinstance(step, Measure)
            and not (step.resets or step in read or step.postselect is not None)
            and busy.isdisjoint(step.bases)
            and all(last_basis.get(wire, basis) == basis for wire, basis in step.bases.items())
        ):
            final.add(step)
            last_basis.update(step.bases)
        else:
            busy.update(wires_of(step))
    return final


def deferred(actions: Iterable[Action], first_slot: int) -> list[Operation]:
    """Return gates alone, in which slot k is the qubit ``first_slot + k`` and starts at 0."""
    operations = []
    for step, guard, _ in actions:
        if isinstance(step, Read):
            step = Operation(Shift(), (first_slot + step.slot,), (Control(step.wire),))
        for pattern in guard:
            controls = tuple(Control(first_slot + slot, level) for slot, level in pattern)
            operations.append(step._replace(controls=controls + step.controls))
    return operations


class _Unroller:
    def __init__(self, dimensions: Sequence[int], left_out: Collection[Measure]) -> None:
        self.actions: list[Action] = []
        self.slots: list[Measure | None] = []
        self._dimensions, self._left_out = dimensions, left_out
        self._slot_of: dict[Measure, int] = {}
        self._mark, self._gates = Mark("", 0, each=True), 0

    def extend(self, steps: Iterable[Step], guard: Guard) -> None:
        for step in steps:
            if isinstance(step, Operation):
                self._add_gate(step, guard)
            elif isinstance(step, Mark):
                self._mark = step
                self._gates += not step.each
            elif isinstance(step, Reset):
                self._measure({step.wire: "Z"}, None, guard, Written("reset", step.place))
            elif isinstance(step, Measure) and step not in self._left_out:
                self._measure(step.bases, step, guard, Written("measurement", step.place))
            elif isinstance(step, Conditional):
                holds = self._patterns(step.condition)
                self.extend(step.then, _both(guard, holds))
                if step.otherwise:
                    self.extend(step.otherwise, _both(guard, _opposite(holds)))
            elif isinstance(step, Adaptive):
                raise UnsupportedError(
                    "the circuit's steps cannot be listed before its results are known",
                    cure="Write a loop out for a fixed number of rounds, and let each condition "
                    "read measured bits directly.",
                )

    def _add_gate(self, step: Operation, guard: Guard) -> None:
        name, place, each = self._mark
        self._gates += each
        written = Written(name or type(step.gate).__name__, place, self._gates - 1)
        parts = (
            Circuit(self._dimensions, [step]).flatten() if isinstance(step.gate, Call) else [step]
        )
        self.actions += [Action(part, guard, written) for part in parts if guard]

    def _measure(
        self, bases: Mapping[int, str], measurement: Measure | None, guard: Guard, written: Written
    ) -> None:
        wire, slot, gather = next(iter(bases)), len(self.slots), gathering(bases)
        self.slots.append(measurement)
        self.actions += [Action(step, guard, written) for step in gather]
        self.actions.append(Action(Read(wire, slot), guard, written))
        if measurement is None or measurement.resets:
            self.actions.append(Action(Operation(Shift(), (wire,)), (((slot, 1),),), written))
        self.actions += [Action(step.inverse(), guard, written) for step in reversed(gather)]
        if measurement:
            self._slot_of[measurement] = slot

    def _patterns(self, condition: Condition) -> Guard:
        read = [(self._slot_of[each], each.inverts) for each in condition.measurements]
        return tuple(
            tuple(
                (slot, result ^ inverts) for (slot, inverts), result in zip(read, row, strict=True)
            )
            for row in sorted(condition.results)
        )


def _both(first: Guard, second: Guard) -> Guard:
    joined = (dict(a + b) for a, b in itertools.product(first, second) if _agree(a, b))
    return tuple(tuple(pattern.items()) for pattern in joined)


def _agree(first: Pattern, second: Pattern) -> bool:
    levels = dict(first)
    return all(levels.get(slot, level) == level for slot, level in second)


def _opposite(guard: Guard) -> Guard:
    """Negate patterns that all read the same slots, each by the first slot where it departs."""
    if not guard:
        return ALWAYS
    starts = {pattern[:length] for pattern in guard for length in range(1, len(pattern) + 1)}
    departures = {(*start[:-1], (start[-1][0], 1 - start[-1][1])) for start in starts}
    return tuple(sorted(departures - starts))
