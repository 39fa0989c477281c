"""What a survey reads off its subject, whatever form that has."""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import UnsupportedError
from statehsp.representations.fermions import Parities

Reals = NDArray[np.float64]
#: For each site, where it goes.
Images = tuple[int, ...]

_MOST_OPERATORS = 4096


class Probe(ABC):
    """The correlations of a subject's sites, and the overlaps of their permutations.

    Attributes:
        dimensions: The levels at each site.
        parities: For fermions, the parity of each level of each site.
        patience: How many permutations may fail their test before a search is given up.
    """

    patience = 2000

    def __init__(self, dimensions: Sequence[int], parities: Parities | None) -> None:
        self.dimensions, self.parities = tuple(dimensions), parities

    @functools.cached_property
    def bases(self) -> list[NDArray[Any]]:
        """The `site_operators` of each site."""
        if len(self.dimensions) * max(self.dimensions) ** 2 > _MOST_OPERATORS:
            raise UnsupportedError(
                f"the sites have more than {_MOST_OPERATORS:,} one-site operators between them"
            )
        parities = self.parities or [(0,) * levels for levels in self.dimensions]
        return [site_operators(own, max(self.dimensions) ** 2) for own in parities]

    @abstractmethod
    def features(self) -> Reals:
        """Return numbers for each ordered pair of sites, which every symmetry must keep."""

    def finer_features(self) -> Reals | None:
        """Return further ones that cost more, and that only an exact symmetry must keep."""
        return None

    @abstractmethod
    def overlap(self, images: Images) -> complex:
        """Return the expectation value of a permutation."""

    @abstractmethod
    def covariance(self) -> tuple[Reals, Reals | None]:
        """Return the covariance matrix of all the `bases`, and for a state their means."""

    def spin_spread(self, value: float) -> float:
        """Return ⟨(S² - value)²⟩ for a state of qubits."""
        raise UnsupportedError("the variance of S^2 cannot be computed for a state in this form")


class StateProbe(Probe):
    """A probe that knows the second moments of the one-site operators."""

    @abstractmethod
    def _moments(self) -> Reals:
        """Return Re⟨AB⟩, with axes for A's site, A, B's site and B."""

    @functools.cached_property
    def moments(self) -> Reals:
        """What `_moments` returns."""
        return self._moments()

    def features(self) -> Reals:
        return by_pairs(self.moments)

    def covariance(self) -> tuple[Reals, Reals | None]:
        means = self.moments[0, 0].ravel()
        return self.moments.reshape(len(means), -1) - np.outer(means, means), means


def by_pairs(moments: Reals) -> Reals:
    """Return moments with an axis for each of the two sites, and one for all else."""
    return moments.transpose(0, 2, 1, 3).reshape(len(moments), len(moments), -1)


@functools.cache
def site_operators(parities: tuple[int, ...], count: int) -> NDArray[Any]:
    """Return the identity and the Gell-Mann matrices, which for a qubit are X, Y and Z.

    Those that change the fermion parity are zero, as are those that fill the list to ``count``.
    """
    levels = len(parities)
    basis = np.zeros((count, levels, levels), np.complex128)
    basis[0] = np.eye(levels)
    for index, (low, high) in enumerate(itertools.combinations(range(levels), 2)):
        if parities[low] == parities[high]:
            basis[2 * index + 1, [low, high], [high, low]] = 1, 1
            basis[2 * index + 2, [low, high], [high, low]] = -1j, 1j
    for top in range(1, levels):
        diagonal = np.pad([*[1] * top, -top], (0, levels - top - 1))
        basis[levels * (levels - 1) + top] = np.diag(diagonal) * np.sqrt(2 / (top * (top + 1)))
    return basis
