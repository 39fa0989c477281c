"""Chooses generators that a person can read: light strings, and few results."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from statehsp.groups import Integers
from statehsp_apps.flows.choi import Choi
from statehsp_apps.flows.spans import matching, zero_on
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest


def light_generators(choi: Choi, rows: Integers) -> Integers:
    """Return a basis of some flows, in which as many as can be lack an input or an output."""
    before, after, results = choi.before, choi.after, choi.results
    measured, prepared = zero_on(rows, after), zero_on(rows, before)
    detectors = _light_detectors(zero_on(measured, before), results)
    measured, prepared = _light_in(measured, before), _light_in(prepared, after)

    pool = np.vstack([measured, _light_in(rows, before)])
    carried = pool[paulis.independent(pool[:, before])[len(measured) :]] if len(pool) else pool
    carried = _with_light_outputs(choi, carried, prepared)

    def with_few_results(flows: Integers, least_wanted_first: Integers) -> Integers:
        flows = flows ^ matching(detectors, least_wanted_first, flows[:, least_wanted_first])
        return _descended(flows, detectors, results, lambda bits: bits.sum(axis=-1))

    # A string is measured by its first results, and prepared by its last.
    return np.vstack(
        [
            with_few_results(carried, results[::-1]),
            _traded(with_few_results(measured, results[::-1]), before, results),
            _traded(with_few_results(prepared, results), after, results),
            detectors,
        ]
    )


def _light_in(rows: Integers, columns: Integers) -> Integers:
    """Return flows whose strings at one end are a light basis of all the strings there."""
    if not rows[:, columns].any():
        return rows[:0]
    return matching(rows, columns, lightest(rows[:, columns]))


def _light_detectors(rows: Integers, results: Integers) -> Integers:
    """Return parities of few results that lie close together, in the order of their last."""
    if not len(rows):
        return rows
    bits = rows[:, results]
    fewest = lightest(np.hstack([np.zeros_like(bits), bits]))[:, len(results) :]
    pool = np.vstack([_closest(bits), fewest])
    pool = pool[np.argsort(pool.sum(axis=1), kind="stable")]
    bits = pool[paulis.independent(pool)]
    light = np.zeros_like(rows)
    light[:, results] = bits[np.lexsort(bits.T)]
    return light


def _closest(form: Integers) -> Integers:
    """Make the rows of an echelon form end in different columns too, which makes each shortest."""
    by_end: dict[int, Integers] = {}
    for row in form[::-1].copy():
        while (end := int(np.flatnonzero(row)[-1])) in by_end:
            row[:] ^= by_end[end]
        by_end[end] = row
    return np.array(list(by_end.values()))


def _traded(rows: Integers, strings: Integers, results: Integers) -> Integers:
    """Multiply rows by one another where that saves results, and makes no string heavier."""
    traded = rows.copy()
    for index, row in enumerate(traded):
        others = np.flatnonzero(traded[:, results[row[results] == 1]].any(axis=1))
        for other in others[others != index]:
            product = row ^ traded[other]
            is_shorter = product[results].sum() < row[results].sum()
            if is_shorter and _weights(product[strings]) <= _weights(row[strings]):
                row[:] = product
    return rows if np.array_equal(traded, rows) else _traded(traded, strings, results)


def _with_light_outputs(choi: Choi, carried: Integers, prepared: Integers) -> Integers:
    """Multiply by prepared strings. An output that equals its input reads best, so that wins."""
    if not len(carried) or not len(prepared):
        return carried
    unchanged = choi.as_outputs(carried[:, choi.before])
    alike = carried ^ matching(prepared, choi.after, carried[:, choi.after] ^ unchanged)
    is_alike = (alike[:, choi.after] == unchanged).all(axis=1, keepdims=True)
    return np.where(is_alike, alike, _descended(carried, prepared, choi.after, _weights))


def _weights(strings: Integers) -> Integers:
    return np.asarray(np.bitwise_or(*np.split(strings, 2, axis=-1)).sum(axis=-1))


def _descended(
    rows: Integers, others: Integers, columns: Integers, weigh: Callable[[Integers], Integers]
) -> Integers:
    """Multiply each row by one of the others, for as long as that makes some columns lighter."""
    rows, parts = rows.copy(), others[:, columns]
    for row in rows:
        while (near := np.flatnonzero(parts[:, row[columns] == 1].any(axis=1))).size:
            weights = weigh(parts[near] ^ row[columns])
            if weights.min() >= weigh(row[columns]):
                break
            row[:] ^= others[near[weights.argmin()]]
    return rows
