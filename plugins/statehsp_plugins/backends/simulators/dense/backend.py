"""The dense backend: gets one state vector, and picks the source for the representation."""

from __future__ import annotations

import functools
import math

import numpy as np

from statehsp import Problem, Settings, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.interfaces.jobs import Jobs
from statehsp.limits import require_memory
from statehsp.representations import Representation, SiteSwaps, WeylOperators
from statehsp.states import MatrixProductState, SparseState, State, VectorState
from statehsp_plugins.backends.simulators.common.one_copy import ProjectionSource, one_copy_source
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import Simulator, wants_queries
from statehsp_plugins.backends.simulators.common.transforms import outer, squares
from statehsp_plugins.backends.simulators.dense.copies import SwapSource, WeylSource, table_work
from statehsp_plugins.backends.simulators.dense.evolution import require_vector, vector_of
from statehsp_plugins.backends.simulators.dense.full import NEGLIGIBLE, FullKet
from statehsp_plugins.backends.simulators.dense.layout import FlatKet
from statehsp_plugins.backends.simulators.dense.regular import RegularSource, is_regular
from statehsp_plugins.backends.simulators.dense.sparse import SparseKet
from statehsp_plugins.states import PermutedChain

_LARGEST_TABLE = 1 << 26  # cuts of 14 qubits, stabilizers of 13 qubits or 8 qutrits
_SPARSE_FROM = 1 << 14
_SPARSE_SHARE = 1 / 256
_PROBES = 4096


class DenseBackend(Simulator):
    """Gives each sample the law of the real circuit, from a single copy of the state."""

    def __init__(self, device: object = None) -> None:
        super().__init__(device)
        self._ket = functools.lru_cache(maxsize=1)(_ket)

    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        tabulated = isinstance(representation, SiteSwaps | WeylOperators) and wants_queries(
            settings
        )
        if tabulated and table_work(representation) > _LARGEST_TABLE:
            raise UnsupportedError(
                "dense can simulate --sampler amplified for cuts up to 14 qubits and stabilizers "
                "up to 13. Use --sampler copy, or --backend stim for a Clifford circuit's "
                "stabilizers, or a device through --backend qiskit."
            )
        self._ket(problem.state)

    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        ket, rng = self._ket(problem.state), jobs.rng
        if isinstance(representation, SiteSwaps):
            return SwapSource(ket, representation, rng)
        if isinstance(representation, WeylOperators):
            return WeylSource(ket, representation, rng)
        if representation.copies > 1:
            require_memory(80 * math.prod(representation.wires), "holding all the copies at once")
            vector = outer(np.multiply, [ket.full()] * representation.copies)
            return ProjectionSource(FullKet(vector, representation.wires), representation, rng)
        if is_regular(representation):
            return RegularSource(ket, representation, rng)
        return one_copy_source(ket, representation, rng)


def _ket(state: State) -> FlatKet:
    if isinstance(state, SparseState):
        return SparseKet(state.indices, state.amplitudes, state.dimensions)
    vector = _vector(state)
    ket = FullKet(vector, state.dimensions)
    if len(vector) >= _SPARSE_FROM:
        probes = np.random.default_rng(0).integers(len(vector), size=_PROBES)
        if (squares(vector[probes]) > NEGLIGIBLE).mean() < _SPARSE_SHARE:
            return SparseKet(*ket.support(), state.dimensions)
    return ket


def _vector(state: State) -> Complexes:
    if isinstance(state, VectorState):
        return state.vector()
    require_vector(state.dimensions)
    if isinstance(state, MatrixProductState | PermutedChain):
        return state.vector()
    return vector_of(state.preparation)
