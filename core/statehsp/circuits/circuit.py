"""Gates placed on wires, and circuits that call one another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from statehsp.circuits.gates import Complexes, Gate


@dataclass(frozen=True, slots=True, eq=False)
class Call(Gate):
    """A whole circuit as one gate, so that repeating it takes no more memory."""

    circuit: Circuit
    inverted: bool = False

    def inverse(self) -> Gate:
        return Call(self.circuit, not self.inverted)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        raise TypeError("a Call has no matrix of its own; use Circuit.flatten() first")


class Control(NamedTuple):
    """A condition on a wire, which holds at the levels with ``level & mask == value``.

    The default mask asks for one level. ``Control(wire, 4, 4)`` asks for one binary digit.
    """

    wire: int
    value: int = 1
    mask: int = -1

    def levels(self, dimension: int) -> list[int]:
        """Return the levels at which the condition holds."""
        return [level for level in range(dimension) if level & self.mask == self.value]


class Operation(NamedTuple):
    """A gate on some wires, applied where all its controls hold. No wire is named twice."""

    gate: Gate
    wires: tuple[int, ...]
    controls: tuple[Control, ...] = ()

    def inverse(self) -> Operation:
        """Return the operation that undoes this one."""
        return self._replace(gate=self.gate.inverse())

    def placed(self, wires: Sequence[int], controls: tuple[Control, ...] = ()) -> Operation:
        """Return the operation with wire i moved to ``wires[i]``, under further controls."""
        own = tuple(Control(wires[wire], value, mask) for wire, value, mask in self.controls)
        return Operation(self.gate, tuple(wires[wire] for wire in self.wires), controls + own)


@dataclass(frozen=True, eq=False, init=False)
class Circuit:
    """Operations on wires, and the wires that are measured at the end, in order.

    >>> from statehsp.circuits import Fourier, MultiplyAdd
    >>> bell = Circuit([2, 2], [Operation(Fourier(), (0,)), Operation(MultiplyAdd(), (0, 1))])
    >>> [type(step.gate).__name__ for step in Circuit([2, 2], [bell.on([1, 0])]).flatten()]
    ['Fourier', 'MultiplyAdd']
    """

    dimensions: tuple[int, ...]
    operations: tuple[Operation, ...]
    measured: tuple[int, ...]

    def __init__(
        self,
        dimensions: Iterable[int],
        operations: Iterable[Operation] = (),
        measured: Iterable[int] = (),
    ) -> None:
        object.__setattr__(self, "dimensions", tuple(dimensions))
        object.__setattr__(self, "operations", tuple(operations))
        object.__setattr__(self, "measured", tuple(measured))

    def on(self, wires: Iterable[int]) -> Operation:
        """Return a call of this circuit on another circuit's wires."""
        return Operation(Call(self), tuple(wires))

    def measuring(self, wires: Iterable[int]) -> Circuit:
        """Return the same operations, with these wires measured."""
        return replace(self, measured=tuple(wires))

    def flatten(self, *, inverted: bool = False) -> Iterator[Operation]:
        """Yield the operations, or those of the inverse, with every `Call` opened."""
        for step in reversed(self.operations) if inverted else self.operations:
            if isinstance(step.gate, Call):
                for inner in step.gate.circuit.flatten(inverted=inverted != step.gate.inverted):
                    yield inner.placed(step.wires, step.controls)
            else:
                yield step.inverse() if inverted else step

    def matrix_of(self, step: Operation) -> Complexes:
        """Return a flattened operation's matrix, on its control wires and then its own."""
        target = step.gate.matrix([self.dimensions[wire] for wire in step.wires])
        active = np.ones(1)
        for wire, value, mask in step.controls:
            active = np.kron(active, np.arange(self.dimensions[wire]) & mask == value)
        idle = np.kron(np.diag(1 - active), np.eye(len(target)))
        return np.asarray(np.kron(np.diag(active), target) + idle, np.complex128)
