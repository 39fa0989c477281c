"""A state that is given by its non-zero amplitudes."""

from __future__ import annotations

import math

import numpy as np

from statehsp.base.packing import Packing
from statehsp.limits import require_memory
from statehsp.states import SparseState
from statehsp_plugins.backends.simulators.mps.chain import USE_DENSE, Chain

KINDS = (SparseState,)


def load(state: SparseState) -> Chain:
    """Make a chain with a bond for each term, unless the whole vector is smaller than that."""
    dimensions, terms = state.dimensions, len(state.amplitudes)
    if math.prod(dimensions) <= len(dimensions) * terms**2:
        return Chain.of_vector(state.vector(), dimensions)
    require_memory(48 * sum(dimensions) * terms**2, "a chain with a bond for each term", USE_DENSE)
    tensors = [np.zeros((terms, levels, terms), np.complex128) for levels in dimensions]
    for tensor, levels in zip(tensors, Packing(dimensions).unpack(state.words).T, strict=True):
        tensor[range(terms), levels, range(terms)] = 1
    tensors[0] = np.tensordot(state.amplitudes, tensors[0], 1)[None]
    tensors[-1] = tensors[-1].sum(axis=2, keepdims=True)
    return Chain(tensors)
