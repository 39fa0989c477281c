"""Subspaces of bit vectors, each given by rows that span it."""

from __future__ import annotations

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers, modular


def zero_on(rows: Integers, columns: Integers) -> Integers:
    """Return a basis of the vectors that are zero in some columns."""
    heads, vectors = _eliminated(rows, columns)
    return np.asarray(vectors[~heads.any(axis=1)])


def matching(rows: Integers, columns: Integers, wanted: Integers) -> Integers:
    """Return a vector with each row of wanted bits in some columns, if there is one.

    Where there is none, the vector agrees in the first columns that are independent.

    >>> matching(np.array([[1, 1, 0], [0, 1, 1]]), np.array([2, 0]), np.array([[1, 1]])).tolist()
    [[1, 0, 1]]
    """
    heads, vectors = _eliminated(rows, columns)
    leads = heads.any(axis=1)
    return modular.matmul(wanted[:, modular.pivot_columns(heads[leads])], vectors[leads], 2)


def _eliminated(rows: Integers, columns: Integers) -> list[Integers]:
    """Return an echelon form that takes its pivots in some columns first, and those columns."""
    form = np.hstack([rows[:, columns], rows])
    if form.size:
        form = AbelianGroup([2] * form.shape[1]).subgroup(form).matrix
    return np.hsplit(form, [len(columns)])
