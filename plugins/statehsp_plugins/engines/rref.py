"""The reduced row echelon form for a prime modulus, kept up as rows arrive."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Integers, modular
from statehsp_plugins.engines.field import FieldEngine, free_columns

_SMALL_BLOCK = 30  # vectors that are eliminated one by one


class PrimeEngine(FieldEngine):
    """Incremental Gauss-Jordan elimination, which halves a batch so that BLAS does the work.

    Each vector is a *column* here, so that picking coordinates copies contiguous memory.
    """

    def __init__(self, group: AbelianGroup) -> None:
        super().__init__(group)
        self._vectors = group.array([]).T

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        return 2 * _is_prime(group.exponent)

    def _absorb(self, rows: Integers) -> None:
        prime, vectors = self.group.exponent, rows.T.copy()
        self._vectors, self._pivots = _extend(self._vectors, self._pivots, vectors, prime)

    def _form(self) -> Integers:
        return self._vectors.T[np.argsort(self._pivots)]

    def _columns(self, columns: NDArray[np.intp]) -> Integers:
        return self._vectors[columns]

    def _remainders(self, rows: Integers) -> Integers:
        used = rows[:, self._pivots]
        return modular.minus_product(rows, used, self._vectors.T, self.group.exponent)


def _extend(
    form: Integers, pivots: NDArray[np.intp], vectors: Integers, prime: int
) -> tuple[Integers, NDArray[np.intp]]:
    """Return the reduced form that spans a reduced form and some more vectors, and its pivots."""
    if not len(pivots):
        return _reduce(vectors, prime)
    # At its pivots a form is the identity, so only the other coordinates take any arithmetic.
    free = free_columns(pivots, len(form))
    old = form[free]
    new, found = _reduce(modular.minus_product(vectors[free], old, vectors[pivots], prime), prime)
    extended = np.zeros((len(form), len(pivots) + len(found)), form.dtype)
    extended[pivots, np.arange(len(pivots))] = 1
    extended[free] = np.concatenate([modular.minus_product(old, new, old[found], prime), new], 1)
    return extended, np.concatenate([pivots, free[found]])


def _reduce(vectors: Integers, prime: int) -> tuple[Integers, NDArray[np.intp]]:
    """Return reduced vectors with the same span, in no order, and their pivots."""
    if not vectors.any():
        return vectors[:, :0], np.zeros(0, np.intp)
    if vectors.shape[1] > _SMALL_BLOCK:
        half = vectors.shape[1] // 2
        return _extend(*_reduce(vectors[:, :half], prime), vectors[:, half:], prime)
    rows, pivots = _reduce_in_turn(vectors.T, prime)
    return rows.T.copy(), pivots


def _reduce_in_turn(rows: Integers, prime: int) -> tuple[Integers, NDArray[np.intp]]:
    """Eliminate a pivot at a time. Where the sums have room, reduce an entry only to read it."""
    roomy = np.min_scalar_type(-len(rows) * (prime - 1) ** 2 - prime)
    has_room = roomy.kind == "i"
    work = rows.astype(roomy if has_room else rows.dtype, order="C")
    modulus = np.array(prime, work.dtype)  # spares each operation a conversion
    kept, pivots, inverses = [], [], []
    for index, unreduced in enumerate(work):
        row = unreduced % modulus
        pivot = row.astype(np.bool_).argmax()
        if lead := row.item(pivot):
            inverse = pow(lead, -1, prime)
            factors = work[:, pivot, None] % modulus
            factors[index] = 0
            if lead == 1:
                work -= factors * row
            elif lead == prime - 1:
                work += factors * row
            else:
                work -= factors * inverse % modulus * row
            if not has_room:
                work %= modulus
            kept.append(index)
            pivots.append(pivot)
            inverses.append(inverse)
    scaled = modular.residues(work[kept], prime) * np.array(inverses, work.dtype)[:, None]
    return modular.residues(scaled, prime).astype(rows.dtype), np.array(pivots, np.intp)


def _is_prime(number: int) -> bool:
    if number < 1 << 24:  # not worth the import
        return number > 1 and all(number % d for d in range(2, math.isqrt(number) + 1))
    from sympy import isprime

    return bool(isprime(number))
