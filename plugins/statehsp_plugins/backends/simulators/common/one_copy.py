"""Sampling for representations on one copy, from any form of state that can take overlaps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, Subgroup, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Element, Integers
from statehsp.interfaces import Coset
from statehsp.interfaces.sampler import load_sampler
from statehsp.representations import Representation, SitePermutations, WeylStrings
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.common.transforms import character, choose, sample_labels

#: An overlap this near to 1 in size is exact. It is far below the finest gap that a run allows.
EXACT = 1e-12
_LARGEST_ORBIT = 1 << 14
_LARGEST_ORDER = 1 << 16
_ORBIT_DIGITS = 1 << 22  # held at once
_LONGEST_SUM = 1 << 10  # past this many overlaps, projecting is cheaper


class Ket(ABC):
    """A normalised state, in whatever form a simulator holds it."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        """Measure so many copies in the computational basis; return one row of digits each."""

    @abstractmethod
    def amplitudes(self, digits: Integers) -> Complexes:
        """Return the amplitudes for digits of shape (a, b, sites), each row a up to a factor."""

    @abstractmethod
    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        """Return ⟨R(g)⟩ for each element."""

    @abstractmethod
    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        """Return Σ weight R(g)|ψ⟩, normalised, and its squared norm."""


def one_copy_source(ket: Ket, representation: Representation, rng: np.random.Generator) -> Source:
    """Return the quickest source for a representation that acts on this ket."""
    moves = isinstance(representation, SitePermutations)
    small = representation.group.order <= _LARGEST_ORBIT
    return (OrbitSource if moves and small else ProjectionSource)(ket, representation, rng)


def wants_queries(settings: Settings) -> bool:
    """Return whether the chosen sampler will ask for amplification."""
    return load_sampler(settings.sampler)[0].uses_queries


def conjugate_characters(coset: Coset, elements: Integers) -> Complexes:
    """Return χ_λ₀(g) for each element, which cancels the eigenvalue that the origin expects."""
    group = coset.group
    turns = group.pairing([coset.origin], elements)[0].astype(np.float64) / group.exponent
    return np.asarray(np.exp(2j * np.pi * turns))


def weyl_products(strings: WeylStrings, elements: Integers) -> tuple[Integers, Integers, Complexes]:
    """Return x, z and c, with R(g) = c X^x Z^z for each element g."""
    levels = np.array(strings.dimensions)
    x, z = np.zeros((2, len(elements), len(levels)), np.int64)
    turns = elements @ strings.turns
    for index in np.flatnonzero(elements.any(axis=0)):
        rows = np.flatnonzero(elements[:, index])
        k, a, b = elements[rows, index, None].astype(np.int64), strings.x[index], strings.z[index]
        # The new shifts pass the clocks gathered so far, and the earlier ones of their own power.
        crossings = (z[rows] * k + b * (k * (k - 1) // 2)) * a % levels
        turns[rows] += (crossings / levels).sum(axis=1)
        x[rows], z[rows] = (x[rows] + k * a) % levels, (z[rows] + k * b) % levels
    return x, z, np.exp(2j * np.pi * turns)


class ProjectionSource(Source):
    """Measures the generators one after another, and remembers the law at each branch."""

    batch = 16

    def __init__(self, ket: Ket, representation: Representation, rng: np.random.Generator) -> None:
        super().__init__(representation.group, rng)
        self._ket = ket
        self._representation = representation
        self._laws: dict[Element, NDArray[np.float64]] = {}
        self._escapes: dict[tuple[Element, Subgroup], float] = {}

    def draw(self, shots: int) -> Integers:
        label, undecided = self._certain
        labels = np.tile(label, (shots, 1))
        for row in labels if undecided else ():
            row[undecided] = self._follow(undecided)
        return labels

    def proves(self, subgroup: Subgroup) -> bool:
        try:
            overlaps = self._ket.overlaps(self._representation, subgroup.matrix)
        except UnsupportedError:
            return False
        return bool((np.abs(overlaps) > 1 - EXACT).all())

    def escape_probability(self, coset: Coset) -> float:
        subgroup = coset.span.kernel()
        if (key := (coset.origin, subgroup)) not in self._escapes:
            self._escapes = {key: 1 - self._weight_inside(coset, subgroup)}
        return self._escapes[key]

    def _weight_inside(self, coset: Coset, subgroup: Subgroup) -> float:
        """Return the mean of χ_λ₀(k) ⟨R(k)⟩ over K."""
        if subgroup.order <= _LONGEST_SUM:
            elements = subgroup.elements()
            overlaps = self._ket.overlaps(self._representation, elements)
            return float((conjugate_characters(coset, elements) * overlaps).mean().real)
        ket, weight = self._ket, 1.0
        # From the last generator up, each average is the projector of a larger subgroup.
        for generator, radix in zip(subgroup.matrix[::-1], subgroup.radices[::-1], strict=True):
            elements = self.group.array(np.arange(radix)[:, None] * generator)
            weights = conjugate_characters(coset, elements) / radix
            ket, kept = ket.combined(self._representation, elements, weights)
            if (weight := weight * kept) < EXACT:
                break
        return weight

    @cached_property
    def _certain(self) -> tuple[Integers, list[int]]:
        """The label's digits where the state is an eigenvector, and the other digits' indices."""
        units = self.group.array(np.eye(len(self.group.moduli), dtype=np.int8))
        overlaps = self._ket.overlaps(self._representation, units)
        label = np.rint(-np.angle(overlaps) / (2 * np.pi) * self.group.moduli).astype(np.int64)
        return label % self.group.moduli, np.flatnonzero(np.abs(overlaps) <= 1 - EXACT).tolist()

    def _follow(self, indices: list[int]) -> Element:
        ket, projected = self._ket, 0
        path: Element = ()
        for depth, index in enumerate(indices):
            if path not in self._laws:
                for done, digit in zip(indices[projected:depth], path[projected:], strict=True):
                    powers = self._powers(done)
                    weights = character(digit, len(powers)) / len(powers)
                    ket = ket.combined(self._representation, powers, weights)[0]
                projected = depth
                law = np.fft.ifft(ket.overlaps(self._representation, self._powers(index))).real
                self._laws[path] = law * (law > EXACT)
            path += (int(choose(self._laws[path], self.rng)),)
        return path

    def _powers(self, index: int) -> Integers:
        if (order := self.group.moduli[index]) > _LARGEST_ORDER:
            raise UnsupportedError(
                f"a generator has the order {order:,}, and a simulator takes an overlap for each "
                f"power, up to {_LARGEST_ORDER:,}. Give generators of smaller order."
            )
        powers = np.zeros((self.group.moduli[index], len(self.group.moduli)), np.int64)
        powers[:, index] = np.arange(len(powers))
        return powers


class OrbitSource(ProjectionSource):
    """Draws a basis state x, then λ with weight |Σ_g χ_λ(g) ⟨x|R(g)|ψ⟩|²."""

    def draw(self, shots: int) -> Integers:
        step = max(_ORBIT_DIGITS // self._images.size, 1)
        labels = []
        for start in range(0, shots, step):
            digits = self._ket.draw(min(step, shots - start), self.rng)
            orbits = self._ket.amplitudes(digits[:, self._images])
            labels.append(sample_labels(orbits, self.group.moduli, self.rng))
        return np.concatenate(labels)

    @cached_property
    def _images(self) -> NDArray[np.intp]:
        assert isinstance(self._representation, SitePermutations)
        return np.array([self._representation.images(element) for element in self.group])
