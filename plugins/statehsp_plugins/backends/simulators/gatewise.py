"""Applies a circuit to a state vector, one gate after another."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from statehsp.circuits import Circuit, Complexes, Gate, Load
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting


def simulate(circuit: Circuit) -> Complexes:
    """Return the state that a circuit makes from the all-zero state, with one axis a wire."""
    require_memory(
        48 * math.prod(circuit.dimensions),
        f"simulating a circuit on {len(circuit.dimensions)} wires gate by gate",
        Message("Use {}, or a smaller state.", Setting("backend", "auto")),
    )
    state = np.zeros(circuit.dimensions, np.complex128)
    state.flat[0] = 1
    return evolve(state, circuit)


def evolve(state: Complexes, circuit: Circuit) -> Complexes:
    """Apply a circuit in place to a state with one axis a wire, and return the state."""
    for gate, wires, controls in circuit.flatten():
        allowed = [control.levels(state.shape[control.wire]) for control in controls]
        for levels in itertools.product(*allowed):
            where: list[Any] = [slice(None)] * state.ndim
            for control, level in zip(controls, levels, strict=True):
                where[control.wire] = slice(level, level + 1)
            block = np.moveaxis(state[tuple(where)], wires, range(len(wires)))
            block[...] = _apply(gate, block.shape[: len(wires)], block).reshape(block.shape)
    return state


def _apply(gate: Gate, dimensions: tuple[int, ...], block: Complexes) -> Complexes:
    columns = block.reshape(math.prod(dimensions), -1)
    if isinstance(gate, Load):
        phase, normal = gate.reflection()
        return phase * (columns - np.outer(2 * normal, normal.conj() @ columns))
    return gate.matrix(dimensions) @ columns
