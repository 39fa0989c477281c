"""Applies any representation to a sparse state, one gate after another."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.packing import Packing, Words, merged
from statehsp.circuits import Circuit, Complexes, Operation
from statehsp.circuits.program import wires_of
from statehsp.limits import require_memory
from statehsp.representations import Representation
from statehsp_plugins.backends.simulators.sparse.words import Index
from statehsp_toolkit.fourier import digits_of, strides_of

NEGLIGIBLE = 1e-28  # a weight that only rounding leaves behind


def bytes_for(packing: Packing, count: int) -> int:
    """Return the memory that sorting so many basis states takes, with their amplitudes."""
    return count * (96 + 32 * packing.length)


def require_room(packing: Packing, count: int) -> None:
    """Refuse to sort more basis states than fit."""
    require_memory(
        bytes_for(packing, count),
        f"spreading the state over {count:,} basis states",
        "Give generators that take each basis state to few others.",
    )


def growth(representation: Representation) -> int:
    """Bound the number of basis states that a generator makes of one."""
    most = 1
    for index in range(len(representation.group.moduli)):
        circuit = Circuit(representation.wires, representation.power(index, 1))
        branches = (_entries(circuit, step)[1].sum(axis=0).max() for step in circuit.flatten())
        most = max(most, math.prod(map(int, branches)))
    return most


def evolve(
    packing: Packing, words: Words, values: NDArray[Any], circuit: Circuit, needed: Words | None
) -> tuple[Words, NDArray[Any]]:
    """Return the image of some terms, unsorted.

    If only the ``needed`` basis states matter, a term is dropped as soon as the sites that have
    had their last gate match none of those. A rotation of every site then stays within reach.
    """
    steps = list(circuit.flatten())
    last_step = np.full(len(packing.dimensions), -1)
    for index, step in enumerate(steps):
        last_step[list(wires_of(step))] = index
    for index, step in enumerate(steps):
        matrix, is_entry = _entries(circuit, step)
        words, values = _applied(packing, words, values, step, matrix, is_entry)
        if is_entry.sum() > len(matrix):
            words, values = merged(words, values)
            kept = np.abs(values) ** 2 > NEGLIGIBLE
            if needed is not None:
                finished = packing.fields(last_step <= index)
                patterns = merged(needed & finished, np.ones(needed.shape[1]))[0]
                kept &= Index(patterns).find(words & finished) >= 0
            words, values = words[:, kept], values[kept]
    return words, values


def _entries(circuit: Circuit, step: Operation) -> tuple[Complexes, NDArray[np.bool_]]:
    matrix = step.gate.matrix([circuit.dimensions[wire] for wire in step.wires])
    return matrix, np.abs(matrix) ** 2 > NEGLIGIBLE


def _applied(
    packing: Packing,
    words: Words,
    values: NDArray[Any],
    step: Operation,
    matrix: Complexes,
    is_entry: NDArray[np.bool_],
) -> tuple[Words, NDArray[Any]]:
    wires = list(step.wires)
    shape = [packing.dimensions[wire] for wire in wires]
    is_active = np.ones(len(values), bool)
    for control in step.controls:
        allowed = control.levels(packing.dimensions[control.wire])
        is_active &= np.isin(packing.unpack(words, [control.wire])[:, 0], allowed)
    levels = np.zeros((len(matrix), len(packing.dimensions)), np.int64)
    levels[:, wires] = digits_of(np.arange(len(matrix)), shape)
    patterns = packing.pack(levels)
    active, amplitudes = words[:, is_active], values[is_active]
    columns = packing.unpack(active, wires) @ strides_of(shape)
    require_room(packing, int(is_entry.sum(axis=0)[columns].sum()))
    images, parts = [words[:, ~is_active]], [values[~is_active]]
    # Each pass takes one more entry of every column.
    for ranked in np.argsort(~is_entry, axis=0, kind="stable")[: is_entry.sum(axis=0).max()]:
        rows = ranked[columns]
        kept = is_entry[rows, columns]
        images.append((active ^ patterns[:, columns] ^ patterns[:, rows])[:, kept])
        parts.append((amplitudes * matrix[rows, columns])[kept])
    return np.hstack(images), np.concatenate(parts)
