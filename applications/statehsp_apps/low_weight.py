"""Generators of low weight for a group of Pauli strings, whatever the order of the sites.

The echelon form for a random order of the sites has a light string as a row whenever only one of
its pivots falls on that string. The lightest basis among all the rows seen is then a greedy choice.
"""

from __future__ import annotations

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers, modular

_MOST_ROUNDS = 200
_WORK = 1 << 21  # entries to eliminate in rounds that gain nothing, before giving up
_LEAST_GAIN = 0.02  # of the weight above that of the light rows


def lightest(rows: Integers) -> Integers:
    """Return generators of the same group with nearly the least weight, the lightest first.

    >>> lightest(np.array([[0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 0]]))[:, 3:].tolist()
    [[0, 0, 1], [1, 1, 0]]
    """
    sites, rng = rows.shape[1] // 2, np.random.default_rng(0)
    group = AbelianGroup([2] * rows.shape[1])
    best = group.subgroup(rows).matrix
    pivots, patience = modular.pivot_columns(best), min(max(_WORK // (best.size + 1), 2), 16)
    idle = 0
    for attempt in range(_MOST_ROUNDS if len(best) > 1 else 0):
        weights = _weights(best)
        if (weights <= 1).all() or idle >= patience:
            break
        # The strings still missing lie where the light ones are few, so put those sites last.
        light = best[weights <= np.quantile(weights, 0.25) + 1]
        cover = np.count_nonzero(_support(light), axis=0) * (attempt % 3 > 0)
        order = np.argsort(rng.random(sites) * 2 - cover)
        columns = (
            order[:, None] + sites * rng.permuted(np.tile([0, 1], (sites, 1)), axis=1)
        ).ravel()
        found = group.subgroup(best.take(columns, axis=1)).matrix.take(np.argsort(columns), axis=1)
        best = _greedy(np.vstack([best, found[_weights(found) < weights.max()]]), pivots)
        excess = weights.sum() - len(best) * np.quantile(weights, 0.25)
        gain = weights.sum() - _weights(best).sum()
        idle = (
            0
            if gain > max(_LEAST_GAIN * excess, 0.01 * weights.sum() * (weights.min() > 20))
            else idle + 1
        )
    return best[np.lexsort([_support(best).argmax(axis=1), _weights(best)])] if len(best) else best


def _greedy(pool: Integers, pivots: Integers) -> Integers:
    """Take each string, the lightest first, that those before it do not generate."""
    pool = pool[np.argsort(_weights(pool), kind="stable")]
    form = AbelianGroup([2] * len(pool)).subgroup(np.ascontiguousarray(pool.take(pivots, axis=1).T))
    return pool[modular.pivot_columns(form.matrix)]


def _support(rows: Integers) -> Integers:
    return np.asarray(np.bitwise_or(*np.hsplit(rows, 2)))


def _weights(rows: Integers) -> Integers:
    return np.asarray(np.count_nonzero(_support(rows), axis=1))
