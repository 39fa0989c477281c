"""From the lowered gates to one-qubit unitaries and CNOTs, by Qiskit's synthesis."""

from __future__ import annotations

import math

from qiskit import QuantumCircuit, transpile

from statehsp.circuits import Circuit, Control, Operation, Phase, Shift, Swap, Unitary
from statehsp_plugins.backends.lowering.loading import elementary


def to_cnots(circuit: Circuit) -> Circuit:
    """Return a lowered circuit in `Unitary` gates on one qubit and CNOTs, up to a global phase."""
    program = QuantumCircuit(len(circuit.dimensions))
    for gate, wires, conditions in elementary(circuit):
        controls = [control.wire for control in conditions]
        if isinstance(gate, Swap):
            program.cswap(*controls, *wires) if controls else program.swap(*wires)
        elif controls and isinstance(gate, Phase):
            program.mcp(math.tau * gate.turns, controls, wires[0])
        elif controls:
            program.mcx(controls, wires[0])
        elif wires:
            program.unitary(gate.matrix([2] * len(wires)), wires[::-1])
    # A higher level would remove swaps by relabelling, and idle qubits must not be taken for 0.
    program = transpile(
        program, basis_gates=["u", "cx"], optimization_level=1, qubits_initially_zero=False
    )
    steps = []
    for step in program.data:
        *control, target = (program.find_bit(qubit).index for qubit in step.qubits)
        gate = Shift() if control else Unitary(step.operation.to_matrix())
        steps.append(Operation(gate, (target,), tuple(map(Control, control))))
    return Circuit(circuit.dimensions, steps, circuit.measured)
