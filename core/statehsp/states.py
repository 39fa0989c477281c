"""The forms in which a pure state reaches a backend. Readers make them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Circuit, Complexes, Load, Operation
from statehsp.errors import StateHSPError, UnsupportedError
from statehsp.limits import require_memory

__all__ = ["CircuitState", "MatrixProductState", "SparseState", "State", "VectorState"]


class State:
    """A state of which only the sites are known. Subclasses say how to prepare it.

    Attributes:
        dimensions: The number of levels at each site.
        names: What the user's file calls each site; the indices by default.
    """

    def __init__(self, dimensions: Iterable[int], names: Iterable[str] | None = None) -> None:
        self.dimensions = tuple(dimensions)
        self.names = tuple(map(str, range(len(self.dimensions)) if names is None else names))
        if not self.dimensions:
            raise StateHSPError("the state has no sites; give it at least one qubit")

    @cached_property
    def preparation(self) -> Circuit:
        """U_φ, the circuit that prepares the state. Each call of it is one query."""
        return Circuit(
            self.dimensions, [Operation(Load(self.vector()), tuple(range(len(self.dimensions))))]
        )

    def vector(self) -> Complexes:
        """Return the amplitudes, site 0 most significant, where that takes no simulator."""
        raise UnsupportedError("this state does not list its amplitudes")


class CircuitState(State):
    """The state that a circuit prepares from the all-zero state."""

    def __init__(self, circuit: Circuit, names: Iterable[str] | None = None) -> None:
        super().__init__(circuit.dimensions, names)
        self.preparation = circuit


class VectorState(State):
    """A state given by a flat unit vector, site 0 most significant. The array is not copied."""

    def __init__(
        self, amplitudes: Complexes, dimensions: Iterable[int], names: Iterable[str] | None = None
    ) -> None:
        super().__init__(dimensions, names)
        if amplitudes.shape != (math.prod(self.dimensions),):
            raise StateHSPError(
                f"sites of dimensions {list(self.dimensions)} take a flat vector of "
                f"{math.prod(self.dimensions)} amplitudes, not the shape {amplitudes.shape}"
            )
        self._amplitudes = np.ascontiguousarray(amplitudes, np.complex128)

    def vector(self) -> Complexes:
        return self._amplitudes


class SparseState(State):
    """A state given by its non-zero amplitudes, at increasing indices of the flat vector."""

    def __init__(
        self, indices: NDArray[np.int64], amplitudes: Complexes, dimensions: Iterable[int]
    ) -> None:
        super().__init__(dimensions)
        self.indices = indices
        self.amplitudes = amplitudes

    def vector(self) -> Complexes:
        size = math.prod(self.dimensions)
        require_memory(16 * size, "the state vector")
        vector = np.zeros(size, np.complex128)
        vector[self.indices] = self.amplitudes
        return vector


class MatrixProductState(State):
    """A normalised open chain of tensors, each with the axes (left, level, right)."""

    def __init__(self, tensors: Sequence[Complexes], names: Iterable[str] | None = None) -> None:
        super().__init__((tensor.shape[1] for tensor in tensors), names)
        self.tensors = tuple(tensors)

    def vector(self) -> Complexes:
        require_memory(32 * math.prod(self.dimensions), "the state vector")
        vector = np.ones((1, 1), np.complex128)
        for tensor in self.tensors:
            vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[2])
        return vector.ravel()
