"""Exact linear algebra over Z_M, for a modulus of any size."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: A matrix of integers, in a fixed-width type where that is exact and as objects otherwise.
Integers: TypeAlias = NDArray[Any]


def exact_dtype(modulus: int) -> np.dtype[Any]:
    """Return the narrowest type that holds a sum of two products of residues."""
    for candidate in (np.int8, np.int16, np.int32, np.int64):
        if 2 * modulus * modulus <= np.iinfo(candidate).max:
            return np.dtype(candidate)
    return np.dtype(object)


def residues(values: Integers, modulus: int) -> Integers:
    """Return ``values % modulus``, through the division that NumPy vectorises."""
    return np.asarray(values - values // modulus * modulus)


def matmul(left: Integers, right: Integers, modulus: int) -> Integers:
    """Return the product of two matrices of residues."""
    bound = max(left.shape[-1], 1) * modulus * modulus
    if bound < 2**53:
        kind = np.float32 if bound < 2**24 else np.float64
        product = (left.astype(kind) @ right.astype(kind)).astype(np.int64)
    else:
        product = left.astype(object) @ right.astype(object)
    return residues(product, modulus).astype(exact_dtype(modulus))


def howell_form(matrix: Integers, modulus: int, *, skip: int = 0) -> Integers:
    """Return the Howell normal form of a matrix of residues, without zero rows.

    Args:
        matrix: The rows that span the module.
        modulus: M.
        skip: Keep only the part of the span that is zero in this many leading columns.
    """
    work = np.array(matrix, dtype=exact_dtype(modulus), order="C")
    if not skip and _is_reduced(work):
        return work
    width = work.shape[1]
    form = np.zeros((min(width - skip, len(work) * modulus.bit_length()), width), work.dtype)
    rank = 0
    for column in range(width):
        live = np.flatnonzero(work[:, column])
        if not live.size:
            continue
        tail = work[:, column:]
        slot = _gather_gcd(tail, live, modulus)
        pivot = residues(tail[slot] * _normalising_unit(int(tail[slot, 0]), modulus), modulus)
        _reduce(tail, pivot, modulus)
        # This multiple is zero at the pivot, and later columns must account for it.
        tail[slot] = residues(pivot * (modulus // int(pivot[0])), modulus)
        if column >= skip:
            _reduce(form[:rank, column:], pivot, modulus)
            form[rank, column:] = pivot
            rank += 1
    return form[:rank, skip:]


def pivot_columns(form: Integers) -> NDArray[np.intp]:
    """Return the column of each row's first non-zero entry."""
    if not form.size:
        return np.zeros(0, np.intp)
    return np.asarray((form != 0).argmax(axis=1))


def has_unit_pivot(form: Integers) -> NDArray[np.bool_]:
    """Return which rows start with a 1."""
    return np.asarray(form[np.arange(len(form)), pivot_columns(form)] == 1)


def divide(rows: Integers, form: Integers, modulus: int) -> tuple[Integers, Integers]:
    """Write each row as ``coefficients @ form + remainder``, for a Howell form."""
    pivots, units = pivot_columns(form), has_unit_pivot(form)
    coefficients = np.zeros((len(rows), len(form)), form.dtype)
    # A pivot of 1 is alone in its column, so all such rows come off in one product.
    coefficients[:, units] = rows[:, pivots[units]]
    remainder = residues(rows - matmul(coefficients, form, modulus), modulus)
    for index in np.flatnonzero(~units):
        column = pivots[index]
        coefficients[:, index] = remainder[:, column] // form[index, column]
        _reduce(remainder[:, column:], form[index, column:], modulus)
    return coefficients, remainder


def cyclic_orders(form: Integers, modulus: int) -> list[int]:
    """Return the invariant factors of a Howell form's span, each dividing the next."""
    # Row and column spans are isomorphic, and taking them in turn ends in a diagonal.
    while np.count_nonzero(form) > len(form):
        if has_unit_pivot(form).all():
            return [modulus] * len(form)
        form = howell_form(form.T, modulus)
    orders = sorted(modulus // int(entry) for entry in form[form != 0])
    for i in range(len(orders)):
        for j in range(i + 1, len(orders)):
            a, b = orders[i], orders[j]
            orders[i], orders[j] = math.gcd(a, b), math.lcm(a, b)
    return [order for order in orders if order > 1]


def _is_reduced(rows: Integers) -> bool:
    """Return whether the rows are in reduced echelon form already, with every pivot 1."""
    if not rows.size:
        return not len(rows)
    pivots = pivot_columns(rows)
    return bool(
        (np.diff(pivots) > 0).all()
        and has_unit_pivot(rows).all()
        and np.count_nonzero(rows[:, pivots]) == len(rows)
    )


def _reduce(rows: Integers, pivot: Integers, modulus: int) -> None:
    """Subtract multiples of ``pivot`` until each row's first entry is below the pivot's."""
    quotients = rows[:, 0] // pivot[0]
    live = np.flatnonzero(quotients)
    if live.size:
        rows[live] = residues(rows[live] - quotients[live, None] * pivot, modulus)


def _gather_gcd(rows: Integers, live: NDArray[np.intp], modulus: int) -> int:
    """Combine rows until one's first entry generates the whole column's ideal; return it."""
    slot = int(live[np.gcd(rows[live, 0], modulus).argmin()])
    while (stray := np.flatnonzero(rows[:, 0] % math.gcd(int(rows[slot, 0]), modulus))).size:
        other = stray[0]
        a, b = int(rows[slot, 0]), int(rows[other, 0])
        common = math.gcd(a, b)
        a, b = a // common, b // common
        s = pow(a, -1, b)
        t = (1 - s * a) // b % modulus
        rows[slot], rows[other] = (
            residues(s * rows[slot] + t * rows[other], modulus),
            residues(a * rows[other] - b * rows[slot], modulus),
        )
    return slot


def _normalising_unit(entry: int, modulus: int) -> int:
    """Return a unit u with ``u * entry = gcd(entry, modulus)``."""
    common = math.gcd(entry, modulus)
    step = modulus // common
    unit = pow(entry // common, -1, step)
    while math.gcd(unit, modulus) != 1:
        unit += step
    return unit
