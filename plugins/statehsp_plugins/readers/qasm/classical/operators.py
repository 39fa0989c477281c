"""OpenQASM 3's operators and built-in functions. None of them reads a measurement's result."""

from __future__ import annotations

import cmath
import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from statehsp import StateHSPError
from statehsp_plugins.readers.free import angles as free_angles
from statehsp_plugins.readers.qasm.classical import inputs, types
from statehsp_plugins.readers.qasm.classical.casts import cast
from statehsp_plugins.readers.qasm.classical.results import Bits, is_pending, lazily
from statehsp_plugins.readers.qasm.classical.types import (
    WIDEST,
    Angle,
    Input,
    Type,
    Word,
    calculate,
    either,
    number,
    type_of,
)

_Function = Callable[..., Any]

_COMPARISONS: dict[str, _Function] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_BITWISE: dict[str, _Function] = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ARITHMETIC: dict[str, _Function] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_REAL_FUNCTIONS: dict[str, _Function] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "floor": lambda value: float(math.floor(value)),
    "ceiling": lambda value: float(math.ceil(value)),
    "real": operator.attrgetter("real"),
    "imag": operator.attrgetter("imag"),
}
_COMPLEX_FUNCTIONS = _REAL_FUNCTIONS | {"exp": cmath.exp, "sqrt": cmath.sqrt}
#: The number of arguments of each built-in function.
FUNCTIONS = dict.fromkeys([*_REAL_FUNCTIONS, "popcount"], 1) | {"mod": 2, "rotl": 2, "rotr": 2}
#: C promotes narrower integers to a signed ``int`` before it does anything with them.
_PROMOTED_BELOW = 32
_CAST_FIRST = "Cast the operands to int, or the result to its own type."


def unary(symbol: str, value: Any) -> Any:
    """Apply ``-``, ``!`` or ``~``."""
    if symbol == "~" and isinstance(value, Bits):
        return Bits(lazily(operator.xor, bit, 1) for bit in value)
    return lazily(functools.partial(_unary, symbol), value)


def binary(symbol: str, left: Any, right: Any, *, real: bool = False) -> Any:
    """Apply a binary operator. ``real`` says that the result goes into an angle or a float."""
    if isinstance(left, Bits):  # bit by bit, so that reading one bit reads no other result
        if symbol in ("<<", ">>") and not is_pending(right):
            return lazily(functools.partial(_shifted_bits, symbol, left), right)
        if symbol in _BITWISE and isinstance(other := _as_bits(right, len(left)), Bits):
            return Bits(lazily(_BITWISE[symbol], *pair) for pair in zip(left, other, strict=True))
    return lazily(functools.partial(_binary, symbol, real=real), left, right)


def call(name: str, arguments: list[Any]) -> Any:
    """Apply a built-in function."""
    if name == "mod":
        return binary("%", *arguments)
    if name in ("rotl", "rotr"):
        value, distance = arguments
        if isinstance(value, Bits) and not is_pending(distance):
            return lazily(functools.partial(_rotated, name, value), distance)
        return lazily(functools.partial(_rotated, name), value, distance)
    return lazily(functools.partial(_function, name), *arguments)


def _as_bits(value: Any, width: int) -> Bits | None:
    if type(value) is int and 0 <= value < 1 << width:
        value = Word("bit", width, value)
    if isinstance(value, Word) and (value.name, value.width) == ("bit", width):
        return Bits.of(value, width)
    return value if isinstance(value, Bits) and len(value) == width else None


def _unary(symbol: str, value: Any) -> Any:
    if symbol == "-" and isinstance(value, Input):
        return inputs.binary("-", 0, value)
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return not number(value)
    if symbol == "~":
        return _word("~", value).like(~value.pattern)
    if isinstance(value, Word) and value.name == "angle":
        return value.like(-value.pattern)
    return _binary("-", 0, value) if isinstance(value, Word | Angle) else -number(value)


def _binary(symbol: str, left: Any, right: Any, *, real: bool = False) -> Any:
    if isinstance(left, Input) or isinstance(right, Input):
        return inputs.binary(symbol, left, right)
    if symbol in ("&&", "||"):
        truths = [bool(number(left)), bool(number(right))]
        return all(truths) if symbol == "&&" else any(truths)
    if symbol in ("<<", ">>"):
        return _shifted(symbol, left, _distance(right))
    kinds = type_of(left), type_of(right)
    if symbol == "^" and real and not any(kind.width for kind in kinds):
        raise StateHSPError("^ is exclusive or in OpenQASM 3", cure="Write ** for a power.")
    if any(kind.name == "angle" for kind in kinds):
        return _with_angles(symbol, left, right)
    if any(kind.is_real for kind in kinds):
        return _with_floats(symbol, number(left), number(right))
    if symbol == "/" and real and number(right) and number(left) % number(right):
        raise StateHSPError(
            f"{number(left):d}/{number(right):d} divides integers, which some tools round and "
            "others do not",
            cure=f"Write {number(left):d}.0/{number(right):d} for the fraction.",
        )
    return _with_integers(symbol, left, right)


def _with_floats(symbol: str, left: Any, right: Any) -> Any:
    if symbol in _BITWISE:
        raise StateHSPError(f"{symbol} works on bits, and a float has none", cure="Use an integer.")
    if symbol == "%":
        return _remainder(left, right)
    if symbol == "**":
        is_complex = isinstance(left, complex) or isinstance(right, complex)
        return calculate(operator.pow if is_complex else math.pow, left, right)
    return calculate(_ARITHMETIC.get(symbol) or _COMPARISONS[symbol], left, right)


def _with_integers(symbol: str, left: Any, right: Any) -> Any:
    # A single bit counts as 0 or 1, as a bool does, except under a bitwise operator.
    words = [
        each
        for each in (left, right)
        if isinstance(each, Word) and (symbol in _BITWISE or type_of(each) != Type("bit", 1))
    ]
    first, second = number(left), number(right)
    exact = _exactly(symbol, first, second)
    if not words or (symbol == "**" and not isinstance(left, Word)):
        return exact
    widest = max(words, key=lambda word: (word.width, word.name != "int"))
    is_unsigned = widest.name != "int"
    if is_unsigned and widest.width >= _PROMOTED_BELOW and min(first, second) < 0:
        converted = _exactly(symbol, widest.like(first).pattern, widest.like(second).pattern)
        cause = "a negative number may or may not become unsigned beside a uint"
        exact = either([exact, converted], cause, _CAST_FIRST)
    if symbol in _COMPARISONS or not isinstance(exact, int):
        return exact
    if max(first, second) >> widest.width > 0:  # an operand without a width is the wider one
        return exact
    if type_of(left) == type_of(right) == Type("uint", widest.width):
        return widest.like(exact)
    if not is_unsigned and widest.width < _PROMOTED_BELOW and widest.like(exact).number != exact:
        return exact
    return _overflowing(widest, exact)


def _overflowing(word: Word, exact: int) -> Any:
    """C would widen a narrow word before it overflows, while Qiskit means it to wrap."""
    cause = f"{exact} overflows {type_of(word)}, which some tools wrap and others widen"
    return either([word.like(exact), exact], cause, _CAST_FIRST)


def _exactly(symbol: str, left: int, right: int) -> Any:
    """Apply an operator to integers of any size."""
    if symbol == "%":
        return _remainder(left, right)
    if symbol == "/":
        quotient = calculate(operator.floordiv, abs(left), abs(right))
        return -quotient if left * right < 0 else quotient
    if symbol == "**":
        is_whole = right >= 0 and (abs(left) < 2 or right <= 2 * WIDEST)
        return calculate(operator.pow if is_whole else math.pow, left, right)
    if symbol in _BITWISE:
        return _BITWISE[symbol](left, right)
    return calculate(_ARITHMETIC.get(symbol) or _COMPARISONS[symbol], left, right)


def _remainder(left: Any, right: Any) -> Any:
    floored = calculate(operator.mod, left, right)
    truncated = floored - right if floored and (left < 0) != (right < 0) else floored
    cause = f"{left} modulo {right} is {truncated} in some tools and {floored} in others"
    return either([truncated, floored], cause, "Make both numbers positive first.")


def _with_angles(symbol: str, left: Any, right: Any) -> Any:
    first, second = types.real_number(left), types.real_number(right)
    kinds = type_of(left), type_of(right)
    angles = [kind for kind in kinds if kind.name == "angle"]
    if len(angles) == 2 and all(kind.width for kind in angles) and symbol not in ("*", "**"):
        common = max(angles)
        return _with_patterns(symbol, cast(left, common), cast(right, common))
    if symbol in _COMPARISONS:
        as_angles = [number(cast(float(each), angles[0])) for each in (first, second)]
        return either(
            [_COMPARISONS[symbol](*as_angles), _COMPARISONS[symbol](first, second)],
            "OpenQASM 3 leaves open whether an angle and a float compare as angles or as floats",
            "Cast one to the other's type.",
        )
    if symbol in ("+", "-"):
        total = Angle.wrapped(_with_floats(symbol, first, second))
        return _as_word(total, angles[0])
    angle, factor = (left, right) if kinds[0].name == "angle" else (right, left)
    if not type_of(factor).is_real and (symbol == "*" or (symbol == "/" and angle is left)):
        return _scaled(symbol, angle, number(factor))
    radians = _with_floats(symbol, first, second)
    if len(angles) == 2 and symbol == "/":
        readings = [radians, math.floor(radians)]
        return either(readings, "one angle over another is a uint", "Cast them to float first.")
    cause = f"OpenQASM 3 leaves open whether this {symbol} on an angle wraps at 2π"
    return types.for_each_reading(
        lambda each: either([each, Angle.wrapped(each)], cause, "Cast the angle to float first."),
        radians,
    )


def _as_word(angle: Angle, kind: Type) -> Any:
    """Give an angle a width, if that changes it by no more than a float's rounding."""
    word = cast(angle, kind)
    return word if abs(math.remainder(word.number - angle.number, math.tau)) < 1e-14 else angle


def _with_patterns(symbol: str, left: Word, right: Word) -> Any:
    """Two angles of one width behave as their unsigned integers do."""
    result = _exactly(symbol, left.pattern, right.pattern)
    if symbol in _COMPARISONS:
        return result
    return Word("uint", left.width, result) if symbol == "/" else left.like(result)


def _scaled(symbol: str, angle: Word | Angle, factor: int) -> Word | Angle:
    if symbol == "/" and factor < 0:
        raise StateHSPError(
            "an angle is divided by unsigned integers only", cure="Negate it instead."
        )
    if isinstance(angle, Word):
        return angle.like(_exactly(symbol, angle.pattern, factor))
    return Angle.wrapped(_with_floats(symbol, angle.number, factor))


def _shifted(symbol: str, value: Any, distance: int) -> Any:
    shift = operator.lshift if symbol == "<<" else operator.rshift
    if isinstance(value, int):
        return calculate(shift, value, min(distance, 2 * WIDEST + 1))
    word = _word(symbol, value)
    shifted = word.like(shift(word.pattern, min(distance, word.width)))
    if word.name != "int":
        return shifted
    return either(
        [shifted, shift(word.number, min(distance, 2 * WIDEST))],
        f"OpenQASM 3 leaves open what {symbol} does at the sign of an {type_of(word)}",
        f"Cast it to uint[{word.width}] first.",
    )


def _shifted_bits(symbol: str, bits: Bits, distance: Any) -> Bits:
    zeros = (0,) * min(_distance(distance), len(bits))
    return Bits((zeros + bits)[: len(bits)] if symbol == "<<" else bits[len(zeros) :] + zeros)


def _distance(value: Any) -> int:
    if (distance := types.integer(value)) < 0:
        raise StateHSPError(f"a shift by {distance} has no meaning", cure="Shift the other way.")
    return distance


def _rotated(name: str, value: Any, distance: Any) -> Word | Bits:
    width = len(value) if isinstance(value, Bits) else _word(name, value).width
    up = (types.integer(distance) if name == "rotl" else -types.integer(distance)) % width
    if isinstance(value, Bits):
        return Bits(value[width - up :] + value[: width - up])
    return Word.wrapped(value.name, width, value.pattern << up | value.pattern >> (width - up))


def _function(name: str, value: Any) -> Any:
    if name == "popcount":
        is_natural = isinstance(value, int) and value >= 0
        return (value if is_natural else _word(name, value).pattern).bit_count()
    if isinstance(value, Input):
        return inputs.as_float(free_angles.call(name, _REAL_FUNCTIONS[name], value.free))
    functions = _COMPLEX_FUNCTIONS if isinstance(value, complex) else _REAL_FUNCTIONS
    return calculate(functions[name], number(value))


def _word(operation: str, value: Any) -> Word:
    if not isinstance(value, Word):
        raise StateHSPError(
            f"{operation} needs bits of a known width, which this {type_of(value)} lacks",
            cure="Use a type such as uint[8].",
        )
    return value
