"""Builds a state vector."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp.backends import Evolution
from statehsp.circuits import Circuit, Complexes, Operation
from statehsp.limits import require_memory
from statehsp.states import State, VectorState
from statehsp_plugins.backends.simulators.common.simplify import fused, simplified
from statehsp_plugins.backends.simulators.common.structure import is_entangled
from statehsp_plugins.backends.simulators.gatewise import evolve, simulate
from statehsp_toolkit.chooser import TRY_THE_OTHERS

_AER_PAYS_FROM = 1 << 20  # amplitudes; a smaller vector stays in the cache, where NumPy is quicker
_FUSED_LEVELS = 16


def require_vector(dimensions: Sequence[int], bytes_each: int = 20) -> None:
    """Refuse a state whose vector would not fit."""
    what = f"the state vector of {len(dimensions)} sites"
    require_memory(bytes_each * math.prod(dimensions), what, TRY_THE_OTHERS)


def vector_of(circuit: Circuit) -> Complexes:
    """Return the state that a circuit prepares."""
    require_vector(circuit.dimensions)
    circuit = simplified(circuit, _FUSED_LEVELS)
    if set(circuit.dimensions) == {2} and math.prod(circuit.dimensions) >= _AER_PAYS_FROM:
        from statehsp_plugins.backends.sdks.qiskit.states import state_vector

        return state_vector(circuit)
    return simulate(circuit).ravel()


class VectorEvolution(Evolution):
    """Holds the whole vector, from the first gates on."""

    def __init__(self, dimensions: Sequence[int]) -> None:
        require_vector(dimensions, 48)
        self._dimensions = tuple(dimensions)
        self._vector: Complexes | None = None

    def apply(self, steps: Sequence[Operation]) -> None:
        circuit = Circuit(self._dimensions, steps)
        if self._vector is None:
            self._vector = np.array(vector_of(circuit))
        else:
            evolve(self._vector.reshape(self._dimensions), fused(circuit, _FUSED_LEVELS))

    def density(self, wire: int) -> Complexes:
        rows = self._around(wire).swapaxes(0, 1).reshape(self._dimensions[wire], -1)
        return np.asarray(np.vecdot(rows, rows[:, None]))

    def links(self, first: int, second: int, rng: np.random.Generator) -> bool:
        rest: Complexes = self._around(0).reshape(1, -1)
        for wire, levels in enumerate(self._dimensions):
            rest = rest.reshape(len(rest), levels, -1)
            if wire in (first, second):
                rest = rest.reshape(len(rest) * levels, -1)
            else:
                rest = np.exp(2j * np.pi * rng.random(levels)) @ rest
        return is_entangled(rest.reshape(self._dimensions[min(first, second)], -1))

    def weights(self, wire: int) -> NDArray[np.float64]:
        floats = self._around(wire).view(np.float64)
        weights = np.einsum("asb,asb->s", floats, floats)
        return np.asarray(weights / weights.sum())

    def project(self, wire: int, level: int) -> None:
        vector = self._around(wire)
        vector[:, np.arange(vector.shape[1]) != level] = 0
        vector /= np.linalg.norm(vector)

    def state(self, names: Iterable[str] | None = None) -> State:
        return VectorState(self._around(0).ravel(), self._dimensions, names)

    def _around(self, wire: int) -> Complexes:
        if self._vector is None:
            self._vector = np.array(vector_of(Circuit(self._dimensions)))
        return self._vector.reshape(math.prod(self._dimensions[:wire]), self._dimensions[wire], -1)
