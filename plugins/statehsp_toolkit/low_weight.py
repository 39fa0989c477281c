"""Generators of low weight for a group of Pauli strings.

An echelon form has a light string as a row if one of its pivots falls on that string, and as the
product of two similar rows if two do. So each round takes the form for another order of the
columns, and keeps the lightest basis among all the strings met, which is a greedy choice.
A scrambled state has no light strings to meet, so its search ends after a few such forms.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import modular
from statehsp.groups.group import AbelianGroup
from statehsp.groups.modular import Integers
from statehsp_toolkit import paulis

#: Strings with the axes (string, x or z, eight sites), the first site in the lowest bit.
Packed = NDArray[np.uint8]

_MOST_ROUNDS, _MOST_PATIENCE = 200, 8
_SORTS, _LIGHTENED, _PROBES = 3, 8, 4
_WORK = 1 << 16  # entries to eliminate in rounds that gain nothing, before giving up
_LARGE = 1 << 19  # entries, from which a round must gain more than a little
_LEAST_GAIN = 0.01  # of the total weight
_MANY = 80  # generators, from which a scrambled group has none on a quarter of the sites


def lightest(rows: Integers) -> Integers:
    """Return generators of the same group with nearly the least weight, the lightest first.

    >>> lightest(np.array([[0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 0]]))[:, 3:].tolist()
    [[0, 0, 1], [1, 1, 0]]
    """
    sites = rows.shape[1] // 2
    strings = _packed(rows if paulis.is_normal_form(rows) else _echelon(rows))
    if len(strings) < 2:
        return _unpacked(strings, sites)
    # A string on one site shares that site with no other row of the form, if they all commute.
    is_lone, firsts = _weights(strings) == 1, _first_sites(strings)
    if is_lone.any():
        is_lone &= _ones(np.bitwise_or(*_by_site(strings, sites)))[firsts] == 1
    if (count := int(np.count_nonzero(~is_lone))) > 1:
        columns = _by_site(strings[~is_lone], sites)
        used = np.flatnonzero(columns.any(axis=(0, 2)))
        light = _lighter_generators(_by_string(columns[:, used], count), len(used))
        columns[:, used] = _by_site(light, len(used))
        strings[~is_lone] = _by_string(columns, count)
    return _unpacked(strings[np.lexsort([_first_sites(strings), _weights(strings)])], sites)


def _lighter_generators(best: Packed, sites: int) -> Packed:
    size, idle, rng = 2 * sites * len(best), 0, np.random.default_rng(0)
    patience = min(max(_WORK // size, 2), _MOST_PATIENCE)
    is_css = not np.logical_and(best[:, 0].any(axis=1), best[:, 1].any(axis=1)).any()
    if not is_css and (scrambled := _if_scrambled(best, sites)) is not None:
        return scrambled
    pivots = modular.pivot_columns(_unpacked(best, sites))
    for attempt in range(_MOST_ROUNDS):
        before = _weights(best)
        found = _candidates(best, sites, rng, by_letter=attempt % 2 == 0)
        if is_css:  # a string's X part and its Z part are in the group, and read better
            found = np.concatenate([found * part for part in np.eye(2, dtype=np.uint8)[:, :, None]])
            found = found[found.any(axis=(1, 2))]
        pool = np.concatenate([best, found[_weights(found) < before.max()]])
        pool = pool[np.sort(np.unique(_keys(pool), return_index=True)[1])]
        pool = pool[np.argsort(_weights(pool), kind="stable")]
        columns = _by_site(pool, sites).reshape(2 * sites, -1)[pivots]
        best = pool[paulis.independent(modular.unpack(columns, len(pool)).T)]
        _lighten_last(best)
        after = _weights(best)
        is_costly = size > _LARGE or after.min() > 20
        needed = _LEAST_GAIN * before.sum() if is_costly else 0
        idle = 0 if before.sum() - after.sum() > needed or after.max() < before.max() else idle + 1
        stragglers = np.count_nonzero(after > np.median(after))
        if attempt > 1 and not stragglers and size > _LARGE:
            break
        # The last few heavy strings each wait for a lucky round.
        if idle >= (_MOST_PATIENCE if 0 < stragglers <= _LIGHTENED < len(best) // 8 else patience):
            break
    return best


def _if_scrambled(strings: Packed, sites: int) -> Packed | None:
    """Return a basis if neither it nor any string met on the way is light, and else None.

    A row of a random group's form acts on 3/8 of the sites, and a long search only gets to 1/3.
    Each form takes its pivots from the sites that the one before it left.
    """
    count, rng = len(strings), np.random.default_rng(0)
    if count < _MANY or _weights(strings).min() <= sites / 4:
        return None
    for _ in range(_PROBES):
        found = _candidates(strings, sites, rng, by_letter=False)
        if _weights(found).min() <= sites / 4:
            return None
        strings = found[:count]
    return strings


def _lighten_last(strings: Packed) -> None:
    """Multiply each of the last few strings by whichever other makes it lightest, if any does."""
    for index in range(len(strings) - min(len(strings) // 8, _LIGHTENED), len(strings)):
        products = strings ^ strings[index]
        products[index] = strings[index]
        if (weights := _weights(products)).min() < weights[index]:
            strings[index] = products[weights.argmin()]


def _candidates(
    strings: Packed, sites: int, rng: np.random.Generator, *, by_letter: bool
) -> Packed:
    """Return the rows of another echelon form, and the products of some that are alike."""
    x, z = _by_site(strings, sites)
    # A site has three columns, x, z and their sum, any two of which give its letter.
    tripled, weights = np.vstack([x, z, x ^ z]), _weights(strings)
    is_light = weights <= np.sort(weights)[(len(weights) - 1) // 4] + 1
    uses = _ones(tripled & np.packbits(is_light, bitorder="little")).reshape(3, sites)
    if by_letter:  # a graph state's generators each have a column that no other uses
        score = uses + rng.random((3, sites))
    else:  # a code's missing checks lie where the light strings are few, so those sites go last
        score = 4 * rng.random(sites) - uses.sum(axis=0) + 1e-6 * rng.random((3, sites))
    score[score.argmax(axis=0), np.arange(sites)] = np.inf
    kept, left_out = np.split(np.argsort(score.ravel()), [2 * sites])
    form = _echelon(modular.unpack(modular.transposed(tripled[kept], len(strings)), 2 * sites))
    is_free = np.ones(2 * sites, bool)
    is_free[modular.pivot_columns(form)] = False
    octets = np.packbits(form, axis=1, bitorder="little")
    tripled[kept], tripled[left_out] = modular.transposed(octets, 2 * sites), 0
    planes = tripled.reshape(3, sites, -1)
    tripled[left_out] = np.bitwise_xor.reduce(planes)[left_out % sites]
    free_bits = octets & np.packbits(is_free, bitorder="little")
    return _with_products(_by_string(planes[:2], len(strings)), free_bits, rng)


def _with_products(strings: Packed, free_bits: Packed, rng: np.random.Generator) -> Packed:
    """Rows that differ in few columns but their pivots are mostly neighbours when sorted."""
    found, weights = [strings], _weights(strings)
    for _ in range(_SORTS):
        order = np.argsort(_keys(rng.permutation(free_bits, axis=1)))
        products = strings[order[1:]] ^ strings[order[:-1]]
        heavier = np.maximum(weights[order[1:]], weights[order[:-1]])
        found.append(products[_weights(products) < heavier])
    return np.concatenate(found)


def _echelon(rows: Integers) -> Integers:
    return AbelianGroup([2] * rows.shape[1]).subgroup(rows).matrix


def _keys(octets: Packed) -> NDArray[np.bytes_]:
    flat = np.ascontiguousarray(octets.reshape(len(octets), -1))
    return flat.view(f"S{flat.shape[1]}").ravel()


def _packed(rows: Integers) -> Packed:
    return np.packbits(rows.reshape(len(rows), 2, rows.shape[1] // 2), axis=2, bitorder="little")


def _unpacked(strings: Packed, sites: int) -> Integers:
    return modular.unpack(strings, sites).reshape(len(strings), 2 * sites)


def _by_site(strings: Packed, sites: int) -> NDArray[np.uint8]:
    """Return the same bits with the axes (x or z, site, eight strings)."""
    flat = strings.reshape(len(strings), -1)
    return modular.transposed(flat, 8 * flat.shape[1]).reshape(2, 4 * flat.shape[1], -1)[:, :sites]


def _by_string(columns: NDArray[np.uint8], count: int) -> Packed:
    """Undo `_by_site`."""
    return np.stack([modular.transposed(plane, count) for plane in columns], axis=1)


def _first_sites(strings: Packed) -> Integers:
    supports = strings[:, 0] | strings[:, 1]
    places = modular.pivot_columns(supports)
    octets = supports[np.arange(len(supports)), places]
    return np.asarray(8 * places + modular.unpack(octets[:, None], 8).argmax(axis=1))


def _weights(strings: Packed) -> Integers:
    return _ones(strings[:, 0] | strings[:, 1])


def _ones(octets: NDArray[np.uint8]) -> Integers:
    return np.asarray(np.bitwise_count(modular.in_words(octets)).sum(axis=1, dtype=np.int64))
