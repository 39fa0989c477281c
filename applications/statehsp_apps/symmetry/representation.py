"""Checks that generators commute, and gives them the most structured representation that fits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from statehsp import AbelianGroup, StateHSPError
from statehsp.circuits import Complexes, Operation, Unitary
from statehsp.limits import require_memory
from statehsp.representations import Representation, SitePermutations, WeylStrings
from statehsp_apps.symmetry.generators import TOLERANCE, Generator, Matrix, Pauli, Permutation


def represent(generators: Sequence[Generator], dimensions: tuple[int, ...]) -> Representation:
    """Return the representation with one cyclic factor for each generator."""
    if not generators:
        raise StateHSPError("give at least one generator, as in --generator XXII")
    for a, b in itertools.combinations(generators, 2):
        if not _commute(a, b, dimensions):
            raise StateHSPError(
                f"the generators {a.name} and {b.name} do not commute. "
                "The group must be abelian, so leave one of them out."
            )
    group = AbelianGroup(generator.order for generator in generators)
    paulis = [g for g in generators if isinstance(g, Pauli)]
    if len(paulis) == len(generators):
        x, z, turns = zip(*((p.x, p.z, p.turns) for p in paulis), strict=True)
        return WeylStrings(group, dimensions, x, z, turns)
    moves = [g.images.tolist() for g in generators if isinstance(g, Permutation)]
    if len(moves) == len(generators):
        return SitePermutations(group, dimensions, moves)
    return _Mixed(group, dimensions, generators)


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
        return [Operation(Unitary(np.linalg.matrix_power(part.entries, exponent)), part.sites)]


def _commute(a: Generator, b: Generator, dimensions: tuple[int, ...]) -> bool:
    match a, b:
        case Pauli(), Pauli():
            return not np.count_nonzero(a.x & b.z ^ a.z & b.x) % 2
        case Permutation(), Permutation():
            return np.array_equal(a.images[b.images], b.images[a.images])
        case Pauli(), Permutation():
            return np.array_equal(a.x[b.images], a.x) and np.array_equal(a.z[b.images], a.z)
        case Permutation(), Pauli():
            return _commute(b, a, dimensions)
        case Matrix(), Matrix() if set(a.sites).isdisjoint(b.sites):
            return True
    # Two operators that agree on a random vector are equal, but for a set of measure zero.
    require_memory(96 * math.prod(dimensions), "checking that the generators commute")
    probe = np.exp(2j * np.pi * np.random.default_rng(0).random(dimensions))
    return np.allclose(_apply(a, _apply(b, probe)), _apply(b, _apply(a, probe)), 0, 100 * TOLERANCE)


def _apply(generator: Generator, state: Complexes) -> Complexes:
    """Apply a generator, up to a global phase, to a state with one axis a site."""
    if isinstance(generator, Permutation):
        return np.moveaxis(state, range(state.ndim), generator.images.tolist())
    if isinstance(generator, Pauli):
        state = state.copy()
        for site in np.flatnonzero(generator.z):
            np.moveaxis(state, site, 0)[1] *= -1
        return np.flip(state, tuple(np.flatnonzero(generator.x).tolist()))
    front = range(len(generator.sites))
    moved = np.moveaxis(state, generator.sites, front)
    product = generator.entries @ moved.reshape(len(generator.entries), -1)
    return np.moveaxis(product.reshape(moved.shape), front, generator.sites)
