"""Checks that generators commute, and gives them the most structured representation that fits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from statehsp import AbelianGroup, StateHSPError
from statehsp.circuits import Complexes, Operation, Unitary
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.representations import (
    FermionPermutations,
    Representation,
    SitePermutations,
    SiteUnitaries,
    WeylStrings,
)
from statehsp.representations.fermions import Parities
from statehsp_apps.symmetry.generators import (
    TOLERANCE,
    Generator,
    Matrix,
    OnSite,
    Pauli,
    Permutation,
)
from statehsp_toolkit import paulis


class NotCommutingError(StateHSPError):
    """The generators make no abelian group, and so no `Problem`."""


def represent(generators: Sequence[Generator], dimensions: tuple[int, ...]) -> Representation:
    """Return the representation with one cyclic factor for each generator."""
    if not generators:
        raise StateHSPError(
            "there is no generator",
            cure=Message(
                "Give at least one generator, as in {}.",
                Setting("generators", ["XXII"], repeat_as="generator"),
            ),
        )
    for a, b in itertools.combinations(generators, 2):
        if not _commute(a, b, dimensions):
            raise NotCommutingError(
                f"the generators {a.name} and {b.name} do not commute",
                cure="Samples need an abelian group, so leave one of them out, or run on a "
                "simulator with no noise.",
            )
    group = AbelianGroup(generator.order for generator in generators)
    strings = [g for g in generators if isinstance(g, Pauli)]
    if len(strings) == len(generators):
        x, z, turns = zip(*((p.x, p.z, p.turns) for p in strings), strict=True)
        return WeylStrings(group, dimensions, x, z, turns)
    if all(isinstance(generator, Permutation) for generator in generators):
        return moves_of(generators, dimensions)
    products = [factors for factors in map(site_factors, generators) if factors is not None]
    if len(products) == len(generators):
        return SiteUnitaries(group, dimensions, products)
    return _Mixed(group, dimensions, generators)


def moves_of(generators: Sequence[Generator], dimensions: tuple[int, ...]) -> Representation:
    """Return how the generators permute the sites. Those of other kinds leave them in place."""
    group, still = AbelianGroup(g.order for g in generators), list(range(len(dimensions)))
    moves = [g.images.tolist() if isinstance(g, Permutation) else still for g in generators]
    for generator in generators:
        if isinstance(generator, Permutation) and generator.parities:
            return FermionPermutations(group, generator.parities, moves)
    return SitePermutations(group, dimensions, moves)


def keeps_parities(generator: Generator, parities: Parities) -> bool:
    """Return whether a generator is a product that conserves each site's fermion parity."""
    if (factors := site_factors(generator)) is None:
        return False
    changes = (u[np.not_equal.outer(parities[s], parities[s])] for s, u in factors.items())
    return all(np.allclose(entries, 0, 0, TOLERANCE) for entries in changes)


def site_factors(generator: Generator) -> dict[int, Complexes] | None:
    """Return a generator's matrix at each site, if it is a product over the sites."""
    if isinstance(generator, OnSite):
        return generator.matrices
    if isinstance(generator, Matrix) and len(generator.sites) == 1:
        return {site: matrix for (site,), matrix in generator.blocks.items()}
    if not isinstance(generator, Pauli) or not (generator.x | generator.z).any():
        return None
    letters = enumerate((generator.x + 2 * generator.z).tolist())
    factors = {site: paulis.MATRICES["IXZY"[letter]] for site, letter in letters if letter}
    halves = round(2 * generator.turns - np.count_nonzero(generator.x & generator.z) / 2)
    return factors | {min(factors): (-1) ** (halves % 2) * factors[min(factors)]}


def _agree(first: dict[int, Complexes], second: dict[int, Complexes]) -> bool:
    """Return whether two products are equal, though their factors may differ by phases."""
    total = 1 + 0j
    for site in first.keys() | second.keys():
        identity = np.eye(len(first[site] if site in first else second[site]))
        a, b = first.get(site, identity), second.get(site, identity)
        total *= (phase := complex(np.vdot(a, b)) / len(a))
        if not np.allclose(a * phase, b, 0, 100 * TOLERANCE):
            return False
    return bool(abs(total - 1) < 1e-4)


class _Mixed(Representation):
    def __init__(
        self, group: AbelianGroup, dimensions: tuple[int, ...], generators: Sequence[Generator]
    ) -> None:
        super().__init__(group, dimensions)
        self._parts = [
            g if isinstance(g, Matrix) else represent([g], dimensions) for g in generators
        ]

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        part = self._parts[index]
        if isinstance(part, Representation):
            return part.power(0, exponent)
        powers = ((np.linalg.matrix_power(u, exponent), sites) for sites, u in part.blocks.items())
        return [Operation(Unitary(matrix), sites) for matrix, sites in powers]


def _commute(a: Generator, b: Generator, dimensions: tuple[int, ...]) -> bool:
    match a, b:
        case Pauli(), Pauli():
            return not np.count_nonzero(a.x & b.z ^ a.z & b.x) % 2
        case Permutation(), Permutation():
            return np.array_equal(a.images[b.images], b.images[a.images])
        case Permutation(), Pauli() | OnSite() | Matrix():
            return _commute(b, a, dimensions)
        case _, Permutation() if b.parities and not keeps_parities(a, b.parities):
            return _commute_on_probe(a, b, dimensions)
        case Pauli(), Permutation():
            return np.array_equal(a.x[b.images], a.x) and np.array_equal(a.z[b.images], a.z)
        case Matrix(), Matrix() if set(a.sites).isdisjoint(b.sites):
            return True
    left, right = site_factors(a), site_factors(b)
    if left is not None and isinstance(b, Permutation):
        return _agree(left, {int(b.images[site]): matrix for site, matrix in left.items()})
    if left is not None and right is not None:
        shared = left.keys() & right.keys()
        return _agree(
            {s: left[s] @ right[s] for s in shared}, {s: right[s] @ left[s] for s in shared}
        )
    return _commute_on_probe(a, b, dimensions)


def _commute_on_probe(a: Generator, b: Generator, dimensions: tuple[int, ...]) -> bool:
    """Two operators that agree on a random vector are equal, but for a set of measure zero."""
    probe = random_vector(dimensions)
    return np.allclose(
        applied(a, applied(b, probe)), applied(b, applied(a, probe)), 0, 100 * TOLERANCE
    )


def random_vector(shape: tuple[int, ...]) -> Complexes:
    """Return random phases, which are the same at each call."""
    require_memory(96 * math.prod(shape), "checking how the generators act")
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(0).random(shape)))


def applied(generator: Generator, state: Complexes) -> Complexes:
    """Apply a generator to a state with one axis a site."""
    if isinstance(generator, Permutation):
        if generator.parities:
            state = _with_exchange_signs(state, generator.images, generator.parities)
        return np.moveaxis(state, range(state.ndim), generator.images.tolist())
    if isinstance(generator, Pauli):
        state = state * complex(np.exp(2j * np.pi * generator.turns))
        for site in np.flatnonzero(generator.z):
            np.moveaxis(state, site, 0)[1] *= -1
        return np.asarray(np.flip(state, tuple(np.flatnonzero(generator.x).tolist())))
    if isinstance(generator, OnSite):
        for own, matrix in generator.matrices.items():
            state = applied(Matrix(generator.name, matrix, (own,), generator.order), state)
        return state
    for sites, entries in generator.blocks.items():
        front = range(len(sites))
        moved = np.moveaxis(state, sites, front)
        product = entries @ moved.reshape(len(entries), -1)
        state = np.moveaxis(product.reshape(moved.shape), front, sites)
    return state


def _with_exchange_signs(state: Complexes, images: Integers, parities: Parities) -> Complexes:
    odd = np.ix_(*map(np.array, parities))
    for first, second in np.argwhere(np.triu(np.greater.outer(images, images))):
        state = state * (1 - 2 * odd[first] * odd[second])
    return state
