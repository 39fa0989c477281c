"""The values of OpenQASM 3's expressions."""

from __future__ import annotations

import math
import operator
from collections import ChainMap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from statehsp import StateHSPError
from statehsp_plugins.readers import builder
from statehsp_plugins.readers.qasm.results import Bits, Later, is_pending, lazily, settled
from statehsp_plugins.readers.qasm.syntax import NUMBER

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
_CONSTANTS |= {"euler": math.e, "\u2107": math.e}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ceiling": math.ceil,
    "mod": operator.mod,
}
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": lambda a, b: a**b if type(a) is type(b) is int and 0 <= b < 1024 else math.pow(a, b),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda a, b: a << min(b, 2048),
    ">>": operator.rshift,
}
_LITERALS = (ast.IntegerLiteral, ast.FloatLiteral, ast.BooleanLiteral, ast.BitstringLiteral)
_WIDEST = 1024


class UnknownValueError(StateHSPError):
    """An expression reads a value that is not set, or not yet."""


class Qubits(NamedTuple):
    """Some wires, and whether they are a register, over which a gate is broadcast."""

    wires: Sequence[int]
    register: bool


class Variable(NamedTuple):
    """A name's value, which is None if it is not set, and its declared type."""

    value: Any
    type: Any = None


class Scope:
    """The names in force.

    Attributes:
        numbers: The numbers of the simple statement that is being run.
    """

    def __init__(self, names: ChainMap[str, Variable] | None = None) -> None:
        self.names = ChainMap() if names is None else names
        self.numbers: Sequence[float] = ()
        self._may_measure = True

    def inner(self) -> Scope:
        """Return the scope of a block."""
        return Scope(self.names.new_child())

    def declare(self, name: str, value: Any, kind: Any = None) -> None:
        """Add a name."""
        if name in self.names.maps[0]:
            raise StateHSPError(f"'{name}' is declared twice. Rename one.")
        self.names[name] = Variable(self.cast(value, kind), kind)

    def assign(self, name: str, value: Any) -> None:
        """Change a variable, in the scope that declared it."""
        old = self.variable(name)
        if isinstance(old.value, Qubits):
            raise StateHSPError(f"'{name}' is a qubit, and takes no value. Name a bit.")
        owner = next(names for names in self.names.maps if name in names)
        owner[name] = Variable(self.cast(value, old.type), old.type)

    def variable(self, name: str) -> Variable:
        """Look a name up."""
        if name not in self.names:
            raise StateHSPError(f"'{name}' is not defined. Declare it first.")
        return self.names[name]

    def put_off(self, node: Any, *, real: bool) -> Any:
        """Return an expression's value, as `Later` if it reads the result of a measurement."""
        self._may_measure = False
        try:
            return self.value(node, real=real)
        except UnknownValueError:
            frozen = Scope(ChainMap(dict(self.names)))
            frozen.numbers = self.numbers
            return Later(lambda: frozen.value(node, real=real))
        finally:
            self._may_measure = True

    def assign_bits(self, name: str, indices: Sequence[Any], value: Any) -> None:
        """Change some bits of a register."""
        old, kind = self.variable(name)
        if not isinstance(kind, ast.BitType) or len(indices) != 1:
            raise StateHSPError(f"an item of '{name}' is not set alone. Assign to all of it.")
        size = self.integer(kind.size) if kind.size else 1
        each = indices[0] if isinstance(indices[0], ast.DiscreteSet) else indices[0][0]
        register = old if isinstance(old, Bits) and len(old) == size else Bits.of(old or 0, size)
        self.assign(name, register.replaced(self._places(each, size), value))

    def value(self, node: Any, *, real: bool = False) -> Any:
        """Return an expression's value. ``real`` says that it is an angle or another float."""
        if isinstance(node, ast.Identifier):
            return self._read(self._named(node.name))
        if isinstance(node, _LITERALS):
            return node.value
        if isinstance(node, ast.BinaryExpression):
            left, right = self.number(node.lhs, real=real), self.number(node.rhs, real=real)
            return combine(node.op.name, left, right, real=real)
        if isinstance(node, ast.UnaryExpression) and node.op.name != "~":
            inner = self.number(node.expression, real=real)
            return -inner if node.op.name == "-" else not inner
        if isinstance(node, ast.Cast):
            return self.cast(self.number(node.argument, real=is_real(node.type)), node.type)
        if isinstance(node, ast.FunctionCall) and node.name.name in _FUNCTIONS:
            arguments = [self.number(each, real=real) for each in node.arguments]
            return _calculate(_FUNCTIONS[node.name.name], *arguments)
        if isinstance(node, ast.ArrayLiteral):
            return [self.value(each, real=real) for each in node.values]
        if isinstance(node, ast.IndexExpression):
            is_name = isinstance(whole := node.collection, ast.Identifier)
            stored = self._named(whole.name) if is_name else self.value(whole)
            return self._read(self._indexed(stored, node.index))
        if isinstance(node, ast.IndexedIdentifier):
            value = self._named(node.name.name)
            for index in node.indices:
                value = self._indexed(value, index)
            return self._read(value)
        if isinstance(node, ast.Concatenation):
            wires = [*self.qubits(node.lhs).wires, *self.qubits(node.rhs).wires]
            return Qubits(distinct(wires), True)
        raise unsupported(node)

    def number(self, node: Any, *, real: bool = False) -> Any:
        """Return an expression's value, which must be a number."""
        if not isinstance(value := self.value(node, real=real), int | float):
            raise StateHSPError("a qubit or an array stands where a number must. Correct that.")
        return value

    def integer(self, node: Any) -> int:
        """Return an expression's value, which must be whole."""
        value = self.number(node)
        if isinstance(value, float) and not value.is_integer():
            raise StateHSPError(f"{value} stands where an integer must. Correct that.")
        return int(value)

    def qubits(self, node: Any) -> Qubits:
        """Return the qubits that an operand names."""
        if not isinstance(value := self.value(node), Qubits):
            raise StateHSPError("a classical value stands where a qubit must. Correct that.")
        return value

    def sequence(self, node: Any, size: int | None = None) -> Sequence[Any]:
        """Return the values of a set, an array or a range, of which both ends are included."""
        if isinstance(node, ast.DiscreteSet):
            return [self.number(each) for each in node.values]
        if not isinstance(node, ast.RangeDefinition):
            if not isinstance(values := self.value(node), list):
                raise unsupported(node)
            return values
        step = self.integer(node.step) if node.step else 1
        if not step or (size is None and not (node.start and node.end)):
            raise StateHSPError("a range needs two ends and a step other than 0. Correct it.")
        ends = zip((node.start, node.end), (0, -1) if step > 0 else (-1, 0), strict=True)
        first, last = (self.integer(end) if end else default for end, default in ends)
        if size is not None:
            first, last = _position(first, size), _position(last, size)
        return range(first, last + (1 if step > 0 else -1), step)

    def cast(self, value: Any, kind: Any) -> Any:
        """Return a value as a variable of this type holds it."""
        if isinstance(value, list) and isinstance(kind, ast.ArrayType):
            return [self.cast(v, kind if isinstance(v, list) else kind.base_type) for v in value]
        if isinstance(value, Later | Bits) and not isinstance(kind, ast.BitType | None):
            return lazily(lambda known: self.cast(known, kind), value)
        if not isinstance(value, int | float) or kind is None:
            return value
        if isinstance(kind, ast.BoolType):
            return bool(value)
        size = min(self.integer(kind.size), _WIDEST - 2) if getattr(kind, "size", None) else None
        if isinstance(kind, ast.AngleType):
            unit = math.tau / 2**size if size and size < 53 else 0
            return (_calculate(round, value / unit) * unit if unit else value) % math.tau
        if is_real(kind):
            return _calculate(float, value)
        half = 2 ** (size - 1) if size and isinstance(kind, ast.IntType) else 0
        return (_calculate(int, value) + half) % 2**size - half if size else _calculate(int, value)

    def _named(self, name: str) -> Any:
        if name.startswith(NUMBER) and self.numbers:
            return self.numbers[int(name.removeprefix(NUMBER))]
        if name in _CONSTANTS and name not in self.names:
            return _CONSTANTS[name]
        if (value := self.variable(name).value) is None:
            raise UnknownValueError(*builder.conditioned(f"this step reads '{name}', and").args)
        return value

    def _read(self, value: Any) -> Any:
        if not self._may_measure and is_pending(value):
            raise UnknownValueError("this reads the result of a measurement")
        return settled(value)

    def _places(self, index: Any, count: int) -> list[int]:
        several = isinstance(index, ast.DiscreteSet | ast.RangeDefinition)
        places = self.sequence(index, count) if several else [self.integer(index)]
        return [_position(place, count) for place in places]

    def _indexed(self, value: Any, index: Any) -> Any:
        value = self._read(value) if isinstance(value, Later) else value
        for each in [index] if isinstance(index, ast.DiscreteSet) else index:
            several = isinstance(each, ast.DiscreteSet | ast.RangeDefinition)
            if isinstance(value, Qubits) and value.register:
                value = Qubits(
                    [value.wires[p] for p in self._places(each, len(value.wires))], several
                )
            elif isinstance(value, Bits):
                value = Bits(value[place] for place in self._places(each, len(value)))
            elif isinstance(value, list) and not several:
                value = value[_position(self.integer(each), len(value))]
            elif type(value) is int and not several and (bit := self.integer(each)) >= 0:
                value = value >> bit & 1
            else:
                raise StateHSPError("this value takes no such index. Correct that.")
        return value


def combine(symbol: str, left: Any, right: Any, *, real: bool) -> Any:
    """Apply a binary operator."""
    whole = isinstance(left, int) and isinstance(right, int)
    if real and symbol == "^":
        raise StateHSPError("^ is exclusive or in OpenQASM 3. Write ** for a power.")
    if symbol == "/" and whole and right:
        if real and left % right:
            raise StateHSPError(
                f"{left}/{right} divides integers, which some tools round and others do not. "
                f"Write {left}.0/{right} for the fraction."
            )
        return abs(left) // abs(right) * (-1 if left * right < 0 else 1)
    return _calculate(_OPERATORS[symbol], left, right)


def distinct(wires: list[int]) -> list[int]:
    """Return wires of which none may be named twice."""
    if len(set(wires)) < len(wires):
        raise StateHSPError("this names one qubit twice. Name different qubits.")
    return wires


def length(items: Sequence[Any]) -> int:
    """Return the length of a list or a range, even one too long for `len`."""
    if isinstance(items, range) and items:
        return (items[-1] - items.start) // items.step + 1
    return len(items or ())


def is_real(kind: Any) -> bool:
    """Return whether a type holds floats or angles."""
    return isinstance(getattr(kind, "base_type", kind), ast.FloatType | ast.AngleType)


def unsupported(node: Any) -> StateHSPError:
    """Return the error for a part of the language that a state preparation has no need of."""
    name = getattr(getattr(node, "name", None), "name", None)
    what = f"{type(node).__name__}{f' ({name})' if name else ''}"
    return StateHSPError(f"OpenQASM 3's {what} is not supported. Write the gates out without it.")


def _calculate(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        value = function(*arguments)
        if isinstance(value, int) and value.bit_length() >= _WIDEST:
            raise OverflowError("the integer is too large")
    except (ArithmeticError, TypeError, ValueError) as error:
        raise StateHSPError(f"an expression has no value ({error}). Correct it.") from None
    return value


def _position(index: Any, length: int) -> int:
    if index not in range(-length, length):
        raise StateHSPError(f"the index {index} is out of range for {length} items. Correct it.")
    return int(index) % length
