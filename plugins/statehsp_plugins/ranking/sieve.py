"""Narrows a group down to the elements that some labels hardly ever refute.

The values of an element's characters on the labels are a word of a linear code, and a
near-symmetry's word is nearly constant. A small code is listed whole. Of a large one, an echelon
form has each word that one label of an information set refutes as a row, and each that two refute
as a sum of two rows. That is Lee and Brickell's decoder.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Problem, Subgroup
from statehsp.groups import Integers
from statehsp.sources import Source
from statehsp_plugins.ranking.cosets import Quotient, extended

#: The most cosets that are listed whole.
MOST_LISTED = 1 << 16
_MISS = 1e-4  # the chance of losing a near-symmetry, in each of the two steps that can
_MOST_ROUNDS = 4
_MOST_MULTIPLES = 6
_MOST_KEPT = 1 << 13
_SPARE_LABELS = 16  # beyond those that pin an element down
_MOST_LABELS = 512  # past which it is cheaper to score the doubtful elements
_LABELS_A_SCORE = 16


class Shortlist(NamedTuple):
    """Elements that may be near-symmetries, the likeliest first, and whether that is all."""

    rows: Integers
    estimates: NDArray[np.float64]
    complete: bool


class Sieve:
    """Labels of a problem, of which it takes more from a source where they pay."""

    def __init__(self, problem: Problem, floor: float, source: Source, labels: Integers) -> None:
        self.group, self.labels = problem.group, labels
        self._up_to_phase, self._floor, self._source = problem.up_to_phase, floor, source

    def differences(self) -> Integers:
        """Return the labels relative to the first, or as they are if only +1 counts."""
        return self.group.array(self.labels - self.labels[:1]) if self._up_to_phase else self.labels

    def unrefuted(self) -> Subgroup:
        """Return the elements that no label refutes, once some labels have added nothing."""
        while True:
            span = self.group.subgroup(self.differences())
            lacking = len(span.matrix) + _SPARE_LABELS - len(self.labels)
            if lacking <= 0:
                return span.annihilator()
            self._take(max(lacking, len(self.labels) // 4, _SPARE_LABELS // 2))

    def pool(self, unrefuted: Subgroup) -> tuple[Subgroup, Shortlist]:
        """Return a subgroup that should hold every near-symmetry, and the shortlist behind it."""
        if self.group.order // unrefuted.order <= MOST_LISTED:
            everything = self.group.subgroup(np.eye(len(self.group.moduli), dtype=np.int8))
            found = self.listed(everything, unrefuted)
        else:
            found = self._decoded(len(self.labels) - _SPARE_LABELS)
        return extended(unrefuted, found.rows), found

    def listed(self, whole: Subgroup, part: Subgroup) -> Shortlist:
        """Sift every coset of a subgroup in a larger one, but the subgroup itself."""
        return self._sums(*Quotient.of(whole, part).halves())

    def plausible(self, rows: Integers) -> Integers:
        """Return those of some elements that may be near-symmetries."""
        identity = np.zeros((1, rows.shape[1]), rows.dtype)
        return self._sums(np.vstack([identity, rows]), identity).rows

    def duals(self, labels: Integers) -> Integers:
        """Return the elements that just one of the earliest independent labels refutes."""
        count, width = labels.shape
        words = np.hstack([self.group.lift(labels).T, np.eye(width, dtype=np.int8)])
        if self._up_to_phase:
            words = np.vstack([words, np.arange(count + width) < count])
        code = AbelianGroup([self.group.exponent] * count + list(self.group.moduli))
        form = code.subgroup(words).matrix
        return self.group.array(form[form[:, :count].any(axis=1), count:])

    def _decoded(self, rank: int) -> Shortlist:
        exponent = self.group.exponent
        multiples = range(1, min(exponent, _MOST_MULTIPLES))
        lists: list[Shortlist] = []
        lost = 1.0
        while lost > _MISS and len(lists) < _MOST_ROUNDS:
            # A round is independent of the last only on labels of its own.
            self._take((len(lists) + 1) * rank - len(self.labels))
            start = len(lists) * rank
            duals = self.duals(np.roll(self.labels, -start, axis=0))
            rows = np.vstack([0 * duals[:1], *(self.group.array(k * duals) for k in multiples)])
            lists.append(self._sums(rows, rows, ordered=True))
            chance = _tail(len(duals) * self._refutation_rate(), 2)
            lost *= chance if exponent <= _MOST_MULTIPLES else 1.0
            if lost ** (_MOST_ROUNDS / len(lists)) > _MISS:
                break  # no number of rounds that can be afforded would make sure
        estimates = np.concatenate([each.estimates for each in lists])
        order = np.argsort(-estimates, kind="stable")
        rows = np.vstack([each.rows for each in lists])[order]
        complete = lost <= _MISS and all(each.complete for each in lists)
        return Shortlist(rows, estimates[order], complete)

    def _refutation_rate(self) -> float:
        """Bound the chance that a label refutes an element whose overlap is above the floor."""
        least_loss = 1 - math.cos(2 * math.pi / min(self.group.exponent, _MOST_MULTIPLES))
        return (1 - self._floor) / least_loss

    def _sums(self, left: Integers, right: Integers, *, ordered: bool = False) -> Shortlist:
        """Sift the sums of an element of each list. Both lists start with the identity."""
        totals: NDArray[Any] = np.zeros((len(left), len(right)), np.float32)
        used = 0
        while True:
            fresh, used = self.labels[used:], len(self.labels)
            totals = totals + self._characters(fresh, left).T @ self._characters(fresh, right)
            estimates = (np.abs(totals) if self._up_to_phase else totals.real) / used
            kept = estimates >= self._least_estimate() - 1e-5
            kept = np.triu(kept) if ordered else kept
            kept[0, 0] = False
            doubtful = int(np.count_nonzero(kept & (estimates < self._floor)))
            if doubtful * _LABELS_A_SCORE <= used or used >= _MOST_LABELS:
                break
            self._take(min(used, doubtful * _LABELS_A_SCORE))
        first, second = np.nonzero(kept)
        order = np.argsort(-estimates[first, second].round(5), kind="stable")[:_MOST_KEPT]
        rows = self.group.array(left[first[order]] + right[second[order]])
        values, used_rows = estimates[first[order], second[order]], rows.any(axis=1)
        return Shortlist(rows[used_rows], values[used_rows], len(first) <= _MOST_KEPT)

    def _least_estimate(self) -> float:
        """Return what the labels' estimate of a near-symmetry's overlap hardly ever falls below."""
        mean = len(self.labels) * (1 - self._floor) / 2
        refutations = int(mean)
        while _tail(mean, refutations) > _MISS:
            refutations += 1
        return 1 - 2 * refutations / len(self.labels)

    def _characters(self, labels: Integers, rows: Integers) -> NDArray[Any]:
        turns = self.group.pairing(labels, rows)
        if self.group.exponent == 2:
            return np.asarray(1 - 2 * turns, np.float32)
        return np.asarray(np.exp(2j * np.pi * (turns / self.group.exponent).astype(np.float64)))

    def _take(self, count: int) -> None:
        if count > 0:
            self.labels = np.vstack([self.labels, self._source.take(count)])


def _tail(mean: float, most: int) -> float:
    """Return the chance that a Poisson count exceeds a number."""
    if mean <= 0:
        return 0.0
    return 1 - sum(
        math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(most + 1)
    )
