"""The calculations that someone would do without statehsp, given the vector or the circuit."""

import itertools

import numpy as np
import stim
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components


def _matrix(tensor, side):
    return np.moveaxis(tensor, side, range(len(side))).reshape(1 << len(side), -1)


def factors_by_every_cut(vector):
    """Factor a vector with `numpy.linalg.matrix_rank`, on the smallest cuts first."""
    qubits = len(vector).bit_length() - 1
    tensor, left, found = vector.reshape([2] * qubits), set(range(qubits)), []
    for size in range(1, qubits // 2 + 1):
        for side in itertools.combinations(sorted(left), size):
            is_open = 2 * size <= len(left) and left >= set(side)
            if is_open and np.linalg.matrix_rank(_matrix(tensor, side)) == 1:
                found.append(side)
                left -= set(side)
    return tuple(sorted([*found, tuple(sorted(left))]))


def factors_by_growing(vector):
    """Factor a vector by rank-one tests on slices that take in one more qubit at a time.

    The other qubits keep the values that they have in the largest amplitude. A factor of one slice
    either splits off the next slice too, or joins the qubit that was added.
    """
    qubits, found = len(vector).bit_length() - 1, []
    tensor = vector.reshape([2] * qubits)
    pivot = np.unravel_index(np.abs(vector).argmax(), tensor.shape)

    def splits(part, side):
        own = [slice(None) if k in side else slice(v, v + 1) for k, v in enumerate(pivot)]
        rest = [slice(v, v + 1) if k in side else slice(None) for k, v in enumerate(pivot)]
        gap = part[tuple(own[: part.ndim])] / tensor[pivot] * part[tuple(rest[: part.ndim])]
        gap -= part
        return np.vdot(gap, gap).real < 1e-20 * np.vdot(part, part).real

    for qubit in range(qubits):
        part = np.ascontiguousarray(tensor[(..., *pivot[qubit + 1 :])])
        found = [side for side in found if splits(part, side)]
        found.append(tuple(sorted(set(range(qubit + 1)).difference(*found))))
    return tuple(sorted(found))


def canonical_stabilizers(circuit):
    simulator = stim.TableauSimulator()
    simulator.do(circuit)
    return simulator.canonical_stabilizers()


def factors_of_stabilizers(strings):
    """Generators in reduced echelon form each lie within one factor, and connect it."""
    support = csr_array(np.array([np.logical_or(*string.to_numpy()) for string in strings]))
    graph = csr_array(
        (support.data, support.indices, np.pad(support.indptr, (len(strings), 0))),
        shape=(2 * len(strings),) * 2,
    )
    count, labels = connected_components(graph, directed=False)
    owners = labels[: len(strings)]
    return tuple(sorted(tuple(np.flatnonzero(owners == k).tolist()) for k in range(count)))


def has_stabilizers(result, canonical):
    """Whether a result is the signed group of some canonical generators."""
    found = stim.Tableau.from_stabilizers(result.to("stim"))
    return found.to_stabilizers(canonicalize=True) == canonical
