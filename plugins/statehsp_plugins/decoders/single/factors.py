"""Decides the factors. Only a witness joins sites, and only purity sets them apart."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Integers
from statehsp_plugins.decoders.bell import witnesses
from statehsp_plugins.decoders.intervals import Interval
from statehsp_plugins.decoders.single import algebra, readout, search, stabilizers
from statehsp_plugins.decoders.single.findings import Doubt, Partition, Reason
from statehsp_plugins.decoders.single.shots import Estimate
from statehsp_plugins.decoders.single.survey import Survey

_MOST_TRIED = 512  # strings, for dependence
_MOST_GENERATORS = 8  # of the strings whose squares are summed for a purity


def partition(survey: Survey, *, is_part: bool) -> Partition:
    """Return the sets that witnesses join, with any doubt that they are the factors."""
    allowance = 0 if survey.is_exact else survey.policy.crosstalk / 2  # for each of a pair
    sizes = survey.lows[survey.is_shown] - max(readout.distortion(survey), allowance)
    sets = witnesses.witnessed_sets(survey.rows[survey.is_shown], sizes)
    rows = sets.astype(np.int8)
    if len(sets) == 1 and not is_part:
        return Partition(rows)
    normal_form = AbelianGroup([2] * 2 * survey.shots.sites).subgroup(survey.group).matrix
    is_pinned = witnesses.are_pinned(normal_form, sets) & (sets.sum(axis=1) > 1)
    purities, impure, wanted = [], [], list[str]()
    for members in sets[~is_pinned]:
        purity, strings = _purity(survey, members)
        if purity.low > survey.policy.least_purity and not (survey.is_exact and purity.high < 1):
            purities.append(purity.low)
        else:
            impure.append(members)
            wanted += survey.unresolved(strings)
    # In a pure state, what the factors leave over is one too. Its witnesses show it to be alive.
    if len(impure) == 1 and impure[0].sum() > 1 and not is_part:
        impure = []
    doubt = _dependence_doubt(survey, sets)
    if impure:
        classes = [each for block in survey.open_blocks for each in block]
        wanted += survey.unresolved(classes)
        sites = tuple(np.flatnonzero(np.any(impure, axis=0)).tolist())
        if wanted:
            doubt = Doubt(Reason.UNSEEN, sites, wanted=tuple(dict.fromkeys(wanted)))
        doubt = stabilizers.expectation_doubt(survey) or doubt or Doubt(Reason.LOW_PURITY, sites)
    return Partition(
        rows, min(purities, default=None), doubt or stabilizers.generator_doubt(survey)
    )


def _purity(survey: Survey, members: NDArray[np.bool_]) -> tuple[Interval, list[Estimate]]:
    """Return the purity of what a set's own stabilizers leave open, and the strings behind it."""
    singles = search.single_sites(survey.shots.sites)[np.tile(members, 3)]
    if members.sum() == 1:
        strings = survey.shots.estimates(singles)
    else:
        own = algebra.within(survey.group, members)
        free = algebra.light_beyond(own, algebra.within(algebra.commutant(own), members))
        if len(free) > _MOST_GENERATORS:
            return Interval(0.0, 0.0, 1.0), []
        strings = survey.shots.best_of_classes(algebra.lightened(algebra.products(free), own), own)
    squares = np.array([each.size for each in strings]).reshape(-1, 3) ** 2
    return Interval(*(1 + squares.sum(axis=0)) / np.sqrt(1 + len(strings))), strings


def _dependence_doubt(survey: Survey, sets: NDArray[np.bool_]) -> Doubt | None:
    """Across a true cut a string's expectation is the product of those of its halves."""
    allowed = 0 if survey.is_exact else survey.policy.dependence
    touched = (algebra.letters(survey.rows) > 0).astype(np.float32) @ sets.T > 0
    crossing = np.flatnonzero(touched.sum(axis=1) > 1)
    lightest_first = np.argsort(algebra.weights(survey.rows[crossing]), kind="stable")
    for index in crossing[lightest_first[:_MOST_TRIED]]:
        row: Integers = survey.rows[index]
        inside = row * np.tile(sets[touched[index].argmax()], 2)
        first, second = survey.shots.estimates(np.array([inside, row ^ inside], np.int8))
        limits = itertools.product(first.expectation[1:], second.expectation[1:])
        products, whole = [a * b for a, b in limits], survey.pool[index]
        _, low, high = whole.expectation
        if max(low - max(products), min(products) - high) > allowed:
            return Doubt(Reason.DEPENDENT_SITES, algebra.sites_of(row[None]), (whole,))
    return None
