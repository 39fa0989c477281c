"""What every representation offers, and the one that is given by arbitrary circuits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Circuit, Control, Operation
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup, Element, Integers


class Measurement(NamedTuple):
    """A circuit that reads the label of a Fourier sample off the copies themselves.

    Args:
        circuit: Acts on the copies, and measures some of their wires.
        decode: Turns its outcomes, one row a shot, into labels.

    >>> from statehsp.representations import SiteSwaps
    >>> bell = SiteSwaps([2]).measurement()
    >>> bell.circuit.measured, bell.decode(np.array([[0, 1], [1, 1]])).tolist()
    ((0, 1), [[0], [1]])
    """

    circuit: Circuit
    decode: Callable[[Integers], Integers]


class Representation(ABC):
    """R, a unitary representation of an abelian group on some copies of a state.

    Site s of copy c is wire ``c * sites + s``. A subclass implements `power`.

    Args:
        group: G.
        dimensions: The number of levels at each site of one copy.
        copies: D, the number of copies that one Fourier sample consumes.

    >>> from statehsp.circuits import Shift
    >>> class FlipAll(Representation):
    ...     def power(self, index, exponent):
    ...         return [Operation(Shift(exponent), (wire,)) for wire in range(len(self.wires))]
    >>> len(FlipAll(AbelianGroup([2]), [2, 2, 2]).action((1,)).operations)
    3
    """

    #: Whether it is on all of a state's sites already, when a question is about a part of them.
    spans_state = False

    def __init__(self, group: AbelianGroup, dimensions: Iterable[int], copies: int = 1) -> None:
        self.group = group
        self.dimensions = tuple(dimensions)
        self.copies = copies

    @abstractmethod
    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        """Spell out a power of one generator as gates.

        Args:
            index: Which of the group's cyclic factors the generator belongs to.
            exponent: The power, from 1 up to that factor's modulus.

        Returns:
            The operations of R(exponent · e_index), with its exact phase.
        """

    def measurement(self) -> Measurement | None:
        """Offer a cheaper circuit than Fourier sampling, which needs no wire but the copies'.

        Returns:
            The measurement that gives the same labels, or None if there is no cheap one.
        """
        return None

    @property
    def wires(self) -> tuple[int, ...]:
        """The dimensions of the wires of all the copies."""
        return self.dimensions * self.copies

    def action(self, element: Element) -> Circuit:
        """Return the circuit of one element.

        Args:
            element: Its coordinates.

        Returns:
            R(element), on the wires of all the copies.
        """
        powers = (self.power(i, exponent) for i, exponent in enumerate(element) if exponent)
        return Circuit(self.wires, (step for power in powers for step in power))

    def controlled(self) -> Circuit:
        """Build U_R = Σ_g |g⟩⟨g| ⊗ R(g), the controlled action that Fourier sampling applies.

        Returns:
            Its circuit, on the group's wires and then the copies'.
        """
        moduli = self.group.moduli
        targets = range(len(moduli), len(moduli) + len(self.wires))
        operations = [
            step.placed(targets, (Control(index, 1 << bit, 1 << bit),))
            for index, modulus in enumerate(moduli)
            for bit in range((modulus - 1).bit_length())
            for step in self.power(index, 1 << bit)
        ]
        return Circuit(moduli + self.wires, operations)

    def _require_generators(self, count: int) -> None:
        if count != len(self.group.moduli):
            raise StateHSPError(
                f"{self.group.name} takes {len(self.group.moduli)} generators, not {count}"
            )

    def _labels(self, turns: NDArray[np.float64]) -> Integers:
        """Return the labels of the sectors where the generators have these eigenphases."""
        return self.group.array(np.rint(-turns * self.group.moduli).astype(np.int64))


class CircuitRepresentation(Representation):
    """A representation with any circuit for each generator.

    The caller vouches that the circuits commute and that each one's order divides its modulus.

    Args:
        group: G.
        generators: One circuit for each modulus, on the wires of all the copies.
        copies: The number of copies of the state that they act on.

    >>> from statehsp.circuits import Fourier
    >>> hadamard = Circuit([2], [Operation(Fourier(), (0,))])
    >>> CircuitRepresentation(AbelianGroup([2]), [hadamard]).dimensions
    (2,)
    """

    def __init__(self, group: AbelianGroup, generators: Sequence[Circuit], copies: int = 1) -> None:
        wires = generators[0].dimensions
        super().__init__(group, wires[: len(wires) // copies], copies)
        self._require_generators(len(generators))
        self.generators = tuple(generators)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        return [self.generators[index].on(range(len(self.wires)))] * exponent
