"""OpenQASM 3's ``input float`` and ``input angle``, and the arithmetic on them."""

from __future__ import annotations

import math
import operator
from typing import Any

from statehsp_plugins.readers.free import angles
from statehsp_plugins.readers.free.angles import Free, NeedsValuesError
from statehsp_plugins.readers.qasm.classical import types
from statehsp_plugins.readers.qasm.classical.types import Angle, Input, Type

_FLOAT = Type("float")
_OPERATORS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": angles.power,
}


def declared(name: str, kind: Type) -> Input:
    """Return the value of an input of this type."""
    return Input(angles.parameter(name), kind)


def argument(value: Any) -> Any:
    """Return a gate's argument, as a number or a free angle."""
    return value.free if isinstance(value, Input) else types.real_number(value)


def as_float(value: angles.Angle) -> Input | float:
    """Return a number or a free angle as a value of the type ``float``."""
    return Input(value, _FLOAT) if isinstance(value, Free) else value


def binary(symbol: str, left: Any, right: Any) -> Any:
    """Apply an operator of which an operand is free. Angles wrap just where fixed ones do."""
    if symbol not in _OPERATORS:
        raise NeedsValuesError(f"the operator {symbol} is applied to one")
    kinds = [
        each.type if isinstance(each, Input) else types.type_of(each) for each in (left, right)
    ]
    result = types.calculate(_OPERATORS[symbol], argument(left), argument(right))
    wrapping = [kind for kind in kinds if kind.name == "angle"]
    if not wrapping:
        return as_float(result)
    if symbol == "/" and (len(wrapping) == 2 or (kinds[0].width and not kinds[1].is_real)):
        raise NeedsValuesError("this division of an angle rounds")
    if symbol in ("+", "-") or (symbol != "**" and not all(kind.is_real for kind in kinds)):
        return _wrapped(result, wrapping[0])
    return as_float(result)


def cast(value: Input, kind: Type) -> Any:
    """Return a free value as a type holds it, if that rounds nothing."""
    if kind == value.type:
        return value
    if kind.name == "float" and (kind.width or 64) >= 64:
        return Input(value.free, kind)
    if kind == Type("angle"):
        return _wrapped(value.free, kind)
    raise NeedsValuesError(f"one is cast to {kind}")


def _wrapped(radians: angles.Angle, kind: Type) -> Input | Angle:
    """Take the whole turns off as a term of their own, so that the other terms still cancel."""
    if not isinstance(radians, Free):
        return Angle.wrapped(radians)
    # Turns that were taken off before make no difference, and would only lengthen the formula.
    terms = tuple(
        (symbol, factor)
        for symbol, factor in radians.terms
        if not angles.is_whole_turns(symbol, factor)
    )
    if not terms:
        return Angle.wrapped(radians.constant)
    radians = Free(terms, radians.constant)
    wrapped = radians - math.tau * angles.call("floor", math.floor, radians / math.tau)
    assert isinstance(wrapped, Free)
    return Input(wrapped, kind)
