"""Forms of state that the built-in readers hand to the built-in simulators."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from statehsp.circuits import Complexes
from statehsp.states import MatrixProductState, State


class PermutedChain(State):
    """A matrix product state whose tensor k belongs to the site ``order[k]``.

    It is no `MatrixProductState`, whose tensors any backend may take to be in the sites' order.
    """

    def __init__(
        self, tensors: Sequence[Complexes], order: Sequence[int], names: Iterable[str] | None = None
    ) -> None:
        self.tensors, self.order = tuple(tensors), tuple(order)
        super().__init__((tensors[k].shape[1] for k in np.argsort(order)), names)

    def vector(self) -> Complexes:
        chain = MatrixProductState(self.tensors)
        return chain.vector().reshape(chain.dimensions).transpose(np.argsort(self.order)).ravel()
