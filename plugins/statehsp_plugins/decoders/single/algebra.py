"""Pauli strings modulo a group of them. A row holds a string's x bits, and then its z bits."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Integers, modular
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest

#: The most generators whose products are all listed.
MOST_LISTED = 6


def letters(rows: Integers) -> Integers:
    """Return each site's letter as a number: 0 for I, 1 for Z, 2 for X and 3 for Y."""
    x, z = np.hsplit(rows, 2)
    return np.asarray(2 * x + z, np.int8)


def from_letters(numbers: Integers) -> Integers:
    """Undo `letters`."""
    return np.hstack([numbers >> 1, numbers & 1]).astype(np.int8)


def weights(rows: Integers) -> Integers:
    """Return the number of sites that each string acts on."""
    return np.asarray(np.count_nonzero(letters(rows), axis=1))


def sites_of(rows: Integers) -> tuple[int, ...]:
    """Return the sites that any of the strings acts on."""
    return tuple(np.flatnonzero(letters(rows).any(axis=0)).tolist())


def kernel(rows: Integers) -> Integers:
    """Return a basis of the bit vectors that are orthogonal to all the rows."""
    return np.asarray(
        AbelianGroup([2] * rows.shape[1]).subgroup(rows).annihilator().matrix, np.int8
    )


def commutant(rows: Integers) -> Integers:
    """Return generators of the strings that commute with all of these."""
    return kernel(np.roll(rows, rows.shape[1] // 2, axis=1))


def beyond(group: Integers, rows: Integers) -> Integers:
    """Return the rows that a group and the rows before them do not generate."""
    kept = paulis.independent(np.vstack([group, rows]))
    return np.asarray(rows[kept[kept >= len(group)] - len(group)])


def light_beyond(group: Integers, whole: Integers) -> Integers:
    """Return light strings that, with a group, generate a larger one."""
    if not len(outside := beyond(group, whole)):
        return outside
    return beyond(group, lightest(whole))


def products(rows: Integers) -> Integers:
    """Return every product of some strings but the empty one.

    >>> paulis.written(products(paulis.parsed(["XX", "ZI"])))
    ['XX', 'ZI', 'YX']
    """
    choices = np.arange(1, 1 << len(rows))[:, None] >> np.arange(len(rows)) & 1
    return np.asarray(choices @ rows % 2, np.int8)


def lightened(rows: Integers, group: Integers) -> Integers:
    """Multiply each string by generators of a group, for as long as that lowers its weight."""
    rows = rows.copy()
    for row in rows if len(group) else ():
        while (options := weights(row ^ group)).min() < weights(row[None])[0]:
            row ^= group[options.argmin()]
    return rows


def blocks(rows: Integers) -> list[Integers]:
    """Split strings into sets that share no site."""
    owner = np.arange(len(rows))
    for users in letters(rows).T > 0:
        if users.any():
            owner[np.isin(owner, owner[users])] = owner[users].min()
    return [rows[owner == each] for each in np.unique(owner)]


def class_keys(rows: Integers, group: Integers) -> list[bytes]:
    """Return a key for each string, which is shared by those that differ by one of a group."""
    return [key.tobytes() for key in modular.matmul(rows, kernel(group).T, 2)]


def within(group: Integers, is_inside: NDArray[np.bool_]) -> Integers:
    """Return generators of the strings of a group that act on these sites alone."""
    if not len(group) or is_inside.all():
        return group
    outside = group[:, ~np.tile(is_inside, 2)]
    return np.asarray(modular.matmul(kernel(np.ascontiguousarray(outside.T)), group, 2), np.int8)


def diagonal(basis: Integers) -> Integers:
    """Return the strings on single sites that a basis measures, given its `letters`."""
    return from_letters(np.diag(basis))


def have_consistent_signs(rows: Integers, is_negative: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which commuting strings have the sign that those before them imply, if any."""
    quarters = (2 * is_negative - (letters(rows) == 3).sum(axis=1)) % 4
    first = paulis.independent(rows)
    return np.asarray(paulis.product_quarters(rows[first], quarters[first], rows) == quarters)
