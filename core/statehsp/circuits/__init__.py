"""The neutral circuit form: a few kinds of gate on wires of any dimension.

Wires start in level 0. In a gate's matrix, its first wire is the most significant digit.
"""

from statehsp.circuits.circuit import Call, Circuit, Control, Operation
from statehsp.circuits.gates import Complexes as Complexes
from statehsp.circuits.gates import (
    Fourier,
    FreePhase,
    Gate,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Phase,
    Shift,
    Swap,
    Unitary,
)
from statehsp.circuits.program import (
    Adaptive,
    Annotation,
    Condition,
    Conditional,
    Mark,
    Measure,
    Program,
    Reset,
)

__all__ = [
    "Adaptive",
    "Annotation",
    "Call",
    "Circuit",
    "Condition",
    "Conditional",
    "Control",
    "Fourier",
    "FreePhase",
    "Gate",
    "GlobalPhase",
    "Load",
    "Mark",
    "Measure",
    "MultiplyAdd",
    "Operation",
    "Phase",
    "Program",
    "Reset",
    "Shift",
    "Swap",
    "Unitary",
]
