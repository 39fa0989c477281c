"""Gates placed on wires, and circuits that call one another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from statehsp.circuits.gates import Complexes, Gate


@dataclass(frozen=True, slots=True, eq=False)
class Call(Gate):
    """A whole circuit as one gate, so that repeating it takes no more memory.

    Args:
        circuit: The circuit, whose wire i is the operation's wire i.
        inverted: Whether its inverse is meant.

    >>> from statehsp.circuits import Shift
    >>> flip = Circuit([2], [Operation(Shift(), (0,))])
    >>> [step.wires for step in Circuit([2, 2], [Operation(Call(flip), (1,))]).flatten()]
    [(1,)]
    """

    circuit: Circuit
    inverted: bool = False

    def inverse(self) -> Gate:
        return Call(self.circuit, not self.inverted)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        raise TypeError("a Call has no matrix of its own; use Circuit.flatten() first")


class Control(NamedTuple):
    """A condition on a wire, which holds at the levels with ``level & mask == value``.

    Args:
        wire: The control wire.
        value: The level at which the gate acts, or with a mask the value of those binary digits.
        mask: The binary digits that are looked at. The default is all of them.

    >>> Control(0).levels(2), Control(0, 4, 4).levels(8)
    ([1], [4, 5, 6, 7])
    """

    wire: int
    value: int = 1
    mask: int = -1

    def levels(self, dimension: int) -> list[int]:
        """List the levels at which the condition holds.

        Args:
            dimension: The number of levels of the wire.

        Returns:
            Those levels, in increasing order.
        """
        return [level for level in range(dimension) if level & self.mask == self.value]


class Operation(NamedTuple):
    """A gate on some wires, applied where all its controls hold. No wire is named twice.

    Args:
        gate: What is applied.
        wires: Where, in the order of the gate's matrix.
        controls: The conditions on other wires.

    >>> from statehsp.circuits import Shift
    >>> cnot = Operation(Shift(), (1,), (Control(0),))
    >>> cnot.placed([5, 3])
    Operation(gate=Shift(amount=1), wires=(3,), controls=(Control(wire=5, value=1, mask=-1),))
    """

    gate: Gate
    wires: tuple[int, ...]
    controls: tuple[Control, ...] = ()

    def inverse(self) -> Operation:
        """Undo the operation.

        Returns:
            The inverse gate, on the same wires and with the same controls.
        """
        return self._replace(gate=self.gate.inverse())

    def placed(self, wires: Sequence[int], controls: tuple[Control, ...] = ()) -> Operation:
        """Move the operation to other wires.

        Args:
            wires: Wire i moves to ``wires[i]``.
            controls: Further controls, in the new numbering.

        Returns:
            The moved operation.
        """
        own = tuple(Control(wires[wire], value, mask) for wire, value, mask in self.controls)
        return Operation(self.gate, tuple(wires[wire] for wire in self.wires), controls + own)


@dataclass(frozen=True, eq=False, init=False)
class Circuit:
    """Operations on wires, and the wires that are measured at the end, in order.

    Args:
        dimensions: The number of levels of each wire. Every wire starts in level 0.
        operations: The operations, in the order in which they act.
        measured: The wires whose levels make up a shot.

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
        """Use this circuit as one gate of another.

        Args:
            wires: The other circuit's wire for each of this one's.

        Returns:
            An operation whose gate is a `Call`.
        """
        return Operation(Call(self), tuple(wires))

    def measuring(self, wires: Iterable[int]) -> Circuit:
        """Choose the wires that are measured.

        Args:
            wires: Those wires, in the order of a shot's columns.

        Returns:
            A circuit with the same operations.
        """
        return replace(self, measured=tuple(wires))

    def flatten(self, *, inverted: bool = False) -> Iterator[Operation]:
        """Open every `Call`.

        Args:
            inverted: Whether to give the inverse circuit's operations.

        Yields:
            Each operation in turn, on this circuit's wires.
        """
        for step in reversed(self.operations) if inverted else self.operations:
            if isinstance(step.gate, Call):
                for inner in step.gate.circuit.flatten(inverted=inverted != step.gate.inverted):
                    yield inner.placed(step.wires, step.controls)
            else:
                yield step.inverse() if inverted else step

    def matrix_of(self, step: Operation) -> Complexes:
        """Return the matrix of an operation with its controls.

        Args:
            step: An operation from `flatten`.

        Returns:
            The matrix on its control wires and then its own, the first being most significant.
        """
        target = step.gate.matrix([self.dimensions[wire] for wire in step.wires])
        active = np.ones(1)
        for wire, value, mask in step.controls:
            active = np.kron(active, np.arange(self.dimensions[wire]) & mask == value)
        idle = np.kron(np.diag(1 - active), np.eye(len(target)))
        return np.asarray(np.kron(np.diag(active), target) + idle, np.complex128)
