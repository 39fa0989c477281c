"""The layout of a whole vector: flat indices, split into a row and a column."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import has_room
from statehsp.representations import Representation, SitePermutations, WeylStrings
from statehsp_plugins.backends.simulators.common.one_copy import BasisKet, weyl_products
from statehsp_plugins.backends.simulators.common.transforms import character, outer
from statehsp_toolkit.fourier import strides_of

Indices = NDArray[np.int64]
#: A function of a flat index, as a table for its row and a table for its column.
Tables = tuple[NDArray[Any], NDArray[Any]]

_WIDTH = 1 << 12  # a row this long stays in the cache


def split_point(moduli: Sequence[int]) -> int:
    """Return how many leading digits make up the row."""
    size = math.prod(moduli)
    split, width = max(len(moduli) - 1, 0), math.prod(moduli[-1:])
    while split and width * moduli[split - 1] <= max(_WIDTH, math.isqrt(size) // 16):
        split -= 1
        width *= moduli[split]
    return split


class FlatKet(BasisKet):
    """A state whose amplitudes are found by flat index.

    A map that treats each site apart is a sum or a product of a term for the row and a term for the
    column, so two short tables stand for a table as long as the vector.
    """

    def __init__(self, dimensions: Sequence[int]) -> None:
        self.dimensions = tuple(dimensions)
        self.strides = strides_of(dimensions)
        self.split = split_point(dimensions)
        self.width = math.prod(dimensions[self.split :])

    @abstractmethod
    def at(self, indices: Indices) -> Complexes:
        """Return the amplitudes at these flat indices."""

    @abstractmethod
    def support(self) -> tuple[Indices, Complexes]:
        """Return the increasing indices of the non-zero amplitudes, and those amplitudes."""

    @abstractmethod
    def full(self) -> Complexes:
        """Return the whole vector."""

    @abstractmethod
    def overlap(self, moved: Tables, phases: Tables) -> complex:
        """Return Σ_u phases(u) ψ(u) conj ψ(moved(u))."""

    @abstractmethod
    def cut_label(
        self, first: Integers, second: Integers, rng: np.random.Generator
    ) -> Sequence[int]:
        """Given two draws, sample the swap test on the sites where they differ."""

    @abstractmethod
    def shift_labels(self, draws: Integers, rng: np.random.Generator) -> Integers:
        """Given draws x as (shots, copies, sites), sample k by |Σ_a χ_k(a) Π ψ(x + a)|²."""

    @abstractmethod
    def factorises(self, parts: Integers) -> bool:
        """Return whether the state is a product, given the number of each site's part."""

    def can_combine(self, representation: Representation, terms: int) -> bool:
        return has_room(64 * math.prod(self.dimensions))

    def amplitudes(self, digits: Integers) -> Complexes:
        return self.at(digits @ self.strides)

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        if isinstance(representation, WeylStrings):
            x, z, phases = weyl_products(representation, elements)
            return phases * self.weyl_overlaps(x, z)
        assert isinstance(representation, SitePermutations)
        still = self.phases([0] * len(self.dimensions))
        moves = (self.permuted(representation.images(tuple(g))) for g in elements.tolist())
        return np.array([self.overlap(move, still) for move in moves], np.complex128)

    def weyl_overlaps(self, x: Integers, z: Integers) -> Complexes:
        """Return ⟨X^x Z^z⟩ for each pair of rows."""
        pairs = zip(x, z, strict=True)
        return np.array([self.overlap(self.shifted(a), self.phases(b)) for a, b in pairs], complex)

    def tables(self, operation: np.ufunc, terms: Sequence[NDArray[Any]]) -> Tables:
        """Return the tables of a sum or a product with one term for each site."""
        return outer(operation, terms[: self.split]), outer(operation, terms[self.split :])

    def shift_terms(self, offsets: Integers) -> list[Indices]:
        """Return what each site's level adds to the flat index, after a shift."""
        triples = zip(self.dimensions, offsets.tolist(), self.strides, strict=True)
        return [np.arange(offset, offset + d) % d * stride for d, offset, stride in triples]

    def shifted(self, offsets: Integers) -> Tables:
        """Return the index of u + offsets."""
        return self.tables(np.add, self.shift_terms(offsets))

    def permuted(self, images: Integers) -> Tables:
        """Return the index of u after site s moves to ``images[s]``."""
        pairs = zip(self.dimensions, self.strides[images], strict=True)
        return self.tables(np.add, [np.arange(d) * stride for d, stride in pairs])

    def mixed(self, own: NDArray[np.bool_], anchor: Integers) -> Tables:
        """Return the index of u on the chosen sites, with the anchor's digits on the others."""
        sites = zip(own, self.dimensions, anchor, self.strides, strict=True)
        terms = [(np.arange(d) if mine else np.full(d, a)) * stride for mine, d, a, stride in sites]
        return self.tables(np.add, terms)

    def phases(self, label: Sequence[int] | Integers) -> Tables:
        """Return χ_label(u)."""
        pairs = zip(label, self.dimensions, strict=True)
        return self.tables(np.multiply, [character(int(k), d) for k, d in pairs])
