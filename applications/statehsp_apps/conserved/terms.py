"""What a sum of Pauli terms conserves. Its terms are the labels, so nothing is sampled."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers, modular
from statehsp.limits import require_memory
from statehsp.operators import Matrix, PauliSum
from statehsp_apps.conserved.answer import NearlyConserved
from statehsp_toolkit import fourier, paulis
from statehsp_toolkit.sums import POWERS_OF_I, ROUNDING


class Ranked(NamedTuple):
    """The strings that commute with every term, and those that nearly do, the least broken first.

    ``rounding`` is the largest term that breaks one of the former and was taken for zero.
    """

    exact: Integers
    near: tuple[NearlyConserved, ...]
    rounding: float


def ranked(operator: PauliSum, sites: Sequence[int], epsilon: float) -> Ranked:
    """Find the strings on some sites that no term breaks, or none of ε times the largest."""
    sizes = np.abs(operator.coefficients) * operator.rows.any(axis=1)
    largest, count = sizes.max(initial=0), len(operator.names)
    rows = operator.rows
    if sites != range(count):
        rows = rows.take([*sites, *(count + site for site in sites)], axis=1)
    is_large = sizes >= epsilon * largest
    candidates = commutant(rows[is_large])
    small = np.flatnonzero(~is_large)
    if not len(candidates) or not len(small):
        return Ranked(candidates, (), 0.0)
    small = small[np.argsort(-sizes[small], kind="stable")]
    breaks = paulis.anticommute(rows[small], candidates)
    if not breaks.any():
        return Ranked(candidates, (), 0.0)
    first = _first_of_each(breaks)
    # The terms' columns go from the largest down, so a pivot is the largest that breaks its row.
    table = np.hstack([breaks[first].T, candidates])
    form = AbelianGroup([2] * table.shape[1]).subgroup(table).matrix
    columns = np.concatenate([sizes[small[first]], np.zeros(rows.shape[1])])
    broken_by, strings = columns[modular.pivot_columns(form)], form[:, len(first) :]
    is_exact = broken_by <= ROUNDING * largest
    near = map(NearlyConserved, paulis.written(strings[~is_exact]), broken_by[~is_exact].tolist())
    return Ranked(strings[is_exact], tuple(near)[::-1], float(broken_by[is_exact].max(initial=0)))


def commutant(rows: Integers) -> Integers:
    """Return generators of the strings that commute with all of these."""
    labels = np.roll(rows, rows.shape[1] // 2, axis=1)
    return AbelianGroup([2] * rows.shape[1]).subgroup(labels).annihilator().matrix


def as_terms(operator: PauliSum | Matrix) -> PauliSum:
    """Expand a matrix on qubits in Pauli strings, without the terms that rounding leaves.

    The entries whose row and column differ by x are the Walsh transform of the terms X^x Z^z.
    """
    if isinstance(operator, PauliSum):
        return operator
    entries, qubits = operator.entries.tocoo(), operator.dimensions
    size, floor = entries.shape[0], ROUNDING * np.abs(entries.data).max(initial=0)
    flips = entries.row ^ entries.col
    order = np.argsort(flips)
    distinct, starts = np.unique(flips[order], return_index=True)
    rows, values = [np.zeros((0, 2 * len(qubits)), np.int8)], [np.zeros(0, np.complex128)]
    for flip, members in zip(distinct, np.split(order, starts)[1:], strict=True):
        diagonal = np.zeros(size, np.complex128)
        diagonal[entries.col[members]] = entries.data[members]
        spectrum = fourier.character_sums(diagonal, qubits) / size
        masks = np.flatnonzero(np.abs(spectrum) > floor)
        bits = fourier.digits_of(int(flip) * size + masks, qubits * 2)
        rows.append(bits.astype(np.int8))
        values.append(
            spectrum[masks] * POWERS_OF_I[-np.bitwise_count(masks & flip).astype(int) % 4]
        )
        if len(values) % 64 == 0:
            require_memory(sum(map(len, values)) * (10 * len(qubits) + 64), "the matrix's terms")
    return PauliSum(np.vstack(rows), np.concatenate(values), operator.names)


def _first_of_each(rows: Integers) -> Integers:
    """Return the index at which each distinct row first comes, in order."""
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    return np.sort(np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True)[1])
