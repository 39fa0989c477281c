"""Narrows a group down to the elements that some labels hardly ever refute.

The values of an element's characters on the labels are a word of a linear code, and a
near-symmetry's word is nearly constant. A small code is listed whole. Of a large one, an echelon
form has each word that one label of an information set refutes as a row, and each that a few refute
as a sum of a few rows. That is Lee and Brickell's decoder.
"""

from __future__ import annotations

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Problem, Subgroup
from statehsp.groups import Integers
from statehsp.sources import Source
from statehsp_plugins.ranking.cosets import Quotient, distinct, extended

#: The most cosets that are listed whole.
MOST_LISTED = 1 << 16
_MISS = 1e-4  # the chance of losing a near-symmetry, in each of the two steps that can
_MISS_AT_THE_FLOOR = 2e-3  # what the decoder settles for in a large group
_MOST_LEVELS = 6  # the largest exponent for which a near-symmetry is seldom refuted
_MOST_SUMS = 1 << 21
_MOST_KEPT = 1 << 13
_SPARE_LABELS = 16  # beyond those that pin an element down
_ENOUGH_LABELS = 64  # to drop an element whose overlap is far from 1
_MOST_LABELS = 256  # past which it is cheaper to score the doubtful elements
_LABELS_A_SCORE = 8  # labels that are worth drawing to spare one true overlap


class Shortlist(NamedTuple):
    """Elements that may be near-symmetries, the likeliest first, and whether that is all."""

    rows: Integers
    complete: bool


class Sieve:
    """Labels of a problem, of which it takes more from a source where they pay."""

    def __init__(self, problem: Problem, floor: float, source: Source, labels: Integers) -> None:
        self.group, self.labels = problem.group, labels
        self._up_to_phase, self._floor, self._source = problem.up_to_phase, floor, source

    def afresh(self) -> Sieve:
        """Return a sieve of new labels, to judge elements that were built to pass the old ones."""
        fresh = copy.copy(self)
        fresh.labels = self._source.take(_ENOUGH_LABELS)
        return fresh

    def differences(self) -> Integers:
        """Return the labels relative to the first, or as they are if only +1 counts."""
        return self.group.array(self.labels - self.labels[:1]) if self._up_to_phase else self.labels

    def unrefuted(self) -> Subgroup:
        """Return the elements that no label refutes, once some labels have added nothing."""
        if not len(self.labels):
            self._take(min(self._source.batch, len(self.group.moduli) + _SPARE_LABELS))
        while True:
            span = self.group.subgroup(self.differences())
            lacking = len(span.matrix) + _SPARE_LABELS - len(self.labels)
            if lacking <= 0:
                return span.annihilator()
            self._take(max(lacking, len(self.labels) // 4, _SPARE_LABELS // 2))

    def can_cover(self, unrefuted: Subgroup) -> bool:
        """Return whether `pool` would be sure to hold every near-symmetry."""
        is_small = self.group.order // unrefuted.order <= MOST_LISTED
        return is_small or self._sure_depth(unrefuted) is not None

    def pool(self, unrefuted: Subgroup) -> tuple[Subgroup, Shortlist]:
        """Return a subgroup that should hold every near-symmetry, and the shortlist behind it."""
        if self.group.order // unrefuted.order <= MOST_LISTED:
            everything = self.group.subgroup(np.eye(len(self.group.moduli), dtype=np.int8))
            found = self.listed(everything, unrefuted)
        else:
            found = self._decoded(unrefuted)
        return extended(unrefuted, found.rows), found

    def listed(self, whole: Subgroup, part: Subgroup) -> Shortlist:
        """Sift every coset of a subgroup in a larger one, but the subgroup itself."""
        return self._sums(*Quotient.of(whole, part).halves())

    def plausible(self, rows: Integers) -> Integers:
        """Return those of some elements that may be near-symmetries, the likeliest first."""
        rows, taken = distinct(rows[rows.any(axis=1)]), 0
        while len(rows):
            estimates = self._estimates(self._characters(rows).sum(axis=0))
            is_kept = estimates >= self._least_estimate()
            rows, estimates, count = rows[is_kept], estimates[is_kept], len(self.labels)
            has_paid = np.count_nonzero(~is_kept) * _LABELS_A_SCORE >= taken
            wants_more = count < _ENOUGH_LABELS or (has_paid and count < _MOST_LABELS)
            doubtful = int(np.count_nonzero(estimates < self._floor))
            if not (doubtful and wants_more):
                return rows[np.argsort(-estimates, kind="stable")]
            taken = max(min(count // 2, doubtful * _LABELS_A_SCORE), _SPARE_LABELS)
            self._take(taken)
        return rows

    def duals(self, labels: Integers) -> Integers:
        """Return the elements that just one of the earliest independent labels refutes."""
        count, width = labels.shape
        words = np.hstack([self.group.lift(labels).T, np.eye(width, dtype=np.int8)])
        if self._up_to_phase:
            words = np.vstack([words, np.arange(count + width) < count])
        code = AbelianGroup([self.group.exponent] * count + list(self.group.moduli))
        form = code.subgroup(words).matrix
        return self.group.array(form[form[:, :count].any(axis=1), count:])

    def _decoded(self, unrefuted: Subgroup) -> Shortlist:
        """Sift the elements that few labels of an information set refute."""
        group, depth = self.group, self._sure_depth(unrefuted)
        duals = self.duals(self.labels)
        multiples = (group.array(k * duals) for k in range(1, min(group.exponent, _MOST_LEVELS)))
        singles = np.vstack([0 * duals[:1], *multiples])
        if depth is None and len(singles) ** 2 > _MOST_SUMS:
            found = self._sums(singles, singles[:1])
        elif depth is None or depth == 2:
            found = self._sums(singles, singles)
        else:
            first, second = np.triu_indices(len(singles))
            pairs = group.array(singles[first] + singles[second])
            found = self._sums(pairs, singles if depth == 3 else pairs)
        return found._replace(complete=found.complete and depth is not None)

    def _sure_depth(self, unrefuted: Subgroup) -> int | None:
        """Return how many rows to add up so as to lose nothing, if that can be afforded."""
        if (exponent := self.group.exponent) > _MOST_LEVELS:
            return None
        rank = math.log(self.group.order // unrefuted.order, exponent)
        singles = rank * (exponent - 1)
        # A label that refutes an element takes at least this much from its overlap.
        least_loss = 1 - math.cos(2 * math.pi / exponent)
        refutations = max(len(self.labels) - _SPARE_LABELS, rank) * (1 - self._floor) / least_loss
        sums = {2: singles**2, 3: singles**3 / 2, 4: singles**4 / 4}
        for tolerated in (_MISS, _MISS_AT_THE_FLOOR):
            for depth, count in sums.items():
                if count <= _MOST_SUMS and _tail(refutations, depth) <= tolerated:
                    return depth
        return None

    def _sums(self, left: Integers, right: Integers) -> Shortlist:
        """Sift the sums of an element of each list. Both lists start with the identity."""
        products = self._characters(left).T @ self._characters(right)
        estimates = self._estimates(products).ravel()
        kept = np.flatnonzero(estimates >= self._least_estimate())
        likeliest = kept[np.argsort(-estimates[kept], kind="stable")[:_MOST_KEPT]]
        first, second = np.divmod(likeliest, len(right))
        rows = self.plausible(self.group.array(left[first] + right[second]))
        return Shortlist(rows, len(kept) <= _MOST_KEPT)

    def _estimates(self, totals: NDArray[Any]) -> NDArray[np.float64]:
        """Turn sums of characters over the labels into overlaps."""
        return np.asarray((np.abs(totals) if self._up_to_phase else totals.real) / len(self.labels))

    def _least_estimate(self) -> float:
        """Return what the labels' estimate of a near-symmetry's overlap hardly ever falls below."""
        mean = len(self.labels) * (1 - self._floor) / 2
        refutations = int(mean)
        while _tail(mean, refutations) > _MISS:
            refutations += 1
        return 1 - (2 * refutations + 0.5) / len(self.labels)

    def _characters(self, rows: Integers) -> NDArray[Any]:
        turns = self.group.pairing(self.labels, rows)
        if self.group.exponent == 2:
            return np.asarray(1 - 2 * turns, np.float32)
        return np.asarray(np.exp(2j * np.pi * (turns / self.group.exponent).astype(np.float64)))

    def _take(self, count: int) -> None:
        self.labels = np.vstack([self.labels, self._source.take(count)])


def _tail(mean: float, most: int) -> float:
    """Return the chance that a Poisson count exceeds a number."""
    if mean <= 0:
        return 0.0
    return 1 - sum(
        math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(most + 1)
    )
