"""The search of a finite group, which need not be abelian, by the overlaps of its elements."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from statehsp.base.settings import EXACT

T = TypeVar("T", bound=Hashable)

#: The most elements that are listed one by one.
LARGEST_GROUP = 10_000


@dataclass(frozen=True)
class Sifted(Generic[T]):
    """The symmetries in a group.

    Attributes:
        generators: Elements that generate the exact ones.
        order: How many exact ones there are.
        near: The best element outside them, then the best outside the span so far, and so on.
    """

    generators: list[T]
    order: int
    near: dict[T, float]


def sift(
    elements: Sequence[T],
    multiply: Callable[[T, T], T],
    overlap: Callable[[T], float],
    floor: float,
) -> Sifted[T]:
    """Find the subgroup whose overlaps are 1, and rank the rest down to a floor.

    An exact symmetry on either side leaves an overlap as it is, so one element of each such
    double coset is enough.

    Args:
        elements: The whole group: the identity, and then those that read best as generators.
        multiply: Its product.
        overlap: The size of an element's expectation value.
        floor: The overlap that a near-symmetry must exceed.

    >>> sift(range(6), lambda a, b: (a + b) % 6, lambda g: 0.995 if g % 2 else 1.0, 0.99)
    Sifted(generators=[2], order=3, near={1: 0.995})
    """

    def closure(start: T, factors: Sequence[T]) -> set[T]:
        reached, waiting = {start}, [start]
        for element in waiting:
            for factor in factors:
                products = {multiply(element, factor), multiply(factor, element)} - reached
                reached |= products
                waiting += products
        return reached

    identity = elements[0]
    generators: list[T] = []
    span, settled, scores = {identity}, {identity}, {}
    for element in elements:
        if element in settled:
            continue
        if (score := overlap(element)) >= 1 - EXACT:
            generators.append(element)
            span = closure(identity, generators)
            settled |= span
        else:
            scores[element] = score
            settled |= closure(element, generators)
    order, near = len(span), {}
    for element in sorted(scores, key=lambda each: -round(scores[each], 12)):
        if scores[element] > floor and element not in span:
            near[element] = scores[element]
            span = closure(identity, [*generators, *near])
    return Sifted(generators, order, near)
