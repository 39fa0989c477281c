"""OpenQASM 3: runs the classical part of a program, and keeps its gates and measurements.

Qiskit's importer cannot index a register by a loop variable or a constant, and has no limits.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections import ChainMap
from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Operation
from statehsp.states import State
from statehsp_plugins.readers import builder, gates
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.documents import located, parsing
from statehsp_plugins.readers.qasm import library, syntax, values
from statehsp_plugins.readers.qasm.census import Census
from statehsp_plugins.readers.qasm.program import Program
from statehsp_plugins.readers.qasm.results import Bits, Later, lazily
from statehsp_plugins.readers.qasm.syntax import Simple
from statehsp_plugins.readers.qasm.values import Qubits, Scope
from statehsp_plugins.readers.record import Measurement

_IDLE = (ast.QuantumBarrier, ast.DelayInstruction)
_TIMES = (ast.DurationType, ast.StretchType)


def convert(program: Program, settings: Settings) -> State:
    """Return the state that a program prepares."""
    with parsing(program.name, "OpenQASM 3"):
        statements, runs = syntax.parse(program)
        if inputs := [each.identifier.name for each in statements if _is_input(each)]:
            cure = "Declare each as a const, with its value."
            raise located(builder.unbound(inputs, cure), program.name)
        census = Census(runs, settings)
        try:
            builder.require_gates(census.weigh(statements, Scope())[0], settings)
        except StateHSPError as error:
            raise located(error, program.where(census.line)) from None

    def fill(target: Builder) -> None:
        machine = _Machine(runs, census, settings)
        target.ignored_noise = program.ignored_noise
        with parsing(program.name, "OpenQASM 3"):
            try:
                machine.declare_physical(program.text, target)
                machine.run(statements, machine.globals, target)
            except StateHSPError as error:
                raise located(error, program.where(machine.line)) from None

    state = builder.build((), (), settings, fill, program.where)
    if "ctrl" in program.text and re.search(r"\b(U|u2|u3)\s*\(", program.text):
        log.warning("U, u2 and u3 have Qiskit's global phases, which a ctrl modifier makes visible")
    return state


class _Machine:
    """Runs statements. `line` is that of the current one, for the sake of errors."""

    def __init__(self, runs: dict[str, list[Simple]], census: Census, settings: Settings) -> None:
        self.runs = runs
        self.census = census
        self.settings = settings
        self.globals = Scope()
        self.line = 1
        self._definitions: dict[str, Any] = {}
        self._expanded: dict[tuple[Any, ...], list[Operation]] = {}
        self._rounds, self._work, self._depth = 1, 0, 0

    def declare_physical(self, text: str, target: Builder) -> None:
        """Make sites of the physical qubits $0, $1, ..., which need no declaration."""
        used = {int(digits[:20]) for digits in re.findall(r"\$([0-9]+)", text)}
        for wire in builder.numbered(used, "physical qubit", self.settings):
            self.globals.declare(f"${wire}", Qubits(target.grow([f"${wire}"]), False))

    def run(self, statements: Sequence[Any], scope: Scope, target: Builder) -> None:
        """Add the gates of some statements to a circuit."""
        line = self.line
        builder.require_nesting(self._depth, self.settings)
        self._depth += 1
        for simple in syntax.unfolded(statements, self.runs):
            scope.numbers, self.line = simple.numbers, simple.line
            self._step(simple.tree, scope, target)
        self._depth -= 1
        self.line = line

    def _step(self, node: Any, scope: Scope, target: Builder) -> None:
        if isinstance(node, ast.QuantumGate | ast.QuantumPhase):
            self._gate(node, scope, target)
        elif isinstance(node, ast.QuantumMeasurementStatement):
            results = self._evaluate(node.measure, None, scope, target)
            if node.target is not None:
                _store(node.target, results, scope)
        elif isinstance(node, ast.QuantumReset):
            for wire in scope.qubits(node.qubits).wires:
                target.reset(wire)
        elif isinstance(node, ast.ForInLoop):
            self._loop(node, scope, target)
        elif isinstance(node, ast.BranchingStatement):
            holds = scope.number(node.condition)
            self.run(node.if_block if holds else node.else_block, scope.inner(), target)
            self._skip(node.else_block if holds else node.if_block, scope, target)
        elif isinstance(node, ast.Box | ast.CompoundStatement):
            self.run(syntax.blocks(node), scope.inner(), target)
        elif isinstance(node, ast.ExpressionStatement) and syntax.called(node) in self._definitions:
            self._call(node.expression, scope, target)
        elif isinstance(node, ast.WhileLoop):
            for _ in builder.rounds():
                if not scope.number(node.while_condition):
                    break
                self.run(node.block, scope.inner(), target)
        elif isinstance(node, ast.SwitchStatement):
            value = scope.number(node.target)
            blocks = [block for labels, block in node.cases if value in map(scope.number, labels)]
            self.run([each for each in (*blocks, node.default) if each][:1], scope.inner(), target)
        elif not isinstance(node, _IDLE):
            self._declare(node, scope, target)

    def _skip(self, statements: Sequence[Any], scope: Scope, target: Builder) -> None:
        """Let the gates of a branch that is not taken count as uses of their measured qubits."""
        inner = scope.inner()
        for node, inner.numbers, _ in syntax.unfolded(statements, self.runs):
            for operand in node.qubits if isinstance(node, ast.QuantumGate) else ():
                with contextlib.suppress(StateHSPError):
                    target.record.use(inner.qubits(operand).wires)

    def _declare(self, node: Any, scope: Scope, target: Builder) -> None:
        if isinstance(node, syntax.DEFINITIONS):
            if self._definitions.setdefault(node.name.name, node) is not node:
                raise StateHSPError(f"'{node.name.name}' is defined twice. Rename one.")
            self._expanded.clear()  # it may take the place of a standard gate
        elif isinstance(node, ast.QubitDeclaration):
            name, size = node.qubit.name, scope.integer(node.size) if node.size else 1
            builder.require_qubits(len(target.names) + size, self.settings)
            names = [f"{name}[{index}]" for index in range(size)] if node.size else [name]
            scope.declare(name, Qubits(target.grow(names), bool(node.size)))
        elif isinstance(node, ast.AliasStatement):
            scope.declare(node.target.name, scope.qubits(node.value))
        elif isinstance(
            node, ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.IODeclaration
        ):
            value = self._evaluate(getattr(node, "init_expression", None), node.type, scope, target)
            is_unset = value is None and isinstance(node.type, ast.BitType)
            scope.declare(node.identifier.name, 0 if is_unset else value, node.type)
        elif isinstance(node, ast.ClassicalAssignment):
            self._assign(node, scope, target)
        else:
            raise values.unsupported(node)

    def _assign(self, node: Any, scope: Scope, target: Builder) -> None:
        kind = scope.variable(syntax.name_of(node.lvalue)).type
        value = self._evaluate(node.rvalue, kind, scope, target)
        if symbol := node.op.name.removesuffix("="):
            old = scope.put_off(node.lvalue, real=values.is_real(kind))
            value = _combined(symbol, old, value, kind)
        _store(node.lvalue, value, scope)

    def _evaluate(self, node: Any, kind: Any, scope: Scope, target: Builder) -> Any:
        """Return a variable's new value, without reading any measurement's result."""
        if isinstance(node, ast.QuantumMeasurement):
            wires = scope.qubits(node.qubit).wires
            return Bits([_measured(Measurement({wire: "Z"}), target) for wire in wires])
        if isinstance(node, ast.FunctionCall) and node.name.name in self._definitions:
            return self._call(node, scope, target)
        if isinstance(node, ast.BinaryExpression) and isinstance(node.lhs, ast.FunctionCall):
            # Stim inverts a result as mx(q[0]) ^ 1.
            left = self._evaluate(node.lhs, kind, scope, target)
            right = self._evaluate(node.rhs, kind, scope, target)
            return _combined(node.op.name, left, right, kind)
        if node is None or isinstance(kind, _TIMES):
            return None
        return scope.put_off(node, real=values.is_real(kind))

    def _loop(self, node: Any, scope: Scope, target: Builder) -> None:
        items = scope.sequence(node.set_declaration)
        outer, self._rounds = self._rounds, self._rounds * values.length(items)
        size = max(self.census.weigh(node.block, Scope())[0], 1)
        builder.require_gates(self._rounds * size, self.settings)
        for item in items:
            self._spend()
            (inner := scope.inner()).declare(node.identifier.name, item, node.type)
            self.run(node.block, inner, target)
        self._rounds = outer

    def _call(self, call: Any, scope: Scope, target: Builder) -> Any:
        """Run a subroutine, and return its value as `_evaluate` does."""
        routine, inner = self._definitions[call.name.name], self.globals.inner()
        if not isinstance(routine, ast.SubroutineDefinition):
            raise StateHSPError(f"the gate '{call.name.name}' is given no qubits. Name them.")
        library.require_signature(
            call.name.name, (len(routine.arguments), 0), (len(call.arguments), 0)
        )
        for formal, actual in zip(routine.arguments, call.arguments, strict=True):
            kind = getattr(formal, "type", None)
            inner.declare(formal.name.name, scope.put_off(actual, real=values.is_real(kind)), kind)
        self._spend()
        body = routine.body
        if _is_stim_measurement(routine):
            (wire,) = inner.qubits(routine.arguments[0].name).wires
            name = routine.name.name
            return _measured(
                Measurement({wire: name[-1].upper().replace("R", "Z")}, "r" in name), target
            )
        if not body or not isinstance(body[-1], ast.ReturnStatement):
            self.run(body, inner, target)
            return None
        self.run(body[:-1], inner, target)
        builder.require_nesting(self._depth, self.settings)
        self._depth += 1
        value = self._evaluate(body[-1].expression, routine.return_type, inner, target)
        self._depth -= 1
        return inner.cast(value, routine.return_type)

    def _gate(self, node: Any, scope: Scope, target: Builder) -> None:
        operands = [scope.qubits(operand) for operand in node.qubits]
        steps = self._modified(node, node.modifiers, len(operands), scope)
        lengths = {len(operand.wires) for operand in operands if operand.register} or {1}
        if len(lengths) > 1:
            raise StateHSPError("the registers differ in length. Index them.")
        builder.require_gates(self._rounds * max(lengths) * len(steps), self.settings)
        for index in range(max(lengths)):
            wires = values.distinct([each.wires[index * each.register] for each in operands])
            target.mark(
                node.name.name if isinstance(node, ast.QuantumGate) else "gphase", self.line
            )
            for step in steps:
                target.apply(step, Placement(wires))

    def _modified(
        self, node: Any, modifiers: list[Any], width: int, scope: Scope
    ) -> list[Operation]:
        """Return a call's operations on the wires 0, 1, ..., the outermost modifier first."""
        if not modifiers:
            if isinstance(node, ast.QuantumPhase):
                return [gates.global_phase(scope.number(node.argument, real=True))]
            angles = [float(scope.number(each, real=True)) for each in node.arguments]
            if (key := (node.name.name, width, *angles)) not in self._expanded:
                self._expanded[key] = self._expand(node.name.name, angles, width)
            return self._expanded[key]
        kind, argument = modifiers[0].modifier.name, modifiers[0].argument
        if kind in ("inv", "pow"):
            exponent = scope.number(argument, real=True) if argument else -1
            steps = self._modified(node, modifiers[1:], width, scope)
            return library.raised(steps, width, exponent, self.settings)
        count = scope.integer(argument) if argument else 1
        if not 0 < count <= width:
            raise StateHSPError(f"{count} controls do not fit {width} qubits. Correct the call.")
        steps = self._modified(node, modifiers[1:], width - count, scope)
        return library.controlled(steps, width - count, [int(kind == "ctrl")] * count)

    def _expand(self, name: str, angles: list[float], width: int) -> list[Operation]:
        gate = self._definitions.get(name)
        if not isinstance(gate, ast.QuantumGateDefinition):
            return library.standard(name, angles, width)
        library.require_signature(
            name, (len(gate.arguments), len(gate.qubits)), (len(angles), width)
        )
        # A gate sees the constants, and no qubits but its own.
        visible = {k: v for k, v in self.globals.names.items() if not isinstance(v.value, Qubits)}
        scope = Scope(ChainMap({}, visible))
        qubits = [Qubits([wire], False) for wire in range(width)]
        for formal, actual in zip(gate.arguments + gate.qubits, [*angles, *qubits], strict=True):
            scope.declare(formal.name, actual)
        body = Builder([2] * width, (each.name for each in gate.qubits), self.settings)
        self.run(gate.body, scope, body)
        return body.steps()

    def _spend(self) -> None:
        """Count the rounds of loops and the calls, which take time even if they add no gate."""
        self._work += 1
        builder.require_gates(self._work, self.settings)


def _combined(symbol: str, left: Any, right: Any, kind: Any) -> Any:
    if left is None or right is None:
        return None
    return lazily(functools.partial(values.combine, symbol, real=values.is_real(kind)), left, right)


def _measured(measurement: Measurement, target: Builder) -> Later:
    return Later(functools.partial(target.result, target.measure(measurement)))


def _store(place: Any, value: Any, scope: Scope) -> None:
    if indices := getattr(place, "indices", None):
        scope.assign_bits(syntax.name_of(place), indices, value)
    else:
        scope.assign(syntax.name_of(place), value)


def _is_stim_measurement(routine: Any) -> bool:
    """Return whether a subroutine is one by which Stim writes MX, MY, MR, MRX or MRY."""
    return (
        routine.name.name in ("mx", "my", "mr", "mrx", "mry")
        and isinstance(routine.return_type, ast.BitType)
        and [syntax.name_of(argument) for argument in routine.arguments] == ["q0"]
    )


def _is_input(node: Any) -> bool:
    return isinstance(node, ast.IODeclaration) and node.io_identifier.name == "input"
