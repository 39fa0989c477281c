"""pytket's additions to OpenQASM 2: any comparison in an ``if``, and assignments to bits.

Qiskit's parser knows neither. They are taken out of the text, and put into the parsed circuit.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit, IfElseOp
from qiskit.circuit.classical import expr, types

from statehsp import StateHSPError
from statehsp_plugins.readers.qasm.text import Text

_STATEMENT = re.compile(
    r"\s*+(?P<test>if\s*\((?P<condition>[^();{}]*)\)\s*+)?"
    r"(?:(?P<place>\w++ *+(?:\[ *\d+ *\] *+)?)=(?P<value>[^;{}\n]*+);"
    r"|(?P<quantum>[^;{}]*+)(?:\{[^}]*+\}?|[;}]|\Z))"
)
_PLAIN_CONDITION = re.compile(r"\s*\w+\s*==\s*\d+\s*")
_GATE_CALL = re.compile(r"(?!(?:gate|opaque|qreg|creg|if|OPENQASM)\b)\w")
#: Goes before each name, so that none is a keyword of Python, whose parser reads the expressions.
_PREFIX = "register_"
#: The lowest bits of these depend on the operands' lowest bits alone, so no word size matters.
_OF_ANY_OPERANDS = {
    ast.BitAnd: expr.bit_and,
    ast.BitOr: expr.bit_or,
    ast.BitXor: expr.bit_xor,
    ast.Add: expr.add,
    ast.Sub: expr.sub,
    ast.Mult: expr.mul,
}
_OF_PLAIN_OPERANDS = {
    ast.RShift: expr.shift_right,
    ast.Div: expr.div,
    ast.Eq: expr.equal,
    ast.NotEq: expr.not_equal,
    ast.Lt: expr.less,
    ast.LtE: expr.less_equal,
    ast.Gt: expr.greater,
    ast.GtE: expr.greater_equal,
}


class Statement(NamedTuple):
    """A condition on the quantum statement at an offset, or an assignment with or without one."""

    offset: int
    condition: str | None
    place: str | None
    value: str


class _Step(NamedTuple):
    """Some parsed instructions or an assignment, under a condition or none."""

    offset: int
    condition: Any
    instructions: Sequence[Any] = ()
    assignment: tuple[Any, Any] | None = None


def take_out(program: Text) -> list[Statement]:
    """Blank pytket's own syntax in a program's text, and return it."""
    if not re.search(r"\bif\b|=", program.text):
        return []
    statements = []

    def blanked(found: re.Match[str]) -> str:
        condition, place, value = found.group("condition", "place", "value")
        if place:
            statements.append(Statement(found.start("place"), condition, place, value))
            return re.sub(r".", " ", found[0])
        if not condition or _PLAIN_CONDITION.fullmatch(condition):
            return found[0]
        if not _GATE_CALL.match(found["quantum"]):
            return found[0]  # for the parser to refuse
        statements.append(Statement(offset := found.start("quantum"), condition, None, ""))
        before, after = found[0][: offset - found.start()], found[0][offset - found.start() :]
        return re.sub(r".", " ", before) + after

    program.text = _STATEMENT.sub(blanked, program.text)
    return statements


def put_back(
    statements: list[Statement], circuit: QuantumCircuit, offsets: list[int], program: Text
) -> tuple[QuantumCircuit, list[int]]:
    """Return the circuit with pytket's statements, and each instruction's offset in the text.

    An assignment that steers no gate is left out, so that it reads no measurement's result.
    """
    quantum: dict[int, list[Any]] = {}
    for offset, instruction in zip(offsets, circuit.data, strict=True):
        quantum.setdefault(offset, []).append(instruction)
    classical = {statement.offset: statement for statement in statements}
    reader, steps = _Reader(circuit), []
    for offset in sorted(quantum | classical, reverse=True):
        statement = classical.get(offset, Statement(offset, None, None, ""))
        try:
            if step := reader.step(statement, quantum.get(offset, [])):
                steps.append(step)
        except StateHSPError as error:
            raise error.at(str(program.where_at(offset))) from None
    whole, origins = circuit.copy_empty_like(), list[int]()
    for step in reversed(steps):
        if step.condition is None:
            _append(step, whole)
        else:
            with whole.if_test(step.condition):
                _append(step, whole)
        origins += [step.offset] * (len(whole.data) - len(origins))
    return whole, origins


def _append(step: _Step, circuit: QuantumCircuit) -> None:
    if step.assignment:
        circuit.store(*step.assignment)
    for instruction in step.instructions:
        circuit.append(instruction, copy=False)


class _Reader:
    """Reads statements from the last to the first, and tracks the bits that later ones need."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self._registers = {_PREFIX + register.name: register for register in circuit.cregs}
        self._word = types.Uint(max([64, *map(len, circuit.cregs)]))
        self._needed: set[Clbit] = set()

    def step(self, statement: Statement, instructions: list[Any]) -> _Step | None:
        """Return what a statement does, or None if nothing comes of it."""
        assignment = None
        if statement.place:
            place, tree = self._bits(_parsed(statement.place)), _parsed(statement.value)
            written = {place} if isinstance(place, Clbit) else set(place)
            if self._needed.isdisjoint(written):
                return None
            if not statement.condition:
                self._needed -= written
            assignment = place, _fitted(self._value(tree), place)
        for instruction in instructions:
            if isinstance(instruction.operation, IfElseOp):
                self._needed.update(instruction.operation.condition[0])
            elif not statement.condition:
                self._needed.difference_update(instruction.clbits)
        condition = None
        if statement.condition:
            condition = expr.cast(self._value(_parsed(statement.condition)), types.Bool())
        return _Step(statement.offset, condition, instructions, assignment)

    def _value(self, node: Any) -> Any:
        match node:
            case ast.BinOp(left, op, right) if type(op) in _OF_ANY_OPERANDS:
                return _OF_ANY_OPERANDS[type(op)](self._value(left), self._value(right))
            case ast.BinOp(left, ast.LShift(), right):
                return expr.shift_left(self._value(left), self._plain(right))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in _OF_PLAIN_OPERANDS
            ):
                result = _OF_PLAIN_OPERANDS[type(op)](self._plain(left), self._plain(right))
                return expr.cast(result, self._word)
            case ast.UnaryOp(ast.Invert(), operand):
                return expr.bit_not(self._value(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return expr.sub(expr.lift(0, self._word), self._value(operand))
        return self._plain(node)

    def _plain(self, node: Any) -> Any:
        """Return a number, a register or a bit."""
        match node:
            case ast.Constant(int(number)) if number.bit_length() <= self._word.width:
                return expr.lift(number, self._word)
        bits = self._bits(node)
        self._needed.update([bits] if isinstance(bits, Clbit) else bits)
        return expr.cast(bits, self._word)

    def _bits(self, node: Any) -> Any:
        match node:
            case ast.Name(name) if name in self._registers:
                return self._registers[name]
            case ast.Subscript(ast.Name(name), ast.Constant(int(index))) if index < len(
                self._registers.get(name, ())
            ):
                return self._registers[name][index]
        text = ast.unparse(node).replace(_PREFIX, "")[:80]
        raise StateHSPError(
            "only a declared classical register, one of its bits or a number can stand in the "
            f"place of '{text}'",
            cure="Correct it, or work it out in a register of its own.",
        )


def _fitted(value: Any, place: Any) -> Any:
    """Return as many of a value's lowest bits as a register or a bit holds."""
    if isinstance(place, Clbit):
        return expr.cast(expr.cast(value, types.Uint(1)), types.Bool())
    return expr.cast(value, types.Uint(len(place)))


def _parsed(text: str) -> Any:
    python = re.sub(r"\b(?=[^\W\d])", _PREFIX, " ".join(text.split()))
    try:
        if not re.fullmatch(r"[\w ()\[\],&|^~+*/<>=!-]+", python):
            raise SyntaxError
        return ast.parse(python, mode="eval").body
    except SyntaxError:
        raise StateHSPError(f"'{text.strip()[:80]}' is no expression", cure="Correct it.") from None
