"""The sites of a Qiskit circuit: their names, and the logical qubits of a transpiled one."""

from __future__ import annotations

from typing import Any

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Qubit


def names(circuit: QuantumCircuit) -> list[str]:
    """Return each qubit's name, by its first register."""
    found = []
    for qubit in circuit.qubits:
        index, registers = circuit.find_bit(qubit)
        found.append(f"{registers[0][0].name}[{registers[0][1]}]" if registers else str(index))
    return found


def logical_names(circuit: QuantumCircuit) -> dict[int, str]:
    """Return the physical qubit at which each logical one ends, with its name, in their order."""
    layout = circuit.layout
    # A layout that QPY has loaded lists no registers, though each of its qubits still has one.
    owners = (getattr(bit, "_register", None) for bit in layout.input_qubit_mapping)
    found = layout.initial_layout.get_registers() or {each for each in owners if each is not None}
    registers = sorted(found, key=lambda register: register.name)
    named = {bit: f"{each.name}[{k}]" for each in registers for k, bit in enumerate(each)}
    inputs = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)
    ends = layout.final_index_layout(filter_ancillas=True)
    return {end: named.get(inputs[index], str(index)) for index, end in enumerate(ends)}


def in_logical_order(circuit: QuantumCircuit) -> tuple[QuantumCircuit, list[str]]:
    """Return the circuit on its logical qubits, and then on those that routing passed through."""
    logical, physical = logical_names(circuit), names(circuit)
    steps = [step for step in circuit.data if step.name not in ("barrier", "delay")]
    used = {circuit.find_bit(qubit).index for step in steps for qubit in step.qubits}
    order = [*logical, *sorted(used - set(logical))]
    moved: dict[Qubit, Any] = dict(
        zip((circuit.qubits[k] for k in order), QuantumRegister(len(order), "logical"), strict=True)
    )
    result = QuantumCircuit(list(moved.values()), circuit.clbits, *circuit.cregs)
    for variable in circuit.iter_declared_vars():
        result.add_uninitialized_var(variable)
    result.global_phase = circuit.global_phase
    for step in steps:
        result.append(step.replace(qubits=[moved[qubit] for qubit in step.qubits]), copy=False)
    return result, [logical.get(k) or f"physical {physical[k]}" for k in order]
