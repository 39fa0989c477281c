"""Sums of products of Pauli or of fermionic operators, as sums of distinct Pauli strings."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.operators import PauliSum
from statehsp_plugins.readers import rules
from statehsp_toolkit.sums import POWERS_OF_I, collected

#: A product, as the site and the letter of each factor. No site comes twice.
Word = Iterable[tuple[int, str]]
#: Products of one length: each factor's mode, whether it creates, and each product's coefficient.
Ladders = tuple[NDArray[np.intp], NDArray[np.bool_], Complexes]


def from_rows(
    rows: Integers, values: Any, settings: Settings, names: Iterable[object] | None = None
) -> PauliSum:
    """Return the sum of these strings, in which one may come several times."""
    _require_sites(count := rows.shape[1] // 2, settings)
    packed, totals = collected(np.packbits(rows, axis=1), coefficients(values))
    rows = np.unpackbits(packed, axis=1, count=2 * count).view(np.int8)
    return PauliSum(rows, totals, tuple(map(str, range(count) if names is None else names)))


def from_words(
    words: Sequence[Word], values: Any, settings: Settings, names: Sequence[object] | None = None
) -> PauliSum:
    """Return a sum of products of Pauli operators. Without names, the highest site is the last."""
    factors = [(term, *factor) for term, word in enumerate(words) for factor in word]
    count = len(names) if names else max((site for _, site, _ in factors), default=-1) + 1
    _require_sites(count, settings)
    require_memory(6 * count * len(words), "the operator's terms")
    rows = np.zeros((len(words), 2 * count), np.int8)
    if factors:
        terms, sites, letters = map(np.array, zip(*factors, strict=True))
        rows[terms, sites] = np.isin(letters, ("X", "Y"))
        rows[terms, count + sites] = np.isin(letters, ("Z", "Y"))
    return from_rows(rows, values, settings, names)


def from_fermions(
    products: Sequence[Sequence[tuple[int, int]]], values: Any, settings: Settings
) -> PauliSum:
    """Return a sum of products of (mode, 1), which creates, and (mode, 0), which annihilates."""
    count = max((mode for product in products for mode, _ in product), default=-1) + 1
    _require_sites(count, settings)
    numbers, by_length = coefficients(values), defaultdict(list)
    for index, product in enumerate(products):
        by_length[len(product)].append(index)
    groups = []
    for length, members in by_length.items():
        table = np.array([products[k] for k in members], np.intp).reshape(len(members), length, 2)
        groups.append((table[..., 0], table[..., 1] == 1, numbers[members]))
    return jordan_wigner(groups, count, settings)


def jordan_wigner(groups: Sequence[Ladders], count: int, settings: Settings) -> PauliSum:
    """Map fermions on so many modes to qubits, with an occupied mode as 1."""
    _require_sites(count, settings)
    size = sum(len(modes) << modes.shape[1] for modes, _, _ in groups)
    require_memory(size * (count + 80), "the Jordan-Wigner map of the operator")
    strings, values = zip(*itertools.chain(*(_expanded(g, count) for g in groups)), strict=True)
    packed, totals = collected(np.vstack(strings), np.concatenate(values))
    x, z = (np.unpackbits(half, axis=1, count=count).view(np.int8) for half in np.hsplit(packed, 2))
    totals *= POWERS_OF_I[-(x & z).sum(axis=1) % 4]  # XZ = -iY
    return PauliSum(np.hstack([x, z]), totals, tuple(map(str, range(count))), is_fermionic=True)


def coefficients(values: Any) -> Complexes:
    """Return some coefficients as finite complex numbers."""
    try:
        numbers = np.array(values, np.complex128)
    except (TypeError, ValueError, RuntimeError, OverflowError):
        raise StateHSPError(
            "a coefficient of the operator is not a number",
            cure="Give each a value. Generic values give the symmetries that hold for all.",
        ) from None
    if not np.isfinite(numbers).all():
        raise StateHSPError("a coefficient is NaN or infinite", cure="Give finite numbers.")
    return numbers


def _expanded(group: Ladders, count: int) -> Iterator[tuple[NDArray[np.uint8], Complexes]]:
    """Yield the products' terms X^x Z^z, with packed bits.

    Mode j's ladder operator is X_j (1 ± Z_j) / 2 after a Z on each earlier mode, with + to create.
    """
    modes, creates, values = group
    own = np.packbits(np.eye(count, dtype=bool), axis=1)
    earlier = np.packbits(np.tri(count, k=-1, dtype=bool), axis=1)
    for choice in itertools.product((False, True), repeat=modes.shape[1]):
        x, z = np.zeros((2, len(modes), own.shape[1]), np.uint8)
        is_negated = np.zeros(len(modes), bool)
        for mode, is_creation, takes_z in zip(modes.T, creates.T, choice, strict=True):
            is_negated ^= (z & own[mode]).any(axis=1)  # X_j passes the Z that is there
            x ^= own[mode]
            z ^= earlier[mode]
            if takes_z:
                z ^= own[mode]
                is_negated ^= ~is_creation
        yield np.hstack([x, z]), np.where(is_negated, -values, values) / 2 ** len(choice)


def _require_sites(count: int, settings: Settings) -> None:
    if not count:
        raise StateHSPError("the operator acts on no site", cure="Give it a term that does.")
    rules.require_qubits(count, settings)
