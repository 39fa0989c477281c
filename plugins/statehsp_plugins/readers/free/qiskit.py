"""The free parameters of Qiskit's circuits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qiskit import QiskitError, QuantumCircuit
from qiskit.circuit import ControlledGate, ForLoopOp, Parameter, ParameterExpression
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import SuzukiTrotter

from statehsp.circuits import Operation
from statehsp_plugins.readers.builder import Placement
from statehsp_plugins.readers.free import angles, spelling
from statehsp_plugins.readers.free.angles import Angle, NeedsValuesError
from statehsp_plugins.readers.free.parameters import Parameters


class QiskitParameters(Parameters):
    """The parameters of a circuit and of its gates' definitions."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        free = _unbound(circuit)
        self._by_name = {each.name: each for each in circuit.parameters if each in free}
        super().__init__(self._by_name, "Give them values with assign_parameters().")

    def angle(self, value: Any) -> Angle:
        """Convert a number or an expression."""
        if not is_free(value):
            return float(value)
        self.declare(each.name for each in value.parameters)
        for each in value.parameters:
            if self._by_name.setdefault(each.name, each) != each:
                raise NeedsValuesError(f"two of them are named '{each.name}'")
        if isinstance(value, Parameter):
            return angles.parameter(value.name)
        return angles.from_sympy(value.sympify())


def is_free(value: Any) -> bool:
    """Return whether a gate's argument holds a parameter."""
    return isinstance(value, ParameterExpression) and bool(value.parameters)


def has_free(operation: Any) -> bool:
    """Return whether any of an operation's arguments holds a parameter."""
    return any(map(is_free, getattr(operation, "params", ())))


def standard(gate: Any, arguments: Sequence[Angle]) -> list[Operation]:
    """Spell one of Qiskit's standard gates, with these angles in place of its own."""
    place = Placement(range(gate.num_qubits))
    if isinstance(gate, ControlledGate):
        place = place.controlled([gate.ctrl_state >> i & 1 for i in range(gate.num_ctrl_qubits)])
        gate = gate.base_gate
    if gate.name not in spelling.NAMED:
        raise NeedsValuesError(f"'{gate.name}' is known only by its matrix")
    steps = spelling.NAMED[gate.name](*arguments)
    return [step.placed(place.wires, place.controls) for step in steps]


def definition(operation: Any) -> QuantumCircuit:
    """Return the definition of an operation that has a free argument."""
    try:
        circuit = operation.definition
    except (TypeError, QiskitError):  # it is synthesised from a matrix, which takes numbers
        circuit = None
    if circuit is None:
        raise NeedsValuesError(f"'{operation.name}' has no definition in terms of them")
    return circuit


def may_be_stale(base: Any) -> bool:
    """Return whether a controlled gate's base has parameters that an assignment would miss."""
    return bool(getattr(base._definition, "parameters", None))


def is_diagonal_evolution(gate: Any) -> bool:
    """Return whether a gate evolves under Z strings for a free time, by an exact formula."""
    return (
        isinstance(gate, PauliEvolutionGate)
        and is_free(gate.time)
        and isinstance(gate.synthesis, SuzukiTrotter)
        and isinstance(gate.operator, SparsePauliOp)
        and not gate.operator.paulis.x.any()
    )


def diagonal_evolution(gate: Any, time: Angle) -> list[Operation]:
    """Spell such a gate without the CNOTs of its definition."""
    return [
        step.placed(wires)
        for paulis, wires, weight in gate.operator.to_sparse_list()
        for step in spelling.rotation(paulis, time * (2 * float(weight.real)))
    ]


def _unbound(circuit: QuantumCircuit) -> set[Any]:
    """Older releases of Qiskit count a loop's variable among the circuit's parameters."""
    free = set(circuit.parameters)
    for step in circuit.data if free else ():
        for block in getattr(step.operation, "blocks", ()):
            free -= set(block.parameters) - _unbound(block)
        if isinstance(step.operation, ForLoopOp):
            free.discard(step.operation.params[1])
    return free
