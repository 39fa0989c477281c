"""`Evolution`, a simulated state that can be measured on the way and followed gate by gate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes, Operation
from statehsp.states import State


class Evolution(ABC):
    """A simulator's state in the making, which starts with every wire at level 0.

    Any step may raise `UnsupportedError` or `LimitError`, and the next simulator then starts over.

    >>> import statehsp
    >>> from statehsp.circuits import Circuit, Fourier
    >>> coin = Circuit([2], [Operation(Fourier(), (0,))])
    >>> evolution = statehsp.registry.load("backend", "dense")().evolve(coin)
    >>> evolution.apply(coin.operations)
    >>> evolution.weights(0).round(3).tolist()
    [0.5, 0.5]
    """

    @property
    def error(self) -> float:
        """A bound on the angle between the state held and the true one, from what was rounded."""
        return 0.0

    @abstractmethod
    def apply(self, steps: Sequence[Operation]) -> None:
        """Apply some gates.

        Args:
            steps: The gates, in the order in which they act.
        """

    @abstractmethod
    def density(self, wire: int) -> Complexes:
        """Trace out all wires but one.

        Args:
            wire: The one to keep.

        Returns:
            Its density matrix.
        """

    def weights(self, wire: int) -> NDArray[np.float64]:
        """Give the law of a measurement.

        Args:
            wire: The wire that would be measured.

        Returns:
            The probability of each level. A tiny one keeps its digits, since many may add up.
        """
        return np.array(self.density(wire).diagonal().real)

    def links(self, first: int, second: int, rng: np.random.Generator) -> bool:
        """Try to show quickly that two wires lie in one factor of the state.

        Args:
            first: One wire.
            second: The other.
            rng: The source of any randomness.

        Returns:
            True only if they do. False says nothing.
        """
        return False

    @abstractmethod
    def project(self, wire: int, level: int) -> None:
        """Keep only one level of a wire, and normalise.

        Args:
            wire: The wire that is measured.
            level: The result, which has some probability.
        """

    @abstractmethod
    def state(self, names: Iterable[str] | None = None) -> State:
        """Hand over the state so far.

        Args:
            names: What to call its sites.

        Returns:
            The state. It may share arrays that the next step changes.
        """
