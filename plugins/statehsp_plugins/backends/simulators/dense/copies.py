"""Sources for the representations on several copies, which never hold more than one."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp import Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.interfaces import Coset
from statehsp.limits import require_memory
from statehsp.representations import Representation, SiteSwaps
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.common.one_copy import EXACT, conjugate_characters
from statehsp_plugins.backends.simulators.common.transforms import (
    digits_of,
    outer,
    strides_of,
    transform,
)
from statehsp_plugins.backends.simulators.dense.full import SHARED_PASS
from statehsp_plugins.backends.simulators.dense.layout import FlatKet

_TABLE_PAYS_FROM = 256  # labels drawn
_SMALL_TABLE = 1 << 20


def table_work(representation: Representation) -> int:
    """Return about how many amplitudes go into the table of every overlap."""
    size = math.prod(representation.dimensions)
    return representation.group.order * (size // 4 if isinstance(representation, SiteSwaps) else 1)


class _OrbitSource(Source):
    """Samples by orbits. Where every overlap can be listed, it also knows the exact law."""

    batch = 8

    def __init__(
        self, ket: FlatKet, representation: Representation, rng: np.random.Generator
    ) -> None:
        super().__init__(representation.group, rng)
        self._ket = ket
        self._copies = representation.copies
        self._is_small = table_work(representation) <= _SMALL_TABLE

    @abstractmethod
    def _labels(self, draws: Integers) -> Integers:
        """Return a label for each set of draws, which have the shape (shots, copies, sites)."""

    @abstractmethod
    def _all_overlaps(self) -> Complexes:
        """Return ⟨R(g)⟩ at each flat index g."""

    def draw(self, shots: int) -> Integers:
        if self._is_small and shots >= _TABLE_PAYS_FROM:
            law = self._law * (self._law > EXACT)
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
        require_memory(64 * self.group.order, "the table of overlaps", "Use --sampler copy.")
        return self._all_overlaps()

    @cached_property
    def _law(self) -> NDArray[np.float64]:
        return transform(self._overlaps, self.group.moduli).real / math.sqrt(self.group.order)


class SwapSource(_OrbitSource):
    """Only the sites where the two draws differ can be odd under their swap."""

    def proves(self, subgroup: Subgroup) -> bool:
        # Exact cuts are closed under intersection, so test the parts that the generators carve.
        parts = np.unique(subgroup.matrix, axis=1, return_inverse=True)[1]
        return self._ket.factorises(parts.ravel())

    def _labels(self, draws: Integers) -> Integers:
        labels = np.zeros(draws.shape[::2], np.int8)
        for label, (first, second) in zip(labels, draws, strict=True):
            label[first != second] = self._ket.cut_label(first, second, self.rng)
        return labels

    def _all_overlaps(self) -> Complexes:
        tensor = self._ket.full().reshape(self._ket.dimensions)
        purities = np.ones(self.group.order, np.complex128)
        for index, side in enumerate(
            digits_of(np.arange(self.group.order // 2), self.group.moduli)
        ):
            rows = math.prod(np.compress(side, tensor.shape).tolist())
            matrix = tensor.transpose(np.argsort(-side, kind="stable")).reshape(rows, -1)
            matrix = min(matrix, matrix.T, key=len)
            density = matrix @ matrix.conj().T
            purities[[index, ~index]] = np.vdot(density, density) / density.trace() ** 2
        return purities


class WeylSource(_OrbitSource):
    """The draws settle the clocks' half of the label, and one pass settles the shifts' half."""

    def proves(self, subgroup: Subgroup) -> bool:
        x, z = np.hsplit(subgroup.matrix, 2)
        if subgroup.order > math.prod(self._ket.dimensions):
            return False
        return bool((np.abs(self._ket.weyl_overlaps(x, z)) > 1 - EXACT).all())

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
