"""Guesses from the look of a circuit's gates whether a frame would hold it with ease."""

from __future__ import annotations

import functools

import numpy as np

from statehsp.circuits import Circuit, Fourier, Gate, Load, MultiplyAdd, Phase, Shift, Swap, Unitary

_ROTATIONS_PER_QUBIT = 2


def is_mostly_clifford(circuit: Circuit) -> bool:
    """Return whether a circuit seems to have at most about two T gates' worth a qubit."""
    allowance = _ROTATIONS_PER_QUBIT * len(circuit.dimensions)
    weights = functools.cache(_weight)
    for step in circuit.flatten():
        allowance -= weights(step.gate, len(step.controls))
        if allowance < 0:
            return False
    return True


def _weight(gate: Gate, controls: int) -> int:
    """Return about how many rotations of a gate are far from Clifford."""
    if isinstance(gate, Shift | Phase | Swap | MultiplyAdd | Fourier):
        turns = gate.turns * (2 if controls else 4) if isinstance(gate, Phase) else 0
        width = controls + 1 + (not isinstance(gate, Shift | Phase))
        return 0 if width <= 2 and abs(turns - round(turns)) < 1e-3 else 2 ** min(width, 20) - 1
    if isinstance(gate, Unitary):
        # The entries of a Clifford gate have one size, and phases that differ by quarter turns.
        entries = gate.entries[np.abs(gate.entries) > 1e-3]
        is_alike = np.abs((entries / entries[0]) ** 4 - 1).max() < 1e-2
        return 0 if is_alike else (len(gate.entries) << controls) ** 2 - 1
    return int(isinstance(gate, Load))
