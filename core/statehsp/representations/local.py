"""Representations that act on the copies of each site apart from the other sites."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import (
    Circuit,
    Complexes,
    Fourier,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)
from statehsp.groups import AbelianGroup, Integers
from statehsp.representations.base import Measurement, Representation


class SiteUnitaries(Representation):
    """Each generator is a product of small unitaries, each on the copies of one site.

    The caller vouches that the generators commute and that each one's order divides its modulus.

    Args:
        group: G.
        dimensions: The levels at each site.
        generators: For each modulus, a map from a site to the matrix on its copies.
        copies: D.

    >>> z = np.diag([1, -1])
    >>> parity = SiteUnitaries(AbelianGroup([2]), [2, 2], [{0: z, 1: z}])
    >>> parity.measurement().circuit.measured
    (0, 1)
    """

    def __init__(
        self,
        group: AbelianGroup,
        dimensions: Iterable[int],
        generators: Sequence[Mapping[int, Complexes]],
        copies: int = 1,
    ) -> None:
        super().__init__(group, dimensions, copies)
        self._require_generators(len(generators))
        self.generators = tuple(generators)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        return [
            Operation(Unitary(np.linalg.matrix_power(matrix, exponent)), self._copies_of(site))
            for site, matrix in self.generators[index].items()
        ]

    def eigenbasis(self, site: int) -> tuple[Complexes, dict[int, NDArray[np.float64]]] | None:
        """Diagonalise the unitaries at a site together, if they commute.

        Args:
            site: The site's index.

        Returns:
            A matrix whose rows are the eigenvectors' bras, and for each generator that touches
            the site, its eigenphase in turns on each row. None if they do not commute.
        """
        factors = self._factors[site]
        pairs = itertools.combinations(factors.values(), 2)
        if not all(np.allclose(a @ b, b @ a) for a, b in pairs):
            return None
        # A generic combination separates every joint eigenspace.
        size = self.dimensions[site] ** self.copies
        mixed = np.zeros((size, size), np.complex128)
        for rank, matrix in enumerate(factors.values()):
            mixed += math.sqrt(rank + math.pi) * np.exp(1j * (rank + 1)) * matrix
        bras = np.linalg.eigh(mixed + mixed.conj().T)[1].conj().T
        return bras, {
            index: np.angle(np.diag(bras @ matrix @ bras.conj().T)) / (2 * np.pi)
            for index, matrix in factors.items()
        }

    def measurement(self) -> Measurement | None:
        bases = {}
        for site in range(len(self.dimensions)):
            if (basis := self.eigenbasis(site)) is None:
                return None
            bases[site] = basis

        def decode(outcomes: Integers) -> Integers:
            turns = np.zeros((len(outcomes), len(self.group.moduli)))
            for site, (_, phases) in bases.items():
                digits = tuple(outcomes[:, wire] for wire in self._copies_of(site))
                rows = np.ravel_multi_index(digits, (self.dimensions[site],) * self.copies)
                for index, phase in phases.items():
                    turns[:, index] += phase[rows]
            return self._labels(turns)

        rotations = [Operation(Unitary(b), self._copies_of(site)) for site, (b, _) in bases.items()]
        return Measurement(Circuit(self.wires, rotations, range(len(self.wires))), decode)

    @cached_property
    def _factors(self) -> list[dict[int, Complexes]]:
        factors: list[dict[int, Complexes]] = [{} for _ in self.dimensions]
        for index, generator in enumerate(self.generators):
            for site, matrix in generator.items():
                factors[site][index] = matrix
        return factors

    def _copies_of(self, site: int) -> tuple[int, ...]:
        return tuple(range(site, len(self.wires), len(self.dimensions)))


class SiteSwaps(Representation):
    """The swaps of sites between two copies of the state.

    The group is Z2^n, and generator s exchanges the copies of site s. An element is a set of sites,
    and its overlap is the purity of their reduced state.

    Args:
        dimensions: The number of levels at each site.

    >>> [step.wires for step in SiteSwaps([2, 2, 2]).action((1, 0, 1)).operations]
    [(0, 3), (2, 5)]
    """

    def __init__(self, dimensions: Sequence[int]) -> None:
        super().__init__(AbelianGroup([2] * len(dimensions)), dimensions, copies=2)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        return [Operation(Swap(), (index, index + len(self.dimensions)))] * (exponent % 2)

    def measurement(self) -> Measurement | None:
        if set(self.dimensions) != {2}:
            return None
        sites = len(self.dimensions)
        # Of the four Bell states only the singlet, which reads 11, is odd under the swap.
        return Measurement(_bell_basis(self), lambda bits: bits[:, :sites] & bits[:, sites:])


class WeylOperators(Representation):
    """All Pauli strings, or for qudits all Weyl operators, on enough copies that they commute.

    The element with the coordinates (x, z), each a list over the sites, acts as X^x Z^z on each of
    D copies. D is the least common multiple of the dimensions: the least at which X and Z commute.

    Args:
        dimensions: The number of levels at each site.

    >>> paulis = WeylOperators([2, 2, 2])
    >>> paulis.group.name, paulis.copies
    ('Z2^6', 2)
    """

    def __init__(self, dimensions: Sequence[int]) -> None:
        super().__init__(AbelianGroup(tuple(dimensions) * 2), dimensions, math.lcm(*dimensions))

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        sites = len(self.dimensions)
        is_clock, site = divmod(index, sites)
        gate = Phase(exponent / self.dimensions[site]) if is_clock else Shift(exponent)
        return [Operation(gate, (wire,)) for wire in range(site, len(self.wires), sites)]

    def measurement(self) -> Measurement | None:
        def decode(outcomes: Integers) -> Integers:
            copies = outcomes.reshape(len(outcomes), self.copies, -1).astype(np.int16)
            return self.group.array(-np.hstack([copies[:, 0], copies[:, 1:].sum(1, np.int16)]))

        return Measurement(_bell_basis(self), decode)


def _bell_basis(representation: Representation) -> Circuit:
    """Return the circuit that reads X^⊗D from copy 0, and differences from the other copies."""
    sites, wires = len(representation.dimensions), representation.wires
    subtract = [Operation(MultiplyAdd(-1), (w % sites, w)) for w in range(sites, len(wires))]
    rotate = [Operation(Fourier(), (site,)) for site in range(sites)]
    return Circuit(wires, subtract + rotate, range(len(wires)))
