"""Scores a whole group of Pauli strings on a small vector, by one matrix product."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp import Problem
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import WeylOperators
from statehsp.sources import Source
from statehsp_toolkit.fourier import strides_of

_MOST_QUBITS = 14


def small_vector(problem: Problem, source: Source) -> Complexes | None:
    """Return the state, if the problem is about all the Pauli strings on a few qubits."""
    dimensions = problem.state.dimensions
    is_paulis = type(problem.representation) is WeylOperators and set(dimensions) == {2}
    if is_paulis and problem.up_to_phase and len(dimensions) <= _MOST_QUBITS:
        return source.factor(range(len(dimensions)))
    return None


def product_overlaps(vector: Complexes, left: Integers, right: Integers) -> NDArray[np.float64]:
    """Return |⟨PQ⟩|² for each string P of one list and Q of another, as |⟨Pψ|Qψ⟩|²."""
    return np.asarray(np.abs(_images(vector, left).conj() @ _images(vector, right).T) ** 2)


def _images(vector: Complexes, rows: Integers) -> Complexes:
    x, z = (half @ strides_of([2] * half.shape[1]) for half in np.hsplit(rows, 2))
    indices = np.arange(len(vector))
    signs = 1.0 - 2 * (np.bitwise_count(indices & z[:, None]) & 1)
    return np.asarray(signs * vector[indices ^ x[:, None]])
