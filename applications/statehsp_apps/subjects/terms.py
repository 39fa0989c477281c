"""The symmetries and the factors of a sum of Pauli terms, read off the terms at any width."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Element, Integers
from statehsp.limits import require_memory
from statehsp.operators import PauliSum
from statehsp.representations import FermionPermutations, Representation, SitePermutations
from statehsp_apps.subjects.subject import odd_operator
from statehsp_toolkit import paulis
from statehsp_toolkit.sums import ROUNDING

#: The largest group that is searched element by element.
LARGEST_GROUP = 1 << 14
_TOLERANCE = 1e-10
_TYPED = 1e-7  # the tolerance where a user's matrix may have only eight digits
_LETTERS = np.array([np.eye(2), *(paulis.MATRICES[letter] for letter in "XZY")])  # x + 2z


class Finding(NamedTuple):
    """A subgroup that the terms show.

    Attributes:
        tolerance: By what share two coefficients may differ and count as equal.
        nearest_miss: The least by which an element outside it moves a coefficient, as a share of
            the largest coefficient.
    """

    subgroup: Subgroup
    tolerance: float = _TOLERANCE
    nearest_miss: float = math.inf


@dataclass(frozen=True)
class Terms:
    """Products of letters, with a row for each term. The identity, letter 0, pads the rows.

    For fermions, X and Y stand for a mode's two Majorana operators, and their order matters.
    """

    sites: Integers
    letters: Integers
    coefficients: Complexes
    count: int
    are_fermions: bool

    @classmethod
    def of(cls, operator: PauliSum, are_fermions: bool) -> Terms:
        """List each term's letters, by ascending site."""
        x, z = np.hsplit(operator.rows.astype(np.int8), 2)
        coefficients = operator.coefficients.astype(np.complex128)
        if are_fermions:
            strings = np.bitwise_xor.accumulate(x, axis=1)
            if strings[:, -1].any():
                raise odd_operator()
            # Take off the Z that the later modes' strings leave here: XZ = -iY and YZ = iX.
            coefficients *= 1j ** ((x * strings * (2 * z - 1)).sum(axis=1) % 4)
            z = z ^ strings
        letters = x + 2 * z
        width = max(int(np.count_nonzero(letters, axis=1).max(initial=0)), 1)
        rows, columns = letters.nonzero()
        places = np.arange(len(rows)) - rows.searchsorted(rows)
        sites, packed = np.zeros((2, len(letters), width), np.int32)
        sites[rows, places], packed[rows, places] = columns, letters[rows, columns]
        terms = cls(sites, packed, coefficients, x.shape[1], are_fermions)
        sizes = np.abs(coefficients)
        return terms.chosen(sizes > ROUNDING * sizes[packed.any(axis=1)].max(initial=0))

    def chosen(self, rows: NDArray[np.bool_] | Integers) -> Terms:
        """Return some of the terms."""
        own = self.sites[rows], self.letters[rows], self.coefficients[rows]
        return Terms(*own, self.count, self.are_fermions)

    def keys(self, kept: NDArray[np.bool_] | bool = True) -> NDArray[np.uint64]:
        """Return a hash of each term's letters, or of the marked ones."""
        table = np.random.default_rng(0).integers(2**64, size=(self.count, 4), dtype=np.uint64)
        table[:, 0] = 0
        return np.asarray(table[self.sites, self.letters * kept].sum(axis=1))

    def signs(self, ranks: Integers) -> Integers:
        """Return the sign of sorting each term's letters by their ranks."""
        odd = self.letters % 2 == 1
        passes = np.zeros(len(odd), np.int64)
        for column in np.flatnonzero(odd.any(axis=0)) if self.are_fermions else ():
            earlier = odd[:, :column] & (ranks[:, :column] > ranks[:, column, None])
            passes += earlier.sum(axis=1) * odd[:, column]
        return 1 - 2 * (passes % 2)

    def moved(self, moves: Representation, element: Element) -> Terms:
        """Return the terms after a permutation, which may have further sites than they do."""
        coefficients = self.coefficients
        if isinstance(moves, FermionPermutations):
            twists = (moves.twisted(element)[self.sites] * self.letters).sum(axis=1)
            coefficients, moves = coefficients * (1 - 2 * (twists % 2)), moves.moves
        assert isinstance(moves, SitePermutations)
        images = moves.images(element)[self.sites]
        return replace(self, sites=images, coefficients=coefficients * self.signs(images))

    def rotated(self, rotations: NDArray[np.float64]) -> Terms:
        """Return the terms after each site's letter a has become Σ_b rotations[site, a, b] b."""
        terms = self
        for column in range(self.letters.shape[1]):
            weights = rotations[terms.sites[:, column], terms.letters[:, column]]
            rows, letters = np.nonzero(np.abs(weights) > _TYPED)
            require_memory(len(rows) * (32 * self.letters.shape[1] + 64), "the rotated terms")
            terms = terms.chosen(rows)
            terms.letters[:, column] = letters
            terms.coefficients[:] *= weights[rows, letters]
        return terms

    def distance(self, other: Terms) -> float:
        """Return the most by which a coefficient differs, as a share of our largest."""
        _, index = np.unique(np.concatenate([self.keys(), other.keys()]), return_inverse=True)
        values = np.concatenate([self.coefficients, -other.coefficients])
        gaps = np.hypot(np.bincount(index, values.real), np.bincount(index, values.imag))
        return float(gaps.max() / np.abs(self.coefficients).max())


def commuting(
    terms: Terms,
    moves: Representation,
    unitaries: Mapping[int, Mapping[int, Complexes]] | None = None,
) -> Finding | None:
    """Return the elements that commute with a sum, unless the group is too large to search.

    Args:
        terms: The sum.
        moves: How the group permutes the sites.
        unitaries: For the generators that permute none, their matrices on single sites. With
            fermions these must conserve each site's parity.
    """
    group, terms = moves.group, terms.chosen(np.flatnonzero(terms.letters.any(axis=1)))
    if not len(terms.coefficients):
        return Finding(group.subgroup().annihilator())
    if group.order > LARGEST_GROUP:
        return None
    rotations = {k: _rotations(own, terms.count) for k, own in (unitaries or {}).items()}
    are_whole = all(np.allclose(each, each.round(), 0, 1e-13) for each in rotations.values())
    tolerance = _TOLERANCE if are_whole else _TYPED
    subgroup, nearest = group.subgroup(), math.inf
    settled = {(0,) * len(group.moduli)}
    for element in group:
        if element in settled:
            continue
        image = terms.moved(moves, element)
        for index, each in rotations.items():
            image = image.rotated(np.linalg.matrix_power(each, element[index]))
        if (distance := terms.distance(image)) < tolerance:
            subgroup = group.subgroup([*subgroup.generators, element])
            alike = subgroup.elements()
        else:
            nearest, order = min(nearest, distance), group.subgroup([element]).order
            alike = np.outer([k for k in range(order) if math.gcd(k, order) == 1], element)
        settled.update(map(tuple, group.array(alike).tolist()))
    return Finding(subgroup, tolerance, nearest)


def commuting_strings(operator: PauliSum, group: AbelianGroup, rows: Integers) -> Finding:
    """Return the products of some Pauli strings that commute with every term of a sum."""
    sizes = np.abs(operator.coefficients) * operator.rows.any(axis=1)
    x, z = np.hsplit(operator.rows[sizes > _TOLERANCE * sizes.max(initial=0)], 2)
    labels = np.hstack([z, x]).astype(np.float32) @ rows.T.astype(np.float32) % 2
    return Finding(group.subgroup(labels.astype(np.int8)).annihilator())


def factors(terms: Terms) -> list[list[int]]:
    """Return the sites of each factor, in the finest tensor product that a sum is.

    The sites are freed one by one, while the others keep the letters of the heaviest term. A factor
    so far either stays one, or joins the freed site. Few can have several terms, so few are tested.
    """
    letters = np.zeros((len(terms.letters), terms.count), np.int8)
    rows, columns = terms.letters.nonzero()
    letters[rows, terms.sites[rows, columns]] = terms.letters[rows, columns]
    differs = letters != letters[np.abs(terms.coefficients).argmax()]
    freed_by = np.where(differs.any(axis=1), terms.count - 1 - differs[:, ::-1].argmax(axis=1), -1)
    parts: list[list[int]] = []
    varies = np.zeros(terms.count, bool)
    for site in np.unique(freed_by[freed_by >= 0]):
        joining = differs[freed_by == site].any(axis=0) & ~varies
        varies |= joining
        so_far, joined, apart = terms.chosen(freed_by <= site), np.flatnonzero(joining).tolist(), []
        for part in parts:
            if _splits_off(so_far, part):
                apart.append(part)
            else:
                joined += part
        parts = [*apart, sorted(joined)]
    return sorted(parts + [[site] for site in np.flatnonzero(~varies).tolist()])


def _splits_off(terms: Terms, part: Sequence[int]) -> bool:
    """Return whether the coefficients are a matrix of rank 1, with a row for each part's word."""
    inside = np.isin(terms.sites, part)
    rows, columns = (
        np.unique(terms.keys(own), return_inverse=True)[1] for own in (inside, ~inside)
    )
    if (rows.max() + 1) * (columns.max() + 1) != len(rows):
        return False
    matrix = np.zeros((rows.max() + 1, columns.max() + 1), np.complex128)
    matrix[rows, columns] = terms.coefficients * terms.signs(inside.astype(np.int8))
    product = np.outer(matrix[:, 0], matrix[0] / matrix[0, 0])
    return bool(np.allclose(product, matrix, _TOLERANCE, 0))


def _rotations(unitaries: Mapping[int, Complexes], count: int) -> NDArray[np.float64]:
    """Return what conjugation does to the letters, at each site."""
    rotations = np.tile(np.eye(4), (count, 1, 1))
    for site in unitaries.keys() & range(count):
        images = unitaries[site] @ _LETTERS @ unitaries[site].conj().T
        rotations[site] = np.einsum("aij,bji->ab", images, _LETTERS).real / 2
    return rotations
