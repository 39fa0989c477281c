"""Which wires are coupled, by a circuit's gates or in a state."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from statehsp.circuits import Circuit, Complexes, Operation
from statehsp.circuits.program import wires_of
from statehsp.groups import Integers

_PLAINLY = 1e-3  # the ratio of two Schmidt coefficients


def couplings(steps: Iterable[Operation]) -> Integers:
    """Return pairs of wires, one a row: all of a small gate's, and a path through a wide one."""
    pairs: list[tuple[int, ...]] = []
    for wires in map(wires_of, steps):
        pairs += itertools.combinations(wires, 2) if len(wires) <= 3 else itertools.pairwise(wires)
    return np.array(pairs, np.int64).reshape(-1, 2)


def graph(vertices: int, pairs: Integers) -> Any:
    """Return SciPy's symmetric adjacency matrix."""
    from scipy.sparse import csr_array

    ends = np.concatenate([pairs, pairs[:, ::-1]]).T.astype(np.int32)
    return csr_array((np.ones(ends.shape[1]), tuple(ends)), (vertices, vertices))


def components(vertices: int, pairs: Integers) -> Integers:
    """Return the number of each vertex's connected component."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(graph(vertices, pairs), directed=False)[1])


def subcircuits(circuit: Circuit, parts: Integers) -> list[Circuit]:
    """Split a circuit whose gates join no two parts. Its global phase is dropped."""
    members = [np.flatnonzero(parts == part) for part in range(parts.max() + 1)]
    local = np.zeros(len(parts), np.int64)
    for wires in members:
        local[wires] = range(len(wires))
    places, owners = local.tolist(), parts.tolist()
    steps: list[list[Operation]] = [[] for _ in members]
    for step in circuit.flatten():
        for wire in wires_of(step)[:1]:
            steps[owners[wire]].append(step.placed(places))
    pairs = zip(members, steps, strict=True)
    return [Circuit((circuit.dimensions[wire] for wire in wires), own) for wires, own in pairs]


def is_entangled(pair: Complexes) -> bool:
    """Judge two wires' amplitudes after the others were projected, which cannot entangle them."""
    values = np.linalg.svd(pair, compute_uv=False)
    return bool(values[1] > _PLAINLY * values[0])


def parts_of(cuts: Integers) -> Integers:
    """Number the parts that some cuts carve. Exact cuts are closed under intersection."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(column.tobytes(), len(numbers)) for column in cuts.T])
