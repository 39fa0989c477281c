"""OpenQASM 3's casts, which an assignment makes too.

Where the specification forbids a cast that exporters write and that has one meaning, such as
``uint[8]`` of three bits, it is made.
"""

from __future__ import annotations

import functools
import math
import struct
from fractions import Fraction
from typing import Any

from statehsp import StateHSPError
from statehsp_plugins.readers.qasm.classical import inputs, types
from statehsp_plugins.readers.qasm.classical.results import Bits, Later, lazily
from statehsp_plugins.readers.qasm.classical.types import Angle, Type, Word, calculate, type_of

#: The codes of `struct` for the floats that are narrower than Python's.
_NARROW_FLOATS = {16: "<e", 32: "<f"}


def cast(value: Any, kind: Type) -> Any:
    """Return a value as this type holds it, without reading any measurement's result."""
    if kind.shape:
        length, *inner = kind.shape
        if not isinstance(value, list) or length not in (None, len(value)):
            raise StateHSPError(
                "this value has another shape than the array", cure="Make them agree."
            )
        return [cast(item, kind._replace(shape=tuple(inner))) for item in value]
    if kind.name == "bit" and isinstance(value, Bits) and len(value) <= (width := kind.width or 1):
        return Bits(value + (0,) * (width - len(value)))
    if kind.name == "bit" and isinstance(value, Bits):
        raise _needs_width(Type("bit", len(value)), kind)
    return lazily(functools.partial(_scalar, kind=kind), value)


def stored(value: Any, kind: Type) -> Any:
    """Return a value as a variable keeps it: with one reading, and a register bit by bit."""
    value = cast(value, kind)
    if kind.shape:
        return [stored(item, kind._replace(shape=kind.shape[1:])) for item in value]
    if isinstance(value, Bits):
        return value
    value = value if isinstance(value, Later) else types.definite(value)
    return Bits.of(value, kind.width or 1) if kind.name == "bit" else value


def _scalar(value: Any, kind: Type) -> Any:
    convert = inputs.cast if isinstance(value, types.Input) else _CASTS[kind.name]
    return convert(value, kind)


def _to_bool(value: Any, kind: Type) -> bool:
    return bool(types.number(value))


def _to_float(value: Any, kind: Type) -> float:
    result = float(calculate(float, types.real_number(value)))
    if code := _NARROW_FLOATS.get(kind.width or 64):
        (result,) = struct.unpack(code, calculate(struct.pack, code, result))
    elif kind.width and kind.width < 64:
        raise StateHSPError(f"{kind} is no format of IEEE 754", cure="Use 16, 32 or 64 bits.")
    return result


def _to_complex(value: Any, kind: Type) -> complex:
    number, part = types.number(value), Type("float", kind.width)
    return complex(_to_float(number.real, part), _to_float(number.imag, part))


def _to_integer(value: Any, kind: Type) -> Word | int:
    source = type_of(value)
    if source.name == "angle":
        raise StateHSPError(
            f"an angle cannot be cast to {kind}", cure="Cast it to bit[n] for its bits."
        )
    whole = int(calculate(int, types.real_number(value)))
    if kind.width is None:
        if kind.name == "uint" and whole < 0:
            raise StateHSPError(
                f"{whole} as a uint depends on the machine", cure="Give the uint a width."
            )
        return whole
    word = Word.wrapped(kind.name, kind.width, whole)
    if source.name == "float" and word.number != whole:
        raise StateHSPError(f"{value} does not fit {kind}", cure="Use a wider type.")
    return word


def _to_bits(value: Any, kind: Type) -> Word:
    source, width = type_of(value), kind.width or 1
    if source.width == width:
        return Word("bit", width, value.pattern)
    if source.name == "angle" or (source.name == "bit" and value.width > width):
        raise _needs_width(source, kind)
    if source.is_real:
        raise StateHSPError(
            f"a {source} cannot be cast to {kind}", cure="Cast it to an integer first."
        )
    if not 0 <= (whole := int(types.number(value))) < 1 << width:
        raise StateHSPError(f"{whole} does not fit {kind}", cure=f"Cast it to uint[{width}] first.")
    return Word("bit", width, whole)


def _to_angle(value: Any, kind: Type) -> Any:
    source = type_of(value)
    if source.name == "bit" and source.width == kind.width:
        return Word("angle", value.width, value.pattern)
    if source.name == "bit":
        raise _needs_width(source, kind)
    radians = types.real_number(value)
    if not source.is_real and radians and (source.width or kind.width):
        raise StateHSPError(
            f"the integer {radians:d} as an {kind} could be radians or bits",
            cure="Cast it to float or to bit[n] first.",
        )
    angle = Angle.wrapped(calculate(float, radians))
    if kind.width is None:
        return angle
    if source.name == "angle" and source.width:
        steps = Fraction(value.pattern << kind.width, 1 << source.width)
        return types.either(
            [Word.wrapped("angle", kind.width, whole) for whole in (round(steps), int(steps))],
            f"OpenQASM 3 lets a cast from {source} to {kind} round or truncate",
            "Take a slice of its highest bits to truncate, or cast it to float first to round.",
        )
    turns = Fraction(angle.number / math.tau)
    return Word.wrapped("angle", kind.width, round(turns * (1 << kind.width)))


def _needs_width(source: Type, kind: Type) -> StateHSPError:
    return StateHSPError(
        f"{source} becomes {kind} bit for bit, so the two need one width",
        cure="Give them that, or take a slice.",
    )


_CASTS = {
    "bool": _to_bool,
    "float": _to_float,
    "complex": _to_complex,
    "int": _to_integer,
    "uint": _to_integer,
    "bit": _to_bits,
    "angle": _to_angle,
}
