"""Rewrites a circuit on wires of any dimension, exactly, as a circuit on qubits.

A wire of d levels becomes ⌈log₂ d⌉ qubits that hold its level in binary, most significant first.
No ancilla is added. The result has only these gates, and every control asks for level 1:

==============================  ==================  ==============================================
Gate                            Controls            Meaning
==============================  ==================  ==============================================
`Shift`                         any number          X
`Phase`                         any number          diag(1, exp(2πi turns))
`Swap`                          at most one
`Fourier`                       none                H
`Unitary`                       none                on the qubits of one original gate, at most
`GlobalPhase`                   none
`Load`                          none                the unitary that `load_circuit` spells out
`Call`                          none                a circuit of these gates, shared by its calls
==============================  ==================  ==============================================
"""

from statehsp_plugins.backends.lowering.loading import elementary, load_circuit, split_loads
from statehsp_plugins.backends.lowering.rewrite import Lowered, lower

__all__ = ["Lowered", "elementary", "load_circuit", "lower", "split_loads"]
