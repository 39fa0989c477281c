"""Values of an OpenQASM 3 program that hang on measurements, and are worked out only if read.

A result that only feeds a detector's parity is then never read, and its measurement stays final.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from statehsp.circuits import Measure
from statehsp_plugins.readers.qasm.classical.types import Word, definite, for_each_reading


class Later:
    """A function of some values, which is worked out when it is first needed.

    Attributes:
        value: None until then.
    """

    def __init__(self, function: Callable[..., Any], *inputs: Any) -> None:
        self.function = function
        self.inputs = inputs
        self.value: Any = None


class Result(Later):
    """What one measurement recorded, which ``read`` finds out."""

    def __init__(self, measurement: Measure, read: Callable[[Measure], int]) -> None:
        super().__init__(lambda: read(measurement))
        self.measurement = measurement


class Bits(tuple[Any, ...]):
    """A bit register, bit 0 first. Each item is 0, 1 or `Later`, and is read by itself."""

    __slots__ = ()

    @classmethod
    def of(cls, word: Word | Later, width: int) -> Bits:
        """Return the bits of a word of this width."""
        if isinstance(word, Later):
            return cls(Later(_bit, word, place) for place in range(width))
        return cls(map(int, reversed(f"{word.pattern:0{width}b}")))


def is_pending(value: Any) -> bool:
    """Return whether reading a value could apply a measurement."""
    return isinstance(value, Later) or (isinstance(value, Bits) and any(map(is_pending, value)))


def settled(value: Any) -> Any:
    """Read a value, which turns a register into a `Word`."""
    # A parity that is gathered over many rounds is too deep for recursion.
    stack = _unread(value)[::-1]
    while stack:
        if stack[-1].value is not None:
            stack.pop()
        elif unread := [later for each in stack[-1].inputs for later in _unread(each)]:
            stack += reversed(unread)
        else:
            later = stack.pop()
            later.value = settled(for_each_reading(later.function, *map(_known, later.inputs)))
    return _known(value)


def tried(value: Any) -> Any:
    """Read a value for results that are only supposed, and keep nothing of what they gave."""
    found, stack = settled(value), [value]
    while stack:
        if isinstance(item := stack.pop(), Bits):
            stack += item
        elif isinstance(item, Later) and item.value is not None:
            item.value = None
            stack += item.inputs
    return found


def lazily(function: Callable[..., Any], *values: Any) -> Any:
    """Apply a function to some values: now if they are known, and else when it is needed."""
    if any(map(is_pending, values)):
        return Later(function, *values)
    return for_each_reading(function, *map(_known, values))


def _unread(value: Any) -> list[Later]:
    items = value if isinstance(value, Bits) else [value]
    return [item for item in items if isinstance(item, Later) and item.value is None]


def _known(value: Any) -> Any:
    if isinstance(value, Later):
        return value.value
    if isinstance(value, Bits):
        digits = "".join("1" if definite(_known(bit)) else "0" for bit in reversed(value))
        return Word("bit", len(value), int(digits, 2))
    return value


def _bit(word: Word, place: int) -> int:
    return word.pattern >> place & 1
