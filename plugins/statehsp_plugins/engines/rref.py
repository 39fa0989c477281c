"""The reduced row echelon form for a prime modulus, kept up as rows arrive."""

from __future__ import annotations

import functools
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
    if roomy == np.int8:
        return _reduce_bytes(rows, prime)
    has_room = roomy.kind == "i"
    work = rows.astype(roomy if has_room else rows.dtype, order="C")
    kept, pivots = [], []
    for index, unreduced in enumerate(work):
        row = unreduced % prime
        pivot = row.astype(np.bool_).argmax()
        if lead := row.item(pivot):
            factors = work[:, pivot, None] % prime
            factors[index] = lead - 1  # which leaves this row with a lead of 1
            work -= factors * (row * pow(lead, -1, prime) % prime)
            if not has_room:
                work %= prime
            kept.append(index)
            pivots.append(pivot)
    return modular.residues(work[kept], prime).astype(rows.dtype), np.array(pivots, np.intp)


def _reduce_bytes(rows: Integers, prime: int) -> tuple[Integers, NDArray[np.intp]]:
    """Do the same for a tiny prime, where translating bytes is quicker than a call to NumPy."""
    work, tables, width = rows.astype(np.int8, order="C"), _quotients(prime), rows.shape[1]
    stored, term = bytearray(work.data), np.empty_like(work)
    work = np.frombuffer(stored, np.int8).reshape(work.shape)
    column, line = bytearray(len(work)), bytearray(width)
    factors, row = np.frombuffer(column, np.int8)[:, None], np.frombuffer(line, np.int8)
    kept, pivots = [], []
    for index in range(len(work)):
        own = stored[index * width : (index + 1) * width].translate(tables[1])
        if rest := own.lstrip(b"\0"):
            pivot, lead = width - len(rest), rest[0]
            line[:], column[:] = (
                own.translate(tables[lead]),
                stored[pivot::width].translate(tables[1]),
            )
            column[index] = lead - 1
            np.subtract(work, np.multiply(factors, row, term), work)
            kept.append(index)
            pivots.append(pivot)
    reduced = np.frombuffer(stored.translate(tables[1]), np.int8).reshape(work.shape)
    return reduced[kept].astype(rows.dtype, copy=False), np.array(pivots, np.intp)


@functools.cache
def _quotients(prime: int) -> dict[int, bytes]:
    """Return for each divisor the residue of every signed byte, divided by it."""
    values = np.arange(256).astype(np.int8).astype(np.int64)
    return {k: bytes((values * pow(k, -1, prime) % prime).tolist()) for k in range(1, prime)}


def _is_prime(number: int) -> bool:
    if number < 1 << 24:  # not worth the import
        return number > 1 and all(number % d for d in range(2, math.isqrt(number) + 1))
    from sympy import isprime

    return bool(isprime(number))
