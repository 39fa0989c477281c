"""A whole backend: a simulator that stores only the non-zero amplitudes."""

from collections import defaultdict

import numpy as np

from statehsp import Backend


class Sparse(Backend):
    """Keeps a map from the wires' levels to their amplitude."""

    metered = False

    def run(self, circuit, shots, seed):
        state = {(0,) * len(circuit.dimensions): 1}
        for step in circuit.flatten():
            state = _apply(step, circuit.dimensions, state)
        weights = np.abs(list(state.values())) ** 2
        rows = np.random.default_rng(seed).choice(list(state), shots, p=weights / weights.sum())
        return rows[:, list(circuit.measured)]


def _apply(step, dimensions, state):
    shape = [dimensions[wire] for wire in step.wires]
    matrix, basis = step.gate.matrix(shape), list(np.ndindex(*shape))
    after = defaultdict(complex)
    for levels, amplitude in state.items():
        if any(levels[wire] & mask != value for wire, value, mask in step.controls):
            after[levels] += amplitude
            continue
        column = matrix[:, basis.index(tuple(levels[wire] for wire in step.wires))]
        for row in np.flatnonzero(column):
            moved = dict(enumerate(levels)) | dict(zip(step.wires, basis[row], strict=True))
            after[tuple(moved.values())] += column[row] * amplitude
    return {levels: amplitude for levels, amplitude in after.items() if abs(amplitude) > 1e-12}
