"""Whether a circuit could go wrong on so few of its inputs that no simulator would show it."""

from __future__ import annotations

import operator
from collections import Counter

import numpy as np

from statehsp.circuits import Circuit, Fourier, Gate, Load, Phase, Unitary

#: One input in 2^33 has the weight 10⁻¹⁰, below which a symmetry counts as exact.
_BITS = 33
_T_GATES_PER_TOFFOLI = 4


def could_hide_a_fault(circuit: Circuit) -> bool:
    """Return whether a circuit can spread over 2^33 inputs, and has the logic to single one out."""
    operations = circuit.operations
    if len(circuit.dimensions) < _BITS:
        return False
    # There may be millions of operations, but they share few gates.
    gates = list(map(operator.itemgetter(0), operations))
    distinct, uses = dict(zip(map(id, gates), gates, strict=True)), Counter(map(id, gates))
    controls = Counter(map(len, map(operator.itemgetter(2), operations)))
    toffolis: float = sum((count - 1) * times for count, times in controls.items() if count > 1)
    toffolis += (
        sum(uses[key] for key, gate in distinct.items() if _is_t(gate)) / _T_GATES_PER_TOFFOLI
    )
    if toffolis < _BITS - 2:
        return False
    return sum(uses[key] * _spread(gate) for key, gate in distinct.items()) >= _BITS


def _is_t(gate: Gate) -> bool:
    """Return whether a gate is T, up to Clifford phases."""
    if isinstance(gate, Unitary) and len(gate.entries) == 2 and abs(gate.entries[0, 1]) < 1e-12:
        gate = Phase(float(np.angle(gate.entries[1, 1] / gate.entries[0, 0])) / (2 * np.pi))
    return isinstance(gate, Phase) and abs(8 * gate.turns % 2 - 1) < 1e-6


def _spread(gate: Gate) -> float:
    """Return log2 of the most basis states into which a gate turns one."""
    if isinstance(gate, Load):
        return float(np.log2(len(gate.amplitudes)))
    if isinstance(gate, Unitary):
        return float(np.log2((np.abs(gate.entries) > 1e-12).sum(axis=0).max()))
    return isinstance(gate, Fourier)
