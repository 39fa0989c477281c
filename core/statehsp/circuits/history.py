"""Which of a circuit's operations came from which gate of the user's input."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from statehsp.circuits.circuit import Operation


class Mark(NamedTuple):
    """Where a gate's operations start. With ``each``, every operation is one such gate."""

    start: int
    name: str
    place: int
    each: bool = False


class WrittenGate(NamedTuple):
    """A gate as the user wrote it: its name, its line or other place, and its operations."""

    name: str
    where: str
    operations: range


class History(NamedTuple):
    """The steps that made a state.

    ``locate`` puts a mark's place into words, and ``measuring`` holds the indices of the operations
    that make up measurements and resets.
    """

    operations: Sequence[Operation]
    marks: Sequence[Mark]
    locate: Callable[[int], str]
    measuring: Collection[int] = ()

    @classmethod
    def of(cls, operations: Sequence[Operation]) -> History:
        """Return the history of operations that no reader has marked."""
        marks = [Mark(k, type(step.gate).__name__, k) for k, step in enumerate(operations)]
        return cls(operations, marks, "operation {}".format)

    def gates(self) -> Iterator[WrittenGate]:
        """Yield the gates in order. Barriers, annotations and measurements are none."""
        stops = [*(mark.start for mark in self.marks[1:]), len(self.operations)]
        for (start, name, place, each), stop in zip(self.marks, stops, strict=False):
            own = [index for index in range(start, stop) if index not in self.measuring]
            whole = range(own[0], own[-1] + 1) if own else range(start, start)
            for operations in (range(k, k + 1) for k in own) if each else [whole]:
                yield WrittenGate(name, self.locate(place), operations)

    def wires(self, gate: WrittenGate) -> list[int]:
        """Return the wires that a gate touches, controls first."""
        steps = (self.operations[index] for index in gate.operations)
        touched = (w for s in steps for w in (*(control.wire for control in s.controls), *s.wires))
        return list(dict.fromkeys(touched))
