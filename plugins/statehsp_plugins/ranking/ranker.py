"""Finds a simulated state's exact symmetries, and ranks the near ones by their true overlaps.

Labels only say which elements are worth scoring. They come from a replica of the experiment with a
seed of its own, so they cost the run nothing, and the report does not depend on the run's seed.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from statehsp import LimitError, Problem, Subgroup, UnsupportedError
from statehsp.base.settings import EXACT
from statehsp.experiment import Experiment
from statehsp.groups import Element, Integers
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.solving.ranking import Ranking
from statehsp.sources import Source
from statehsp_plugins.ranking import paulis
from statehsp_plugins.ranking.cosets import Quotient, distinct, extended, representatives
from statehsp_plugins.ranking.sieve import MOST_LISTED, Shortlist, Sieve

_AMPLITUDES_READ = 1 << 24  # by all the overlaps of one ranking, were the state a vector
_FEWEST_SCORED, _MOST_SCORED = 64, 4096
_MOST_MULTIPLICATIONS = 1 << 28  # for a table of Pauli strings
_TIE = 1e-12  # overlaps that differ by less are equal but for rounding
_SKIPPED_WAIT, _PLAIN_WAIT = 10**12, 10**4  # labels, for a simulator that can skip them or not


def rank(experiment: Experiment, exact: Subgroup | None, floor: float) -> Ranking | None:
    """Return the exact subgroup and the elements above a floor, unless overlaps cannot be had.

    Args:
        experiment: A run on a simulator.
        exact: The exact subgroup, if the run found just that.
        floor: The overlap |⟨R(g)⟩| that a near-symmetry exceeds. It is 0 if all overlaps are
            promised to be 0 or 1.
    """
    try:
        if exact is not None and _nothing_is_near(experiment, exact, floor):
            return Ranking(exact)
        return _Search(experiment, floor).run()
    except (UnsupportedError, LimitError):
        return None if exact is None else Ranking(exact, complete=False)


def _nothing_is_near(experiment: Experiment, exact: Subgroup, floor: float) -> bool:
    """Settle the usual case from the labels that the run has drawn already, and a few more."""
    if not floor or exact.order == exact.group.order or experiment.source.has_gap(1 - floor):
        return True
    problem, source = experiment.problem, experiment.replica().source
    sieve = Sieve(problem, floor, source, experiment.source.first_labels())
    if not sieve.can_cover(exact) or sieve.unrefuted() != exact:
        return False
    _, found = sieve.pool(exact)
    if not found.complete or len(found.rows) > _FEWEST_SCORED:
        return False
    return bool((_scores(problem, source, found.rows) <= floor + EXACT).all())


class _Search:
    """One search, which knows nothing of the run's samples."""

    def __init__(self, experiment: Experiment, floor: float) -> None:
        self._problem, self._floor = experiment.problem, floor or 1 - EXACT
        self._source = experiment.replica().source
        self._group = self._problem.group
        self._sieve = Sieve(self._problem, self._floor, self._source, self._group.array([]))
        self._wait = _SKIPPED_WAIT if experiment.backend.resolves_exactly else _PLAIN_WAIT
        affordable = _AMPLITUDES_READ // math.prod(self._problem.state.dimensions)
        self._budget = min(max(affordable, _FEWEST_SCORED), _MOST_SCORED)

    def run(self) -> Ranking:
        unrefuted = self._sieve.unrefuted()
        pool, found = self._sieve.pool(unrefuted)
        is_exact = self._score(unrefuted.matrix) >= 1 - EXACT
        exact = extended(self._problem.known or self._group.subgroup(), unrefuted.matrix[is_exact])
        rare = self._group.array([])
        if (whole := self._whole(pool, exact)) is None:
            exact, rare = self._descend()
            whole = self._whole(pool, exact)
        if whole is None:
            return Ranking(exact, self._best_found(exact, found, rare), complete=False)
        rows, scores = whole
        exact = extended(exact, rows[scores >= 1 - EXACT])
        return Ranking(exact, self._in_order(exact, rows, scores), found.complete)

    def _whole(
        self, pool: Subgroup, exact: Subgroup
    ) -> tuple[Integers, NDArray[np.float64]] | None:
        """Return every coset that may be near with its overlap, if there are few enough."""
        if (cosets := pool.order // exact.order) > MOST_LISTED:
            return None
        vector = paulis.small_vector(self._problem, self._source)
        if vector is not None and cosets * len(vector) <= _MOST_MULTIPLICATIONS:
            left, right = Quotient.of(pool, exact).halves()
            table = paulis.product_overlaps(vector, left, right)
            first, second = np.nonzero(table > self._floor)
            return self._group.array(left[first] + right[second]), table[first, second]
        found = self._sieve.listed(pool, exact)
        if found.complete and len(found.rows) <= self._budget:
            return found.rows, self._score(found.rows)
        return None

    def _descend(self) -> tuple[Subgroup, Integers]:
        """Wait for ever rarer labels. Return the exact subgroup, and the labels that it took."""
        group, rare = self._group, []
        span = open_engine(group)
        span.update(self._sieve.differences())
        first = self._sieve.labels[0]
        coset = Coset(group.element(first if self._problem.up_to_phase else 0 * first), span)
        while (label := self._source.wait(coset, self._wait)[1]) is not None:
            coset.add(label)
            rare.append(label)
        exact = span.kernel()
        if (self._score(exact.matrix) < 1 - EXACT).any():
            raise UnsupportedError("this simulator cannot resolve the exact symmetries")
        return exact, group.array(rare)

    def _best_found(
        self, exact: Subgroup, found: Shortlist, rare: Integers
    ) -> dict[Element, float]:
        """Score what single labels refute, and then try to better the best by adding two."""
        group, sieve = self._group, self._sieve
        duals = sieve.duals(np.vstack([sieve.labels, rare]))
        rows = sieve.afresh().plausible(np.vstack([duals, found.rows[: self._budget // 4]]))
        rows = distinct(representatives(rows, exact))
        best = self._in_order(exact, rows, self._score(rows))
        basis = group.array(list(best))
        pairs = ((k, k + step) for step in range(1, len(basis)) for k in range(len(basis) - step))
        if chosen := list(itertools.islice(pairs, self._budget // 4)):
            first, second = np.transpose(chosen)
            rows = np.vstack([basis, group.array(basis[first] - basis[second])])
            best = self._in_order(exact, rows, self._score(rows))
        return best

    def _in_order(
        self, exact: Subgroup, rows: Integers, scores: NDArray[np.float64]
    ) -> dict[Element, float]:
        """Take the best element outside the span so far, for as long as there is one."""
        group, span = self._group, open_engine(self._group)
        span.update(exact.matrix)
        is_near = scores > self._floor + EXACT
        rows, scores = rows[is_near], scores[is_near]
        if group.exponent > 2:  # an element ties with its inverse
            rows, scores = np.vstack([rows, group.array(-rows)]), np.tile(scores, 2)
        rows, ranked = representatives(rows, exact), {}
        while len(rows) and (outside := span.outside(rows)).any():
            rows, scores = rows[outside], scores[outside]
            tied = rows[scores >= scores.max() - _TIE]
            element = min(map(group.element, tied), key=_simplicity)
            ranked[element] = round(float(scores.max()), 13)
            span.update([element])
        return ranked

    def _score(self, rows: Integers) -> NDArray[np.float64]:
        return _scores(self._problem, self._source, rows)


def _scores(problem: Problem, source: Source, rows: Integers) -> NDArray[np.float64]:
    """Return the true overlaps. Where only the eigenvalue 1 counts, those are the real parts."""
    if not len(rows):
        return np.zeros(0)
    if not problem.up_to_phase and (means := source.means(rows)) is not None:
        return means.real
    if (overlaps := source.overlaps(rows)) is None:
        raise UnsupportedError("this simulator cannot compute these overlaps")
    return overlaps


def _simplicity(element: Element) -> tuple[int, list[int], Element]:
    """Order elements by how few coordinates they use, then how early, then how small."""
    used = [index for index, value in enumerate(element) if value]
    return len(used), used, element
