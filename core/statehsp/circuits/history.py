"""Which of a circuit's operations came from which gate of the user's input."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from statehsp.circuits.circuit import Operation
from statehsp.circuits.program import Location, Mark, wires_of


class WrittenGate(NamedTuple):
    """A gate as the user wrote it: its name, its line or other place, and its operations."""

    name: str
    where: Location
    operations: range


class History(NamedTuple):
    """The steps that made a state.

    Each of the ``marks`` comes with the index of its first operation. ``locate`` says where a
    mark's place is, and ``measuring`` holds the indices of the operations that make up measurements
    and resets.
    """

    operations: Sequence[Operation]
    marks: Sequence[tuple[int, Mark]]
    locate: Callable[[int], Location]
    measuring: Collection[int] = ()

    def gates(self) -> Iterator[WrittenGate]:
        """Yield the gates in order. Barriers, annotations and measurements are none."""
        stops = [*(start for start, _ in self.marks[1:]), len(self.operations)]
        for (start, (name, place, each)), stop in zip(self.marks, stops, strict=False):
            own = [index for index in range(start, stop) if index not in self.measuring]
            whole = range(own[0], own[-1] + 1) if own else range(start, start)
            for operations in (range(k, k + 1) for k in own) if each else [whole]:
                yield WrittenGate(name, self.locate(place), operations)

    def wires(self, gate: WrittenGate) -> list[int]:
        """Return the wires that a gate touches, controls first."""
        steps = (self.operations[index] for index in gate.operations)
        return list(dict.fromkeys(wire for step in steps for wire in wires_of(step)))
