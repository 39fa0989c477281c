"""Weyl operators on three or more copies, without the levels of all the copies at once."""

from __future__ import annotations

import numpy as np

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import WeylOperators
from statehsp_plugins.backends.simulators.mps.chain import Chain, collapse
from statehsp_plugins.backends.simulators.mps.local import SweepSource


class WeylSource(SweepSource):
    """At each site, draws every copy's level, and then transforms along that draw's orbit."""

    def __init__(self, chain: Chain, operators: WeylOperators, rng: np.random.Generator) -> None:
        held = max(operators.dimensions) * chain.bond**operators.copies
        super().__init__(chain, operators, held, rng)

    def _sweep(self, shots: int) -> Integers:
        labels = np.zeros((shots, 2, len(self._chain.tensors)), np.int64)
        boundary = np.ones((shots, 1), np.complex128)
        for site, tensor in enumerate(self._chain.tensors):
            levels = self._draw_levels(boundary, tensor)
            orbit = boundary[:, None]
            for level in levels:
                shifted = (level[:, None] + np.arange(tensor.shape[1])) % tensor.shape[1]
                # Each copy's bond is taken from the front, and its new bond goes to the back.
                front = orbit.reshape(*orbit.shape[:2], len(tensor), -1).swapaxes(2, 3)
                orbit = front @ tensor.swapaxes(0, 1)[shifted]
            waves = np.fft.ifft(orbit.reshape(*orbit.shape[:2], -1), axis=1)
            labels[:, 0, site], boundary = collapse(waves, self.rng)
            labels[:, 1, site] = np.sum(levels, axis=0)
        return -labels.reshape(shots, -1)

    def _draw_levels(self, boundary: Complexes, tensor: Complexes) -> list[Integers]:
        levels, shots = [], len(boundary)
        for _ in range(self._copies):
            branches = np.tensordot(boundary.reshape(shots, len(tensor), -1), tensor, (1, 0))
            branches = branches.swapaxes(1, 2).reshape(shots, tensor.shape[1], -1)
            level, boundary = collapse(branches, self.rng)
            levels.append(level)
        return levels
