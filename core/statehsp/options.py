"""One description of an option, which serves the flag, the environment, the file and Python."""

from __future__ import annotations

import contextlib
import math
import operator
import os
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from statehsp.errors import StateHSPError
from statehsp.messages import Message, Setting

__all__ = ["Option", "boolean", "choice", "fraction", "integer", "integers", "text"]

_LEAST_FRACTION = 1e-300  # a share of anything less could round to 0


def text(value: Any) -> str:
    """Accept a string or a path.

    Args:
        value: What the user gave.

    Returns:
        It as a string.

    >>> text("pairs.qasm")
    'pairs.qasm'
    """
    if not isinstance(value, str | os.PathLike):
        raise ValueError("text")
    return str(value)


@dataclass(frozen=True)
class Option:
    """A setting that an application or a command takes.

    It becomes a flag, an environment variable, a key of ``statehsp.toml`` and a Python keyword.

    For ``export``, which stores the value, the converter must return JSON data and accept that
    again.

    Args:
        name: The keyword in Python. The flag has dashes for its underscores.
        help: One line for ``--help``.
        convert: Turns text or a Python value into the setting. On bad input it raises a
            `ValueError` whose message says what it takes, such as "a whole number".
        default: The value when none is given.
        required: Whether leaving it out is an error.
        repeat_as: For a list, the name of the flag that is given once for each item.
        replaces: The name of a setting that this option overrules, unless that setting comes from
            a stronger place, as a flag against the config file.

    >>> option = Option("block_size", "the sites in a block", integer(1), default=2)
    >>> option.flag, option.parse("4", option.flag)
    ('--block-size', 4)
    """

    name: str
    help: str
    convert: Callable[[Any], Any] = text
    default: Any = None
    _: KW_ONLY
    required: bool = False
    repeat_as: str | None = None
    replaces: str | None = None

    @property
    def flag(self) -> str:
        """The option as it is typed on the command line."""
        return Setting(self.name, repeat_as=self.repeat_as).shell

    def parse(self, value: Any, where: str) -> Any:
        """Check and convert a value.

        Args:
            value: Text or a Python value.
            where: What an error should blame, such as the flag.

        Returns:
            The converted value, or a list of them for a repeated option.
        """
        try:
            if not self.repeat_as:
                return self.convert(value)
            items = value if isinstance(value, list | tuple) else [value]
            return [self.convert(item) for item in items]
        except (TypeError, ValueError) as error:
            raise StateHSPError(Message("{} takes {}, not {!r:.80}", where, error, value)) from None


def boolean(value: Any) -> bool:
    """Accept true or false. An option of this type is a flag without a value.

    Args:
        value: A bool, or a word such as ``yes`` or ``off``.

    Returns:
        True or False.

    >>> boolean("Yes"), boolean(0)
    (True, False)
    """
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError("true or false")
    return word in ("true", "yes", "on", "1")


def integer(minimum: int = 0) -> Callable[[Any], int]:
    """Accept a whole number from ``minimum`` up. ``1e6`` counts as one.

    Args:
        minimum: The least value.

    Returns:
        The converter, for an `Option`.

    >>> integer(1)("1e6")
    1000000
    """

    def convert(value: Any) -> int:
        with contextlib.suppress(TypeError, ValueError):
            if isinstance(value, str):
                value = float(value) if "e" in value.lower() else int(value)
            if isinstance(value, float) and value.is_integer():
                value = int(value)
            if not isinstance(value, bool) and operator.index(value) >= minimum:
                return operator.index(value)
        raise ValueError(f"a whole number from {minimum} up")

    return convert


def integers(minimum: int = 0) -> Callable[[Any], tuple[int, ...]]:
    """Accept one whole number or several, as in ``3``, ``2,3,2`` or ``4x6``.

    Args:
        minimum: The least value of each.

    Returns:
        The converter, for an `Option`. It gives a tuple.

    >>> integers(1)("4x6")
    (4, 6)
    """

    def convert(value: Any) -> tuple[int, ...]:
        if isinstance(value, str):
            value = re.split(r"[,xX\u00d7]", value)
        with contextlib.suppress(ValueError):
            if items := tuple(
                map(integer(minimum), value if hasattr(value, "__iter__") else [value])
            ):
                return items
        raise ValueError(f"whole numbers from {minimum} up, as in 4 or 4x6 or 2,3,2")

    return convert


def fraction(value: Any) -> float:
    """Accept a number above 0 and at most 1.

    Args:
        value: Text or a number.

    Returns:
        The number.

    >>> fraction("1e-3")
    0.001
    """
    number = math.nan
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        number = float(value)
    if isinstance(value, bool) or not 0 < number <= 1:
        raise ValueError("a number above 0 and at most 1, such as 0.01")
    if number < _LEAST_FRACTION:
        raise ValueError(f"a number from {_LEAST_FRACTION} up")
    return number


def choice(*words: str) -> Callable[[Any], str]:
    """Accept one of some words, in any case.

    Args:
        *words: The words, in lower case.

    Returns:
        The converter, for an `Option`.

    >>> choice("big", "little")("Big")
    'big'
    """

    def convert(value: Any) -> str:
        if not isinstance(value, str) or value.strip().lower() not in words:
            raise ValueError(" or ".join(words))
        return value.strip().lower()

    return convert


def anything(value: Any) -> Any:
    """Accept text or an object, and leave the checking to whoever uses it."""
    return value
