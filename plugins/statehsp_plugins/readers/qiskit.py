"""Qiskit's circuits and states. Site i is qubit i, so no bit order is for the user to undo."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import (
    CASE_DEFAULT,
    AnnotatedOperation,
    BoxOp,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    ForLoopOp,
    IfElseOp,
    Instruction,
    InverseModifier,
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.library import (
    PauliEvolutionGate,
    StatePreparation,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.qasm2 import QASM2ParseError
from qiskit.quantum_info import Clifford, DensityMatrix, Operator, StabilizerState, Statevector

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Operation
from statehsp.circuits.program import Location, Program, counting
from statehsp.front.reading import CircuitReader
from statehsp.messages import Message, Setting
from statehsp.states import State
from statehsp_plugins.readers import (
    arrays,
    density,
    gates,
    mid_circuit,
    qiskit_layout,
    rules,
)
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.free import angles, spelling
from statehsp_plugins.readers.free import qiskit as free
from statehsp_plugins.readers.free.angles import NeedsValuesError
from statehsp_plugins.readers.qiskit_bits import Bits, Memory

STANDARD_GATES = get_standard_gate_name_mapping()
_STANDARD = {gate.base_class for gate in STANDARD_GATES.values()}
_NOISE = ("kraus", "quantum_channel", "superop", "roerror", "pauli_lindblad_error")


class _Step(NamedTuple):
    operation: Any
    wires: list[int]
    clbits: tuple[Any, ...] = ()


class _Body(NamedTuple):
    """A definition: operations on their wires, and a phase, under controls and a whole power."""

    steps: list[_Step]
    phase: Any = 0.0
    controls: tuple[int, ...] = ()
    power: int = 1
    clbits: tuple[Any, ...] = ()


@CircuitReader
def read(source: Any, settings: Settings) -> Program | State:
    """Read a circuit, a gate, a Statevector or a StabilizerState.

    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.x(1)
    >>> read(circuit, Settings(seed=0)).names
    ('q[0]', 'q[1]')
    """
    if isinstance(source, Statevector | DensityMatrix):
        rules.require_own_layout(source.dims(), replace(settings, order="big"), "Qiskit's state")
        reader = arrays.read if isinstance(source, Statevector) else density.read
        return reader(source.data, replace(settings, dimension=source.dims(), order="little"))
    if isinstance(source, StabilizerState):
        source = source.clifford
    if isinstance(source, Instruction | Clifford | AnnotatedOperation):
        operation, source = source, QuantumCircuit(source.num_qubits, source.num_clbits)
        source.append(operation, source.qubits, source.clbits)
    if not isinstance(source, QuantumCircuit):
        raise StateHSPError(
            f"a {type(source).__name__} is no Qiskit circuit or state",
            cure="Give a QuantumCircuit.",
        )
    if source.layout is None:
        return convert(source, settings)
    logical = qiskit_layout.logical_names(source)
    if not settings.logical:
        log.warning(
            Message(
                "the circuit is transpiled, so its sites are the physical qubits. {} undoes that",
                Setting("logical", True),
            )
        )
        return replace(convert(source, settings), logical=logical)
    circuit, names = qiskit_layout.in_logical_order(source)
    program = convert(circuit, replace(settings, logical=False), names=names)
    # The qubits that routing passed through end at 0, and are no part of the question.
    is_whole = len(logical) == len(program.names)
    return program if is_whole else replace(program, part=tuple(range(len(logical))))


def convert(
    circuit: QuantumCircuit,
    settings: Settings,
    locate: Callable[[int], Location] | None = None,
    names: list[str] | None = None,
) -> Program:
    """Return a circuit in our own form.

    Args:
        circuit: The circuit.
        settings: The limits.
        locate: For a parsed program, the place of each instruction in its text. A gate's name then
            identifies its definition, and the gates are taken to have been counted.
        names: What to call the qubits, if not as the circuit does.
    """
    rules.require_qubits(circuit.num_qubits, settings)
    parameters = free.QiskitParameters(circuit)
    body, where = _body_of(circuit), locate or counting("instruction")

    def fill(target: Builder) -> None:
        walker = _Walker(target, parameters, by_name=locate is not None)
        if locate is None:
            rules.require_gates(sum(walker.size(s.operation, 1) for s in body.steps), settings)
        walker.add_phase(body.phase, Placement(()))
        for index, step in enumerate(body.steps):
            target.place = index
            try:
                name = step.operation.name
                if name not in ("barrier", "delay") and not _effect(step.operation):
                    target.mark(name, index)
                walker.add(step, Placement(step.wires), {})
            except StateHSPError as error:
                raise error.at(str(where(index))) from None
        if any(isinstance(each, PauliEvolutionGate) for each, _ in walker.bodies.values()):
            log.warning("a PauliEvolutionGate follows its product formula, as it would on a device")

    names = names or qiskit_layout.names(circuit)
    return parameters.build([2] * circuit.num_qubits, names, settings, fill, where)


def recognise(matrix: Any, qubits: int) -> Operation | None:
    """Return the operation of a matrix in Qiskit's order, the first qubit least significant."""
    axes = [*reversed(range(qubits)), *reversed(range(qubits, 2 * qubits))]
    turned = matrix.reshape((2,) * 2 * qubits).transpose(axes).reshape(matrix.shape)
    return gates.recognise(turned, (2,) * qubits)


class _Walker:
    """Opens definitions until it reaches gates with small matrices."""

    def __init__(self, target: Builder, parameters: free.QiskitParameters, by_name: bool) -> None:
        self.target = target
        self.parameters = parameters
        self.by_name = by_name
        self.memory = Memory(target)
        self.leaves: dict[Hashable, list[Operation]] = {}
        # Each entry holds its operation too, so that no other object can take the same id.
        self.bodies: dict[Hashable, tuple[Any, _Body | None]] = {}
        self.sizes: dict[Hashable, int] = {}

    def size(self, operation: Any, depth: int) -> int:
        """Count an operation's gates without expanding any definition twice."""
        if _is_leaf(operation) or _is_load(operation):
            return 1
        if (key := id(operation)) not in self.sizes:
            rules.require_nesting(depth, self.target.settings)
            if isinstance(operation, UnitaryGate):  # its synthesis is too slow to try first
                rules.require_gates(4**operation.num_qubits, self.target.settings)
            body = self._body(operation) or _Body([])
            inner = sum(self.size(step.operation, depth + 1) for step in body.steps)
            self.sizes[key] = max(inner, 1) * abs(body.power)
        return self.sizes[key]

    def add(self, step: _Step, place: Placement, bits: Bits) -> None:
        """Add an operation to the circuit."""
        operation = step.operation
        if _is_leaf(operation):
            self._add_leaf(step, place, bits)
        elif _is_load(operation) and self.target.is_fresh(place):
            self.target.load(operation.params, place.wires[::-1])
        elif operation.name in _NOISE and not self.by_name:
            self.target.noise(f"'{operation.name}'")
        elif isinstance(operation, Store):
            self.memory.store(operation.lvalue, operation.rvalue, bits)
        elif isinstance(operation, IfElseOp | SwitchCaseOp | WhileLoopOp):
            self._branch(step, place, bits)
        elif free.is_diagonal_evolution(operation):
            time = self.parameters.angle(operation.time)
            self.target.apply_all(free.diagonal_evolution(operation, time), place)
        elif body := self._body(operation):
            place = place.controlled(body.controls)
            place = place.inverse() if body.power < 0 else place
            for inner in _rounds(operation, body):
                self._run(inner, step, place, bits)
        elif isinstance(operation, ControlFlowOp) or operation.name.endswith("_loop"):
            raise StateHSPError(
                f"'{operation.name}' is not supported", cure="Put its test in the loop's."
            )
        elif hasattr(operation, "__array__") and not operation.num_clbits:
            self.target.apply(recognise(operation.__array__(), operation.num_qubits), place)
        else:
            raise rules.not_unitary(f"'{operation.name}'")

    def add_phase(self, radians: Any, place: Placement) -> None:
        """Add the global phase of a circuit or of a definition."""
        if free.is_free(radians):
            self.target.apply_all(spelling.phase(self.parameters.angle(radians)), place)
        elif radians:
            self.target.apply(gates.global_phase(float(radians)), place)

    def _run(self, body: _Body, outer: _Step, place: Placement, bits: Bits) -> None:
        self.add_phase(body.phase, place)
        own = {a: bits.get(b, b) for a, b in zip(body.clbits, outer.clbits, strict=False)}
        for step in reversed(body.steps) if place.inverted else body.steps:
            self.add(step, place.on(step.wires), own)

    def _branch(self, step: _Step, place: Placement, bits: Bits) -> None:
        """Add the blocks of an ``if``, a ``switch`` or a ``while``."""
        operation, target = step.operation, self.target

        def run(blocks: Sequence[QuantumCircuit]) -> None:
            for block in blocks:
                self._run(_body_of(block), step, place, bits)

        def choose(cases: Sequence[Any]) -> None:
            if not cases or CASE_DEFAULT in cases[0][0]:
                run([block for _, block in cases[:1]])
                return
            labels, block = cases[0]
            target.when(
                lambda: self.memory.value(operation.target, bits) in labels,
                lambda: run([block]),
                lambda: choose(cases[1:]),
                place.wires,
            )

        if isinstance(operation, SwitchCaseOp):
            choose(list(operation.cases_specifier()))
        elif isinstance(operation, IfElseOp):
            test, blocks = self.memory.test(operation.condition, bits), operation.blocks
            target.when(test, lambda: run(blocks[:1]), lambda: run(blocks[1:]), place.wires)
        else:
            target.touch(place.wires)
            for _ in rules.rounds():
                if not self.memory.value(operation.condition, bits):
                    break
                run(operation.blocks)

    def _add_leaf(self, step: _Step, place: Placement, bits: Bits) -> None:
        operation = step.operation
        if isinstance(operation, UnitaryGate):
            self.target.apply(recognise(operation.to_matrix(), operation.num_qubits), place)
        elif effect := _effect(operation):
            if effect.measures:
                bit = bits.get(step.clbits[0], step.clbits[0])
                self.memory.held[bit] = self.target.measure({place.wires[0]: "Z"})
            if effect.resets:
                self.target.reset(place.wires[0])
        elif not _is_idle(operation):
            state = getattr(operation, "ctrl_state", None)
            if (key := (operation.base_class, state, *operation.params)) not in self.leaves:
                self.leaves[key] = self._spelt(operation)
            self.target.apply_all(self.leaves[key], place)

    def _spelt(self, gate: Any) -> list[Operation]:
        if free.has_free(gate):
            return free.standard(gate, [self.parameters.angle(each) for each in gate.params])
        return [step] if (step := recognise(_matrix(gate), gate.num_qubits)) else []

    def _body(self, operation: Any) -> _Body | None:
        named = self.by_name and not isinstance(operation, ControlFlowOp)
        # A library's gate may share its name with a file's, or with a wider one.
        signature = (id(type(operation)), operation.name, operation.num_qubits)
        key = (*signature, *operation.params) if named else id(operation)
        if key not in self.bodies:
            self.bodies[key] = operation, _open(operation)
        return self.bodies[key][1]


def _is_leaf(operation: Any) -> bool:
    if isinstance(operation, UnitaryGate):
        return bool(operation.num_qubits <= 2)
    if getattr(operation, "base_class", None) in _STANDARD:
        return operation.num_qubits <= 2 or isinstance(operation, ControlledGate)
    return _is_idle(operation) or _effect(operation) is not None


def _effect(operation: Any) -> mid_circuit.Effect | None:
    """Return what a measurement or a reset does, be it Qiskit's own or one of IBM's."""
    if not operation.name.startswith(("measure", "reset")) or operation.definition is not None:
        return None
    effect = mid_circuit.effect(operation.name, type(operation))
    fits = effect and (operation.num_qubits, operation.num_clbits) == (1, int(effect.measures))
    return effect if fits else None


def _is_idle(operation: Any) -> bool:
    """Barriers, delays and Aer's snapshots. Aer's other directives do change the state."""
    if getattr(operation, "_directive", False):
        return bool(operation.name == "barrier" or operation.name.startswith("save_"))
    return getattr(operation, "base_class", None) is STANDARD_GATES["delay"].base_class


def _is_load(operation: Any) -> bool:
    """Whether this prepares listed amplitudes, rather than a label or an integer."""
    return (
        isinstance(operation, StatePreparation)
        and operation.name == "state_preparation"
        and len(operation.params) == 2**operation.num_qubits
    )


def _matrix(gate: Any) -> Any:
    with rules.finite_angles():
        return gate.to_matrix() if hasattr(gate, "__array__") else Operator(gate).data


def _open(operation: Any) -> _Body | None:
    """Return what an operation is made of, or None if it is made of nothing."""
    if isinstance(operation, Clifford):
        return _body_of(operation.to_circuit())
    if isinstance(operation, AnnotatedOperation):
        return _modified(operation)
    if isinstance(operation, BoxOp):
        return _body_of(operation.body)
    if isinstance(operation, ForLoopOp):
        indices, _, circuit = operation.params
        return _body_of(circuit)._replace(power=len(indices))
    if _controls_its_base(operation):
        base = operation.base_gate
        controls = _levels(operation.ctrl_state, operation.num_ctrl_qubits)
        return _Body([_Step(base, list(range(base.num_qubits)))], controls=controls)
    if free.has_free(operation):
        return _body_of(free.definition(operation))
    with rules.finite_angles(QASM2ParseError):  # a parsed definition is evaluated late
        definition = getattr(operation, "definition", None)
    return None if definition is None else _body_of(definition)


def _controls_its_base(gate: Any) -> bool:
    """Some controlled gates have ancillas or several targets, and CU has a phase of its own."""
    return (
        isinstance(gate, ControlledGate)
        and gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits
        and not (gate.base_gate.name == "u" and len(gate.params) != 3)
        and (gate.base_gate.base_class in _STANDARD or not free.may_be_stale(gate.base_gate))
    )


def _modified(operation: Any) -> _Body:
    """Open the outermost modifier."""
    *rest, modifier = operation.modifiers or [None]
    inner = AnnotatedOperation(operation.base_op, rest) if rest else operation.base_op
    body = _Body([_Step(inner, wires := list(range(inner.num_qubits)))])
    if isinstance(modifier, ControlModifier):
        return body._replace(controls=_levels(modifier.ctrl_state, modifier.num_ctrl_qubits))
    power = -1 if isinstance(modifier, InverseModifier) else getattr(modifier, "power", 1)
    if power == int(power):
        return body._replace(power=int(power))
    rules.require_narrow(inner.num_qubits)
    if free.has_free(operation):
        raise NeedsValuesError(angles.FRACTIONAL_POWER)
    return _Body([_Step(UnitaryGate(Operator(operation).data), wires)])


def _rounds(operation: Any, body: _Body) -> Iterator[_Body]:
    """Yield a body once for each time that it runs, with any loop variable bound."""
    if isinstance(operation, ForLoopOp):
        indices, variable, circuit = operation.params
        if variable is not None and variable in circuit.parameters:
            yield from (_body_of(circuit.assign_parameters({variable: i})) for i in indices)
            return
    for _ in range(abs(body.power)):
        yield body


def _levels(state: int, count: int) -> tuple[int, ...]:
    return tuple(state >> bit & 1 for bit in range(count))


def _body_of(circuit: QuantumCircuit) -> _Body:
    wire = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    steps = [_Step(s.operation, [wire[q] for q in s.qubits], s.clbits) for s in circuit.data]
    return _Body(steps, circuit.global_phase, clbits=tuple(circuit.clbits))
