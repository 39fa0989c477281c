"""Finds the elements with high overlaps: all by one transform, or some by information sets."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Element, Integers, modular
from statehsp.interfaces import Engine
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.samples import Samples, distinct
from statehsp_toolkit.fourier import digits_of, spectrum

#: The most elements that are listed, which takes about 100 MB.
LISTABLE = 1 << 20

_WINDOW = 1 << 12  # elements that one information set is to leave open
_KEPT = 8  # of those, the best that go on
_SEARCHED_SHOTS = 8192
_LEAST_AGREEMENT = 0.25
_MOST_ROUNDS = 400


@dataclass(frozen=True)
class Ranking:
    """Elements with a score each.

    Attributes:
        scores: One for each element.
        elements: Returns the elements at some indices.
        reach: An element that this share of the shots agree with is among them, with probability
            1 - δ. It is 0 if they are the whole group.
    """

    scores: Floats
    elements: Callable[[NDArray[np.intp]], Integers]
    reach: float = 0.0

    def outside(self, span: Engine, *, mixing: bool = False) -> Iterator[Element]:
        """Yield the best element outside a span, again and again as the caller grows the span.

        With ``mixing``, pass over the elements that have only one non-zero coordinate.
        """
        order = np.argsort(-self.scores, kind="stable")
        start, step = 0, 16
        while start < len(order) and span.order < span.group.order:
            rows = self.elements(order[start : start + step])
            is_wanted = np.count_nonzero(rows, axis=1) >= (2 if mixing else 1)
            found = np.flatnonzero(span.outside(rows) & is_wanted)
            if found.size:
                yield span.group.element(rows[found[0]])
                start, step = start + int(found[0]) + 1, 16
            else:
                start, step = start + step, min(4 * step, (1 << 20) // rows.shape[1] + 1)


def rank_all(samples: Samples, weights: Floats) -> Ranking:
    """Score every element of the group."""
    moduli = samples.group.moduli
    scores = samples.overlaps(spectrum(samples.labels, weights, moduli))
    return Ranking(scores, lambda indices: digits_of(indices, moduli))


def rank_span(samples: Samples, weights: Floats, generators: Integers) -> Ranking:
    """Score every combination of a few generators."""
    group = samples.group
    orders = tuple(_orders(group, generators))
    steps = np.array([group.exponent // order for order in orders], generators.dtype)
    means = spectrum(group.pairing(samples.labels, generators) // steps, weights, orders)
    return Ranking(
        samples.overlaps(means),
        lambda at: group.array(modular.matmul(digits_of(at, orders), generators, group.exponent)),
    )


class InformationSets:
    """Looks for high overlaps in a group that is too large to list.

    A round draws just enough shots to leave only a few thousand elements that agree with them all,
    and scores those against the other shots. It meets an element if no drawn shot disagrees.

    Attributes:
        reach: See `Ranking.reach`.
    """

    def __init__(
        self, samples: Samples, weights: Floats, rng: np.random.Generator, effort: int = 1
    ) -> None:
        group, labels, phased = samples.group, samples.labels, samples.up_to_phase
        if len(labels) > _SEARCHED_SHOTS:
            drawn = _spread(np.abs(weights), _SEARCHED_SHOTS, rng)
            labels, weights = labels[drawn], np.sign(weights[drawn])
        self._samples = Samples(group, labels, np.abs(weights), samples.delta, up_to_phase=phased)
        self._weights = np.asarray(np.bincount(distinct(labels)[1], weights), np.float64)
        shots = min(math.ceil(samples.shots), _SEARCHED_SHOTS)
        self._shots = _spread(np.maximum(self._weights, 0), shots, rng)
        self._rng = rng
        self._size = size = min(_set_size(group) + phased, shots)
        # Rounds cost more in a wide group, and in a narrow one a few reach as far as is of use.
        affordable = effort * max(
            min(_MOST_ROUNDS, _MOST_ROUNDS * 100**2 // len(group.moduli) ** 2), 10
        )
        useful = -math.log(samples.delta) / max(_LEAST_AGREEMENT**size, 1e-9)
        self._rounds = max(min(affordable, math.ceil(useful)), 1)
        self.reach: float = (1 - samples.delta ** (1 / self._rounds)) ** (1 / size) if size else 0.0

    def __iter__(self) -> Iterator[Integers]:
        """Yield each round's best elements."""
        samples, group = self._samples, self._samples.group
        # Exact symmetries and biased coordinates should not depend on luck.
        units = group.array(np.eye(len(group.moduli), dtype=np.int8))
        yield np.vstack([self._agreeing(samples.labels[self._weights > 0]), units])
        for _ in range(self._rounds if self._size else 1):
            drawn = self._rng.choice(self._shots, self._size, replace=False)
            generators = self._agreeing(samples.labels[drawn])
            listed = _count_within(_orders(group, generators), 4 * _WINDOW)
            ranking = rank_span(samples, self._weights, generators[:listed])
            kept = min(_KEPT, len(ranking.scores))
            best = ranking.elements(np.argpartition(-ranking.scores, kept - 1)[:kept])
            # Too many to list means a large hidden subgroup, and then the generators lie in it.
            yield best if listed == len(generators) else np.vstack([best, generators])

    def ranking(self) -> Ranking:
        """Run every round, and score all that they found."""
        pool = distinct(np.vstack(list(self)))[0]
        blocks = np.array_split(pool, len(pool) // 1024 + 1)
        means = np.concatenate([self._samples.means(block, self._weights) for block in blocks])
        return Ranking(self._samples.overlaps(means), pool.__getitem__, self.reach)

    def _agreeing(self, labels: Integers) -> Integers:
        span = open_engine(self._samples.group)
        span.update(labels - labels[:1] if self._samples.up_to_phase else labels)
        return span.kernel().matrix


def _spread(weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Return indices in proportion to the weights, with as few repeats as that allows."""
    ends = np.cumsum(weights)
    return np.asarray(np.searchsorted(ends, (np.arange(count) + rng.random()) / count * ends[-1]))


def _set_size(group: AbelianGroup) -> int:
    """Return how many typical labels leave a window: each takes away one cyclic factor."""
    factors = sorted(group.moduli)
    if len(set(factors)) > 1:
        factors = list(group.subgroup(np.eye(len(factors), dtype=np.int8)).invariant_factors)
    return len(factors) - _count_within(factors, _WINDOW)


def _orders(group: AbelianGroup, elements: Integers) -> Iterator[int]:
    for row in group.lift(elements):
        yield group.exponent // math.gcd(group.exponent, *row.tolist())


def _count_within(factors: Iterable[int], limit: int) -> int:
    """Return how many of the leading factors have a product within the limit."""
    products = itertools.accumulate(factors, operator.mul)
    return len(list(itertools.takewhile(lambda product: product <= limit, products)))
