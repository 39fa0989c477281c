"""A representation whose generators come from another's, two at a time."""

from __future__ import annotations

from collections.abc import Sequence

from statehsp.circuits import Operation
from statehsp.groups import AbelianGroup, Integers
from statehsp.representations.base import Measurement, Representation


class Paired(Representation):
    """Generator k is the product of another representation's generators k and ``partners[k]``.

    On an operator's two registers, the paired swaps exchange a site's row and column together.

    Args:
        inner: A representation with 2n generators.
        partners: For each of its first n generators, one of the last n with the same modulus.

    >>> from statehsp.representations import SiteSwaps
    >>> [step.wires for step in Paired(SiteSwaps([2, 2]), [1]).power(0, 1)]
    [(0, 2), (1, 3)]
    """

    def __init__(self, inner: Representation, partners: Sequence[int]) -> None:
        group = AbelianGroup(inner.group.moduli[: len(partners)])
        super().__init__(group, inner.dimensions, inner.copies)
        self.inner, self.spans_state = inner, inner.spans_state
        self.partners = list(partners)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        own, partner = (self.inner.power(k, exponent) for k in (index, self.partners[index]))
        return [*own, *partner]

    def measurement(self) -> Measurement | None:
        if (own := self.inner.measurement()) is None:
            return None

        def decode(outcomes: Integers) -> Integers:
            labels = own.decode(outcomes)
            return self.group.array(labels[:, : len(self.partners)] + labels[:, self.partners])

        return Measurement(own.circuit, decode)
