"""The reduced row echelon form for a prime modulus, kept up one row at a time."""

from __future__ import annotations

import math

import numpy as np

from statehsp.groups import AbelianGroup, Elements, Integers, Subgroup, modular
from statehsp.interfaces import Engine


class PrimeEngine(Engine):
    """Incremental Gauss-Jordan elimination."""

    def __init__(self, group: AbelianGroup) -> None:
        super().__init__(group)
        self._rows = group.array([])

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        return 2 * _is_prime(group.exponent)

    @property
    def order(self) -> int:
        return int(self.group.exponent ** len(self._rows))

    def update(self, labels: Elements) -> None:
        prime, rank = self.group.exponent, len(self._rows)
        rows = np.vstack([self._rows, self.decompose(labels)[1]])
        for index in range(rank, len(rows)):
            if not (support := np.flatnonzero(rows[index])).size:
                continue
            tail = rows[:, support[0] :]
            pivot = modular.residues(tail[index] * pow(int(tail[index, 0]), -1, prime), prime)
            tail[:] = modular.residues(tail - tail[:, :1] * pivot, prime)
            tail[index] = pivot
        rows = rows[(rows != 0).any(axis=1)]
        self._rows = rows[np.argsort(modular.pivot_columns(rows))]

    def rows(self) -> Integers:
        return self._rows

    def decompose(self, labels: Elements) -> tuple[Integers, Integers]:
        return modular.divide(self.group.array(labels), self._rows, self.group.exponent)

    def kernel(self) -> Subgroup:
        canonical = type(self)(self.group)
        canonical.update(null_vectors(self._rows, self.group.exponent))
        return Subgroup.from_normal_form(self.group, canonical.rows())


def null_vectors(rows: Integers, prime: int) -> Integers:
    """Return a basis of the kernel of a reduced echelon form: a vector for each free column."""
    pivots = modular.pivot_columns(rows)
    free = np.delete(np.arange(rows.shape[1]), pivots)
    columns = np.zeros((rows.shape[1], len(free)), rows.dtype)
    columns[free, np.arange(len(free))] = 1
    columns[pivots] = modular.residues(-rows.take(free, axis=1), prime)
    return columns.T.copy()


def _is_prime(number: int) -> bool:
    if number < 1 << 24:  # not worth the import
        return number > 1 and all(number % d for d in range(2, math.isqrt(number) + 1))
    from sympy import isprime

    return bool(isprime(number))
