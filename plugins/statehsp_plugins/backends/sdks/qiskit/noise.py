"""A fake device's noise on the qubits that one circuit uses."""

from __future__ import annotations

from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors


def noise_on(fake: Any, circuit: QuantumCircuit) -> NoiseModel:
    """Return the part of a fake device's noise model that a transpiled circuit meets.

    The whole model of a large device takes seconds to build, and seconds more in every job.
    """
    used: dict[str, set[tuple[int, ...]]] = {}
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        used.setdefault(step.name, set()).add(qubits)
    part = Target(qubit_properties=fake.target.qubit_properties)
    for name in sorted(used):
        properties = {qubits: fake.target[name][qubits] for qubits in sorted(used[name])}
        part.add_instruction(fake.target.operation_from_name(name), properties)
    model = NoiseModel(basis_gates=sorted(used))
    for name, qubits, error in basic_device_gate_errors(target=part):
        model.add_quantum_error(error, name, qubits)
    for qubits, error in basic_device_readout_errors(fake.properties()):
        if tuple(qubits) in used["measure"]:
            model.add_readout_error(error, qubits)
    return model
