"""Sources for the representations on several copies, which never hold more than one."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.interfaces import Coset
from statehsp.limits import has_room, require_memory
from statehsp.messages import Message, Setting
from statehsp.representations import FermionSwaps, Representation, SiteSwaps
from statehsp_plugins.backends.simulators.common.one_copy import (
    Ket,
    conjugate_characters,
    eigenstrings,
    fixed_part,
    leak,
)
from statehsp_plugins.backends.simulators.common.rare import (
    ROUNDING,
    Candidates,
    SimulatedSource,
    deferred,
)
from statehsp_plugins.backends.simulators.common.structure import parts_of
from statehsp_plugins.backends.simulators.common.transforms import outer, transform
from statehsp_plugins.backends.simulators.dense import difference, products
from statehsp_plugins.backends.simulators.dense.difference import Orbit
from statehsp_plugins.backends.simulators.dense.full import SHARED_PASS
from statehsp_plugins.backends.simulators.dense.layout import FlatKet
from statehsp_toolkit.fourier import digits_of, strides_of

_TABLE_PAYS_FROM = 256  # labels drawn
_SMALL_TABLE = 1 << 20
_ANCHORS = 8


def table_work(representation: Representation) -> int:
    """Return about how many amplitudes go into the table of every overlap."""
    size = math.prod(representation.dimensions)
    if isinstance(representation, FermionSwaps):  # each purity takes many more steps
        return representation.group.order * max(size, 1 << 14)
    return representation.group.order * (size // 4 if isinstance(representation, SiteSwaps) else 1)


class _OrbitSource(SimulatedSource):
    """Samples by orbits. Where every overlap can be listed, it also knows the exact law."""

    batch = 8

    def __init__(
        self, ket: FlatKet, representation: Representation, rng: np.random.Generator
    ) -> None:
        super().__init__(representation.group, rng)
        self._ket = ket
        self._copies = representation.copies
        # On too few copies, the operators of sites that are traced out have no joint law.
        has_law = self._copies % self.group.exponent == 0
        self._is_small = has_law and table_work(representation) <= _SMALL_TABLE

    @abstractmethod
    def _labels(self, draws: Integers) -> Integers:
        """Return a label for each set of draws, which have the shape (shots, copies, sites)."""

    @abstractmethod
    def _all_overlaps(self) -> Complexes:
        """Return ⟨R(g)⟩ at each flat index g."""

    @abstractmethod
    def _orbit(self, draws: Integers) -> Orbit:
        """Return the orbit of one draw from each copy."""

    def factor(self, sites: Sequence[int]) -> Complexes:
        ket = self._ket
        require_memory(48 * math.prod(ket.dimensions[site] for site in sites), "a factor's state")
        steps = ((np.arange(ket.dimensions[s]) - self._anchor[s]) * ket.strides[s] for s in sites)
        vector = ket.at(self._anchor @ ket.strides + outer(np.add, steps))
        return np.asarray(vector / np.linalg.norm(vector))

    @cached_property
    def _anchor(self) -> Integers:
        """A heavy basis state. A factor is the slice through it."""
        draws = self._ket.draw(_ANCHORS, np.random.default_rng(0))
        return np.asarray(draws[np.abs(self._ket.at(draws @ self._ket.strides)).argmax()])

    @cached_property
    def _tensor(self) -> Complexes:
        return self._ket.full().reshape(self._ket.dimensions)

    @property
    def _has_room(self) -> bool:
        return has_room(difference.BYTES * self._copies * math.prod(self._ket.dimensions))

    def _beside(self, eigenvector: Complexes) -> Candidates:
        return difference.difference_candidates(
            self._tensor.ravel(),
            eigenvector,
            self._ket.dimensions,
            self._copies,
            self._orbit,
            self.rng,
        )

    def draw(self, shots: int) -> Integers:
        if self._is_small and shots >= _TABLE_PAYS_FROM:
            law = self._law * (self._law > ROUNDING)
            return digits_of(self.rng.choice(len(law), shots, p=law / law.sum()), self.group.moduli)
        draws = self._ket.draw(shots * self._copies, self.rng).reshape(shots, self._copies, -1)
        starts = range(0, shots, SHARED_PASS)
        return np.concatenate([self._labels(draws[s : s + SHARED_PASS]) for s in starts])

    def escape_probability(self, coset: Coset) -> float:
        # Sum over the coset or over its dual, whichever is shorter: at most √|G| terms.
        strides, group = strides_of(self.group.moduli), self.group
        if coset.span.order**2 <= group.order:
            labels = group.array(group.subgroup(coset.span.rows()).elements() + coset.origin)
            return 1 - float(self._law[labels @ strides].sum())
        elements = coset.span.kernel().elements()
        terms = conjugate_characters(coset, elements) * self._overlaps[elements @ strides]
        return 1 - float(terms.mean().real)

    @cached_property
    def _overlaps(self) -> Complexes:
        require_memory(
            64 * self.group.order,
            "the table of overlaps",
            Message("Use {}.", Setting("sampler", "copy")),
        )
        return self._all_overlaps()

    @cached_property
    def _law(self) -> NDArray[np.float64]:
        return transform(self._overlaps, self.group.moduli).real / math.sqrt(self.group.order)


class SwapSource(_OrbitSource):
    """Only the sites where the two draws differ can be odd under their swap."""

    def __init__(
        self, ket: FlatKet, representation: Representation, rng: np.random.Generator
    ) -> None:
        super().__init__(ket, representation, rng)
        # A sample reads about the square root of the amplitudes that a purity does.
        self.patience = max(math.isqrt(math.prod(ket.dimensions)) // 64, 16)

    def proves(self, subgroup: Subgroup) -> bool:
        return self._ket.factorises(parts_of(subgroup.matrix))

    def _expectations(self, rows: Integers) -> Complexes:
        if self._ket.factorises(parts_of(rows)):
            return np.ones(len(rows), np.complex128)
        sides = [
            tuple(min(np.flatnonzero(row), np.flatnonzero(1 - row), key=lambda s: (len(s), *s)))
            for row in rows
        ]
        lone = [side for side in dict.fromkeys(sides) if len(side) == 1]
        known: dict[tuple[Any, ...], float] = dict(
            zip(lone, products.site_purities(self._tensor, np.ravel(lone).tolist()), strict=True)
        )
        for side, row in zip(sides, rows, strict=True):
            if side not in known:
                known[side] = products.purity(self._tensor, row == 1) if side else 1.0
        return np.array([known[side] for side in sides], np.complex128)

    def _candidates(self, rows: Integers) -> Candidates | None:
        if not self._has_room:
            return None

        def build() -> Candidates:
            return self._beside(self._nearest_product(parts_of(rows)).ravel())

        if rows.sum(axis=0).max() > 1:
            return build()
        # The product of the parts' leading Schmidt vectors has a rate of at most half this.
        return deferred(8 * float((1 - abs(self.expectations(rows))).sum()), build, self.rng)

    def _nearest_product(self, parts: Integers) -> Complexes:
        return products.nearest_product(self._tensor, parts)

    def _orbit(self, draws: Integers) -> Orbit:
        (first, second), strides = draws, self._ket.strides
        differing = np.flatnonzero(first != second)
        moves = outer(np.add, np.outer(((second - first) * strides)[differing], [0, 1]))
        places = np.eye(len(first), dtype=np.int64)[differing]
        indices = [first @ strides + moves, second @ strides - moves]
        return Orbit(indices, [2] * len(differing), lambda bits: bits @ places)

    def _labels(self, draws: Integers) -> Integers:
        labels = np.zeros(draws.shape[::2], np.int8)
        for label, (first, second) in zip(labels, draws, strict=True):
            label[first != second] = self._ket.cut_label(first, second, self.rng)
        return labels

    def _all_overlaps(self) -> Complexes:
        purities = np.ones(self.group.order, np.complex128)
        for index, row in enumerate(digits_of(np.arange(self.group.order // 2), self.group.moduli)):
            purities[[index, ~index]] = products.purity(self._tensor, row == 1)
        return purities


class WeylSource(_OrbitSource):
    """The draws settle the clocks' half of the label, and one pass settles the shifts' half."""

    def proves(self, subgroup: Subgroup) -> bool:
        return subgroup.order <= math.prod(self._ket.dimensions) and super().proves(subgroup)

    def _expectations(self, rows: Integers) -> Complexes:
        return self._ket.weyl_overlaps(*np.hsplit(rows, 2)) ** self._copies

    def _candidates(self, rows: Integers) -> Candidates | None:
        if not self._has_room:
            return None
        strings, overlaps = eigenstrings(self._ket, self._ket.dimensions, rows)

        def build() -> Candidates:
            ket: Ket = self._ket
            for index in range(len(rows)):
                ket = fixed_part(ket, strings, index)[0]
            assert isinstance(ket, FlatKet)
            return self._beside(ket.full())

        return deferred(self._copies**2 * leak(overlaps, self._copies).sum(), build, self.rng)

    def _orbit(self, draws: Integers) -> Orbit:
        indices = [outer(np.add, self._ket.shift_terms(draw)) for draw in draws]
        clocks = draws.sum(axis=0)
        return Orbit(indices, self._ket.dimensions, lambda shifts: -np.hstack([shifts, clocks]))

    def _labels(self, draws: Integers) -> Integers:
        return -np.hstack([self._ket.shift_labels(draws, self.rng), draws.sum(axis=1)])

    def _all_overlaps(self) -> Complexes:
        ket, vector = self._ket, self._ket.full()
        table = np.empty((len(vector), len(vector)), np.complex128)
        scale = math.sqrt(len(vector)) / np.vdot(vector, vector)
        for row, x in zip(table, digits_of(np.arange(len(vector)), ket.dimensions), strict=True):
            products = vector[outer(np.add, ket.shift_terms(x))].conj() * vector
            row[:] = (scale * transform(products, ket.dimensions)) ** self._copies
        return table.ravel()
