"""OpenQASM 3's types, and the values that they hold.

A bool, a float, a complex number and an integer without a width are Python's own. An array is a
list, which is never changed in place.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from statehsp import StateHSPError
from statehsp.messages import Message
from statehsp_plugins.readers.free.angles import Free, NeedsValuesError

#: The most bits that an integer or an angle has here.
WIDEST = 1024
_MOST_READINGS = 16


class Type(NamedTuple):
    """A declared type. An array has its items' name and width, and a length for each dimension."""

    name: str
    width: int | None = None
    shape: tuple[int | None, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}[{self.width}]" if self.width else self.name

    @property
    def is_real(self) -> bool:
        """Whether it holds fractions."""
        return self.name in ("float", "angle", "complex")


class Qubits(NamedTuple):
    """Some wires, and whether they are a register, over which a gate is broadcast."""

    wires: Sequence[int]
    register: bool


@dataclass(frozen=True)
class Word:
    """A ``bit[n]``, ``int[n]``, ``uint[n]`` or ``angle[n]``, as its pattern of bits."""

    name: str
    width: int
    pattern: int

    @classmethod
    def wrapped(cls, name: str, width: int, whole: int) -> Word:
        """Return the word that holds an integer's lowest bits."""
        return cls(name, width, whole % (1 << width))

    def like(self, whole: int) -> Word:
        """Return the word of the same type that holds an integer's lowest bits."""
        return Word.wrapped(self.name, self.width, whole)

    @property
    def number(self) -> int | float:
        """What the pattern means: an angle in radians, and an ``int`` in two's complement."""
        if self.name == "angle":
            return math.tau * (self.pattern / (1 << self.width))
        if self.name == "int" and self.pattern >> (self.width - 1):
            return self.pattern - (1 << self.width)
        return self.pattern


@dataclass(frozen=True)
class Angle:
    """An ``angle`` without a width, as radians from 0 up to 2π."""

    number: float

    @classmethod
    def wrapped(cls, radians: float) -> Angle:
        """Return the angle for any finite number of radians."""
        if not math.isfinite(radians):
            raise StateHSPError("an angle has no finite value", cure="Correct it.")
        radians %= math.tau
        return cls(0.0 if radians == math.tau else radians)


@dataclass(frozen=True)
class Input:
    """A ``float`` or an ``angle`` that depends on the program's inputs."""

    free: Free
    type: Type


@dataclass(frozen=True)
class Ambiguous:
    """A value that the specification leaves open, as each reading of it.

    The readings are carried along, and the program is refused only if the choice comes to matter.
    """

    readings: tuple[Any, ...]
    cause: str
    cure: str


def either(readings: Sequence[Any], cause: str, cure: str) -> Any:
    """Return the first reading if all mean one number, and else all of them."""
    distinct: dict[Any, Any] = {}
    for each in readings:
        for reading in each.readings if isinstance(each, Ambiguous) else [each]:
            distinct.setdefault(getattr(reading, "number", reading), reading)
    value = Ambiguous(tuple(distinct.values()), cause, cure)
    if len(distinct) > _MOST_READINGS:
        definite(value)
    return value if len(distinct) > 1 else value.readings[0]


def for_each_reading(function: Callable[..., Any], *values: Any) -> Any:
    """Apply a function to values of which some may be ambiguous."""
    doubt = next((value for value in values if isinstance(value, Ambiguous)), None)
    if doubt is None:
        return function(*values)
    choices = [value.readings if isinstance(value, Ambiguous) else [value] for value in values]
    try:
        results = [function(*choice) for choice in itertools.product(*choices)]
    except StateHSPError:
        return definite(doubt)
    return either(results, doubt.cause, doubt.cure)


def definite(value: Any) -> Any:
    """Return a value, or refuse it if its readings differ."""
    if isinstance(value, Ambiguous):
        raise StateHSPError(Message("{}, and here that matters", value.cause), cure=value.cure)
    return value


def type_of(value: Any) -> Type:
    """Return the type of a scalar."""
    if isinstance(value, Word):
        return Type(value.name, value.width)
    if isinstance(value, Angle):
        return Type("angle")
    for kind in (bool, int, float, complex):
        if isinstance(value, kind):
            return Type(kind.__name__)
    if isinstance(value, Input):
        raise NeedsValuesError("one is used other than in a gate's angle")
    raise StateHSPError("a qubit or an array stands where a number must", cure="Correct that.")


def number(value: Any) -> Any:
    """Return the Python number that a scalar means."""
    if isinstance(value, int | float | complex):
        return value
    type_of(definite(value))
    return value.number


def real_number(value: Any) -> Any:
    """Return the integer or the float that a scalar means."""
    if isinstance(value := number(value), complex):
        raise StateHSPError(
            "a complex number stands where a real one must", cure="Use real() or imag()."
        )
    return value


def integer(value: Any) -> int:
    """Return the integer that a scalar means."""
    if isinstance(value := real_number(value), float) and not value.is_integer():
        raise StateHSPError(f"{value} stands where an integer must", cure="Correct that.")
    return int(value)


def calculate(function: Callable[..., Any], *arguments: Any) -> Any:
    """Apply one of Python's functions, and report its errors as bad input."""
    try:
        value = function(*arguments)
        if isinstance(value, int) and value.bit_length() > 2 * WIDEST:
            raise OverflowError("the integer is too large")
    except (ArithmeticError, TypeError, ValueError) as error:
        raise StateHSPError(
            Message("an expression has no value ({})", error), cure="Correct it."
        ) from None
    return value
