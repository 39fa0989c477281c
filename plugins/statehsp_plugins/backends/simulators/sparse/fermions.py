"""Fermionic swaps between two copies of a sparse state."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import Subgroup
from statehsp.base.packing import Words, merged
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import FermionSwaps
from statehsp.representations.fermions import exchange_signs
from statehsp_plugins.backends.simulators.common.exchange import (
    regrouping,
    slice_signs,
    swap_phases,
)
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.sparse.cuts import Cut
from statehsp_plugins.backends.simulators.sparse.fourier import sample_label
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet, Values
from statehsp_plugins.backends.simulators.sparse.swaps import SwapSource

_NEGLIGIBLE = 1e-8  # a weight whose square is only rounding
_CUTS_KEPT = 4

_Row = tuple[int, ...]


class _Sectors(NamedTuple):
    """A state with one side's modes brought together, split by that side's parity.

    Attributes:
        sign: The swap's usual eigenvalue, which the heavier parity gives.
        usual: The cut of the part with that parity.
        rest: The amplitudes of the other part.
        weight: The weight of the other part.
    """

    sign: int
    usual: Cut
    rest: Values
    weight: float


class FermionSwapSource(SwapSource):
    """The orbits are those of qubits, with a phase for each site that is swapped."""

    def __init__(self, ket: SparseKet, swaps: FermionSwaps, rng: np.random.Generator) -> None:
        super().__init__(ket, swaps, rng)
        self._swaps = swaps
        self._sectors = functools.lru_cache(_CUTS_KEPT)(self._split)

    def factor(self, sites: Sequence[int]) -> Complexes:
        [anchor] = self._ket.packing.unpack(self._ket.anchor)
        return super().factor(sites) * slice_signs(self._swaps, sites, anchor)

    def proves(self, subgroup: Subgroup) -> bool:
        return SimulatedSource.proves(self, subgroup)

    def _expectations(self, rows: Integers) -> Complexes:
        values = []
        for row in map(tuple, rows.tolist()):
            sign, usual, rest, weight = self._sectors(row)
            value = (1 - weight) ** 2 * usual.purity()
            if weight > _NEGLIGIBLE:
                value -= weight**2 * self._cut_of(row, rest / np.sqrt(weight)).purity()
            self._rates[row] = (1 - weight) ** 2 * usual.rate + 1 - (1 - weight) ** 2
            values.append(sign * value)
        return np.array(values, np.complex128)

    def _split(self, row: _Row) -> _Sectors:
        ket, side = self._ket, np.array(row, bool)
        signs, is_odd = np.empty(len(ket.values), np.int8), np.empty(len(ket.values), bool)
        for batch in ket.packing.batches(len(signs)):
            odd = self._swaps.odd_sites(ket.packing.unpack(ket.words[:, batch]))
            signs[batch] = exchange_signs(regrouping(side), odd)
            is_odd[batch] = np.logical_xor.reduce(odd & side, axis=1)
        weights = np.bincount(is_odd, np.abs(ket.values) ** 2, 2) / ket.norm
        heavier, values = int(weights.argmax()), ket.values * signs
        usual = self._cut_of(row, values * (is_odd == heavier) / np.sqrt(weights[heavier]))
        return _Sectors(1 - 2 * heavier, usual, values * (is_odd != heavier), weights[1 - heavier])

    def _cut_of(self, row: _Row, values: Values) -> Cut:
        return Cut(self._ket, self._ket.packing.fields(np.array(row, bool)), values)

    def _odd_label(self, row: _Row) -> Integers | None:
        """Draw from the part of both copies on which a swap has its unusual eigenvalue.

        Where both copies have the usual parity, that is as for qubits. Any other pair of draws is
        so rare that it can be kept or dropped by its own amplitudes.
        """
        sign, usual, rest, weight = self._sectors(row)
        is_rare = self.rng.random() * self._rates[row] < 1 - (1 - weight) ** 2
        pair = self._rare_pair(rest, weight) if is_rare else usual.draw_odd(self.rng)
        if pair is None:
            return None
        points, values, differs, settled = self._signed_orbit(pair)
        step = self._bits.pack((np.array(row) * differs)[None])
        factor = -sign * (-1) ** int(settled @ row % 2)
        if is_rare:
            own, image = (values[(points == each).all(axis=0)].sum() for each in (0 * step, step))
            bound = 2 * (abs(own) ** 2 + abs(image) ** 2)
            if self.rng.random() * bound >= abs(own + factor * image) ** 2:
                return None
        both = np.hstack([points, points ^ step])
        points, values = merged(both, np.append(values, factor * values))
        points = points ^ points[:, [choose(np.abs(values) ** 2, self.rng)]]
        return np.asarray(sample_label(self._bits, points, values, self.rng) * differs + settled)

    def _rare_pair(self, rest: Values, weight: float) -> Words:
        """Draw both copies, given that not both have the usual parity."""
        rare = np.abs(rest) ** 2
        is_first_rare = self.rng.random() * (2 - weight) < 1
        anything = np.abs(self._ket.values) ** 2
        laws = (rare, anything) if is_first_rare else (anything * (rare == 0), rare)
        return self._ket.words[:, [choose(law, self.rng) for law in laws]]

    def _label(self, pair: Words, odd_under: Integers | None = None) -> Integers:
        points, values, differs, settled = self._signed_orbit(pair)
        return np.asarray(sample_label(self._bits, points, values, self.rng) * differs + settled)

    def _signed_orbit(self, pair: Words) -> tuple[Words, Values, NDArray[np.bool_], Integers]:
        """Return the orbit with its phases, where the draws differ, and the label elsewhere."""
        first, second = self._ket.packing.unpack(pair)
        phases, settled = swap_phases(self._swaps, first, second)
        points, values = self._orbit(pair)
        swapped = self._bits.unpack(points, np.flatnonzero(first != second))
        return points, values * np.exp(1j * (swapped @ np.angle(phases))), first != second, settled
