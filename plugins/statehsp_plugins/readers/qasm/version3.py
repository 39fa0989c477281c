"""OpenQASM 3: runs the classical part of a program, and keeps its gates and measurements.

Qiskit's importer cannot index a register by a loop variable or a constant, and has no limits.
"""

from __future__ import annotations

import contextlib
import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from openqasm3 import ast

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Condition, Operation, Program
from statehsp.circuits.parameters import unbound
from statehsp_plugins.readers import mid_circuit, rules
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.documents import parsing
from statehsp_plugins.readers.free.angles import Angle
from statehsp_plugins.readers.free.parameters import Parameters
from statehsp_plugins.readers.qasm import jumps, library, stim, syntax
from statehsp_plugins.readers.qasm.census import Census
from statehsp_plugins.readers.qasm.classical import casts, inputs, operators, types
from statehsp_plugins.readers.qasm.classical.results import (
    Bits,
    Later,
    Result,
    is_pending,
    lazily,
    settled,
    tried,
)
from statehsp_plugins.readers.qasm.classical.scope import (
    Place,
    Scope,
    distinct,
    length,
    unsupported,
)
from statehsp_plugins.readers.qasm.classical.types import Qubits
from statehsp_plugins.readers.qasm.parts import is_input, pass_arguments, register_test
from statehsp_plugins.readers.qasm.syntax import Simple
from statehsp_plugins.readers.qasm.text import Text

_HOW_TO_BIND = "Declare each as a const, with its value."
_IDLE = (ast.QuantumBarrier, ast.DelayInstruction)
_VARIABLES = (ast.ClassicalDeclaration, ast.ConstantDeclaration, ast.IODeclaration)


def convert(program: Text, settings: Settings) -> Program:
    """Return the circuit that a text describes."""
    with parsing(program.name, "OpenQASM 3"):
        statements, runs = syntax.parse(program)
        declared = [each for each in statements if is_input(each)]
        names = [each.identifier.name for each in declared]
        if not all(isinstance(each.type, ast.FloatType | ast.AngleType) for each in declared):
            raise unbound(names, _HOW_TO_BIND).at(program.name)
        census = Census(runs, settings)
        try:
            rules.require_gates(census.weigh(statements, Scope(settings))[0], settings)
        except StateHSPError as error:
            raise error.at(str(program.where(census.line))) from None

    def fill(target: Builder) -> None:
        machine = _Machine(runs, census, target)
        target.ignored_noise = program.ignored_noise
        with parsing(program.name, "OpenQASM 3"):
            try:
                machine.declare_physical(program.text)
                with contextlib.suppress(jumps.End):
                    machine.run(statements, machine.globals, target)
            except StateHSPError as error:
                raise error.at(str(program.where(machine.line))) from None

    parameters = Parameters(names, _HOW_TO_BIND, program.name)
    circuit = parameters.build((), (), settings, fill, program.where)
    if "ctrl" in program.text and re.search(r"\b(U|u2|u3)\s*\(", program.text):
        log.warning("U, u2 and u3 have Qiskit's global phases, which a ctrl modifier makes visible")
    return circuit


class _Machine:
    """Runs statements. `line` is that of the current one, for the sake of errors."""

    def __init__(self, runs: dict[str, list[Simple]], census: Census, circuit: Builder) -> None:
        self.runs = runs
        self.census = census
        self.circuit = circuit
        self.settings = circuit.settings
        self.globals = Scope(self.settings)
        self.globals.perform = self._perform
        self.line = 1
        self._definitions: dict[str, Any] = {}
        self._expanded: dict[tuple[Any, ...], list[Operation]] = {}
        self._read_by_gates: set[str] = set()
        self._rounds, self._work, self._depth = 1, 0, 0

    def declare_physical(self, text: str) -> None:
        """Make sites of the physical qubits $0, $1, ..., which need no declaration."""
        used = {int(digits[:20]) for digits in re.findall(r"\$([0-9]+)", text)}
        for wire in rules.numbered(used, "physical qubit", self.settings):
            self.globals.declare(f"${wire}", Qubits(self.circuit.grow([f"${wire}"]), False))

    def run(self, statements: Sequence[Any], scope: Scope, target: Builder) -> None:
        """Add the gates of some statements to the circuit, or to the body of a gate."""
        line = self.line
        with self._nested():
            for simple in syntax.unfolded(statements, self.runs):
                scope.numbers, self.line = simple.numbers, simple.line
                target.place = simple.line
                self._step(simple.tree, scope, target)
        self.line = line

    def _step(self, node: Any, scope: Scope, target: Builder) -> None:
        if isinstance(node, ast.QuantumReset):
            for wire in scope.qubits(node.qubits).wires:
                target.reset(wire)
        elif isinstance(node, ast.QuantumGate) and scope.perform and self._ibm_effect(node):
            self._perform(node, scope)
        elif isinstance(node, ast.QuantumGate | ast.QuantumPhase):
            self._gate(node, scope, target)
        elif isinstance(node, ast.QuantumMeasurementStatement):
            results = scope.value(node.measure)
            if node.target is not None:
                self._store(scope.place(node.target), results, scope)
        elif isinstance(node, ast.ClassicalAssignment):
            self._assign(node, scope)
        elif isinstance(node, ast.BranchingStatement):
            self._if(node, scope, target)
        elif isinstance(node, ast.SwitchStatement):
            self._switch(node, scope, target)
        elif isinstance(node, ast.WhileLoop):
            self._while(node, scope, target)
        elif isinstance(node, ast.ForInLoop):
            self._for(node, scope, target)
        elif isinstance(node, ast.Box | ast.CompoundStatement):
            self.run(syntax.blocks(node), scope.inner(), target)
        elif isinstance(node, ast.ExpressionStatement) and syntax.called(node) in self._definitions:
            self._call(node.expression, scope, target)
        elif type(node) in jumps.BY_STATEMENT:
            raise jumps.BY_STATEMENT[type(node)](node, scope)
        elif not isinstance(node, _IDLE):
            self._declare(node, scope)

    def _if(self, node: Any, scope: Scope, target: Builder) -> None:
        if target.knows_results:
            self._skip([*node.if_block, *node.else_block], scope, target)
        self._either(
            register_test(node.condition, scope, self.circuit) or scope.value(node.condition),
            lambda: self.run(node.if_block, scope.inner(), target),
            lambda: self.run(node.else_block, scope.inner(), target),
            target,
        )

    def _either(
        self, test: Any, then: Callable[[], None], otherwise: Callable[[], None], target: Builder
    ) -> None:
        """Take one of two ways, or if the test reads results, write both into the circuit."""
        if not isinstance(test, Condition):
            truth = casts.cast(test, types.Type("bool"))
            read = settled if self.circuit.knows_results else tried

            def test() -> bool:
                return bool(types.definite(read(truth)))

            if not is_pending(truth):
                (then if test() else otherwise)()
                return
        try:
            target.when(test, then, otherwise)
        except jumps.Jump:
            target.require_decided()
            raise

    def _skip(self, statements: Sequence[Any], scope: Scope, target: Builder) -> None:
        """Let the gates of a branch that is not taken count as uses of their measured qubits."""
        inner = scope.without_effects()
        for node, inner.numbers, _ in syntax.unfolded(statements, self.runs):
            for operand in node.qubits if isinstance(node, ast.QuantumGate) else ():
                with contextlib.suppress(StateHSPError):
                    target.touch(inner.qubits(operand).wires)

    def _switch(self, node: Any, scope: Scope, target: Builder) -> None:
        value = lazily(types.integer, scope.value(node.target))

        def run(block: Any) -> None:
            self.run([block] if block else [], scope.inner(), target)

        def choose(cases: Sequence[Any]) -> None:
            if not cases:
                run(node.default)
                return
            labels, block = cases[0]
            matches = lazily({scope.integer(label) for label in labels}.__contains__, value)
            self._either(matches, lambda: run(block), lambda: choose(cases[1:]), target)

        choose(node.cases)

    def _while(self, node: Any, scope: Scope, target: Builder) -> None:
        with contextlib.suppress(jumps.Break):
            for _ in rules.rounds():
                if not scope.holds(node.while_condition):
                    return
                self._round(node.block, scope.inner(), target)

    def _for(self, node: Any, scope: Scope, target: Builder) -> None:
        kind = scope.type(node.type)
        items = scope.sequence(node.set_declaration, real=bool(kind and kind.is_real))
        outer = self._rounds
        if not jumps.occur_in(node.block):
            self._rounds *= length(items)
            size = max(self.census.weigh(node.block, Scope(self.settings))[0], 1)
            rules.require_gates(self._rounds * size, self.settings)
        with contextlib.suppress(jumps.Break):
            for item in items:
                (inner := scope.inner()).declare(node.identifier.name, item, kind)
                self._round(node.block, inner, target)
        self._rounds = outer

    def _round(self, block: Sequence[Any], scope: Scope, target: Builder) -> None:
        self._spend()
        line = self.line
        with contextlib.suppress(jumps.Continue):
            self.run(block, scope, target)
        self.line = line

    def _declare(self, node: Any, scope: Scope) -> None:
        if isinstance(node, syntax.DEFINITIONS):
            if self._definitions.setdefault(node.name.name, node) is not node:
                raise StateHSPError(f"'{node.name.name}' is defined twice", cure="Rename one.")
            if isinstance(node, ast.SubroutineDefinition):
                scope.subroutines.add(node.name.name)
            else:
                self._read_by_gates |= syntax.names_in(node.body, self.runs)
            self._expanded.clear()  # it may take the place of a standard gate
        elif isinstance(node, ast.QubitDeclaration):
            name, size = node.qubit.name, scope.integer(node.size) if node.size else 1
            rules.require_qubits(len(self.circuit.names) + size, self.settings)
            names = [f"{name}[{index}]" for index in range(size)] if node.size else [name]
            scope.declare(name, Qubits(self.circuit.grow(names), bool(node.size)))
        elif isinstance(node, ast.AliasStatement):
            scope.declare(node.target.name, scope.qubits(node.value))
        elif isinstance(node, _VARIABLES):
            kind, given = scope.type(node.type), getattr(node, "init_expression", None)
            value = scope.value(given, real=kind.is_real) if kind and given else None
            if kind and is_input(node):
                value = inputs.declared(node.identifier.name, kind)
            is_constant = isinstance(node, ast.ConstantDeclaration)
            scope.declare(node.identifier.name, value, kind, is_constant=is_constant)
        else:
            raise unsupported(node)

    def _assign(self, node: Any, scope: Scope) -> None:
        variable = scope.variable(syntax.name_of(node.lvalue))
        if variable.type is None and not isinstance(variable.value, Qubits):
            return  # a duration
        real = bool(variable.type and variable.type.is_real)
        value, place = scope.value(node.rvalue, real=real), scope.place(node.lvalue)
        if symbol := node.op.name.removesuffix("="):
            value = operators.binary(symbol, scope.fetch(place), value, real=real)
        self._store(place, value, scope)

    def _store(self, place: Place, value: Any, scope: Scope) -> None:
        self.circuit.require_decided()
        scope.assign(place, value)
        if place.name in self._read_by_gates:
            self._expanded.clear()

    def _perform(self, node: Any, scope: Scope) -> Any:
        """Carry out a measurement or a call within an expression, and read no result."""
        if isinstance(node, ast.FunctionCall) and node.name.name in self._definitions:
            return self._call(node, scope, self.circuit)
        if isinstance(node, ast.QuantumMeasurement):
            return Bits(self._measure({wire: "Z"}) for wire in scope.qubits(node.qubit).wires)
        if not (effect := self._ibm_effect(node)):
            raise unsupported(node)
        wires = scope.qubits(node.qubits[0]).wires
        results = Bits(self._measure({wire: "Z"}) for wire in wires) if effect.measures else None
        for wire in wires if effect.resets else ():
            self.circuit.reset(wire)
        return results

    def _measure(self, bases: dict[int, str], *, resets: bool = False) -> Later:
        return Result(self.circuit.measure(bases, resets=resets), self.circuit.result)

    def _ibm_effect(self, node: Any) -> mid_circuit.Effect | None:
        """Return what a call such as ``measure_2 q`` does, unless the program defines it."""
        if (
            len(getattr(node, "qubits", ())) != 1
            or node.arguments
            or getattr(node, "modifiers", ())
        ):
            return None
        name = syntax.name_of(node)
        is_ibms = name.startswith(("measure_", "reset_")) and name not in self._definitions
        return mid_circuit.effect(name) if is_ibms else None

    def _call(self, call: Any, scope: Scope, target: Builder) -> Any:
        """Run a subroutine, and return its value if it has one."""
        name = call.name.name
        if not isinstance(routine := self._definitions[name], ast.SubroutineDefinition):
            raise StateHSPError(f"the gate '{name}' is given no qubits", cure="Name them.")
        if target is not self.circuit:
            raise StateHSPError(
                f"a gate cannot call the subroutine '{name}'", cure="Make that a gate."
            )
        library.require_signature(name, (len(routine.arguments), 0), (len(call.arguments), 0))
        self._spend()
        inner = self.globals.inner()
        shared = pass_arguments(routine.arguments, call.arguments, scope, inner)
        if known := stim.instruction(routine, self.runs, self._definitions):
            (wire,) = inner.qubits(routine.arguments[0].name).wires
            return Bits([self._measure({wire: known.basis}, resets=known.resets)])
        line, value = self.line, None
        try:
            self.run(routine.body, inner, target)
        except jumps.Return as returned:
            statement, last_scope = returned.args
            if expression := statement.expression:
                kind = inner.type(routine.return_type)
                with self._nested():
                    value = last_scope.value(expression, real=bool(kind and kind.is_real))
                value = casts.stored(value, kind) if kind else value
        self.line = line
        for formal, place in shared.items():
            self._store(place, inner.variable(formal).value, scope)
        return value

    def _gate(self, node: Any, scope: Scope, target: Builder) -> None:
        operands = [scope.qubits(operand) for operand in node.qubits]
        steps = self._modified(node, node.modifiers, len(operands), scope)
        lengths = {len(operand.wires) for operand in operands if operand.register} or {1}
        if len(lengths) > 1:
            raise StateHSPError("the registers differ in length", cure="Index them.")
        rules.require_gates(self._rounds * max(lengths) * len(steps), self.settings)
        for index in range(max(lengths)):
            wires = distinct([each.wires[index if each.register else 0] for each in operands])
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
                return library.global_phase(scope.angle(node.argument))
            angles = [scope.angle(each) for each in node.arguments]
            if (key := (node.name.name, width, *angles)) not in self._expanded:
                self._expanded[key] = self._expand(node.name.name, angles, width)
            return self._expanded[key]
        kind, argument = modifiers[0].modifier.name, modifiers[0].argument
        if kind in ("inv", "pow"):
            exponent = scope.real(argument) if argument else -1
            steps = self._modified(node, modifiers[1:], width, scope)
            return library.raised(steps, width, exponent, self.settings)
        count = scope.integer(argument) if argument else 1
        if not 0 < count <= width:
            raise StateHSPError(
                f"{count} controls do not fit {width} qubits", cure="Correct the call."
            )
        steps = self._modified(node, modifiers[1:], width - count, scope)
        return library.controlled(steps, width - count, [int(kind == "ctrl")] * count)

    def _expand(self, name: str, angles: list[Angle], width: int) -> list[Operation]:
        gate = self._definitions.get(name)
        if not isinstance(gate, ast.QuantumGateDefinition):
            return library.standard(name, angles, width)
        library.require_signature(
            name, (len(gate.arguments), len(gate.qubits)), (len(angles), width)
        )
        # A gate sees the constants, and no qubits but its own.
        visible = {k: v for k, v in self.globals.names.items() if not isinstance(v.value, Qubits)}
        scope = self.globals.without_effects()
        scope.names = ChainMap({}, visible)
        qubits = [Qubits([wire], False) for wire in range(width)]
        actuals = [*map(inputs.as_float, angles), *qubits]
        for formal, actual in zip(gate.arguments + gate.qubits, actuals, strict=True):
            scope.declare(formal.name, actual)
        body = Builder([2] * width, (each.name for each in gate.qubits), self.settings)
        self.run(gate.body, scope, body)
        return body.operations()

    @contextlib.contextmanager
    def _nested(self) -> Iterator[None]:
        rules.require_nesting(self._depth, self.settings)
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _spend(self) -> None:
        """Count the rounds of loops and the calls, which take time even if they add no gate."""
        self._work += 1
        rules.require_gates(self._work, self.settings)
