"""Items and slices of registers and arrays, and the bits of integers and angles."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from statehsp import StateHSPError
from statehsp_plugins.readers.qasm.classical import casts, types
from statehsp_plugins.readers.qasm.classical.results import Bits, Later, lazily, settled
from statehsp_plugins.readers.qasm.classical.types import Qubits, Type, Word


class Range(NamedTuple):
    """The index ``first:step:last``, which includes both ends. Either may be left out."""

    first: int | None
    step: int
    last: int | None


#: What stands between two brackets: for each dimension a value, a list of values or a `Range`.
Index = Sequence[Any]


def select(value: Any, index: Index) -> Any:
    """Return ``value[index]``."""
    if not index:
        return value
    first, *rest = index
    several = isinstance(first, Range | list)
    if isinstance(value, list):
        items = [select(value[place], rest) for place in _places(first, len(value))]
        return items if several else items[0]
    if isinstance(value, Qubits) and value.register and not rest:
        return Qubits([value.wires[place] for place in _places(first, len(value.wires))], several)
    if isinstance(value, Later):
        return Later(functools.partial(select, index=index), value)
    if isinstance(value, types.Ambiguous):
        return lazily(lambda reading: settled(select(reading, index)), value)
    if type(value) is int and not (several or rest) and (place := types.integer(first)) >= 0:
        return Bits([value >> place & 1])
    bits = _bits(value, rest)
    return Bits(bits[place] for place in _places(first, len(bits)))


def replace(old: Any, kind: Type, indices: Sequence[Index], new: Any) -> Any:
    """Return a variable's value after ``variable[...][...] = new``."""
    if not indices:
        return casts.stored(new, kind)
    (first, *rest), *later = indices
    if kind.shape:
        inner = kind._replace(shape=kind.shape[1:])
        places, items = _places(first, len(old)), list(old)
        if not isinstance(first, Range | list):
            new = [new]
        elif later:
            raise StateHSPError(
                "a slice of a slice is not assigned to", cure="Write it as one index."
            )
        if not isinstance(new, list) or len(new) != len(places):
            raise StateHSPError(
                "this value has another shape than the slice", cure="Make them agree."
            )
        for place, item in zip(places, new, strict=True):
            items[place] = replace(items[place], inner, [rest, *later] if rest else later, item)
        return items
    has_bits = kind.name == "bit" or (kind.width and kind.name in ("int", "uint", "angle"))
    if rest or not has_bits:
        raise _no_such_index()
    whole = Type("bit", kind.width)
    bits = list(casts.stored(old, whole))
    places = _places(first, len(bits))
    part = replace(Bits(bits[place] for place in places), Type("bit", len(places)), later, new)
    for place, bit in zip(places, part, strict=True):
        bits[place] = bit
    return casts.stored(Bits(bits), kind)


def _bits(value: Any, further_dimensions: Index) -> Bits:
    if further_dimensions or not isinstance(value, Bits | Word):
        raise _no_such_index()
    return value if isinstance(value, Bits) else Bits.of(value, value.width)


def _places(index: Any, length: int) -> Sequence[int]:
    if not isinstance(index, Range):
        return [_place(each, length) for each in (index if isinstance(index, list) else [index])]
    start, end, direction = (0, -1, 1) if index.step > 0 else (-1, 0, -1)
    first = _place(start if index.first is None else index.first, length)
    last = _place(end if index.last is None else index.last, length)
    if not (places := range(first, last + direction, index.step)):
        raise StateHSPError("this range selects nothing", cure="Correct its ends or its step.")
    return places


def _place(index: Any, length: int) -> int:
    if isinstance(index, types.Ambiguous):  # -1 and n - 1 are one place
        return int(types.definite(lazily(lambda reading: _place(reading, length), index)))
    if not -length <= (place := types.integer(index)) < length:
        raise StateHSPError(
            f"the index {place} is out of range for {length} items", cure="Correct it."
        )
    return place % length


def _no_such_index() -> StateHSPError:
    return StateHSPError(
        "this value takes no such index",
        cure="Index a register, an array, or an integer or an angle that has a width.",
    )
