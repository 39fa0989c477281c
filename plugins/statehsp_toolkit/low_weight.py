"""Generators of low weight for a group of Pauli strings.

An echelon form has a light string as a row if one of its pivots falls on that string, and as the
product of two similar rows if two do. So each round takes the form for another order of the
columns, and keeps the lightest basis among all the strings met, which is a greedy choice.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import modular
from statehsp.groups.group import AbelianGroup
from statehsp.groups.modular import Integers
from statehsp_toolkit import paulis

#: Strings with the axes (string, x or z, eight sites).
Packed = NDArray[np.uint8]

_MOST_ROUNDS = 200
_SORTS, _LIGHTENED = 3, 8
_WORK = 1 << 16  # entries to eliminate in rounds that gain nothing, before giving up
_LARGE = 1 << 19  # entries, from which a round must gain more than a little
_LEAST_GAIN = 0.01  # of the total weight


def lightest(rows: Integers) -> Integers:
    """Return generators of the same group with nearly the least weight, the lightest first.

    >>> lightest(np.array([[0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 0]]))[:, 3:].tolist()
    [[0, 0, 1], [1, 1, 0]]
    """
    form = _echelon(rows)
    if len(form) < 2:
        return form
    # A string on one site shares that site with no other row of the form, if they all commute.
    supports = _supports(form)
    is_lone = (supports.sum(axis=1) == 1) & (supports.sum(axis=0) == 1)[supports.argmax(axis=1)]
    others, columns = np.flatnonzero(~is_lone), np.flatnonzero(supports[~is_lone].any(axis=0))
    if len(others) > 1:
        columns = np.concatenate([columns, columns + supports.shape[1]])
        form = form.copy()
        form[np.ix_(others, columns)] = _lighter_generators(form[others].take(columns, axis=1))
        supports = _supports(form)
    return form[np.lexsort([supports.argmax(axis=1), supports.sum(axis=1)])]


def _lighter_generators(form: Integers) -> Integers:
    sites, rng = form.shape[1] // 2, np.random.default_rng(0)
    pivots, patience = modular.pivot_columns(form), min(max(_WORK // form.size, 2), 8)
    best, idle = np.packbits(form.reshape(-1, 2, sites), axis=2), 0
    is_css = not np.logical_and(best[:, 0].any(axis=1), best[:, 1].any(axis=1)).any()
    for attempt in range(_MOST_ROUNDS):
        before = _weights(best)
        found = _candidates(_unpacked(best, sites), before, rng, by_letter=attempt % 2 == 0)
        if is_css:  # a string's X part and its Z part are in the group, and read better
            found = np.concatenate([found * part for part in np.eye(2, dtype=np.uint8)[:, :, None]])
            found = found[found.any(axis=(1, 2))]
        pool = np.concatenate([best, found[_weights(found) < before.max()]])
        pool = pool[np.sort(np.unique(_keys(pool), return_index=True)[1])]
        pool = pool[np.argsort(_weights(pool), kind="stable")]
        best = pool[paulis.independent(_unpacked(pool, sites).take(pivots, axis=1))]
        _lighten_last(best)
        after = _weights(best)
        is_costly = form.size > _LARGE or after.min() > 20
        needed = _LEAST_GAIN * before.sum() if is_costly else 0
        idle = 0 if before.sum() - after.sum() > needed or after.max() < before.max() else idle + 1
        is_even = attempt > 1 and after.max() <= np.median(after)
        if idle >= patience or (is_even and form.size > _LARGE):
            break
    return _unpacked(best, sites)


def _lighten_last(strings: Packed) -> None:
    """Multiply each of the last few strings by whichever other makes it lightest, if any does."""
    for index in range(len(strings) - min(len(strings) // 8, _LIGHTENED), len(strings)):
        products = strings ^ strings[index]
        products[index] = strings[index]
        if (weights := _weights(products)).min() < weights[index]:
            strings[index] = products[weights.argmin()]


def _candidates(
    rows: Integers, weights: Integers, rng: np.random.Generator, *, by_letter: bool
) -> Packed:
    """Return the rows of another echelon form, and the products of some that are alike."""
    x, z = np.hsplit(rows, 2)
    # A site has three columns, x, z and their sum, any two of which give its letter.
    tripled, sites = np.hstack([x, z, x ^ z]), x.shape[1]
    uses = tripled[weights <= np.quantile(weights, 0.25) + 1].sum(axis=0).reshape(3, sites)
    if by_letter:  # a graph state's generators each have a column that no other uses
        score = uses + rng.random((3, sites))
    else:  # a code's missing checks lie where the light strings are few, so those sites go last
        score = 4 * rng.random(sites) - uses.sum(axis=0) + 1e-6 * rng.random((3, sites))
    score[score.argmax(axis=0), np.arange(sites)] = np.inf
    order = np.argsort(score.ravel())
    form, places = _echelon(tripled.take(order[: 2 * sites], axis=1)), np.argsort(order)
    spread = form.take(places, axis=1, mode="clip").reshape(-1, 3, sites)
    is_left_out = np.packbits((places >= 2 * sites).reshape(3, sites), axis=1)
    planes = np.packbits(spread, axis=2) & ~is_left_out
    planes |= np.bitwise_xor.reduce(planes, axis=1, keepdims=True) & is_left_out
    return _with_products(planes[:, :2], form, rng)


def _with_products(strings: Packed, form: Integers, rng: np.random.Generator) -> Packed:
    """Rows that differ in few columns but their pivots are mostly neighbours when sorted."""
    is_free = np.ones(form.shape[1], bool)
    is_free[modular.pivot_columns(form)] = False
    octets, found = np.packbits(form, axis=1) & np.packbits(is_free), [strings]
    for _ in range(_SORTS):
        ranked = strings[np.argsort(_keys(rng.permutation(octets, axis=1)))]
        products, weights = ranked[1:] ^ ranked[:-1], _weights(ranked)
        found.append(products[_weights(products) < np.maximum(weights[1:], weights[:-1])])
    return np.concatenate(found)


def _echelon(rows: Integers) -> Integers:
    return AbelianGroup([2] * rows.shape[1]).subgroup(rows).matrix


def _keys(octets: Packed) -> NDArray[np.bytes_]:
    flat = np.ascontiguousarray(octets.reshape(len(octets), -1))
    return flat.view(f"S{flat.shape[1]}").ravel()


def _unpacked(strings: Packed, sites: int) -> Integers:
    return np.unpackbits(strings, axis=2, count=sites).reshape(len(strings), -1).view(np.int8)


def _supports(rows: Integers) -> NDArray[np.bool_]:
    return np.asarray(np.logical_or(*np.hsplit(rows, 2)))


def _weights(strings: Packed) -> Integers:
    return np.asarray(np.bitwise_count(strings[:, 0] | strings[:, 1]).sum(axis=1, dtype=np.int64))
