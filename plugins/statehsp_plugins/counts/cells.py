"""What the parsers agree on: a file is a list of outcomes as written, each with a weight."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from statehsp.errors import StateHSPError
from statehsp_plugins.counts.outcomes import Order

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
OUTCOME = re.compile(r"(?:0[xX])?[0-9a-fA-F]+|0[bB][01]+")
_LISTED = re.compile(r"[01]\s*+,\s*+[01]|[(\[]\s*+[01]\s++[01]")


class Entry(NamedTuple):
    """One outcome.

    Attributes:
        key: Its digits, with any ``0x`` or ``0b`` and without spaces.
        weight: Its count or probability.
        decimal: Whether the file's own syntax says that the key is a decimal integer.
    """

    key: str
    weight: float
    decimal: bool = False


class Sheet(NamedTuple):
    """One set of counts as written. `Counts` describes the last two fields."""

    entries: list[Entry]
    order: Order = Order()
    may_be_index: bool = False


class MalformedError(StateHSPError, ValueError):
    """The text holds no counts. The message gives the cause and the cure, but no file name."""


def outcome(text: str) -> str | None:
    """Return a key without the spaces, quotes or ket around its digits, or None if it is no key.

    >>> outcome("01 10"), outcome("|011>"), outcome('="0011"'), outcome("total")
    ('0110', '011', '0011', None)
    """
    if OUTCOME.fullmatch(text):
        return text
    text = text.strip().lstrip("=").strip("\"'").removeprefix("|").rstrip(">\u27e9")
    bits = re.sub(r"[\s_,()\[\]]", "", text)
    if bits and not bits.strip("01") and ("," not in text or not re.search("[01]{2}", text)):
        return bits
    return text if OUTCOME.fullmatch(text) else None


def order_of(keys: Sequence[str]) -> Order:
    """Return the order that keys suggest: bit 0 comes first in a tuple or a list.

    >>> order_of(["(0, 1, 1)"]).places, order_of(["0 1 1"]).places
    ((2, 1, 0), None)
    """
    if keys and all(_LISTED.search(key) for key in keys):
        return Order.from_left(len(outcome(keys[0]) or ""))
    return Order()


def natural(name: str) -> list[tuple[int, str]]:
    """Return a sort key that puts q2 before q10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [(int(part), "") if index % 2 else (-1, part) for index, part in enumerate(parts)]


def shown(text: str) -> str:
    """Return some of a user's text for a message."""
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
