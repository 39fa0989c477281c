"""The dense backend: gets one state vector, and picks the source for the representation."""

from __future__ import annotations

import functools
import math

import numpy as np

from statehsp import Backend, Problem, Settings, UnsupportedError
from statehsp.backends import Effort, Evolution
from statehsp.circuits import Circuit
from statehsp.interfaces.jobs import Jobs
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.representations import (
    FermionSwaps,
    Representation,
    SitePhases,
    SiteSwaps,
    WeylOperators,
)
from statehsp.states import State, VectorState
from statehsp_plugins.backends.simulators.common.forms import Forms
from statehsp_plugins.backends.simulators.common.one_copy import ProjectionSource, one_copy_source
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import Simulator, wants_queries
from statehsp_plugins.backends.simulators.common.transforms import outer
from statehsp_plugins.backends.simulators.dense.copies import SwapSource, WeylSource, table_work
from statehsp_plugins.backends.simulators.dense.evolution import (
    VectorEvolution,
    require_vector,
    vector_of,
)
from statehsp_plugins.backends.simulators.dense.fermions import FermionSwapSource
from statehsp_plugins.backends.simulators.dense.full import FullKet
from statehsp_plugins.backends.simulators.dense.layout import FlatKet
from statehsp_plugins.backends.simulators.dense.levels import VectorLevels
from statehsp_plugins.backends.simulators.dense.local_basis import LocalBasisSource, is_local_basis
from statehsp_plugins.backends.simulators.dense.regular import RegularSource, is_regular
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet
from statehsp_plugins.backends.simulators.sparse.sources import sparse_source

_LARGEST_TABLE = 1 << 26  # cuts of 14 qubits, stabilizers of 13 qubits or 8 qutrits
_SMALL = 1 << 16  # amplitudes that are done with before another simulator has loaded
_LARGE = 1 << 25  # amplitudes from which a deep circuit takes minutes
_FORMS: Forms[FlatKet | SparseKet] = Forms(f"{__package__}.forms")


class DenseBackend(Simulator):
    """Gives each sample the law of the real circuit, from a single copy of the state."""

    follows_circuits = True
    suits = ""  # it is what a user expects

    def __init__(self, device: object = None) -> None:
        super().__init__(device)
        self._ket = functools.lru_cache(maxsize=1)(_ket)

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        size = math.prod(state.dimensions)
        if size <= _SMALL or state in _FORMS:
            own = Effort.NONE
        else:
            own = Effort.HIGH if size <= _LARGE else Effort.HIGHEST
        return self if effort == own else None

    def evolve(self, circuit: Circuit) -> Evolution:
        return VectorEvolution(circuit.dimensions)

    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        on_copies = isinstance(representation, SiteSwaps | FermionSwaps | WeylOperators)
        if on_copies and wants_queries(settings) and table_work(representation) > _LARGEST_TABLE:
            raise UnsupportedError(
                Message(
                    "dense can simulate {} for cuts up to 14 qubits and stabilizers up to 13",
                    Setting("sampler", "amplified"),
                ),
                cure=Message(
                    "Use {}, or {} for a Clifford circuit's stabilizers, or a device through {}.",
                    Setting("sampler", "copy"),
                    Setting("backend", "stim"),
                    Setting("backend", "qiskit"),
                ),
            )
        self._ket(problem.state)

    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        ket, rng = self._ket(problem.state), jobs.rng
        if is_regular(representation):
            return RegularSource(ket, representation, rng)
        if isinstance(ket, SparseKet):
            needs_table = representation.copies > 1 and wants_queries(jobs.settings)
            if not needs_table and (source := sparse_source(ket, representation, rng)):
                return source
            ket = FullKet(ket.full(), ket.dimensions)
        if isinstance(representation, SiteSwaps):
            return SwapSource(ket, representation, rng)
        if isinstance(representation, FermionSwaps):
            return FermionSwapSource(ket, representation, rng)
        if isinstance(representation, WeylOperators):
            return WeylSource(ket, representation, rng)
        if isinstance(representation, SitePhases):
            return VectorLevels(ket, representation, rng)
        if representation.copies > 1:
            require_memory(80 * math.prod(representation.wires), "holding all the copies at once")
            vector = outer(np.multiply, [ket.full()] * representation.copies)
            return ProjectionSource(FullKet(vector, representation.wires), representation, rng)
        if is_local_basis(representation):
            return LocalBasisSource(ket, representation, rng)
        return one_copy_source(ket, representation, rng)


def _ket(state: State) -> FlatKet | SparseKet:
    if state not in _FORMS:
        require_vector(state.dimensions)
        vector = state.vector() if state.lists_amplitudes else vector_of(state.preparation)
        state = VectorState(vector, state.dimensions)
    return _FORMS.load(state)
