"""Groups of Pauli strings on qubits. A row holds a string's x bits, and then its z bits."""

from __future__ import annotations

import numpy as np

from statehsp.groups import modular
from statehsp.groups.group import AbelianGroup
from statehsp.groups.modular import Integers

MATRICES = {
    "X": np.array([[0, 1], [1, 0]], np.complex128),
    "Y": np.array([[0, -1j], [1j, 0]], np.complex128),
    "Z": np.array([[1, 0], [0, -1]], np.complex128),
}

_LETTERS = bytes.maketrans(bytes(range(4)), b"IZXY")


def independent(rows: Integers) -> Integers:
    """Return the indices of the rows that those before them do not generate."""
    if not len(rows):
        return np.zeros(0, np.intp)
    form = AbelianGroup([2] * len(rows)).subgroup(np.ascontiguousarray(rows.T))
    return modular.pivot_columns(form.matrix)


def is_normal_form(rows: Integers) -> bool:
    """Return whether some rows are bits in reduced echelon form, with no zero row."""
    if not rows.size or rows.dtype != np.int8 or rows.view(np.uint8).max() != 1:
        return False
    pivots = modular.pivot_columns(rows)
    if (np.diff(pivots) <= 0).any() or not rows[0].any():
        return False
    is_pivot = np.zeros((1, rows.shape[1]), bool)
    is_pivot[0, pivots] = True
    return int(np.bitwise_count(modular.pack(rows) & modular.pack(is_pivot)).sum()) == len(rows)


def count_y(rows: Integers) -> Integers:
    """Return how many letters of each string are Y."""
    x, z = map(modular.pack, np.hsplit(rows, 2))
    return np.asarray(np.bitwise_count(x & z).sum(axis=1, dtype=np.int64))


def anticommute(first: Integers, second: Integers) -> Integers:
    """Return 1 for each pair of strings that anticommute, with a row for each of the first."""
    return modular.matmul(first, np.roll(second, second.shape[1] // 2, axis=1).T, 2)


def product_quarters(rows: Integers, quarters: Integers, products: Integers) -> Integers:
    """Return the eigenvalues of products of commuting X^x Z^z, given theirs, in quarter turns.

    An unknown eigenvalue is -1.

    >>> product_quarters(parsed(["XX", "ZZ"]), np.array([0, 2]), parsed(["YY"]))
    array([2])
    """
    (x, z), uses = np.hsplit(rows, 2), _factors(rows, products)
    # Gathering the Z operators to the right takes each one past the X of every later factor.
    crossings = modular.matmul(uses, np.triu(modular.matmul(z, x.T, 2), 1), 2)
    used = modular.pack(uses)

    def count(chosen: Integers) -> Integers:
        return np.asarray(np.bitwise_count(used & modular.pack(chosen)).sum(axis=1, dtype=np.int64))

    total = count(quarters[None] & 1) + 2 * count(quarters[None] & 2) + 2 * count(crossings)
    return np.where(count(quarters[None] < 0), -1, total % 4)


def _factors(rows: Integers, products: Integers) -> Integers:
    """Return for each product the rows that it is made of."""
    if is_normal_form(rows):
        return products.take(modular.pivot_columns(rows), axis=1)
    tagged = np.hstack([rows, np.eye(len(rows), dtype=rows.dtype)])
    form = AbelianGroup([2] * tagged.shape[1]).subgroup(tagged).matrix
    return modular.matmul(products[:, modular.pivot_columns(form)], form[:, rows.shape[1] :], 2)


def settings_for(rows: Integers) -> list[list[int]]:
    """Gather strings into few sets, each of which one measurement of single qubits reads.

    This colours the graph of their clashes by Brélaz's rule, which finds two colours if two do.

    >>> settings_for(parsed(["XZII", "IIZX", "ZXZI", "IZXZ"]))
    [[1, 2], [0, 3]]
    """
    x, z = np.hsplit(rows, 2)
    used, alike = (part.astype(np.float32) for part in (x | z, np.hstack([x & z, x & ~z, z & ~x])))
    clashes = used @ used.T > alike @ alike.T
    barred = np.zeros((len(rows), len(rows) + 1), bool)
    urgency = clashes.sum(axis=1) / (len(rows) + 1)
    sets: dict[int, list[int]] = {}
    for _ in rows:
        colour = int(barred[index := int(urgency.argmax())].argmin())
        sets.setdefault(colour, []).append(index)
        urgency += clashes[index] & ~barred[:, colour]
        barred[:, colour] |= clashes[index]
        urgency[index] = -np.inf
    return [sorted(members) for members in sets.values()]


def written(rows: Integers) -> list[str]:
    """Return each string's letters."""
    x, z = np.hsplit(rows, 2)
    kinds = (2 * x + z).astype(np.int8, copy=False)
    return [row.tobytes().translate(_LETTERS).decode() for row in kinds]


def parsed(strings: list[str]) -> Integers:
    """Undo `written`, for strings of one length."""
    letters = np.frombuffer("".join(strings).encode(), "S1").reshape(len(strings), -1)
    return np.hstack([np.isin(letters, (b"X", b"Y")), np.isin(letters, (b"Z", b"Y"))]).view(np.int8)
