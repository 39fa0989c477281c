"""A state held as its whole vector. Nothing here but `combined` allocates another.

Sums run a row at a time, through `numpy.vecdot`. A longer BLAS call would wake its threads, and on
a busy machine that costs far more than the sum.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.representations import (
    FermionPermutations,
    Representation,
    SitePermutations,
    WeylStrings,
)
from statehsp_plugins.backends.simulators.common.one_copy import Ket, weyl_products
from statehsp_plugins.backends.simulators.common.rare import ROUNDING
from statehsp_plugins.backends.simulators.common.transforms import (
    character,
    outer,
    sample_labels,
    squares,
)
from statehsp_plugins.backends.simulators.dense import exchange
from statehsp_plugins.backends.simulators.dense.layout import FlatKet, Indices, Tables, split_point
from statehsp_plugins.backends.simulators.dense.products import halves
from statehsp_plugins.backends.simulators.gatewise import evolve
from statehsp_toolkit.fourier import digits_of

NEGLIGIBLE = 1e-28  # a weight that only rounding leaves behind
SHARED_PASS = 32  # samples or overlaps that one read of the vector serves
_CHUNK = 1 << 15  # amplitudes handled at once
_COMPILED_FROM = 1 << 21  # below this, loading Numba takes longer than it saves


class FullKet(FlatKet):
    """The vector, seen as a matrix whose rows fit the cache."""

    def __init__(self, vector: Complexes, dimensions: Sequence[int]) -> None:
        super().__init__(dimensions)
        self._vector = vector
        self._matrix = vector.reshape(-1, self.width)
        floats = self._matrix.view(np.float64)
        self._row_weights = np.vecdot(floats, floats)
        self.norm = float(self._row_weights.sum())
        self._compiled = len(vector) >= _COMPILED_FROM and set(dimensions) == {2}
        self._known: dict[tuple[int, int], complex] = {}

    def at(self, indices: Indices) -> Complexes:
        return self._vector[indices]

    def full(self) -> Complexes:
        return self._vector

    def support(self) -> tuple[Indices, Complexes]:
        rows = np.flatnonzero(self._row_weights > NEGLIGIBLE)
        found = [
            r * self.width + np.flatnonzero(squares(self._matrix[r]) > NEGLIGIBLE) for r in rows
        ]
        indices = np.concatenate(found)
        return indices, self._vector[indices]

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        rows = rng.choice(len(self._matrix), count, p=self._row_weights / self.norm)
        indices = rows * self.width
        for row in np.unique(rows):
            totals, hits = squares(self._matrix[row]).cumsum(), np.flatnonzero(rows == row)
            indices[hits] += totals.searchsorted(rng.random(len(hits)) * totals[-1], "right")
        return digits_of(indices, self.dimensions)

    def overlap(self, moved: Tables, phases: Tables) -> complex:
        sums = [
            np.vecdot(self._gather(moved, rows), self._matrix[rows] * phases[1])
            for rows in _chunks(*self._matrix.shape)
        ]
        return complex(np.concatenate(sums) @ phases[0]) / self.norm

    def weyl_overlaps(self, x: Integers, z: Integers) -> Complexes:
        # The signs are measured on the very strings that were just proved, so keep the values.
        keys = list(zip((x @ self.strides).tolist(), (z @ self.strides).tolist(), strict=True))
        new = [index for index, key in enumerate(keys) if key not in self._known]
        for start in range(0, len(new), SHARED_PASS):
            batch = new[start : start + SHARED_PASS]
            values = self._weyl_overlaps(x[batch], z[batch])
            self._known.update(zip([keys[index] for index in batch], values, strict=True))
        return np.array([self._known[key] for key in keys], np.complex128)

    def _weyl_overlaps(self, x: Integers, z: Integers) -> Complexes:
        if not self._compiled:
            return super().weyl_overlaps(x, z)
        from statehsp_plugins.backends.simulators.dense.kernels import paired_sums

        high, low = zip(*map(self.phases, z), strict=True)
        sums = paired_sums(self._matrix, x @ self.strides, np.real(low).copy(), conjugate=True)
        return np.asarray((sums * high).sum(axis=1) / self.norm)

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        if isinstance(representation, WeylStrings | SitePermutations):
            return super().overlaps(representation, elements)
        moved = (self._acted_on(representation, element) for element in elements)
        return np.array([np.vdot(self._vector, v) for v in moved], np.complex128) / self.norm

    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        total = np.zeros_like(self._vector)
        for element, weight in zip(elements, weights, strict=True):
            total += weight * self._acted_on(representation, element)
        ket = FullKet(total, self.dimensions)  # it divides by its own norm wherever that matters
        return ket, ket.norm / self.norm

    def cut_label(
        self, first: Integers, second: Integers, rng: np.random.Generator
    ) -> Sequence[int]:
        steps = ((second - first) * self.strides)[first != second]
        terms = list(np.outer(steps, [0, 1]))
        split = split_point([2] * len(terms))
        high, low = outer(np.add, terms[:split]), outer(np.add, terms[split:])
        copies = [(first @ self.strides + high, low), (second @ self.strides - high, -low)]
        return self._sample_product(copies, [2] * len(terms), rng)

    def shift_labels(self, draws: Integers, rng: np.random.Generator) -> Integers:
        if not self._compiled:
            shots = ([self.shifted(draw) for draw in copies] for copies in draws)
            return np.array([self._sample_product(shot, self.dimensions, rng) for shot in shots])
        from statehsp_plugins.backends.simulators.dense.kernels import paired_sums

        first, second = (draws @ self.strides).T
        columns = np.arange(self.width)
        rows = self.at(first[:, None] ^ columns) * self.at(second[:, None] ^ columns)
        low = sample_labels(rows, self.dimensions[self.split :], rng)
        signs = np.array(
            [outer(np.multiply, [np.array([1.0, 1 - 2 * k]) for k in ks]) for ks in low]
        )
        sums = paired_sums(self._matrix, first ^ second, signs, conjugate=False)
        return np.hstack([sample_labels(sums, self.dimensions[: self.split], rng), low])

    def factorises(self, parts: Integers) -> bool:
        # With even halves, a half that must be split again is small enough to copy.
        if not (side := halves(parts, self.dimensions)).any():
            return True
        row = int(self._row_weights.argmax())
        anchor = digits_of(row * self.width + squares(self._matrix[row]).argmax(), self.dimensions)
        if not self._is_product(side, anchor):
            return False
        for own in (side, ~side):
            if len(set(parts[own])) > 1:
                where = tuple(
                    slice(None) if mine else a for mine, a in zip(own, anchor, strict=True)
                )
                factor = self._vector.reshape(self.dimensions)[where]
                if not FullKet(factor.ravel(), factor.shape).factorises(parts[own]):
                    return False
        return True

    def _is_product(self, side: NDArray[np.bool_], anchor: Integers) -> bool:
        """Test that ψ(a, b) is the product ψ(a, anchor) ψ(anchor, b) / ψ(anchor), a row at a time.

        Their squared distance comes from their norms and their overlap, so no product is formed.
        """
        columns = np.arange(self.width).reshape(self.dimensions[self.split :])
        size = math.prod(np.compress(side[self.split :], columns.shape).tolist())
        if size * size > self.width:  # sums are quickest along the longer side
            side, size = ~side, self.width // size
        grid = columns.transpose(np.argsort(~side[self.split :], kind="stable")).reshape(size, -1)
        is_in_order = np.array_equal(grid.ravel(), columns.ravel())
        (left_rows, left), (right_rows, right) = self.mixed(side, anchor), self.mixed(~side, anchor)
        left, right = left[grid[:, 0]], right[grid[0]]
        scale, error = 1 / self.at(anchor @ self.strides), 0.0

        @functools.lru_cache(maxsize=1)
        def right_factors(*starts: int) -> tuple[Complexes, NDArray[np.float64]]:
            factors = self._vector.take(np.add.outer(starts, right))
            return factors, np.vecdot(factors, factors).real

        for rows in _chunks(*self._matrix.shape):
            a = self._gather((left_rows, left), rows) * scale
            b, b_weights = right_factors(*right_rows[rows].tolist())
            block = self._matrix[rows] if is_in_order else self._matrix[rows].take(grid, axis=1)
            overlaps = np.vecdot(a, np.vecdot(b[:, None], block.reshape(-1, *grid.shape))).real
            weights = self._row_weights[rows] + np.vecdot(a, a).real * b_weights
            if (error := error + (weights - 2 * overlaps).sum()) > ROUNDING * self.norm:
                return False
        return True

    def _sample_product(
        self, copies: Sequence[Tables], moduli: Sequence[int], rng: np.random.Generator
    ) -> list[int]:
        """Draw k with weight |Σ_a χ_k(a) Π ψ(copy(a))|², given that a = 0 was drawn by |Π ψ|².

        The drawn row gives the column's digits of k. One read of the orbit then sums the columns
        away, and what is left gives the other digits.
        """
        split = split_point(moduli)
        row = math.prod(self._gather(copy, slice(1))[0] for copy in copies)
        label: list[int] = sample_labels(np.asarray(row), moduli[split:], rng).tolist()
        if split:
            weights = outer(np.multiply, map(character, label, moduli[split:])).conj()
            sums = [
                np.vecdot(weights, math.prod(self._gather(copy, rows) for copy in copies))
                for rows in _chunks(*map(len, copies[0]))
            ]
            label[:0] = sample_labels(np.concatenate(sums), moduli[:split], rng).tolist()
        return label

    def _gather(self, tables: Tables, rows: slice) -> Complexes:
        return self._vector.take(tables[0][rows, None] + tables[1])

    def _acted_on(self, representation: Representation, element: Integers) -> Complexes:
        require_memory(64 * len(self._vector), "measuring operators that are not exact symmetries")
        if isinstance(representation, WeylStrings):  # one pass, where its gates take one each
            [x], [z], [factor] = weyl_products(representation, element[None])
            (rows, columns), (high, low) = self.shifted(x), self.phases(z)
            moved = np.empty_like(self._vector)
            for chunk in _chunks(*self._matrix.shape):
                phases = factor * high[chunk, None] * low
                moved[rows[chunk, None] + columns] = phases * self._matrix[chunk]
            return moved
        if isinstance(representation, FermionPermutations):
            return exchange.moved(self._vector, representation, tuple(element.tolist()))
        action = representation.action(tuple(element.tolist()))
        return evolve(self._vector.reshape(self.dimensions).copy(), action).ravel()


def _chunks(rows: int, width: int) -> Iterator[slice]:
    step = max(_CHUNK // width, 1)
    return (slice(start, start + step) for start in range(0, rows, step))
