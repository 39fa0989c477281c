"""A state held as sorted basis states, and the amplitudes there."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.packing import Packing, Words, merged
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import has_room, require_memory
from statehsp.representations import (
    FermionPermutations,
    Representation,
    SitePermutations,
    WeylStrings,
)
from statehsp.states import packed_state
from statehsp_plugins.backends.simulators.common.one_copy import BasisKet, Ket, weyl_products
from statehsp_plugins.backends.simulators.sparse import gates
from statehsp_plugins.backends.simulators.sparse.words import (
    Index,
    Places,
    characters,
    permuted,
    shifted,
)

Values = NDArray[Any]

_CHUNK = 1 << 16  # amplitudes handled at once, which stay in the cache
_BLOCK = 1 << 10  # amplitudes that a draw reads


class SparseKet(BasisKet):
    """The amplitudes may be real and of any norm, so that a user's array is never copied.

    Attributes:
        norm: The sum of their squared sizes.
    """

    def __init__(
        self, packing: Packing, words: Words, values: Values, index: Index | None = None
    ) -> None:
        self.packing = packing
        self.dimensions = packing.dimensions
        self.words = words
        self.values = values
        self.index = index or Index(words)
        weights = [
            np.add.reduceat(np.abs(own) ** 2, np.arange(0, len(own), _BLOCK))
            for own in (values[chunk] for chunk in self._chunks())
        ]
        self._totals = np.concatenate([[0.0], *weights]).cumsum()
        self.norm = float(self._totals[-1])

    def with_values(self, values: Values) -> SparseKet:
        """Return another state on the same basis states."""
        return SparseKet(self.packing, self.words, values, self.index)

    def at(self, words: Words) -> Values:
        """Return the amplitudes of any basis states."""
        places = self.index.find(words)
        return np.where(places >= 0, self.values[places], 0)

    def support(self) -> tuple[NDArray[np.int64], Complexes]:
        """Return the increasing flat indices, and the amplitudes there."""
        return packed_state(self.words, self.values, self.dimensions).indices, self.values

    def full(self) -> Complexes:
        """Return the whole vector."""
        return packed_state(self.words, self.values, self.dimensions).vector()

    @cached_property
    def anchor(self) -> Words:
        """The heaviest basis state, as one column."""
        return self.words[:, [np.abs(self.values).argmax()]]

    def draw_places(self, count: int, rng: np.random.Generator) -> Places:
        """Measure so many copies in the computational basis; return the place of each result."""
        blocks = self._totals.searchsorted(rng.random(count) * self.norm, "right") - 1
        places = blocks * _BLOCK
        for start in np.unique(places).tolist():
            totals = (np.abs(self.values[start : start + _BLOCK]) ** 2).cumsum()
            hits = np.flatnonzero(blocks == start // _BLOCK)
            places[hits] += totals.searchsorted(rng.random(len(hits)) * totals[-1], "right")
        return places

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        return self.packing.unpack(self.words[:, self.draw_places(count, rng)])

    def amplitudes(self, digits: Integers) -> Complexes:
        words = self.packing.pack(digits.reshape(-1, digits.shape[-1]))
        return self.at(words).reshape(digits.shape[:-1]).astype(np.complex128)

    def factor(self, sites: Sequence[int]) -> Complexes:
        """Return the state of an unentangled factor, which is the slice through the anchor."""
        shape = [self.dimensions[site] for site in sites]
        require_memory(48 * math.prod(shape), "a factor's state")
        others = self.packing.fields(~np.isin(range(len(self.dimensions)), sites))
        places = np.flatnonzero(~((self.words ^ self.anchor) & others).any(axis=0))
        levels = self.packing.unpack(self.words[:, places], list(sites))
        vector = np.zeros(math.prod(shape), np.complex128)
        vector[np.ravel_multi_index(tuple(levels.T), shape)] = self.values[places]
        return np.asarray(vector / np.linalg.norm(vector))

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        if isinstance(representation, WeylStrings):
            x, z, phases = weyl_products(representation, elements)
            return phases * np.array(list(map(self.weyl_overlap, x, z)), np.complex128)
        return np.array([self._overlap(representation, g) for g in elements], np.complex128)

    def weyl_overlap(self, x: Integers, z: Integers) -> complex:
        """Return ⟨X^x Z^z⟩."""
        total = 0j
        for chunk in self._chunks():
            words, values = self.words[:, chunk], self.values[chunk]
            partners = self.at(shifted(self.packing, words, x)) if x.any() else values
            total += complex(np.vecdot(partners, values * characters(self.packing, words, z)))
        return total / self.norm

    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        words, values = self.words[:, :0], self.values[:0]
        for element, weight in zip(elements, weights, strict=True):
            moved, amplitudes = self._acted_on(representation, element, slice(None))
            gates.require_room(self.packing, len(values) + len(amplitudes))
            words, values = merged(
                np.hstack([words, moved]), np.append(values, weight * amplitudes)
            )
        kept = np.abs(values) ** 2 > gates.NEGLIGIBLE * self.norm
        ket = SparseKet(self.packing, words[:, kept], values[kept])
        return ket, ket.norm / self.norm

    def can_combine(self, representation: Representation, terms: int) -> bool:
        if not isinstance(representation, WeylStrings | SitePermutations | FermionPermutations):
            terms *= gates.growth(representation)
        count = min(terms * len(self.values), math.prod(self.dimensions))
        return has_room(gates.bytes_for(self.packing, count))

    def _overlap(self, representation: Representation, element: Integers) -> complex:
        if not element.any():
            return 1
        total = 0j
        is_one_to_one = isinstance(representation, SitePermutations | FermionPermutations)
        for chunk in self._chunks() if is_one_to_one else [slice(None)]:
            words, values = self._acted_on(representation, element, chunk, self.words)
            total += complex(np.vecdot(self.at(words), values))
        return total / self.norm

    def _acted_on(
        self,
        representation: Representation,
        element: Integers,
        chunk: slice,
        needed: Words | None = None,
    ) -> tuple[Words, Values]:
        """Return the image of some terms, unsorted. It may leave out what is not ``needed``."""
        packing, words, values = self.packing, self.words[:, chunk], self.values[chunk]
        if isinstance(representation, WeylStrings):
            [x], [z], [phase] = weyl_products(representation, element[None])
            return shifted(packing, words, x), values * (phase * characters(packing, words, z))
        if isinstance(representation, SitePermutations):
            return permuted(packing, words, representation.images(tuple(element.tolist()))), values
        if isinstance(representation, FermionPermutations):
            g, batches = tuple(element.tolist()), packing.batches(len(values))
            signs = [representation.signs(g, packing.unpack(words[:, each])) for each in batches]
            return permuted(packing, words, representation.moves.images(g)), values * np.hstack(
                signs
            )
        action = representation.action(tuple(element.tolist()))
        return gates.evolve(packing, words, values, action, needed)

    def _chunks(self) -> Iterator[slice]:
        return (slice(start, start + _CHUNK) for start in range(0, len(self.values), _CHUNK))
