"""Representations by commuting strings of shifts and clocks, such as Pauli strings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from statehsp.circuits import Circuit, Fourier, GlobalPhase, Operation, Phase, Shift
from statehsp.groups import AbelianGroup, Integers
from statehsp.representations.base import Measurement, Representation


class WeylStrings(Representation):
    """Generator k is exp(2πi turns[k]) X^x[k] Z^z[k], on one copy.

    The caller vouches that the strings commute and that each one's order divides its modulus.

    Args:
        group: G.
        dimensions: The number of levels at each site.
        x: The powers of the shift X, with a row for each generator and a column for each site.
        z: The powers of the clock Z, likewise.
        turns: Each generator's phase, as a fraction of 2π.

    >>> xx_and_zz = WeylStrings(AbelianGroup([2, 2]), [2, 2], [[1, 1], [0, 0]], [[0, 0], [1, 1]])
    >>> [type(step.gate).__name__ for step in xx_and_zz.power(0, 1)]
    ['Shift', 'Shift']
    """

    def __init__(
        self,
        group: AbelianGroup,
        dimensions: Iterable[int],
        x: ArrayLike,
        z: ArrayLike,
        turns: ArrayLike = 0.0,
    ) -> None:
        super().__init__(group, dimensions)
        self._levels = np.array(self.dimensions, np.int64)
        self.x: Integers = np.asarray(x).reshape(-1, len(self.dimensions))
        self.z: Integers = np.asarray(z).reshape(self.x.shape)
        self.turns = np.broadcast_to(np.asarray(turns, np.float64), len(self.x))
        self._require_generators(len(self.x))

    @classmethod
    def regular(cls, group: AbelianGroup, others: Iterable[int] = ()) -> WeylStrings:
        """Return the regular representation, which adds g to the first sites.

        Args:
            group: G. There is one site for each of its moduli.
            others: The dimensions of further sites, which it leaves alone.

        Returns:
            The representation with R(g)|x⟩ = |x + g⟩.
        """
        dimensions = group.moduli + tuple(others)
        x = np.eye(len(group.moduli), len(dimensions), dtype=np.int8)
        return cls(group, dimensions, x, np.zeros_like(x))

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        levels = self._levels
        x, z = self.x[index] % levels, self.z[index] % levels
        # Gathering the clocks to the right takes each one past all the later shifts.
        crossings = exponent * (exponent - 1) // 2 % levels
        turns = (exponent * self.turns[index] + (x * z % levels * crossings / levels).sum()) % 1
        x, z = x * exponent % levels, z * exponent % levels
        clocks = [Operation(Phase(float(z[s] / levels[s])), (s,)) for s in _support(z)]
        shifts = [Operation(Shift(int(x[s])), (s,)) for s in _support(x)]
        return clocks + shifts + ([Operation(GlobalPhase(float(turns)), ())] if turns else [])

    def measurement(self) -> Measurement | None:
        has_x = self.x.any(axis=0)
        mixed = has_x & self.z.any(axis=0)
        if (self._levels[mixed] != 2).any() or (self.x[:, mixed] != self.z[:, mixed]).any():
            return None
        # What is left of a mixed site is XZ = -iY on a qubit.
        rotations = [Operation(Phase(-0.25), (site,)) for site in _support(mixed)]
        rotations += [Operation(Fourier(), (site,)) for site in _support(has_x)]
        offsets = self.turns - self.x[:, mixed].sum(axis=1) / 4
        weights = np.where(has_x, self.x, self.z) / self._levels
        read = _support(weights.any(axis=0)) or [0]
        return Measurement(
            Circuit(self.dimensions, rotations, read),
            lambda outcomes: self._labels(offsets + outcomes @ weights[:, read].T),
        )


def _support(values: ArrayLike) -> list[int]:
    return [int(site) for site in np.flatnonzero(values)]
