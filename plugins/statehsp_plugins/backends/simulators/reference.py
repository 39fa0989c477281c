"""The reference backend: a gate-level qudit simulator, short enough to read in one go."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp import Backend, Problem, StateHSPError
from statehsp.circuits import Circuit, Complexes
from statehsp.groups import Integers
from statehsp.interfaces.jobs import Jobs
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.dense.backend import DenseBackend
from statehsp_plugins.backends.simulators.gatewise import evolve, simulate
from statehsp_plugins.jobs.source import CircuitSource

__all__ = ["NumpyBackend", "evolve", "probabilities", "simulate"]


class NumpyBackend(Backend):
    """Runs every circuit on a state vector over all of its wires."""

    metered = False

    def __init__(self, device: object = None) -> None:
        if device is not None:
            raise StateHSPError(
                "the numpy backend has no devices", cure=f"Drop ':{device}' from its name."
            )
        super().__init__()
        self.resolves_exactly = type(self).run is NumpyBackend.run  # a subclass may add noise
        self._probabilities = functools.lru_cache(maxsize=1)(probabilities)

    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        law = self._probabilities(circuit)
        outcomes = np.random.default_rng(seed).choice(law.size, shots, p=law.ravel())
        return np.stack(np.unravel_index(outcomes, law.shape), axis=1)

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        if not self.resolves_exactly:
            return super().source(problem, jobs)
        if jobs.settings.exact:  # no loop could run 10^11 shots
            return DenseBackend().source(problem, jobs)
        return _ReportingSource(problem, jobs)


class _ReportingSource(CircuitSource):
    """Runs the real circuits, and reads the reports on an answer off one copy's vector."""

    @functools.cached_property
    def _dense(self) -> Source:
        return DenseBackend().source(self._problem, self._jobs)

    def overlaps(self, elements: Integers) -> NDArray[np.float64] | None:
        return self._dense.overlaps(elements)

    def means(self, elements: Integers) -> Complexes | None:
        return self._dense.means(elements)

    def factor(self, sites: Sequence[int]) -> Complexes | None:
        return self._dense.factor(sites)


def probabilities(circuit: Circuit) -> NDArray[np.float64]:
    """Return the law of the outcomes, with one axis for each measured wire."""
    weights = np.abs(simulate(circuit)) ** 2
    law = np.moveaxis(weights, circuit.measured, range(len(circuit.measured)))
    law = law.sum(axis=tuple(range(len(circuit.measured), law.ndim)))
    return np.asarray(law / law.sum())
