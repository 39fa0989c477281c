"""Sampling for representations on one copy, from any form of state that can take overlaps."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Subgroup, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Element, Integers
from statehsp.interfaces import Coset
from statehsp.messages import Message, Setting
from statehsp.representations import (
    FermionPermutations,
    Representation,
    SitePermutations,
    WeylStrings,
)
from statehsp_plugins.backends.simulators.common.rare import (
    ROUNDING,
    Candidates,
    SimulatedSource,
    deferred,
    union,
)
from statehsp_plugins.backends.simulators.common.transforms import (
    character,
    choose,
    sample_labels,
    transform,
)
from statehsp_toolkit.fourier import digits_of

#: The largest group whose law is worked out from the overlap of every element.
LARGEST_TABLE = 1 << 12
_LARGEST_ORBIT = 1 << 14
_LARGEST_ORDER = 1 << 16
_ORBIT_DIGITS = 1 << 22  # held at once
_LONGEST_SUM = 1 << 10  # past this many overlaps, projecting is cheaper


class Ket(ABC):
    """A normalised state, in whatever form a simulator holds it."""

    @abstractmethod
    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        """Return ⟨R(g)⟩ for each element."""

    @abstractmethod
    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        """Return Σ weight R(g)|ψ⟩, normalised, and its squared norm."""

    @abstractmethod
    def can_combine(self, representation: Representation, terms: int) -> bool:
        """Return whether `combined` would take so many terms."""


class BasisKet(Ket):
    """A state whose amplitudes in the computational basis can be had."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        """Measure so many copies in the computational basis; return one row of digits each."""

    @abstractmethod
    def amplitudes(self, digits: Integers) -> Complexes:
        """Return the amplitudes for digits of shape (a, b, sites), each row a up to a factor."""


def one_copy_source(
    ket: BasisKet, representation: Representation, rng: np.random.Generator
) -> ProjectionSource:
    """Return the quickest source for a representation that acts on this ket."""
    moves = isinstance(representation, SitePermutations | FermionPermutations)
    small = representation.group.order <= _LARGEST_ORBIT
    return (OrbitSource if moves and small else ProjectionSource)(ket, representation, rng)


def eigenstrings(
    ket: Ket, dimensions: Sequence[int], rows: Integers
) -> tuple[WeylStrings, Complexes]:
    """Return Weyl operators with the phases that make them nearly fix a ket, and their overlaps."""
    order, (x, z) = math.lcm(*dimensions), np.hsplit(rows, 2)
    group = AbelianGroup([order] * len(rows))
    values = ket.overlaps(WeylStrings(group, dimensions, x, z), np.eye(len(rows), dtype=np.int8))
    turns = -np.rint(np.angle(values) / np.pi * order) / (2 * order)
    return WeylStrings(group, dimensions, x, z, turns), values * np.exp(2j * np.pi * turns)


def fixed_part(ket: Ket, strings: WeylStrings, index: int) -> tuple[Ket, float]:
    """Return the part of a ket that one of some `eigenstrings` fixes, and its weight."""
    order = strings.group.moduli[index]
    powers = np.outer(np.arange(order), np.arange(len(strings.x)) == index)
    return ket.combined(strings, powers, np.full(order, 1 / order, np.complex128))


def leak(overlaps: Complexes, order: int) -> NDArray[np.float64]:
    """Bound the weight outside the eigenvalue 1 of a unitary of this order, by its overlap."""
    return np.asarray(1.01 * (1 - overlaps.real) / (1 - math.cos(2 * math.pi / max(order, 2))))


def conjugate_characters(coset: Coset, elements: Integers) -> Complexes:
    """Return χ_λ₀(g) for each element, which cancels the eigenvalue that the origin expects."""
    group = coset.group
    turns = group.pairing([coset.origin], elements)[0].astype(np.float64) / group.exponent
    return np.asarray(np.exp(2j * np.pi * turns))


def weyl_products(strings: WeylStrings, elements: Integers) -> tuple[Integers, Integers, Complexes]:
    """Return x, z and c, with R(g) = c X^x Z^z for each element g."""
    levels = np.array(strings.dimensions)
    if np.array_equal(elements, np.eye(len(strings.x), dtype=np.int8)):
        is_reduced = max(strings.x.max(), strings.z.max()) < levels.min()
        if is_reduced and min(strings.x.min(), strings.z.min()) >= 0:
            return strings.x, strings.z, np.exp(2j * np.pi * strings.turns)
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


class ProjectionSource(SimulatedSource):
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
        if len(undecided) > 1 and not self._can_project:
            return self._from_table(self._table, shots)
        labels = np.tile(label, (shots, 1))
        for row in labels if undecided else ():
            row[undecided] = self._follow(undecided)
        return labels

    def _expectations(self, rows: Integers) -> Complexes:
        return self._ket.overlaps(self._representation, rows)

    def _candidates(self, rows: Integers) -> Candidates | None:
        if self._can_project:
            pieces = [self._candidates_against(row) for row in rows]
            return union(pieces, functools.partial(self.violated, rows), self.rng)
        if self.group.order > LARGEST_TABLE:
            return None
        labels = digits_of(np.arange(self.group.order), self.group.moduli)
        turns = self.group.pairing(labels, rows) + self._usual(rows)
        law = self._table * (turns % self.group.exponent).any(axis=1)
        return Candidates(float(law.sum()), lambda: self._from_table(law, 1)[0])

    def _candidates_against(self, row: Integers) -> Candidates:
        """The candidates for one generator are the samples of the state without its usual part."""
        exponent = self.group.exponent
        order = exponent // math.gcd(exponent, *self.group.lift(row[None])[0].tolist())
        usual = np.exp(2j * np.pi * self._usual(row[None]) / exponent)

        def build() -> Candidates:
            weights = np.eye(order)[0] - usual ** -np.arange(order) / order
            powers = self.group.array(np.outer(np.arange(order), row))
            ket, weight = self._ket.combined(self._representation, powers, weights)
            source = self._on(ket)
            return Candidates(weight, lambda: source.draw(1)[0])

        bound = leak(self.expectations(row[None]) / usual, order)
        return deferred(float(bound[0]), build, self.rng)

    def _on(self, ket: Ket) -> SimulatedSource:
        """Return this source for another ket."""
        return type(self)(ket, self._representation, self.rng)

    @cached_property
    def _can_project(self) -> bool:
        terms = self.group.exponent
        return terms <= _LARGEST_ORDER and self._ket.can_combine(self._representation, terms)

    @cached_property
    def _table(self) -> NDArray[np.float64]:
        """The probability of each label, by its flat index."""
        if self.group.order > LARGEST_TABLE:
            raise UnsupportedError(
                "this state cannot be projected here, and the group has more than "
                f"{LARGEST_TABLE:,} elements",
                cure=Message("Give fewer generators, or use {}.", Setting("backend", "dense")),
            )
        overlaps = self.expectations(digits_of(np.arange(self.group.order), self.group.moduli))
        law = transform(overlaps, self.group.moduli).real / math.sqrt(self.group.order)
        return np.asarray(law * (law > 1e-14))

    def _from_table(self, law: NDArray[np.float64], shots: int) -> Integers:
        return digits_of(self.rng.choice(len(law), shots, p=law / law.sum()), self.group.moduli)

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
            if (weight := weight * kept) < ROUNDING:
                break
        return weight

    @cached_property
    def _certain(self) -> tuple[Integers, list[int]]:
        """The label's digits where the state is an eigenvector, and the other digits' indices."""
        units = self.group.array(np.eye(len(self.group.moduli), dtype=np.int8))
        overlaps = self.expectations(units)
        label = np.rint(-np.angle(overlaps) / (2 * np.pi) * self.group.moduli).astype(np.int64)
        return label % self.group.moduli, np.flatnonzero(np.abs(overlaps) <= 1 - ROUNDING).tolist()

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
                self._laws[path] = law * (law > ROUNDING)
            path += (int(choose(self._laws[path], self.rng)),)
        return path

    def _powers(self, index: int) -> Integers:
        if (order := self.group.moduli[index]) > _LARGEST_ORDER:
            raise UnsupportedError(
                f"a generator has the order {order:,}, and a simulator takes an overlap for "
                f"each power, up to {_LARGEST_ORDER:,}",
                cure="Give generators of smaller order.",
            )
        powers = np.zeros((self.group.moduli[index], len(self.group.moduli)), np.int64)
        powers[:, index] = np.arange(len(powers))
        return powers


class OrbitSource(ProjectionSource):
    """Draws a basis state x, then λ with weight |Σ_g χ_λ(g) ⟨x|R(g)|ψ⟩|²."""

    _ket: BasisKet

    def draw(self, shots: int) -> Integers:
        step = max(_ORBIT_DIGITS // self._images.size, 1)
        labels = []
        for start in range(0, shots, step):
            digits = self._ket.draw(min(step, shots - start), self.rng)
            orbits = self._ket.amplitudes(digits[:, self._images])
            if isinstance(fermions := self._representation, FermionPermutations):
                # Moving a draw back gives the sign that brings each point of its orbit to it.
                inverses = map(self.group.element, self.group.array(-self._elements))
                orbits = orbits * np.transpose([fermions.signs(g, digits) for g in inverses])
            labels.append(sample_labels(orbits, self.group.moduli, self.rng))
        return np.concatenate(labels)

    @cached_property
    def _images(self) -> NDArray[np.intp]:
        given = self._representation
        moves = given.moves if isinstance(given, FermionPermutations) else given
        assert isinstance(moves, SitePermutations)
        return np.array([moves.images(element) for element in self.group])

    @cached_property
    def _elements(self) -> Integers:
        return digits_of(np.arange(self.group.order), self.group.moduli)
