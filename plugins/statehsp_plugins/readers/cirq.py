"""Cirq's circuits, with their qudits. The sites are the qubits in Cirq's own sorted order."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cirq
import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.circuits import Operation
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import builder, cirq_json, gates
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.documents import Document, located, opened, parsing

_IDLE = (cirq.IdentityGate, cirq.WaitGate)
_COMPARED = 64  # up to this many levels, a gate's decomposition is held against its matrix


def read(source: object, settings: Settings) -> State:
    """Return the state that a circuit, or a file from ``cirq.to_json``, prepares.

    >>> qutrits = cirq.LineQid.range(2, dimension=3)
    >>> read(cirq.Circuit(cirq.XPowGate(dimension=3).on_each(qutrits)), Settings(seed=0)).dimensions
    (3, 3)
    """
    if not isinstance(source, Path | Document):
        return _convert(source, settings)
    with opened(source, settings) as document:
        name, text = document.name, document.text(settings)
    with parsing(name, "Cirq JSON"):
        try:
            return _convert(cirq_json.load(text, settings), settings)
        except StateHSPError as error:
            raise located(error, name) from None


def _convert(circuit: Any, settings: Settings) -> State:
    if isinstance(circuit, cirq.Operation | cirq.Moment):
        circuit = cirq.Circuit(circuit)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise StateHSPError(f"a {type(circuit).__name__} is no circuit. Give one cirq.Circuit.")
    builder.require_gates(_size(circuit, {}, 1, settings), settings)
    if names := cirq.parameter_names(circuit):
        raise builder.unbound(sorted(names), "Give them values with cirq.resolve_parameters().")
    qubits = _sites(circuit, settings)
    target = Builder((qubit.dimension for qubit in qubits), map(str, qubits), settings)
    walker = _Walker(target, {qubit: wire for wire, qubit in enumerate(qubits)})
    for index, moment in enumerate(circuit):
        try:
            for operation in moment:
                walker.add(operation, Placement(()), 0)
        except StateHSPError as error:
            raise located(error, f"moment {index}") from None
    return target.state()


def _sites(circuit: Any, settings: Settings) -> list[Any]:
    """A Cirq circuit forgets its idle qubits. On a line, the gaps show where they were."""
    qubits = sorted(circuit.all_qubits())
    builder.require_qubits(len(qubits), settings)
    if any(qubit.dimension < 2 for qubit in qubits):
        raise StateHSPError("a qudit has a single level. Remove it.")
    on_line = all(isinstance(q, cirq.LineQubit | cirq.LineQid) and q.x >= 0 for q in qubits)
    if not on_line or len({qubit.dimension for qubit in qubits}) != 1:
        return qubits
    present = {qubit.x: qubit for qubit in qubits}
    sites = builder.numbered(present, "the line's qubit", settings)
    return [present.get(x) or qubits[0] + (x - qubits[0].x) for x in sites]


def _size(circuit: Any, known: dict[int, int], depth: int, settings: Settings) -> int:
    """Count the operations without unrolling any subcircuit."""
    if id(circuit) not in known:
        total = 0
        for operation in circuit.all_operations():
            inner = operation.untagged
            while isinstance(inner, cirq.ControlledOperation):
                inner = inner.sub_operation.untagged
            if isinstance(inner, cirq.CircuitOperation):
                builder.require_nesting(depth, settings)
                repeats = 1 if cirq.is_parameterized(inner.repetitions) else abs(inner.repetitions)
                total += repeats * max(_size(inner.circuit, known, depth + 1, settings), 1)
            else:
                total += 1
        known[id(circuit)] = total
    return known[id(circuit)]


class _Walker:
    """Decomposes operations until it reaches gates with small matrices."""

    def __init__(self, target: Builder, wires: Mapping[Any, int]) -> None:
        self.target = target
        self.wires = wires
        self.leaves: dict[int, tuple[Any, Operation | None]] = {}

    def add(self, operation: Any, outer: Placement, depth: int) -> None:
        """Add an operation, under the controls of the outer placement."""
        builder.require_nesting(depth, self.target.settings)
        operation = operation.untagged
        gate = operation.gate
        place = outer._replace(wires=[self.wires[qubit] for qubit in operation.qubits])
        if isinstance(gate, _IDLE):
            return
        if operation.classical_controls or getattr(operation, "repeat_until", None):
            raise builder.conditioned("a gate")
        if isinstance(gate, cirq.MeasurementGate | cirq.PauliMeasurementGate):
            joint = isinstance(gate, cirq.PauliMeasurementGate) and len(place.wires) > 1
            for wire in place.wires:
                self.target.measure(wire, joint=joint)
        elif isinstance(gate, cirq.ResetChannel | cirq.StatePreparationChannel):
            for wire in place.wires:
                self.target.reset(wire)
            if isinstance(gate, cirq.StatePreparationChannel):
                self.target.load(gate.state, place.wires)
        elif isinstance(operation, cirq.ControlledOperation):
            for levels in sorted(set(operation.control_values.expand())):
                self.add(operation.sub_operation, place.controlled(levels), depth + 1)
        elif not self._add_whole(operation, place, narrow_only=True):
            parts = cirq.decompose_once(operation, None)
            own = set(operation.qubits)
            usable = parts is not None and all(own.issuperset(part.qubits) for part in parts)
            if usable and (phase := _omitted_phase(operation, parts)) is not None:
                for part in parts:
                    self.add(part, outer, depth + 1)
                if abs(phase) > 1e-12:
                    self.target.apply(gates.global_phase(phase), place)
            elif not self._add_whole(operation, place, narrow_only=False):
                raise builder.not_unitary(f"{gate or operation}"[:80])

    def _add_whole(self, operation: Any, place: Placement, *, narrow_only: bool) -> bool:
        """Add an operation by its matrix, if it has one and is worth keeping whole."""
        gate = operation.gate
        narrow = len(place.wires) <= 2 or isinstance(gate, cirq.CCXPowGate | cirq.CCZPowGate)
        if gate is None or (narrow_only and not narrow and gate != cirq.CSWAP):
            return False
        # Cirq's equality of gates can overlook a global phase, which matters under a control.
        if id(gate) not in self.leaves:
            shape = cirq.qid_shape(operation)
            require_memory(64 * math.prod(shape) ** 2, "a gate's matrix")
            with builder.finite_angles():
                matrix = cirq.unitary(gate, None)
            if matrix is None:
                return False
            self.leaves[id(gate)] = gate, gates.recognise(matrix, shape)
        self.target.apply(self.leaves[id(gate)][1], place)
        return True


def _omitted_phase(operation: Any, parts: list[Any]) -> float | None:
    """Return the global phase that a decomposition leaves out, or None if it is another gate.

    Cirq allows the first. The second is the case of `ThreeQubitDiagonalGate` on most qubits.
    """
    if not hasattr(operation.gate, "_unitary_") or math.prod(cirq.qid_shape(operation)) > _COMPARED:
        return 0.0
    if (matrix := cirq.unitary(operation, None)) is None:
        return 0.0
    made = cirq.Circuit(parts).unitary(operation.qubits, operation.qubits)
    phase = float(np.angle(np.vdot(made, matrix)))
    return phase if np.allclose(made * np.exp(1j * phase), matrix, rtol=0, atol=1e-9) else None
