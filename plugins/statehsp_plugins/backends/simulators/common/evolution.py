"""A state in the making, which can be measured on the way and followed gate by gate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes, Gate, Operation
from statehsp.states import State

_PLAINLY = 1e-3  # the ratio of two Schmidt coefficients


@dataclass(eq=False)
class Collapse(Gate):
    """The measurement of one wire, which a replay settles. No backend is ever given one.

    Attributes:
        chance: A uniform random number, which draws the same level on every simulator.
        resets: Whether the wire is then put back to level 0.
        level: The result, if it is fixed or has been drawn.
        probability: That of the result, given all earlier ones.
    """

    chance: float
    resets: bool = False
    level: int | None = None
    probability: float = 1.0

    def inverse(self) -> Gate:
        raise TypeError("a measurement has no inverse")

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        raise TypeError("a measurement has no matrix")


class Evolution(ABC):
    """Starts as the all-zero state. Any step may raise `UnsupportedError` or `LimitError`."""

    @abstractmethod
    def apply(self, steps: Sequence[Operation]) -> None:
        """Apply some gates."""

    @abstractmethod
    def density(self, wire: int) -> Complexes:
        """Return the density matrix of one wire."""

    @abstractmethod
    def links(self, first: int, second: int, rng: np.random.Generator) -> bool:
        """Return True only if two wires plainly lie in one factor of the state."""

    def weights(self, wire: int) -> NDArray[np.float64]:
        """Return the probability of each level of a wire."""
        return np.array(self.density(wire).diagonal().real)

    @abstractmethod
    def project(self, wire: int, level: int) -> None:
        """Keep only one level of a wire, and normalise."""

    @abstractmethod
    def state(self, names: Iterable[str] | None = None) -> State:
        """Return the state so far. It may share arrays that the next step changes."""


def is_entangled(pair: Complexes) -> bool:
    """Judge two wires' amplitudes after the others were projected, which cannot entangle them."""
    values = np.linalg.svd(pair, compute_uv=False)
    return bool(values[1] > _PLAINLY * values[0])
