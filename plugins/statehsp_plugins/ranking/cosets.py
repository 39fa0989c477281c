"""The elements of one subgroup modulo another, and a canonical name for each."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from statehsp import AbelianGroup, Subgroup
from statehsp.groups import Integers, modular
from statehsp_toolkit.fourier import digits_of


class Quotient(NamedTuple):
    """Each coset holds one sum of c_k times row k, with c_k below radix k."""

    group: AbelianGroup
    rows: Integers
    radices: list[int]

    @classmethod
    def of(cls, whole: Subgroup, part: Subgroup) -> Quotient:
        """Return the cosets of a subgroup in a larger one, by comparing their normal forms."""
        inner = dict(zip(_pivots(part), part.radices, strict=True))
        pairs = zip(_pivots(whole), whole.radices, strict=True)
        radices = [radix // inner.get(pivot, 1) for pivot, radix in pairs]
        kept = [index for index, radix in enumerate(radices) if radix > 1]
        return cls(whole.group, whole.matrix[kept], [radices[index] for index in kept])

    def halves(self) -> tuple[Integers, Integers]:
        """Return two short lists, such that each coset holds one sum of an element of each."""
        target, split = math.isqrt(math.prod(self.radices)), 0
        while math.prod(self.radices[:split]) < target:
            split += 1
        return self._sums(slice(split)), self._sums(slice(split, None))

    def _sums(self, which: slice) -> Integers:
        radices = self.radices[which]
        digits = digits_of(np.arange(math.prod(radices)), radices)
        return self.group.array(digits @ self.rows[which])


def extended(subgroup: Subgroup, rows: Integers) -> Subgroup:
    """Return the subgroup that another generates together with some elements."""
    return subgroup.group.subgroup(np.vstack([subgroup.matrix, rows])) if len(rows) else subgroup


def distinct(rows: Integers) -> Integers:
    """Return the first of each set of equal rows."""
    firsts: dict[bytes, int] = {}
    for index, row in enumerate(rows):
        firsts.setdefault(row.tobytes(), index)
    return rows[list(firsts.values())]


def representatives(rows: Integers, subgroup: Subgroup) -> Integers:
    """Return an element with few non-zero coordinates from each row's coset, the same for all."""
    group = subgroup.group
    _, remainders = modular.divide(group.lift(rows), group.lift(subgroup.matrix), group.exponent)
    rows = group.array(group.unlift(remainders)).copy()
    width = rows.shape[1]
    prices = width**2 + np.arange(width, dtype=np.float64)  # of equally many, the early ones win
    supports = (subgroup.matrix != 0) * prices
    active = np.arange(len(rows))
    while len(active):
        # A generator can lighten only a row that covers more than half of it.
        may_help = 2 * (rows[active] != 0) @ supports.T > supports.sum(axis=1)
        is_lighter = np.zeros(len(rows), bool)
        for index in np.flatnonzero(may_help.any(axis=0)):
            tried = active[may_help[:, index]]
            moved = group.array(rows[tried] + subgroup.matrix[index])
            better = (moved != 0) @ prices < (rows[tried] != 0) @ prices
            rows[tried[better]], is_lighter[tried[better]] = moved[better], True
        active = np.flatnonzero(is_lighter)
    return rows


def _pivots(subgroup: Subgroup) -> list[int]:
    return list(modular.pivot_columns(subgroup.matrix).tolist())
