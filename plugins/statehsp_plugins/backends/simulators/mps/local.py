"""Samples a measurement that acts on each site's copies apart, one site after another."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

from statehsp.circuits import Circuit, Complexes, Operation, Swap
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.representations import Measurement, Representation, SiteSwaps, SiteUnitaries
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.common.transforms import digits_of
from statehsp_plugins.backends.simulators.mps.chain import Chain, collapse
from statehsp_plugins.backends.simulators.reference import evolve

_BRANCHES = 1 << 21  # amplitudes held at once, across the shots


def local_measurement(representation: Representation) -> Measurement | None:
    """Return a character measurement that never couples two sites, if there is one."""
    measurement = representation.measurement()
    if measurement is None and isinstance(representation, SiteSwaps):
        dimensions = representation.dimensions
        swaps = [{site: Swap().matrix([d, d])} for site, d in enumerate(dimensions)]
        measurement = SiteUnitaries(representation.group, dimensions, swaps, 2).measurement()
    sites = len(representation.dimensions)
    if measurement and all(len(_sites_of(s, sites)) <= 1 for s in measurement.circuit.flatten()):
        return measurement
    return None


class SweepSource(Source):
    """Crosses the chain with a boundary that has one bond for each copy, for many shots at once.

    ``held`` is how many amplitudes one shot needs at a site.
    """

    def __init__(
        self, chain: Chain, representation: Representation, held: int, rng: np.random.Generator
    ) -> None:
        super().__init__(representation.group, rng)
        require_memory(64 * held, "a boundary across all the copies", "Use --backend dense.")
        self._chain = chain
        self._copies = representation.copies
        self._most_shots = max(_BRANCHES // held, 1)
        self.batch = min(self._most_shots, 1024)

    @abstractmethod
    def _sweep(self, shots: int) -> Integers:
        """Return this many labels from one crossing."""

    def draw(self, shots: int) -> Integers:
        sizes = (min(self._most_shots, shots - s) for s in range(0, shots, self._most_shots))
        return np.concatenate([self._sweep(size) for size in sizes])


class LocalSource(SweepSource):
    """Runs the measurement's own gates on the copies of each site."""

    def __init__(
        self,
        chain: Chain,
        representation: Representation,
        measurement: Measurement,
        rng: np.random.Generator,
    ) -> None:
        held = (max(representation.dimensions) * chain.bond) ** representation.copies
        super().__init__(chain, representation, held, rng)
        self._measurement = measurement
        sites = len(chain.tensors)
        self._rotations: list[list[Operation]] = [[] for _ in range(sites)]
        # In the array of branches, axis 0 is the shot and axis 1 + c is the level of copy c.
        axes = [1 + wire // sites for wire in range(len(representation.wires))]
        for step in measurement.circuit.flatten():
            for site in _sites_of(step, sites):
                self._rotations[site].append(step.placed(axes))

    def _sweep(self, shots: int) -> Integers:
        copies, tensors = self._copies, self._chain.tensors
        outcomes = np.zeros((copies, len(tensors), shots), np.int16)
        boundary = np.ones((shots, 1), np.complex128)
        for site, tensor in enumerate(tensors):
            branches = self._extend(boundary, tensor)
            evolve(branches, Circuit(branches.shape, self._rotations[site]))
            levels = [tensor.shape[1]] * copies
            chosen, boundary = collapse(branches.reshape(shots, math.prod(levels), -1), self.rng)
            outcomes[:, site] = digits_of(chosen, levels).T
        measured = list(self._measurement.circuit.measured)
        return self._measurement.decode(outcomes.reshape(-1, shots)[measured].T)

    def _extend(self, boundary: Complexes, tensor: Complexes) -> Complexes:
        """Return the axes (shot, a level for each copy, a bond for each copy)."""
        branches = boundary.reshape(-1, *[len(tensor)] * self._copies)
        for _ in range(self._copies):
            branches = np.tensordot(branches, tensor, (1, 0))
        axes = range(branches.ndim)
        return np.ascontiguousarray(branches.transpose(0, *axes[1::2], *axes[2::2]))


def _sites_of(step: Operation, sites: int) -> set[int]:
    return {wire % sites for wire in (*step.wires, *(control.wire for control in step.controls))}
