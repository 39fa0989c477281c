"""The labels that the samples so far account for."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from statehsp.groups.group import AbelianGroup, Element, Elements, Subgroup
from statehsp.groups.modular import Integers


class Span(Protocol):
    """A growing subgroup of labels. Every `Engine` is one, and describes these members."""

    group: AbelianGroup

    @property
    def order(self) -> int: ...
    def update(self, labels: Elements) -> None: ...
    def rows(self) -> Integers: ...
    def decompose(self, labels: Elements) -> tuple[Integers, Integers]: ...
    def outside(self, labels: Elements) -> NDArray[np.bool_]: ...
    def kernel(self) -> Subgroup: ...


class Coset:
    """The labels λ₀ + K^⊥ that the samples so far account for.

    Args:
        origin: λ₀, the first label.
        span: K^⊥, the span of the differences between labels. It is an `Engine`.

    Attributes:
        labels: The origin and then each label that was added, as arrays, which take little memory.

    >>> from statehsp import AbelianGroup, registry
    >>> coset = Coset((1, 0), registry.load("engine", "gf2")(AbelianGroup([2, 2])))
    >>> coset.add((1, 1))
    >>> coset.size, coset.outside([[1, 1], [0, 1]]).tolist()
    (2, [False, True])
    """

    def __init__(self, origin: Element, span: Span) -> None:
        self.origin = origin
        self.span = span
        self.group = span.group
        self._origin = span.group.array([origin])
        self.labels: list[Integers] = [self._origin[0]]

    @property
    def size(self) -> int:
        """The number of labels in the coset."""
        return self.span.order

    def outside(self, labels: Elements) -> NDArray[np.bool_]:
        """Test which labels lie outside the coset.

        Args:
            labels: Labels, one a row.

        Returns:
            True for each label that would make the coset grow.
        """
        return self.span.outside(self.group.array(labels) - self._origin)

    def add(self, label: Element) -> None:
        """Grow the coset to hold a label.

        Args:
            label: The outcome of a Fourier sample.
        """
        rows = self.group.array([label])
        self.span.update(rows - self._origin)
        self.labels.append(rows[0])
