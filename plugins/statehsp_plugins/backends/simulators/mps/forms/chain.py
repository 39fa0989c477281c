"""A state that is given as a chain of tensors."""

from __future__ import annotations

from statehsp.states import MatrixProductState
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.states import PermutedChain

KINDS = (MatrixProductState, PermutedChain)


def load(state: MatrixProductState | PermutedChain) -> Chain:
    """Hold the tensors in the order in which they come, and truncate nothing."""
    return Chain(state.tensors, getattr(state, "order", None))
