"""Values of an OpenQASM 3 program that hang on measurements, and are worked out only if read.

A result that only feeds a detector's parity is then never read, and its measurement stays final.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any


class Later:
    """A value that is worked out when it is first needed."""

    def __init__(self, compute: Callable[[], Any]) -> None:
        self.get = functools.cache(compute)


class Bits(tuple[Any, ...]):
    """A bit register, bit 0 first. Each item is 0, 1 or `Later`."""

    __slots__ = ()

    @classmethod
    def of(cls, value: Any, size: int) -> Bits:
        """Return the bits of any value."""
        if isinstance(value, Bits):
            return cls((*value, *[0] * size)[:size])
        return cls(lazily(lambda whole, k=k: int(whole) >> k & 1, value) for k in range(size))

    def replaced(self, places: list[int], value: Any) -> Bits:
        """Return the register with some bits set to those of a value."""
        items = list(self)
        for place, bit in zip(places, Bits.of(value, len(places)), strict=True):
            items[place] = bit
        return Bits(items)


def is_pending(value: Any) -> bool:
    """Return whether reading a value could apply a measurement."""
    return isinstance(value, Later) or (isinstance(value, Bits) and any(map(is_pending, value)))


def settled(value: Any) -> Any:
    """Return a value as a plain one, and a register as a number."""
    if isinstance(value, Later):
        return settled(value.get())
    if isinstance(value, Bits):
        return sum(int(settled(bit)) << place for place, bit in enumerate(value))
    return value


def lazily(function: Callable[..., Any], *values: Any) -> Any:
    """Apply a function to some values: now if they are known, and else when it is needed."""
    later = Later(lambda: function(*map(settled, values)))
    return later if any(map(is_pending, values)) else later.get()
