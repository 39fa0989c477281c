"""The swaps of sites between two copies of a sparse state, of which only one is held."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from statehsp import Subgroup
from statehsp.base.packing import Packing, Words, merged
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import Representation
from statehsp_plugins.backends.simulators.common.rare import (
    ROUNDING,
    Candidates,
    SimulatedSource,
    union,
)
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.sparse.cuts import Cut
from statehsp_plugins.backends.simulators.sparse.fourier import sample_label
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet, Values

_CUTS_KEPT = 4


class SwapSource(SimulatedSource):
    """Only the sites where the two draws differ can be odd under their swap."""

    batch = 8
    patience = 64

    def __init__(
        self, ket: SparseKet, representation: Representation, rng: np.random.Generator
    ) -> None:
        super().__init__(representation.group, rng)
        self._ket = ket
        self._bits = Packing([2] * len(ket.dimensions))
        self._cut = functools.lru_cache(_CUTS_KEPT)(self._build_cut)
        self._rates: dict[tuple[int, ...], float] = {}

    def draw(self, shots: int) -> Integers:
        draws = self._ket.draw_places(2 * shots, self.rng).reshape(shots, 2)
        return np.array([self._label(self._ket.words[:, places]) for places in draws], np.int8)

    def factor(self, sites: Sequence[int]) -> Complexes:
        return self._ket.factor(sites)

    def proves(self, subgroup: Subgroup) -> bool:
        return all(self._is_product(tuple(row)) for row in subgroup.matrix.tolist())

    def _expectations(self, rows: Integers) -> Complexes:
        purities = []
        for row in map(tuple, rows.tolist()):
            if self._is_product(row):
                purities.append(1.0)
            else:
                purities.append(self._cut(row).purity())
                self._rates[row] = self._cut(row).rate
        return np.array(purities, np.complex128)

    def _candidates(self, rows: Integers) -> Candidates | None:
        pieces = [
            Candidates(self._rates[row], functools.partial(self._odd_label, row))
            for row in map(tuple, rows.tolist())
        ]
        return union(pieces, functools.partial(self.violated, rows), self.rng)

    def _odd_label(self, row: tuple[int, ...]) -> Integers | None:
        pair = self._cut(row).draw_odd(self.rng)
        return None if pair is None else self._label(pair, np.array(row))

    def _build_cut(self, row: tuple[int, ...]) -> Cut:
        ket = self._ket
        return Cut(ket, ket.packing.fields(np.array(row, bool)), ket.values)

    def _is_product(self, row: tuple[int, ...]) -> bool:
        """The only product that can match is that of the two slices through the anchor."""
        ket = self._ket
        if len(set(row)) == 1:
            return True
        side = ket.packing.fields(np.array(row, bool))
        product, norm = np.ones(1), 1.0
        for own in (side, ~side):
            is_in_slice = ~((ket.words ^ ket.anchor) & ~own).any(axis=0)
            piece = SparseKet(ket.packing, ket.words[:, is_in_slice] & own, ket.values[is_in_slice])
            product, norm = product * piece.at(ket.words & own), norm * piece.norm
        return bool(
            abs((product.conj() * ket.values).sum()) ** 2 > (1 - ROUNDING) * norm * ket.norm
        )

    def _label(self, pair: Words, odd_under: Integers | None = None) -> Integers:
        """Finish a sample from both copies' basis states, or from the part odd under a swap."""
        first, second = self._ket.packing.unpack(pair)
        differs = first != second
        points, values = self._orbit(pair)
        if odd_under is not None:
            # The projection adds each point's image, and the drawn point need not be 0 any more.
            step = self._bits.pack((odd_under * differs)[None])
            points, values = merged(np.hstack([points, points ^ step]), np.append(values, -values))
            points = points ^ points[:, [choose(np.abs(values) ** 2, self.rng)]]
        return np.asarray(sample_label(self._bits, points, values, self.rng) * differs)

    def _orbit(self, pair: Words) -> tuple[Words, Values]:
        """Return the sets of sites whose swap keeps both copies in the support, with amplitudes."""
        ket, packing = self._ket, self._ket.packing
        first, difference = pair[:, :1], pair[:, :1] ^ pair[:, 1:]
        places = np.flatnonzero(~((ket.words ^ first) & ~difference).any(axis=0))
        points = ket.words[:, places] ^ first
        values = ket.values[places] * ket.at(points ^ pair[:, 1:])
        if not packing.is_binary:
            changes = packing.unpack(points)
            is_swap = ((changes == 0) | (changes == packing.unpack(difference))).all(axis=1)
            points, values = self._bits.pack(changes != 0), values * is_swap
        return points[:, values != 0], values[values != 0]
