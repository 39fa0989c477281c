"""Samples a measurement that acts on each site's copies apart, one site after another."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from statehsp.circuits import Circuit, Complexes, Operation, Swap
from statehsp.circuits.program import wires_of
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.representations import (
    Measurement,
    Representation,
    SiteSwaps,
    SiteUnitaries,
    WeylOperators,
)
from statehsp_plugins.backends.simulators.gatewise import evolve
from statehsp_plugins.backends.simulators.mps.chain import USE_DENSE, Chain, collapse
from statehsp_toolkit.fourier import digits_of

_BRANCHES = 1 << 21  # amplitudes held at once, across the shots


class Sweep(ABC):
    """Crosses a chain with a boundary that has one bond for each copy, for many shots at once."""

    def __init__(self, representation: Representation) -> None:
        self._copies = representation.copies
        self._levels = max(representation.dimensions)

    @abstractmethod
    def held(self, bond: int) -> int:
        """Return how many amplitudes one shot needs at a site."""

    @abstractmethod
    def _cross(self, chain: Chain, boundary: Complexes, rng: np.random.Generator) -> Integers:
        """Return a label for each row of a boundary."""

    def batch(self, chain: Chain) -> int:
        """Return about how many shots make the arithmetic outweigh the overhead of a crossing."""
        held = self.held(chain.bond)
        require_memory(
            64 * held,
            "a boundary across all the copies",
            USE_DENSE,
        )
        return min(max(_BRANCHES // (held * chain.bond), 4), 1024)

    def draw(
        self, chain: Chain, shots: int, rng: np.random.Generator, start: Complexes | None = None
    ) -> Integers:
        """Return labels of the chain's copies, or of a ``start`` vector on their first bonds."""
        step, row = max(_BRANCHES // self.held(chain.bond), 1), [1.0] if start is None else start
        sizes = (min(step, shots - done) for done in range(0, shots, step))
        return np.concatenate([self._cross(chain, np.tile(row, (n, 1)), rng) for n in sizes])


def sweep_for(representation: Representation) -> Sweep | None:
    """Return a way to sample a representation site by site, if it never couples two sites."""
    if isinstance(representation, WeylOperators) and representation.copies > 2:
        return _WeylSweep(representation)
    measurement = representation.measurement()
    if measurement is None and isinstance(representation, SiteSwaps):
        dimensions = representation.dimensions
        swaps = [{site: Swap().matrix([d, d])} for site, d in enumerate(dimensions)]
        measurement = SiteUnitaries(representation.group, dimensions, swaps, 2).measurement()
    sites = len(representation.dimensions)
    if measurement and all(len(_sites_of(s, sites)) <= 1 for s in measurement.circuit.flatten()):
        return _LocalSweep(representation, measurement)
    return None


class _LocalSweep(Sweep):
    """Runs the measurement's own gates on the copies of each site."""

    def __init__(self, representation: Representation, measurement: Measurement) -> None:
        super().__init__(representation)
        self._measurement = measurement
        sites = len(representation.dimensions)
        copy_of = [wire // sites for wire in range(len(representation.wires))]
        self._rotations: list[tuple[Operation, ...]] = [()] * sites
        for step in measurement.circuit.flatten():
            for site in _sites_of(step, sites):
                self._rotations[site] += (step.placed(copy_of),)
        self._matrices: dict[tuple[int, tuple[Operation, ...]], Any] = {}

    def held(self, bond: int) -> int:
        return int((self._levels * bond) ** self._copies)

    def _cross(self, chain: Chain, boundary: Complexes, rng: np.random.Generator) -> Integers:
        copies, shots = self._copies, len(boundary)
        outcomes = np.zeros((copies, len(chain.tensors), shots), np.int16)
        for site, tensor in zip(chain.order, chain.tensors, strict=True):
            matrix = self._matrix(tensor.shape[1], self._rotations[site])
            branches = matrix @ self._extend(boundary, tensor).reshape(shots, len(matrix), -1)
            chosen, boundary = collapse(branches, rng)
            outcomes[:, site] = digits_of(chosen, [tensor.shape[1]] * copies).T
        measured = list(self._measurement.circuit.measured)
        return self._measurement.decode(outcomes.reshape(-1, shots)[measured].T)

    def _matrix(self, levels: int, steps: tuple[Operation, ...]) -> Complexes:
        if (levels, steps) not in self._matrices:
            shape = [levels] * self._copies + [size := levels**self._copies]
            identity = np.eye(size, dtype=np.complex128).reshape(shape)
            matrix = evolve(identity, Circuit(shape, steps)).reshape(size, size)
            self._matrices[levels, steps] = np.real_if_close(matrix, 4)
        return np.asarray(self._matrices[levels, steps])

    def _extend(self, boundary: Complexes, tensor: Complexes) -> Complexes:
        """Return the axes (shot, a level for each copy, a bond for each copy)."""
        branches = boundary.reshape(-1, *[len(tensor)] * self._copies)
        for _ in range(self._copies):
            branches = np.tensordot(branches, tensor, (1, 0))
        axes = range(branches.ndim)
        return branches.transpose(0, *axes[1::2], *axes[2::2])


class _WeylSweep(Sweep):
    """At each site, draws every copy's level, and then transforms along that draw's orbit."""

    def held(self, bond: int) -> int:
        return int(self._levels * bond**self._copies)

    def _cross(self, chain: Chain, boundary: Complexes, rng: np.random.Generator) -> Integers:
        labels = np.zeros((len(boundary), 2, len(chain.tensors)), np.int64)
        for site, tensor in zip(chain.order, chain.tensors, strict=True):
            levels = self._draw_levels(boundary, tensor, rng)
            orbit = boundary[:, None]
            for level in levels:
                shifted = (level[:, None] + np.arange(tensor.shape[1])) % tensor.shape[1]
                # Each copy's bond is taken from the front, and its new bond goes to the back.
                front = orbit.reshape(*orbit.shape[:2], len(tensor), -1).swapaxes(2, 3)
                orbit = front @ tensor.swapaxes(0, 1)[shifted]
            waves = np.fft.ifft(orbit.reshape(*orbit.shape[:2], -1), axis=1)
            labels[:, 0, site], boundary = collapse(waves, rng)
            labels[:, 1, site] = np.sum(levels, axis=0)
        return -labels.reshape(len(labels), math.prod(labels.shape[1:]))

    def _draw_levels(
        self, boundary: Any, tensor: Complexes, rng: np.random.Generator
    ) -> list[Integers]:
        levels, shots = [], len(boundary)
        for _ in range(self._copies):
            branches = np.tensordot(boundary.reshape(shots, len(tensor), -1), tensor, (1, 0))
            branches = branches.swapaxes(1, 2).reshape(shots, tensor.shape[1], -1)
            level, boundary = collapse(branches, rng)
            levels.append(level)
        return levels


def _sites_of(step: Operation, sites: int) -> set[int]:
    return {wire % sites for wire in wires_of(step)}
