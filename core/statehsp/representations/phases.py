"""The representation whose label is a plain measurement."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from statehsp.circuits import Circuit, Operation, Phase
from statehsp.groups import AbelianGroup
from statehsp.representations.base import Measurement, Representation


class SitePhases(Representation):
    """A phase on each site of one copy, in proportion to its level.

    The element w multiplies a basis state by exp(-2πi Σ w[k] level[k] / M), so the label is the
    list of levels. A small rotation hardly moves any state. So the overlap that a simulator reports
    for w is the probability of the likeliest value of that sum modulo M.

    Args:
        modulus: M. The group has a factor Z_M for each site that it acts on.
        dimensions: The number of levels at each site.
        sites: The sites that it acts on, in order. The default is all of them.

    >>> phases = SitePhases(12, [2, 3])
    >>> phases.group.name, phases.measurement().circuit.measured
    ('Z12^2', (0, 1))
    """

    def __init__(
        self, modulus: int, dimensions: Iterable[int], sites: Iterable[int] | None = None
    ) -> None:
        dimensions = tuple(dimensions)
        self.sites = tuple(range(len(dimensions)) if sites is None else sites)
        super().__init__(AbelianGroup([modulus] * len(self.sites)), dimensions)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        return [Operation(Phase(-exponent / self.group.exponent), (self.sites[index],))]

    def measurement(self) -> Measurement | None:
        return Measurement(Circuit(self.dimensions, [], self.sites), self.group.array)
