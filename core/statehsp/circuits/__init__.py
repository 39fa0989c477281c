"""The neutral circuit form: a few kinds of gate on wires of any dimension.

Wires start in level 0. In a gate's matrix, its first wire is the most significant digit.
"""

from statehsp.circuits.circuit import Call, Circuit, Control, Operation
from statehsp.circuits.gates import Complexes as Complexes
from statehsp.circuits.gates import (
    Fourier,
    Gate,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Phase,
    Shift,
    Swap,
    Unitary,
)

__all__ = [
    "Call",
    "Circuit",
    "Control",
    "Fourier",
    "Gate",
    "GlobalPhase",
    "Load",
    "MultiplyAdd",
    "Operation",
    "Phase",
    "Shift",
    "Swap",
    "Unitary",
]
