"""Weyl operators on several copies of a sparse state, of which only one is held."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from statehsp import Subgroup
from statehsp.base.packing import Words
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import Representation
from statehsp_plugins.backends.simulators.common.one_copy import eigenstrings, weyl_products
from statehsp_plugins.backends.simulators.common.rare import ROUNDING, Candidates, SimulatedSource
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.sparse.fourier import Peaked, sample_label
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet, Values
from statehsp_plugins.backends.simulators.sparse.words import Places, characters, shifted

_LEAST_ACCEPTANCE = 1 / 8


class WeylSource(SimulatedSource):
    """A draw from each copy settles the clocks' half of the label, and its orbit the other half."""

    batch = 2

    def __init__(
        self, ket: SparseKet, representation: Representation, rng: np.random.Generator
    ) -> None:
        super().__init__(representation.group, rng)
        self._ket = ket
        self._copies = representation.copies

    def draw(self, shots: int) -> Integers:
        draws = self._ket.draw_places(shots * self._copies, self.rng).reshape(shots, -1)
        return np.array(list(map(self._plain_label, draws)))

    def proves(self, subgroup: Subgroup) -> bool:
        # Each overlap takes a pass, so stop at the first that falls short.
        return subgroup.order <= math.prod(self._ket.dimensions) and all(
            abs(self.expectations(row[None])[0]) > 1 - ROUNDING for row in subgroup.matrix
        )

    def _expectations(self, rows: Integers) -> Complexes:
        overlaps = list(map(self._ket.weyl_overlap, *np.hsplit(rows, 2)))
        return np.array(overlaps, np.complex128) ** self._copies

    def _candidates(self, rows: Integers) -> Candidates | None:
        """The copies of an eigenvector φ never escape, so draw from ψ^D - φ^D alone.

        With η = ψ - φ, that is the sum of the D products φ^k η ψ^(D-k-1). A draw from one of them,
        kept by rejection, is a draw from their sum.
        """
        psi, copies = self._ket, self._copies
        x, z = np.hsplit(rows, 2)
        if self.group.pairing(np.hstack([-z, x]), rows).any():
            return None
        phi = self._eigenvector(rows)
        eta = psi.with_values(psi.values - phi.values)
        terms = [[phi] * k + [eta] + [psi] * (copies - k - 1) for k in range(copies)]
        weights = np.array([math.prod(ket.norm / psi.norm for ket in term) for term in terms])

        def draw() -> Integers | None:
            term = terms[int(choose(weights, self.rng))]
            draws = np.concatenate([ket.draw_places(1, self.rng) for ket in term])
            parts = np.array([_product(each, list(draws)) for each in terms])
            if self.rng.random() * copies * (np.abs(parts) ** 2).sum() >= abs(parts.sum()) ** 2:
                return None
            return self._label(draws, terms)

        return Candidates(copies * float(weights.sum()), draw)

    def _eigenvector(self, rows: Integers) -> SparseKet:
        """Project on each string's usual eigenvalue, without the orbits that leave the support."""
        ket = self._ket
        strings, values = eigenstrings(ket, ket.dimensions, rows)[0], ket.values
        for unit, order in zip(np.eye(len(rows), dtype=int), strings.group.moduli, strict=True):
            total, is_whole = values.astype(np.complex128), values != 0
            powers = weyl_products(strings, np.outer(range(1, order), unit))
            for x, z, phase in zip(*powers, strict=True):
                partners = values
                if x.any():
                    partners = ket.with_values(values).at(shifted(ket.packing, ket.words, x))
                    is_whole &= partners != 0
                total += partners * np.conj(phase * characters(ket.packing, ket.words, z))
            values = np.where(is_whole, total / order, 0)
        return ket.with_values(values)

    def _plain_label(self, draws: Places) -> Integers:
        """Where one basis state dominates, most draws agree, and those share one orbit."""
        ket = self._ket
        if (draws != draws[0]).any() or self._diagonal.acceptance < _LEAST_ACCEPTANCE:
            return self._label(draws, [[ket] * self._copies])
        clocks = ket.packing.unpack(ket.words[:, draws]).sum(axis=0)
        return -np.hstack([self._diagonal.sample_label(self.rng), clocks])

    @cached_property
    def _diagonal(self) -> Peaked:
        return Peaked(self._ket.packing, self._ket.words, self._ket.values**self._copies)

    def _label(self, draws: Places, terms: Sequence[Sequence[SparseKet]]) -> Integers:
        """Finish a sample of a sum of products of kets, given the place of each copy's draw."""
        ket = self._ket
        levels = ket.packing.unpack(ket.words[:, draws])
        points, places = self._orbit(levels)
        values = np.sum([_product(term, places) for term in terms], axis=0)
        shifts = sample_label(ket.packing, points, values, self.rng)
        return -np.hstack([shifts, levels.sum(axis=0)])

    def _orbit(self, levels: Integers) -> tuple[Words, list[Places]]:
        """Return the shifts that keep every draw in the support, and where each draw lands."""
        ket = self._ket
        words, places = ket.words, [np.arange(len(ket.values))]
        for offsets in levels[1:] - levels[0]:
            if not offsets.any():
                places.append(places[0])
                continue
            found = ket.index.find(shifted(ket.packing, words, offsets))
            kept = np.flatnonzero(found >= 0)
            words, places = words.take(kept, axis=1), [each[kept] for each in (*places, found)]
        return shifted(ket.packing, words, -levels[0]), places


def _product(kets: Sequence[SparseKet], places: Sequence[Places]) -> Values:
    return np.asarray(math.prod(ket.values[own] for ket, own in zip(kets, places, strict=True)))
