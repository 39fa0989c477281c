"""A state that is given by all its amplitudes."""

from __future__ import annotations

import numpy as np

from statehsp.base.packing import Packing
from statehsp.states import VectorState
from statehsp_plugins.backends.simulators.common.transforms import squares
from statehsp_plugins.backends.simulators.dense.full import NEGLIGIBLE, FullKet
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet

KINDS = (VectorState,)

_SPARSE_FROM = 1 << 14
_SPARSE_SHARE = 1 / 256
_PROBES = 4096


def load(state: VectorState) -> FullKet | SparseKet:
    """Hold the vector, or only its support if that is small."""
    vector = state.vector()
    ket = FullKet(vector, state.dimensions)
    if len(vector) >= _SPARSE_FROM:
        probes = np.random.default_rng(0).integers(len(vector), size=_PROBES)
        if (squares(vector[probes]) > NEGLIGIBLE).mean() < _SPARSE_SHARE:
            packing, (indices, values) = Packing(state.dimensions), ket.support()
            return SparseKet(packing, packing.pack_indices(indices), values)
    return ket
