"""From JSON, or from what Python and NumPy print, to plain data. Nothing is evaluated.

`json` reads what is well formed. The parser here is for what `ast.literal_eval` refuses or
misreads: calls such as ``np.int64(5)``, NumPy's rows without commas, bit strings without quotes,
and a key that comes twice. It also reads a large dictionary in far less time and memory than `ast`.
"""

from __future__ import annotations

import json
import re
from typing import Any

from statehsp_plugins.counts.cells import NUMBER, MalformedError, shown

#: Blank space and comments. The last kind is the fence around text pasted from a notebook.
_BLANK = r"(?:\s++|(?:#|//|```).*+)*+"
#: How a literal starts: with a bracket, perhaps after comments, ``counts =`` or ``Counter``.
START = re.compile(_BLANK + r"(?:\w++\s*+=\s*+)?(?=(?:[A-Za-z_][.\w]*+\()?[{\[]|\(\s*+\{)")

_TOKEN = re.compile(rf"""{_BLANK}("(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|[-+.\w]++|\S|\Z)""")
_CLOSERS = {"{": "}", "[": "]", "(": ")"}
_WORD = re.compile(r"[-+.\w]+")
_NAME = re.compile(r"[A-Za-z_][.\w]*")
_INTEGER = re.compile(r"0|[1-9][0-9]{0,4000}")
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}


class _WithRepeats(dict[Any, Any]):
    """A mapping that was written with a key twice. Its items are all the pairs, as written."""

    def __init__(self, pairs: list[tuple[Any, Any]]) -> None:
        super().__init__(pairs)
        self._pairs = pairs

    def items(self) -> Any:
        return self._pairs


def load(text: str) -> Any:
    """Return the dictionaries, lists, strings and numbers in a text.

    >>> load("[{'01 1': np.int64(5), 011: 2.0, (0, 1): [1 0]}]")
    [{'01 1': 5, '011': 2.0, (0, 1): [1, 0]}]
    """
    try:
        return json.loads(text, object_pairs_hook=mapping, parse_constant=str)
    except ValueError:
        return _Parser(text).document()


def mapping(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """Return a dictionary that loses none of the pairs."""
    found = dict(pairs)
    return found if len(found) == len(pairs) else _WithRepeats(pairs)


def frozen(value: Any) -> Any:
    """Return plain data in a form that can be a key."""
    if isinstance(value, list):
        return tuple(map(frozen, value))
    return None if isinstance(value, dict) else value


class _Parser:
    """A recursive descent, which drops the calls that Python prints around values."""

    def __init__(self, text: str) -> None:
        self._text = text
        start = START.match(text)
        self._matches = _TOKEN.finditer(text, start.end() if start else 0)
        self._advance()

    def document(self) -> Any:
        values = [self._value()]
        while self._token:
            values.append(self._value())
        return values[0] if len(values) == 1 else values

    def _advance(self) -> None:
        self._match = next(self._matches)
        self._token = self._match[1]

    def _value(self) -> Any:
        token = self._token
        if token in _CLOSERS:
            return self._bracket()
        is_quoted = len(token) > 1 and token[0] in "\"'"
        if not is_quoted and not _WORD.fullmatch(token):
            raise self._error()
        self._advance()
        if is_quoted:
            return token[1:-1]
        if self._token == "(" and _NAME.fullmatch(token):
            arguments = self._bracket()
            return arguments[0] if arguments else token
        return _value_of_word(token)

    def _bracket(self) -> Any:
        closer = _CLOSERS[self._token]
        items: list[Any] = []
        self._advance()
        while self._token != closer:
            item = self._value()
            if closer == "}":
                self._expect(":")
                item = (frozen(item), self._value())
            elif closer == ")" and self._token == "=":
                self._advance()
                item = self._value()
            items.append(item)
            # NumPy prints arrays without commas.
            if self._token == "," or (closer != "]" and self._token != closer):
                self._expect(",")
        self._advance()
        return mapping(items) if closer == "}" else items

    def _expect(self, token: str) -> None:
        if self._token != token:
            raise self._error()
        self._advance()

    def _error(self) -> MalformedError:
        if not self._token:
            return MalformedError(
                "it ends before its brackets close", cure="Save it again in full."
            )
        line = self._text.count("\n", 0, self._match.start(1)) + 1
        return MalformedError(
            f"there is a stray {shown(self._token)}", cure="Correct it.", where=f"line {line}"
        )


def _value_of_word(word: str) -> Any:
    """No language prints a number with a leading zero, so that is a bit string without quotes."""
    if _INTEGER.fullmatch(word):
        return int(word)
    if NUMBER.fullmatch(word) and not word.isdigit() and not re.match("0[0-9]", word):
        return float(word)
    return _CONSTANTS.get(word.lower(), word)
