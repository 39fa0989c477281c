"""What the parsers agree on: a file is a list of outcomes as written, each with a weight."""

from __future__ import annotations

import re
from typing import NamedTuple

#: What starts a line to skip. The last is the fence around text pasted from a chat or a notebook.
COMMENT = re.compile(r"\s*+(?:#|//|```)")
NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
OUTCOME = re.compile(r"(?:0[xX])?[0-9a-fA-F]+|0[bB][01]+")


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


class MalformedError(ValueError):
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


def shown(text: str) -> str:
    """Return some of a user's text for a message."""
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
