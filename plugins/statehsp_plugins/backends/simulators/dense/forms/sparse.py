"""A state that is given by its non-zero amplitudes."""

from __future__ import annotations

from statehsp.states import SparseState
from statehsp_plugins.backends.simulators.dense.sparse import SparseKet

KINDS = (SparseState,)


def load(state: SparseState) -> SparseKet:
    """Hold the support alone."""
    return SparseKet(state.indices, state.amplitudes, state.dimensions)
