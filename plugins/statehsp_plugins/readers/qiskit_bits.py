"""The classical bits and variables of a Qiskit circuit, and the conditions that read them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from statehsp import StateHSPError
from statehsp.circuits import Condition
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.builder import Bit, Builder

#: For each bit that a block names, the whole circuit's bit that it stands for.
Bits = Mapping[Any, Any]


def _quotient(left: Any, right: Any) -> Any:
    if not right:
        raise StateHSPError("a classical expression divides by 0", cure="Correct it.")
    return left / right if isinstance(left, float) else left // right


_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": lambda a, b: bool(a and b),
    "LOGIC_OR": lambda a, b: bool(a or b),
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": lambda a, b: a << min(b, 4096),
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": _quotient,
}


class Memory:
    """What each bit and variable holds. A bit that nothing has set is 0."""

    def __init__(self, target: Builder) -> None:
        self.held: dict[Any, Bit] = {}
        self._target = target

    def test(self, node: Any, bits: Bits) -> Condition | Callable[[], object]:
        """Return a condition as `Builder.when` takes it."""
        if isinstance(node, expr.Binary) and node.op.name == "EQUAL":
            register = getattr(node.left, "var", None)
            if isinstance(register, ClassicalRegister) and isinstance(node.right, expr.Value):
                node = register, node.right.value
        if not isinstance(node, tuple):
            return lambda: self.value(node, bits)
        read = node[0] if isinstance(node[0], ClassicalRegister) else [node[0]]
        return self._target.equals([self._held(bit, bits) for bit in read], int(node[1]))

    def _held(self, bit: Clbit, bits: Bits) -> Bit:
        return self.held.get(bits.get(bit, bit), 0)

    def value(self, node: Any, bits: Bits) -> Any:
        """Return the value of a condition, an expression, a register or a bit."""
        if isinstance(node, tuple):
            return self.value(node[0], bits) == node[1]
        if isinstance(node, Clbit):
            return self._target.result(self._held(node, bits))
        if isinstance(node, ClassicalRegister):
            return sum(self.value(bit, bits) << place for place, bit in enumerate(node))
        if isinstance(node, expr.Var):
            if node.standalone and node not in self.held:
                raise rules.conditioned(f"a step that reads '{node.name}'")
            return self.held[node] if node.standalone else self.value(node.var, bits)
        return _fitted(self._computed(node, bits), node.type)

    def store(self, place: Any, node: Any, bits: Bits) -> None:
        """Carry out a ``Store``."""
        self._target.require_decided()
        value = self.value(node, bits)
        if isinstance(place, expr.Var) and place.standalone:
            self.held[place] = value
        elif (bit := self._bit(place, bits)) is not None:
            self.held[bits.get(bit, bit)] = int(value)
        elif isinstance(place, expr.Var):
            self.held |= {bits.get(bit, bit): value >> k & 1 for k, bit in enumerate(place.var)}
        else:
            raise StateHSPError("one bit of a variable is not set alone", cure="Store all of it.")

    def _bit(self, node: Any, bits: Bits) -> Any:
        """Return the one bit that an expression names, if it names one."""
        if isinstance(node, expr.Index):
            register = getattr(node.target, "var", None)
            if isinstance(register, ClassicalRegister):
                return register[self.value(node.index, bits)]
        return node.var if isinstance(getattr(node, "var", None), Clbit) else None

    def _computed(self, node: Any, bits: Bits) -> Any:
        if isinstance(node, expr.Value):
            return node.value
        if isinstance(node, expr.Cast):
            return self.value(node.operand, bits)
        if isinstance(node, expr.Index):
            if (bit := self._bit(node, bits)) is not None:
                return self.value(bit, bits)
            return self.value(node.target, bits) >> self.value(node.index, bits) & 1
        if isinstance(node, expr.Unary) and node.op.name.endswith("_NOT"):
            operand = self.value(node.operand, bits)
            return not operand if node.type.kind is types.Bool else ~operand
        if isinstance(node, expr.Binary) and node.op.name in _BINARY:
            return _BINARY[node.op.name](self.value(node.left, bits), self.value(node.right, bits))
        raise StateHSPError(
            f"the expression {node!r:.80} is not supported", cure="Write it without that."
        )


def _fitted(value: Any, kind: Any) -> Any:
    if kind.kind is types.Bool:
        return bool(value)
    return int(value) % 2**kind.width if kind.kind is types.Uint else value
