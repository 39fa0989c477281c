"""Howell's elimination over Z_M, for a modulus of any size."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from statehsp.groups.modular import (
    Integers,
    exact_dtype,
    has_unit_pivot,
    pivot_columns,
    reduce_by,
    residues,
)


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
        reduce_by(tail, pivot, modulus)
        # This multiple is zero at the pivot, and later columns must account for it.
        tail[slot] = residues(pivot * (modulus // int(pivot[0])), modulus)
        if column >= skip:
            reduce_by(form[:rank, column:], pivot, modulus)
            form[rank, column:] = pivot
            rank += 1
    return form[:rank, skip:]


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
