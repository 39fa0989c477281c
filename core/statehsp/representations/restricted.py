"""A representation on part of a state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from statehsp.circuits import Circuit, Operation
from statehsp.representations.base import Measurement, Representation


class Restricted(Representation):
    """R ⊗ 1: a representation on some sites, which leaves the others alone and unmeasured.

    A `Problem` makes one when its state has a ``part``.

    Args:
        inner: R, on the chosen sites.
        dimensions: The number of levels at every site of the state.
        sites: The chosen sites, in the order of R's own.

    >>> from statehsp.representations import SiteSwaps
    >>> Restricted(SiteSwaps([2]), [2, 2, 2], [1]).measurement().circuit.measured
    (1, 4)
    """

    spans_state = True

    def __init__(
        self, inner: Representation, dimensions: Iterable[int], sites: Sequence[int]
    ) -> None:
        super().__init__(inner.group, dimensions, inner.copies)
        self.inner = inner
        self.sites = tuple(sites)
        starts = range(0, len(self.wires), len(self.dimensions))
        self._places = [start + site for start in starts for site in sites]

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        return [step.placed(self._places) for step in self.inner.power(index, exponent)]

    def measurement(self) -> Measurement | None:
        if (own := self.inner.measurement()) is None:
            return None
        steps = [step.placed(self._places) for step in own.circuit.operations]
        measured = [self._places[wire] for wire in own.circuit.measured]
        return Measurement(Circuit(self.wires, steps, measured), own.decode)
