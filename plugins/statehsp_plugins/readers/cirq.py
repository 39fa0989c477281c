"""Cirq's circuits, with their qudits.

The sites are the qubits in Cirq's own sorted order, and then the ancillas that are allocated.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cirq
import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.circuits import Operation
from statehsp.circuits.program import Measure, Program, counting
from statehsp.front.reading import CircuitReader
from statehsp.limits import require_memory
from statehsp.messages import Message
from statehsp_plugins.readers import cirq_json, gates, rules
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.documents import Document, opened, parsing
from statehsp_plugins.readers.free import cirq as free
from statehsp_plugins.readers.free.angles import NeedsValuesError
from statehsp_plugins.readers.free.parameters import Parameters

_IDLE = (cirq.IdentityGate, cirq.WaitGate)
_ANCILLAS = (cirq.ops.CleanQubit, cirq.ops.BorrowableQubit)
_COMPARED = 64  # up to this many levels, a gate's decomposition is held against its matrix


@CircuitReader
def read(source: object, settings: Settings) -> Program:
    """Read a circuit, or a file from ``cirq.to_json``.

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
            return replace(_convert(cirq_json.load(text, settings), settings), file=name)
        except StateHSPError as error:
            raise error.at(name) from None


def _convert(circuit: Any, settings: Settings) -> Program:
    if isinstance(circuit, cirq.Operation | cirq.Moment):
        circuit = cirq.Circuit(circuit)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise StateHSPError(
            f"a {type(circuit).__name__} is no circuit", cure="Give one cirq.Circuit."
        )
    rules.require_gates(_size(circuit, {}, 1, settings), settings)
    parameters = Parameters(sorted(cirq.parameter_names(circuit)), free.HOW_TO_BIND)
    ancillas = {qubit for qubit in circuit.all_qubits() if isinstance(qubit, _ANCILLAS)}
    qubits = _sites(sorted(circuit.all_qubits() - ancillas), settings)

    def fill(target: Builder) -> None:
        walker = _Walker(target, {qubit: wire for wire, qubit in enumerate(qubits)}, parameters)
        walker.allocate(ancillas)
        for index, moment in enumerate(circuit):
            target.place = index
            try:
                for operation in moment:
                    if not isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel):
                        target.mark(type(operation.untagged.gate or operation).__name__, index)
                    walker.add(operation, Placement(()), 0)
            except StateHSPError as error:
                raise error.at(f"moment {index}") from None

    dimensions, labels = list(map(_levels, qubits)), list(map(str, qubits))
    return parameters.build(dimensions, labels, settings, fill, counting("moment"))


def _sites(qubits: list[Any], settings: Settings) -> list[Any]:
    """A Cirq circuit forgets its idle qubits. On a line, the gaps show where they were."""
    rules.require_qubits(len(qubits), settings)
    on_line = all(isinstance(q, cirq.LineQubit | cirq.LineQid) and q.x >= 0 for q in qubits)
    if not on_line or len({qubit.dimension for qubit in qubits}) != 1:
        return qubits
    present = {qubit.x: qubit for qubit in qubits}
    sites = rules.numbered(present, "the line's qubit", settings)
    return [present.get(x) or qubits[0] + (x - qubits[0].x) for x in sites]


def _levels(qubit: Any) -> int:
    if qubit.dimension < 2:
        raise StateHSPError("a qudit has a single level", cure="Remove it.")
    return int(qubit.dimension)


def _size(circuit: Any, known: dict[int, int], depth: int, settings: Settings) -> int:
    """Count the operations without unrolling any subcircuit."""
    if id(circuit) not in known:
        total = 0
        for operation in circuit.all_operations():
            inner = operation.untagged
            while isinstance(inner, cirq.ControlledOperation):
                inner = inner.sub_operation.untagged
            if isinstance(inner, cirq.CircuitOperation):
                rules.require_nesting(depth, settings)
                repeats = 1 if cirq.is_parameterized(inner.repetitions) else abs(inner.repetitions)
                total += repeats * max(_size(inner.circuit, known, depth + 1, settings), 1)
            else:
                total += 1
        known[id(circuit)] = total
    return known[id(circuit)]


class _Walker:
    """Decomposes operations until it reaches gates with small matrices."""

    def __init__(self, target: Builder, wires: dict[Any, int], parameters: Parameters) -> None:
        self.target = target
        self.parameters = parameters
        self.wires = wires
        self.leaves: dict[int, tuple[Any, Operation | None]] = {}
        self.records: dict[Any, list[tuple[Any, list[Measure]]]] = {}

    def allocate(self, qubits: Iterable[Any]) -> None:
        """Give each of these qubits a new site."""
        for qubit in sorted(qubits):
            borrowed = isinstance(qubit, cirq.ops.BorrowableQubit)
            self.wires[qubit] = self.target.allocate(borrowed=borrowed, levels=_levels(qubit))

    def add(self, operation: Any, outer: Placement, depth: int) -> None:
        """Add an operation, under the controls of the outer placement."""
        rules.require_nesting(depth, self.target.settings)
        operation = operation.untagged
        gate = operation.gate
        place = outer._replace(wires=[self.wires[qubit] for qubit in operation.qubits])
        if isinstance(gate, _IDLE):
            return
        if operation.classical_controls:
            self.target.when(
                lambda: self._all_hold(operation.classical_controls),
                lambda: self.add(operation.without_classical_controls(), outer, depth + 1),
                wires=place.wires,
            )
        elif condition := getattr(operation, "repeat_until", None):
            for _ in rules.rounds():
                self.add(operation.replace(repeat_until=None), outer, depth + 1)
                if self._holds(getattr(operation, "_mapped_repeat_until", condition)):
                    break
        elif isinstance(gate, cirq.MeasurementGate | cirq.PauliMeasurementGate):
            measured = _measure(gate, place.wires, self.target)
            key = cirq.measurement_key_obj(operation)
            self.records.setdefault(key, []).append((operation.qubits[: len(measured)], measured))
        elif isinstance(gate, cirq.ResetChannel):
            self.target.reset(place.wires[0])
        elif isinstance(gate, cirq.StatePreparationChannel):
            self.target.load_after_reset(gate.state, place.wires)
        elif isinstance(operation, cirq.ControlledOperation):
            for levels in sorted(set(operation.control_values.expand())):
                self.add(operation.sub_operation, place.controlled(levels), depth + 1)
        elif id(gate) not in self.leaves and cirq.is_parameterized(operation):
            self._add_free(operation, place, outer, depth)
        elif (
            _is_small(operation)
            and id(gate) not in self.leaves
            and self._has_ancillas(operation, depth)
        ):
            # Its matrix would take for granted that the ancillas are restored.
            self._add_parts(operation, cirq.decompose_once(operation), outer, depth)
        elif not self._add_whole(operation, place, narrow_only=True):
            parts = cirq.decompose_once(operation, None)
            if parts is not None and (phase := _omitted_phase(operation, parts)) is not None:
                self._add_parts(operation, parts, outer, depth)
                if abs(phase) > 1e-12:
                    self.target.apply(gates.global_phase(phase), place)
            elif not self._add_whole(operation, place, narrow_only=False):
                if not cirq.has_kraus(operation):
                    raise rules.not_unitary(f"{gate or operation}"[:80])
                self.target.noise(f"{gate or operation}"[:80])

    def _add_free(self, operation: Any, place: Placement, outer: Placement, depth: int) -> None:
        """Add an operation that has symbols in it."""
        self.parameters.declare(free.names_in(operation.gate))
        if (steps := free.spelt(operation.gate)) is not None:
            self.target.apply_all(steps, place)
            return
        if cirq.is_parameterized(getattr(operation, "repetitions", 1)):
            raise NeedsValuesError("a subcircuit's number of repetitions is one of them")
        name = type(operation.gate or operation).__name__
        if (parts := cirq.decompose_once(operation, None)) is None:
            if cirq.has_unitary(bound := free.at_example(operation)) or not cirq.has_kraus(bound):
                raise NeedsValuesError(f"{name} has no decomposition in terms of them")
            self.target.noise(name)
            return
        if operation.gate and set(operation.qubits).issuperset(cirq.Circuit(parts).all_qubits()):
            omitted = _omitted_phase(free.at_example(operation), free.at_example(parts))
            if omitted is None or abs(omitted) > 1e-9:
                raise NeedsValuesError(f"the decomposition of {name} differs from its matrix")
        self._add_parts(operation, parts, outer, depth)

    def _has_ancillas(self, operation: Any, depth: int) -> bool:
        """Return whether a gate's decomposition, at any depth, takes qubits beyond its own."""
        rules.require_nesting(depth, self.target.settings)
        gate = operation.gate
        is_wrapper = hasattr(gate, "sub_gate") or hasattr(gate, "_original")
        if type(gate).__module__.startswith("cirq.ops.") and not is_wrapper:
            return False
        if isinstance(operation.untagged, cirq.CircuitOperation):
            inner = operation.untagged.circuit.all_operations()
            return any(self._has_ancillas(each, depth + 1) for each in inner)
        own = set(operation.qubits)
        return any(
            not own.issuperset(part.qubits) or self._has_ancillas(part, depth + 1)
            for part in cirq.decompose_once(operation, ())
        )

    def _add_parts(self, operation: Any, parts: list[Any], outer: Placement, depth: int) -> None:
        """Add a decomposition. Its ancillas are its own, even if another's have their names."""
        around = self.wires
        others = {qubit for part in parts for qubit in part.qubits} - set(operation.qubits)
        if new := [q for q in others if isinstance(q, _ANCILLAS) or q not in around]:
            self.wires = dict(around)
            self.allocate(new)
        for part in parts:
            self.add(part, outer, depth + 1)
        self.wires = around

    def _all_hold(self, conditions: Iterable[Any]) -> bool:
        """Read the results of every condition, so that each record has the same measurements."""
        verdicts = [self._holds(each) for each in sorted(conditions, key=str)]
        return all(verdicts)

    def _holds(self, condition: Any) -> bool:
        """Let Cirq resolve a condition, on the results of the keys that it names."""
        data = cirq.ClassicalDataDictionaryStore()
        for key in condition.keys:
            if key not in self.records:
                raise rules.conditioned(f"a gate that reads '{key}'")
            for qubits, measured in self.records[key]:
                data.record_measurement(key, list(map(self.target.result, measured)), qubits)
        try:
            return bool(condition.resolve(data))
        except (IndexError, TypeError, ValueError) as error:
            raise StateHSPError(
                Message("the condition {} has no value ({})", condition, error), cure="Correct it."
            ) from None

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
            with rules.finite_angles():
                matrix = cirq.unitary(gate, None)
            if matrix is None:
                return False
            self.leaves[id(gate)] = gate, gates.recognise(matrix, shape)
        self.target.apply(self.leaves[id(gate)][1], place)
        return True


def _is_small(operation: Any) -> bool:
    """Return whether an operation is a gate whose matrix would be used, or compared with."""
    if operation.gate is None:
        return False
    return len(operation.qubits) <= 2 or math.prod(cirq.qid_shape(operation)) <= _COMPARED


def _measure(gate: Any, wires: Sequence[int], target: Builder) -> list[Measure]:
    if isinstance(gate, cirq.PauliMeasurementGate):
        product = gate.observable()
        bases = dict(zip(wires, map(str, product), strict=True))
        return [target.measure(bases, inverts=product.coefficient == -1)]
    pairs = zip(wires, gate.full_invert_mask(), strict=True)
    return [
        target.measure({w: "Z"}, inverts=bool(flip), is_noisy=bool(gate.confusion_map))
        for w, flip in pairs
    ]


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
