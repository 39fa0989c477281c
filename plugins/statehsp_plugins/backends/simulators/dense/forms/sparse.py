"""A state that is given by its non-zero amplitudes."""

from __future__ import annotations

import math

import numpy as np

from statehsp.base.packing import Packing
from statehsp.states import SparseState
from statehsp_plugins.backends.simulators.dense.full import FullKet
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet

KINDS = (SparseState,)

_SHORT_VECTOR = 1 << 12
_FULL_SHARE = 4  # amplitudes for each that is set, up to which the vector takes no more memory


def load(state: SparseState) -> SparseKet | FullKet:
    """Hold the support alone, unless the whole vector is short or well filled."""
    values = np.asarray(state.amplitudes)
    if math.prod(state.dimensions) <= max(_SHORT_VECTOR, _FULL_SHARE * len(values)):
        return FullKet(state.vector(), state.dimensions)
    values = values.astype(np.result_type(values, np.float64), copy=False)
    return SparseKet(Packing(state.dimensions), state.words, values)
