"""The sources of a chain whose labels come from a sweep along it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from statehsp import AbelianGroup, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import has_room
from statehsp.representations import Representation, WeylStrings
from statehsp.representations.fermions import Parities
from statehsp.states import MatrixProductState
from statehsp_plugins.backends.simulators.common.one_copy import (
    Ket,
    ProjectionSource,
    eigenstrings,
    fixed_part,
    leak,
)
from statehsp_plugins.backends.simulators.common.rare import (
    Candidates,
    SimulatedSource,
    deferred,
    union,
)
from statehsp_plugins.backends.simulators.common.structure import parts_of
from statehsp_plugins.backends.simulators.common.transforms import outer
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.backends.simulators.mps.cuts import Cuts, Slices
from statehsp_plugins.backends.simulators.mps.sweeps import Sweep

_SLICINGS = 4
_SLICE_SLACK = 16  # a product of slices has on average 3 times the rate of the purities' deficits


class LocalSource(ProjectionSource):
    """One copy, measured site by site."""

    def __init__(
        self, chain: Chain, representation: Representation, sweep: Sweep, rng: np.random.Generator
    ) -> None:
        super().__init__(chain, representation, rng)
        self._chain, self._sweep = chain, sweep
        self.batch = sweep.batch(chain)

    def draw(self, shots: int) -> Integers:
        return self._sweep.draw(self._chain, shots, self.rng)

    def _on(self, ket: Ket) -> SimulatedSource:
        assert isinstance(ket, Chain)
        return LocalSource(ket, self._representation, self._sweep, self.rng)


class CopiesSource(SimulatedSource):
    """Several copies, measured site by site."""

    def __init__(
        self, chain: Chain, representation: Representation, sweep: Sweep, rng: np.random.Generator
    ) -> None:
        super().__init__(representation.group, rng)
        self._chain, self._sweep, self._cuts = chain, sweep, Cuts(chain)
        self._copies, self._dimensions = representation.copies, representation.dimensions
        self.batch = sweep.batch(chain)

    def draw(self, shots: int) -> Integers:
        return self._sweep.draw(self._chain, shots, self.rng)

    def factor(self, sites: Sequence[int]) -> Complexes:
        order = np.array(self._chain.order)
        side = np.isin(order, sites)
        own = MatrixProductState(self._slices.side(side))
        axes = [order[side].tolist().index(site) for site in sites]
        return own.vector().reshape(own.dimensions).transpose(axes).ravel()

    @functools.cached_property
    def _slices(self) -> Slices:
        return Slices(self._chain, self._anchor)

    @functools.cached_property
    def _anchor(self) -> Integers:
        return np.asarray(self._chain.draw(1, np.random.default_rng(0))[0])

    def _expectations(self, rows: Integers) -> Complexes:
        raise UnsupportedError("mps has no overlaps for this representation")

    def _fits(self, bond: float) -> bool:
        """Return whether there is room to sample beside an eigenvector with this bond."""
        total = int(bond) + self._chain.bond
        return has_room(64 * self._sweep.held(total) + 128 * len(self._dimensions) * total**2)

    def _beside(self, eigenvector: Sequence[Complexes]) -> Candidates:
        """Return the samples of ψ^D - φ^D, as a vector on the first bonds of one chain for both."""
        apart = np.eye(2, dtype=np.complex128)
        both = Chain.stacked([self._chain.tensors, eigenvector], self._chain.order, apart)
        psi, phi = both.entry / np.linalg.norm(both.entry, axis=1, keepdims=True)
        start = outer(np.multiply, [psi] * self._copies)
        start -= outer(np.multiply, [phi * np.vdot(phi, psi)] * self._copies)
        rate = float(np.vdot(start, start).real)
        shots = min(self._sweep.batch(both), 2 * len(self._dimensions))
        batches = (self._sweep.draw(both, shots, self.rng, start) for _ in itertools.count())
        return Candidates(rate, itertools.chain.from_iterable(batches).__next__)


class SwapSource(CopiesSource):
    """Cuts. The eigenvector beside them is the product of the parts that they carve."""

    _parities: Parities | None = None

    def _expectations(self, rows: Integers) -> Complexes:
        sides = rows[:, self._chain.order] == 1
        return np.array([self._cuts.purity(side) for side in sides], np.complex128)

    def _candidates(self, rows: Integers) -> Candidates | None:
        parts, deficits = parts_of(rows[:, self._chain.order]), 1 - abs(self.expectations(rows))
        least, found = math.sqrt(deficits.min() / len(parts)) / 10, None
        for _ in range(_SLICINGS):
            slices = Slices(self._chain, self._chain.draw(1, self.rng)[0])
            product = slices.product(parts, least, self._parities)
            if product and self._fits(max(map(len, product))):
                found = self._beside(product)
                if found.rate <= _SLICE_SLACK * deficits.sum():
                    break
        return found


class WeylSource(CopiesSource):
    """Weyl operators. The eigenvector beside one is the state's projection."""

    def _expectations(self, rows: Integers) -> Complexes:
        group = AbelianGroup([self._copies] * len(rows))
        strings = WeylStrings(group, self._dimensions, *np.hsplit(rows, 2))
        return self._chain.overlaps(strings, np.eye(len(rows), dtype=np.int8)) ** self._copies

    def _candidates(self, rows: Integers) -> Candidates | None:
        if not self._fits(self._copies * self._chain.bond):
            return None
        strings, overlaps = eigenstrings(self._chain, self._dimensions, rows)

        def build(index: int) -> Candidates:
            projected = fixed_part(self._chain, strings, index)[0]
            assert isinstance(projected, Chain)
            return self._beside(projected.tensors)

        bounds = enumerate(self._copies * leak(overlaps, self._copies))
        pieces = [deferred(bound, functools.partial(build, k), self.rng) for k, bound in bounds]
        return union(pieces, functools.partial(self.violated, rows), self.rng)
