"""Qiskit's circuits and states. Site i is the circuit's qubit i."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import (
    ControlFlowOp,
    ControlledGate,
)
from qiskit.circuit.library import StatePreparation, get_standard_gate_name_mapping

from statehsp import Settings, StateHSPError
from statehsp.circuits import Operation
from statehsp.states import State
from statehsp_plugins.readers import builder, gates
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.documents import located

_STANDARD = {gate.base_class for gate in get_standard_gate_name_mapping().values()}
_IDLE = ("barrier", "delay")


class _Body(NamedTuple):
    """A definition: its operations with their wires, its global phase, and how often it runs."""

    steps: list[tuple[Any, list[int]]]
    phase: float
    repeats: int = 1


def convert(
    circuit: QuantumCircuit, settings: Settings, locate: Callable[[int], str] | None = None
) -> State:
    """Return the state that a circuit prepares.

    Args:
        circuit: The circuit.
        settings: The limits.
        locate: For a parsed program, the place of each instruction in its text. A gate's name is
            then taken to identify its definition.
    """
    builder.require_qubits(circuit.num_qubits, settings)
    if circuit.parameters:
        names = (parameter.name for parameter in circuit.parameters)
        raise builder.unbound(names, "Give them values with assign_parameters().")
    target = Builder([2] * circuit.num_qubits, _names(circuit), settings)
    walker = _Walker(target, by_name=locate is not None)
    body = _body_of(circuit)
    if locate is None:
        builder.require_gates(sum(walker.size(step, 0) for step, _ in body.steps), settings)
    target.apply(gates.global_phase(body.phase), Placement(()))
    for index, (operation, wires) in enumerate(body.steps):
        try:
            walker.add(operation, Placement(wires), 0)
        except StateHSPError as error:
            raise located(error, locate(index) if locate else f"instruction {index}") from None
    return target.state()


class _Walker:
    """Opens definitions until it reaches gates with small matrices."""

    def __init__(self, target: Builder, by_name: bool) -> None:
        self.target = target
        self.by_name = by_name
        self.leaves: dict[Hashable, Operation | None] = {}
        # Each entry holds its operation too, so that no other object can take the same id.
        self.bodies: dict[Hashable, tuple[Any, _Body]] = {}
        self.sizes: dict[Hashable, int] = {}

    def size(self, operation: Any, depth: int) -> int:
        """Count an operation's gates without expanding any definition twice."""
        if _is_leaf(operation) or isinstance(operation, StatePreparation):
            return 1
        if (key := self._key(operation)) not in self.sizes:
            builder.require_nesting(depth + 1, self.target.settings)
            body = self._body(operation)
            inner = sum(self.size(step, depth + 1) for step, _ in body.steps) if body else 1
            self.sizes[key] = max(inner, 1) * (body.repeats if body else 1)
        return self.sizes[key]

    def add(self, operation: Any, place: Placement, depth: int) -> None:
        """Add an operation to the circuit."""
        if _is_leaf(operation):
            self._add_leaf(operation, place)
        elif _is_load(operation) and self.target.is_fresh(place):
            self.target.load(operation.params, place.wires[::-1])
        elif body := self._body(operation):
            builder.require_nesting(depth + 1, self.target.settings)
            self.target.apply(gates.global_phase(body.phase * body.repeats), place)
            for _ in range(body.repeats):
                for step, wires in reversed(body.steps) if place.inverted else body.steps:
                    self.add(step, place.on(wires), depth + 1)
        elif isinstance(operation, ControlFlowOp):
            raise builder.conditioned("a gate")
        else:
            raise builder.not_unitary(f"'{operation.name}'")

    def _add_leaf(self, operation: Any, place: Placement) -> None:
        if operation.name == "measure":
            self.target.measure(place.wires[0])
        elif operation.name == "reset":
            self.target.reset(place.wires[0])
        elif operation.name not in _IDLE:
            key = (operation.name, *operation.params)
            if key not in self.leaves:
                self.leaves[key] = _recognise(operation.to_matrix(), operation.num_qubits)
            self.target.apply(self.leaves[key], place)

    def _key(self, operation: Any) -> Hashable:
        return (operation.name, *operation.params) if self.by_name else id(operation)

    def _body(self, operation: Any) -> _Body | None:
        if (key := self._key(operation)) not in self.bodies:
            if operation.definition is None:
                return None
            self.bodies[key] = operation, _body_of(operation.definition)
        return self.bodies[key][1]


def _is_leaf(operation: Any) -> bool:
    if operation.base_class in _STANDARD:
        return operation.num_qubits <= 2 or isinstance(operation, ControlledGate)
    return operation.name in _IDLE


def _is_load(operation: Any) -> bool:
    return False


def _recognise(matrix: Any, qubits: int) -> Operation | None:
    """Qiskit's first qubit is the least significant."""
    axes = [*reversed(range(qubits)), *reversed(range(qubits, 2 * qubits))]
    turned = matrix.reshape((2,) * 2 * qubits).transpose(axes).reshape(matrix.shape)
    return gates.recognise(turned, (2,) * qubits)


def _body_of(circuit: QuantumCircuit) -> _Body:
    wire = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    steps = [(step.operation, [wire[qubit] for qubit in step.qubits]) for step in circuit.data]
    return _Body(steps, float(circuit.global_phase))


def _names(circuit: QuantumCircuit) -> list[str]:
    names = []
    for qubit in circuit.qubits:
        index, registers = circuit.find_bit(qubit)
        names.append(f"{registers[0][0].name}[{registers[0][1]}]" if registers else str(index))
    return names
