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

_LETTERS = np.frombuffer(b"IZXY", np.uint8)


def independent(rows: Integers) -> Integers:
    """Return the indices of the rows that those before them do not generate."""
    if not len(rows):
        return np.zeros(0, np.intp)
    form = AbelianGroup([2] * len(rows)).subgroup(np.ascontiguousarray(rows.T))
    return modular.pivot_columns(form.matrix)


def anticommute(first: Integers, second: Integers) -> Integers:
    """Return 1 for each pair of strings that anticommute, with a row for each of the first."""
    return modular.matmul(first, np.roll(second, second.shape[1] // 2, axis=1).T, 2)


def product_quarters(rows: Integers, quarters: Integers, products: Integers) -> Integers:
    """Return the eigenvalues of products of commuting X^x Z^z, given theirs, in quarter turns.

    An unknown eigenvalue is -1.

    >>> product_quarters(parsed(["XX", "ZZ"]), np.array([0, 2]), parsed(["YY"]))
    array([2])
    """
    count, (x, z) = len(rows), np.hsplit(rows, 2)
    tagged = np.hstack([rows, np.eye(count, dtype=rows.dtype)])
    form = AbelianGroup([2] * tagged.shape[1]).subgroup(tagged).matrix
    uses = modular.matmul(products[:, modular.pivot_columns(form)], form[:, rows.shape[1] :], 2)
    crossings = modular.matmul(uses, np.triu(modular.matmul(z, x.T, 2), 1), 2) & uses
    total = (uses @ quarters.clip(0).astype(np.float32)).astype(np.int64) + 2 * crossings.sum(
        axis=1
    )
    return np.where(uses[:, quarters < 0].any(axis=1), -1, total % 4)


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
    return [row.tobytes().decode() for row in _LETTERS[2 * x + z]]


def parsed(strings: list[str]) -> Integers:
    """Undo `written`, for strings of one length."""
    letters = np.frombuffer("".join(strings).encode(), "S1").reshape(len(strings), -1)
    return np.hstack([np.isin(letters, (b"X", b"Y")), np.isin(letters, (b"Z", b"Y"))]).view(np.int8)
