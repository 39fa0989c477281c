"""Fermionic swaps between two copies of a chain, whose tensors are in the sites' order."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import FermionSwaps, Representation
from statehsp_plugins.backends.simulators.common.exchange import slice_signs
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.backends.simulators.mps.cuts import Cuts, Side
from statehsp_plugins.backends.simulators.mps.sources import SwapSource
from statehsp_plugins.backends.simulators.mps.sweeps import Sweep

_NEGLIGIBLE = 1e-8  # a weight whose square is only rounding


class FermionSwapSource(SwapSource):
    """The sweep is the measurement's own. Only the reports and the eigenvector need signs."""

    def __init__(
        self, chain: Chain, representation: Representation, sweep: Sweep, rng: np.random.Generator
    ) -> None:
        super().__init__(chain, representation, sweep, rng)
        assert isinstance(representation, FermionSwaps)
        self._swaps, self._parities = representation, representation.parities
        starts = [site for site, tensor in enumerate(chain.tensors) if len(tensor) == 1]
        self._stretches = list(itertools.pairwise([*starts, len(chain.tensors)]))

    def factor(self, sites: Sequence[int]) -> Complexes:
        return super().factor(sites) * slice_signs(self._swaps, sites, self._anchor)

    def _expectations(self, rows: Integers) -> Complexes:
        # Stretches that a bond of 1 parts are independent, and each has a definite parity.
        values = (
            math.prod(self._signed_purity(a, b, row[a:b] == 1) for a, b in self._stretches)
            for row in rows
        )
        return np.fromiter(values, np.complex128)

    @functools.cached_property
    def _is_odd(self) -> Side:
        return self._swaps.odd_sites(self._anchor)

    def _signed_purity(self, start: int, stop: int, side: Side) -> float:
        """Return the purity of the even part of a side's state, less that of the odd part."""
        if not side.any():
            return 1.0
        if side.all():
            return -1.0 if self._is_odd[start:stop].sum() % 2 else 1.0
        tensors, parities = self._chain.tensors[start:stop], self._swaps.parities[start:stop]
        places = zip(tensors, parities, side, strict=True)
        first, *middle, last = itertools.starmap(_carrying_parity, places)
        total = 0.0
        for parity, sign in enumerate((1, -1)):
            part = Chain([first[:1], *middle, last[:, :, parity, None]])
            if (weight := abs(part.entry[0, 0]) ** 2) > _NEGLIGIBLE:
                total += sign * weight**2 * Cuts(part).purity(side)
        return total


def _carrying_parity(tensor: Complexes, parities: Sequence[int], is_inside: bool) -> Complexes:
    """Add to the bonds the parity of the side so far, which the other side's fermions pass."""
    odd = np.array(parities)
    step = np.zeros((2, len(odd), 2))
    for parity in (0, 1):
        if is_inside:
            step[parity, np.arange(len(odd)), parity ^ odd] = 1
        else:
            step[parity, :, parity] = 1 - 2 * parity * odd
    joined = np.einsum("psq,asb->pasqb", step, tensor)
    return np.asarray(joined.reshape(2 * len(tensor), len(odd), -1))
