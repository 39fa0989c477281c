"""The names of an OpenQASM 3 program, and the values of its expressions."""

from __future__ import annotations

import copy
import functools
import math
from collections import ChainMap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from statehsp import Settings, StateHSPError
from statehsp.limits import require_within
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.free.angles import Angle, Free
from statehsp_plugins.readers.qasm import syntax
from statehsp_plugins.readers.qasm.classical import casts, indexing, inputs, operators, types
from statehsp_plugins.readers.qasm.classical.results import Bits, Later, is_pending, lazily, settled
from statehsp_plugins.readers.qasm.classical.types import Qubits, Type, Word

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
_CONSTANTS |= {"euler": math.e, "\u2107": math.e}
_TYPES = {
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.AngleType: "angle",
    ast.FloatType: "float",
    ast.ComplexType: "complex",
}
_MOST_DIMENSIONS = 7


class Variable(NamedTuple):
    """A name's value. Qubits, a gate's angles and durations have no type here."""

    value: Any
    type: Type | None = None
    is_constant: bool = False


class Place(NamedTuple):
    """A variable, or the part of it that some indices select."""

    name: str
    indices: Sequence[indexing.Index]


class Scope:
    """The names in force.

    Attributes:
        numbers: The numbers of the simple statement that is being run.
        subroutines: The names of the program's own functions, which hide the built-in ones.
        perform: Carries out a measurement or a call of a subroutine, where those may stand.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.names: ChainMap[str, Variable] = ChainMap()
        self.numbers: Sequence[float] = ()
        self.subroutines: set[str] = set()
        self.perform: Callable[[Any, Scope], Any] | None = None

    def inner(self) -> Scope:
        """Return the scope of a block."""
        scope = copy.copy(self)
        scope.names = self.names.new_child()
        return scope

    def without_effects(self) -> Scope:
        """Return the same names, in a scope that refuses to measure or to call a subroutine."""
        scope = copy.copy(self)
        scope.perform = None
        return scope

    def declare(
        self, name: str, value: Any, kind: Type | None = None, *, is_constant: bool = False
    ) -> None:
        """Add a name. Without a value, bits are 0 and anything else is refused if it is read."""
        if name in self.names.maps[0]:
            raise StateHSPError(f"'{name}' is declared twice", cure="Rename one.")
        if value is None:
            value = unset(name, kind)
        elif kind:
            value = casts.stored(value, kind)
        self.names[name] = Variable(value, kind, is_constant)

    def variable(self, name: str) -> Variable:
        """Look a name up."""
        if name not in self.names:
            raise StateHSPError(f"'{name}' is not defined", cure="Declare it first.")
        return self.names[name]

    def place(self, node: Any) -> Place:
        """Return what the left side of an assignment, or a mutable argument, names."""
        if isinstance(node, ast.IndexExpression):
            name, indices = self.place(node.collection)
            return Place(name, [*indices, self._index(node.index)])
        if not isinstance(node, ast.Identifier | ast.IndexedIdentifier):
            raise StateHSPError("a value stands where a variable must", cure="Declare one for it.")
        indices = [self._index(index) for index in getattr(node, "indices", ())]
        return Place(syntax.name_of(node), indices)

    def fetch(self, place: Place) -> Any:
        """Return what a place holds."""
        return functools.reduce(indexing.select, place.indices, self._named(place.name))

    def assign(self, place: Place, value: Any) -> None:
        """Change a variable, in the scope that declared it."""
        old = self.variable(place.name)
        if isinstance(old.value, Qubits):
            raise StateHSPError(
                f"'{place.name}' is a qubit, and takes no value", cure="Name a bit."
            )
        if old.is_constant or old.type is None:
            raise StateHSPError(
                f"'{place.name}' cannot be changed", cure="Declare a variable for this."
            )
        owner = next(names for names in self.names.maps if place.name in names)
        value = indexing.replace(old.value, old.type, place.indices, value)
        owner[place.name] = Variable(value, old.type)

    def type(self, node: Any) -> Type | None:
        """Return a type with its sizes worked out, or None for a duration, which moves no state."""
        if isinstance(node, ast.ArrayType | ast.ArrayReferenceType):
            item = self.type(node.base_type)
            return item and self._within_limits(item._replace(shape=self._shape(node.dimensions)))
        if type(node) not in _TYPES:
            return None
        size = getattr(getattr(node, "base_type", node), "size", None)
        return self._within_limits(Type(_TYPES[type(node)], self.integer(size) if size else None))

    def value(self, node: Any, *, real: bool = False) -> Any:
        """Return an expression's value, as `Later` if it hangs on the result of a measurement.

        ``real`` says that the value goes into an angle or a float.
        """
        if isinstance(node, ast.Identifier):
            return self._named(node.name)
        if isinstance(node, ast.IndexedIdentifier):
            return self.fetch(self.place(node))
        if isinstance(node, ast.IndexExpression):
            return self._selected(self.value(node.collection), node.index)
        if isinstance(node, ast.IntegerLiteral | ast.FloatLiteral | ast.BooleanLiteral):
            return node.value
        if isinstance(node, ast.ImaginaryLiteral):
            return complex(0, node.value)
        if isinstance(node, ast.BitstringLiteral):
            return Word("bit", node.width, node.value)
        if isinstance(node, ast.ArrayLiteral):
            return [self.value(each, real=real) for each in node.values]
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("&&", "||"):
            return self._logical(node)
        if isinstance(node, ast.BinaryExpression):
            left, right = self.value(node.lhs, real=real), self.value(node.rhs, real=real)
            return operators.binary(node.op.name, left, right, real=real)
        if isinstance(node, ast.UnaryExpression):
            return operators.unary(node.op.name, self.value(node.expression, real=real))
        if isinstance(node, ast.Cast) and (kind := self.type(node.type)):
            return casts.cast(self.value(node.argument, real=kind.is_real), kind)
        if isinstance(node, ast.SizeOf):
            return self._size(node)
        if isinstance(node, ast.Concatenation):
            wires = [*self.qubits(node.lhs).wires, *self.qubits(node.rhs).wires]
            return Qubits(distinct(wires), True)
        called = node.name.name if isinstance(node, ast.FunctionCall) else None
        if called in operators.FUNCTIONS and called not in self.subroutines:
            return self._built_in(node, real)
        if self.perform is None:
            raise unsupported(node)
        if (value := self.perform(node, self)) is None:
            raise StateHSPError(
                f"'{syntax.name_of(node)}' returns no value", cure="Call it by itself."
            )
        return value

    def holds(self, node: Any) -> bool:
        """Read a condition."""
        return bool(types.definite(settled(casts.cast(self.value(node), Type("bool")))))

    def real(self, node: Any) -> Any:
        """Read an expression that must be a real number."""
        return types.real_number(settled(self.value(node, real=True)))

    def angle(self, node: Any) -> Angle:
        """Read a gate's argument, which may be free."""
        value = inputs.argument(settled(self.value(node, real=True)))
        return value if isinstance(value, Free) else float(types.calculate(float, value))

    def integer(self, node: Any) -> int:
        """Read an expression that must be whole."""
        return types.integer(settled(self.value(node)))

    def qubits(self, node: Any) -> Qubits:
        """Return the qubits that an operand names."""
        if not isinstance(value := self.value(node), Qubits):
            raise StateHSPError("a classical value stands where a qubit must", cure="Correct that.")
        return value

    def sequence(self, node: Any, *, real: bool = False) -> Sequence[Any]:
        """Return what a loop runs over: a set, a range with both its ends, an array or bits."""
        if isinstance(node, ast.DiscreteSet):
            return [self.value(each, real=real) for each in node.values]
        if isinstance(node, ast.RangeDefinition):
            first, step, last = self._range(node)
            if first is None or last is None:
                raise StateHSPError("a loop's range needs two ends", cure="Correct it.")
            return range(first, last + (1 if step > 0 else -1), step)
        if isinstance(items := self.value(node), list):
            return items
        if not isinstance(items, Bits):
            if types.type_of(items := types.definite(settled(items))).name != "bit":
                raise StateHSPError(
                    "a loop runs over a set, a range, an array or bits", cure="Give one."
                )
            items = Bits.of(items, items.width)
        return [Bits([bit]) for bit in items]

    def _named(self, name: str) -> Any:
        if name.startswith(syntax.NUMBER) and self.numbers:
            return self.numbers[int(name.removeprefix(syntax.NUMBER))]
        if name in _CONSTANTS and name not in self.names:
            return _CONSTANTS[name]
        return self.variable(name).value

    def _logical(self, node: Any) -> Any:
        """Read both sides, so that a record has one length. The left may guard the right."""
        left = self.value(node.lhs)
        try:
            right = self.without_effects().value(node.rhs)
        except StateHSPError as error:
            decisive = node.op.name == "||"
            if bool(types.number(settled(left))) != decisive:
                right = self.value(node.rhs)
            elif isinstance(error, _UnsupportedError):
                raise StateHSPError(
                    f"OpenQASM 3 leaves open whether the right side of this {node.op.name} runs",
                    cure="Give it a statement of its own.",
                ) from None
            else:
                return decisive
        return operators.binary(node.op.name, left, right)

    def _built_in(self, call: Any, real: bool) -> Any:
        name, count = call.name.name, operators.FUNCTIONS[call.name.name]
        if len(call.arguments) != count:
            raise StateHSPError(f"{name} takes {count} arguments", cure="Correct the call.")
        return operators.call(name, [self.value(each, real=real) for each in call.arguments])

    def _size(self, node: Any) -> int:
        array, dimension = self.value(node.target), self.integer(node.index) if node.index else 0
        lengths = []
        while isinstance(array, list) and array:
            lengths.append(len(array))
            array = array[0]
        if dimension not in range(len(lengths)):
            raise StateHSPError(
                "sizeof takes an array and one of its dimensions", cure="Correct that."
            )
        return lengths[dimension]

    def _selected(self, value: Any, index: Any) -> Any:
        """Index a value. A table's look-up by a result reads that only if the item is read."""
        if isinstance(value, Qubits) or isinstance(index, ast.DiscreteSet):
            return indexing.select(value, self._index(index))
        if any(isinstance(each, ast.RangeDefinition) for each in index):
            return indexing.select(value, self._index(index))
        places = [self.value(each) for each in index]
        if any(map(is_pending, places)) and len(places) >= _dimensions(value):
            return lazily(lambda *known: settled(indexing.select(value, known)), *places)
        return indexing.select(value, [settled(place) for place in places])

    def _index(self, index: Any) -> indexing.Index:
        if isinstance(index, ast.DiscreteSet):
            return [[settled(self.value(each)) for each in index.values]]
        return [
            self._range(each)
            if isinstance(each, ast.RangeDefinition)
            else settled(self.value(each))
            for each in index
        ]

    def _range(self, node: Any) -> indexing.Range:
        first, step, last = (
            self.integer(each) if each else None for each in (node.start, node.step, node.end)
        )
        if step == 0:
            raise StateHSPError("a range needs a step other than 0", cure="Correct it.")
        return indexing.Range(first, step or 1, last)

    def _shape(self, dimensions: Any) -> tuple[int | None, ...]:
        if isinstance(dimensions, list):
            return tuple(map(self.integer, dimensions))
        return (None,) * min(self.integer(dimensions), _MOST_DIMENSIONS + 1)  # as in #dim = 2

    def _within_limits(self, kind: Type) -> Type:
        sizes = [size for size in (kind.width, *kind.shape) if size is not None]
        if any(size < 1 for size in sizes):
            raise StateHSPError("a width or a length must be at least 1", cure="Correct it.")
        if kind.name != "bit" and (kind.width or 0) > types.WIDEST:
            raise StateHSPError(f"{kind} is too wide", cure=f"Use at most {types.WIDEST} bits.")
        count = math.prod(sizes) if kind.name == "bit" else math.prod(filter(None, kind.shape))
        if count > types.WIDEST:
            require_within(count, self.settings.max_gates, "max_gates", "the size of a variable")
        return kind


def unset(name: str, kind: Type | None = None) -> Any:
    """Return the value of a variable that has been given none."""

    def refuse() -> None:
        raise rules.conditioned(f"this step reads '{name}', and")

    value: Any = Bits((0,) * (kind.width or 1)) if kind and kind.name == "bit" else Later(refuse)
    for length in reversed(kind.shape) if kind else ():
        value = [value] * (length or 0)
    return value


def distinct(wires: list[int]) -> list[int]:
    """Return wires of which none may be named twice."""
    if len(set(wires)) < len(wires):
        raise StateHSPError("this names one qubit twice", cure="Name different qubits.")
    return wires


def length(items: Sequence[Any]) -> int:
    """Return the length of a list or a range, even one too long for `len`."""
    if isinstance(items, range) and items:
        return (items[-1] - items.start) // items.step + 1
    return len(items or ())


def unsupported(node: Any) -> StateHSPError:
    """Return the error for a part of the language that a state preparation has no need of."""
    name = getattr(getattr(node, "name", None), "name", None)
    what = f"{type(node).__name__}{f' ({name})' if name else ''}"
    return _UnsupportedError(
        f"OpenQASM 3's {what} is not supported", cure="Write the gates out without it."
    )


class _UnsupportedError(StateHSPError):
    """An expression holds a call or something else that its scope cannot work out."""


def _dimensions(value: Any) -> int:
    return 1 + _dimensions(value[0]) if isinstance(value, list) and value else 0
