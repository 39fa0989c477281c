"""A state held by its non-zero amplitudes, so that every step costs by its support."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import Representation, SitePermutations, WeylStrings
from statehsp.states import SparseState
from statehsp_plugins.backends.simulators.common.one_copy import Ket
from statehsp_plugins.backends.simulators.common.rare import ROUNDING
from statehsp_plugins.backends.simulators.common.transforms import sample_sparse_label, squares
from statehsp_plugins.backends.simulators.dense.full import FullKet
from statehsp_plugins.backends.simulators.dense.layout import FlatKet, Indices, Tables
from statehsp_toolkit.fourier import digits_of


class SparseKet(FlatKet):
    """Increasing flat indices, and the amplitudes there."""

    def __init__(self, indices: Indices, values: Complexes, dimensions: Sequence[int]) -> None:
        super().__init__(dimensions)
        self._indices = indices
        self._values = values / np.linalg.norm(values)
        self._rows, self._columns = np.divmod(indices, self.width)

    def at(self, indices: Indices) -> Complexes:
        places = self._indices.searchsorted(indices).clip(max=len(self._indices) - 1)
        return np.asarray(self._values[places] * (self._indices[places] == indices))

    def support(self) -> tuple[Indices, Complexes]:
        return self._indices, self._values

    def full(self) -> Complexes:
        return SparseState(self._indices, self._values, self.dimensions).vector()

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        return digits_of(rng.choice(self._indices, count, p=squares(self._values)), self.dimensions)

    def overlap(self, moved: Tables, phases: Tables) -> complex:
        weighted = self._values * phases[0][self._rows] * phases[1][self._columns]
        return complex(np.vdot(self.at(self._images(moved)), weighted))

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        if isinstance(representation, WeylStrings | SitePermutations):
            return super().overlaps(representation, elements)
        return FullKet(self.full(), self.dimensions).overlaps(representation, elements)

    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        return FullKet(self.full(), self.dimensions).combined(representation, elements, weights)

    def cut_label(
        self, first: Integers, second: Integers, rng: np.random.Generator
    ) -> Sequence[int]:
        # Number the orbit by which sites are swapped. A level of neither draw gives NaN.
        bits = int(np.count_nonzero(first != second))
        terms, bit = [], bits
        for levels, a, b in zip(self.dimensions, first, second, strict=True):
            bit -= int(a != b)
            terms.append(np.full(levels, np.nan))
            terms[-1][b], terms[-1][a] = 2.0**bit, 0
        numbers = self._images(self.tables(np.add, terms))
        inside = np.flatnonzero(numbers >= 0)
        inside = inside[np.argsort(numbers[inside])]
        values = self._values[inside] * self.at(
            (first + second) @ self.strides - self._indices[inside]
        )
        return sample_sparse_label(numbers[inside].astype(np.int64), values, [2] * bits, rng)

    def shift_labels(self, draws: Integers, rng: np.random.Generator) -> Integers:
        labels = []
        for first, *others in draws:
            partners = (self.at(self._images(self.shifted(other - first))) for other in others)
            values = self._values * math.prod(partners)
            kept = values != 0
            labels.append(
                sample_sparse_label(self._indices[kept], values[kept], self.dimensions, rng)
            )
        return np.array(labels)

    def factorises(self, parts: Integers) -> bool:
        heaviest = squares(self._values).argmax()
        anchor = digits_of(self._indices[heaviest], self.dimensions)
        for part in np.unique(parts)[1:]:
            halves = [
                self._images(self.mixed(side, anchor)) for side in (parts == part, parts != part)
            ]
            # The only product that can match is that of the two slices through the anchor.
            norms = [squares(self._values[half == self._indices]).sum() for half in halves]
            overlap = np.vdot(self.at(halves[0]) * self.at(halves[1]), self._values)
            if abs(overlap) ** 2 < (1 - ROUNDING) * norms[0] * norms[1]:
                return False
        return True

    def _images(self, tables: Tables) -> Indices:
        return np.asarray(tables[0][self._rows] + tables[1][self._columns])
