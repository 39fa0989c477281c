"""Fermionic swaps between two copies of a vector."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp import Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.representations import FermionSwaps
from statehsp_plugins.backends.simulators.common.exchange import (
    regrouping,
    slice_signs,
    swap_phases,
)
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.transforms import outer, sample_labels
from statehsp_plugins.backends.simulators.dense import products
from statehsp_plugins.backends.simulators.dense.copies import SwapSource
from statehsp_plugins.backends.simulators.dense.difference import Orbit
from statehsp_plugins.backends.simulators.dense.exchange import exchange_tensor, parity_tensor
from statehsp_plugins.backends.simulators.dense.layout import FlatKet
from statehsp_toolkit.fourier import digits_of

_NEGLIGIBLE = 1e-8  # a weight whose square is only rounding


class FermionSwapSource(SwapSource):
    """The orbits are those of qubits, with a phase for each site that is swapped."""

    def __init__(self, ket: FlatKet, swaps: FermionSwaps, rng: np.random.Generator) -> None:
        super().__init__(ket, swaps, rng)
        self._swaps = swaps

    def factor(self, sites: Sequence[int]) -> Complexes:
        return super().factor(sites) * slice_signs(self._swaps, sites, self._anchor)

    def proves(self, subgroup: Subgroup) -> bool:
        return SimulatedSource.proves(self, subgroup)

    def _expectations(self, rows: Integers) -> Complexes:
        return np.array([self._signed_purity(row == 1) for row in rows], np.complex128)

    def _signed_purity(self, side: NDArray[np.bool_]) -> float:
        require_memory(4 * self._tensor.nbytes, "regrouping the amplitudes across a cut")
        tensor = self._tensor * exchange_tensor(self._swaps, regrouping(side))
        parities, norm, total = parity_tensor(self._swaps, side), np.vdot(tensor, tensor).real, 0.0
        for sign in (1, -1):
            part = tensor * (parities == sign)
            if (weight := np.vdot(part, part).real / norm) > _NEGLIGIBLE:
                total += sign * weight**2 * products.purity(part, side)
        return total

    def _nearest_product(self, parts: Integers) -> Complexes:
        signs = exchange_tensor(self._swaps, regrouping(parts))
        return signs * products.nearest_product(self._tensor * signs, parts)

    def _orbit(self, draws: Integers) -> Orbit:
        plain = super()._orbit(draws)
        phases, settled = swap_phases(self._swaps, *draws)
        return plain._replace(
            label=lambda bits: plain.label(bits) + settled,
            phases=outer(np.multiply, (np.array([1, phase]) for phase in phases)),
        )

    def _labels(self, draws: Integers) -> Integers:
        return np.array([self._label(pair) for pair in draws])

    def _label(self, draws: Integers) -> Integers:
        require_memory(96 << int(np.count_nonzero(draws[0] != draws[1])), "one sample's orbit")
        orbit = self._orbit(draws)
        first, second = map(self._ket.at, orbit.indices)
        return orbit.label(sample_labels(first * second * orbit.phases, orbit.moduli, self.rng))

    def _all_overlaps(self) -> Complexes:
        return self._expectations(digits_of(np.arange(self.group.order), self.group.moduli))
