"""Parses counts written as JSON or as Python prints them, without evaluating anything."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from statehsp_plugins.counts.cells import (
    COMMENT,
    NUMBER,
    Entry,
    MalformedError,
    Sheet,
    natural,
    order_of,
    outcome,
    shown,
)
from statehsp_plugins.counts.outcomes import Order

DEEPEST = 30
_BLANK = rf"(?:\s++|{COMMENT.pattern}.*+)*+"
_TOKEN = re.compile(rf"""{_BLANK}("(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|[-+.\w]++|\S|\Z)""")
_CLOSERS = {"{": "}", "[": "]", "(": ")"}
_ATOM = re.compile(r"""["'].+|[-+.\w]+""")
_NAME = re.compile(r"[A-Za-z_][.\w]*")
_BITS = dict.fromkeys(("False", "false", "0."), "0") | dict.fromkeys(("True", "true", "1."), "1")
#: How a literal starts: with a bracket, perhaps after comments, ``counts =`` or ``Counter``.
START = re.compile(_BLANK + r"(?:\w++\s*+=\s*+)?(?=(?:[A-Za-z_][.\w]*+\()?[{\[]|\(\s*+\{)")


class _Mapping(NamedTuple):
    keys: list[_Value]
    values: list[_Value]


#: An atom keeps its text, quotes and all.
_Value: TypeAlias = "str | list[_Value] | _Mapping"


def parse(text: str, layout: str | None = None) -> list[Sheet]:
    """Return every set of counts in a literal, however it is wrapped.

    >>> parse("[{'01 1': np.int64(5), '110': 2}]")[0].entries
    [Entry(key='011', weight=5.0, decimal=False), Entry(key='110', weight=2.0, decimal=False)]
    """
    tree = _Parser(text).document()
    if found := list(_tables(tree)) or list(_registers(tree)):
        return found
    while isinstance(tree, list) and len(tree) == 1 and isinstance(tree[0], _Mapping):
        tree = tree[0]
    if isinstance(tree, list) and tree:
        return [_shots(tree, layout)]
    for key, value in zip(*tree, strict=True) if isinstance(tree, _Mapping) else ():
        if not _entry(key, value):
            pair = ": ".join(
                shown(x.strip("\"'")) if isinstance(x, str) else "..." for x in (key, value)
            )
            raise MalformedError(
                f'{pair} is no outcome with a count. Write them as in {{"0110": 17}}.'
            )
    return []


class _Parser:
    """A recursive descent, which drops the calls that Python prints around values."""

    def __init__(self, text: str) -> None:
        self._text = text
        start = START.match(text)
        self._matches = _TOKEN.finditer(text, start.end() if start else 0)
        self._advance()

    def document(self) -> _Value:
        values = [self._value(0)]
        while self._token:
            values.append(self._value(0))
        return values[0] if len(values) == 1 else values

    def _advance(self) -> None:
        self._match = next(self._matches)
        self._token = self._match[1]

    def _value(self, depth: int) -> _Value:
        token = self._token
        if token in _CLOSERS:
            return self._bracket(depth + 1)
        if not _ATOM.fullmatch(token):
            raise self._error()
        self._advance()
        if self._token == "(" and _NAME.fullmatch(token):
            arguments = self._bracket(depth + 1)
            return arguments[0] if arguments else token
        return _BITS.get(token, token)

    def _bracket(self, depth: int) -> list[_Value] | _Mapping:
        if depth > DEEPEST:
            raise MalformedError(f"its brackets nest over {DEEPEST} deep. Save only the counts.")
        closer = _CLOSERS[self._token]
        keys: list[_Value] = []
        values: list[_Value] = []
        self._advance()
        while self._token != closer:
            value = self._value(depth)
            if closer == "}" or (closer == ")" and self._token == "="):
                self._expect(":" if closer == "}" else "=")
                keys.append(value)
                value = self._value(depth)
            values.append(value)
            # NumPy prints arrays without commas.
            if self._token == "," or (closer != "]" and self._token != closer):
                self._expect(",")
        self._advance()
        return _Mapping(keys, values) if closer == "}" else values

    def _expect(self, token: str) -> None:
        if self._token != token:
            raise self._error()
        self._advance()

    def _error(self) -> MalformedError:
        if not self._token:
            return MalformedError("it ends before its brackets close. Save it again in full.")
        line = self._text.count("\n", 0, self._match.start(1)) + 1
        return MalformedError(f"line {line} has a stray {shown(self._token)}. Correct it.")


def _tables(tree: _Value) -> Iterator[Sheet]:
    """Yield every mapping from outcomes to numbers."""
    if isinstance(tree, _Mapping):
        entries = [entry for pair in zip(*tree, strict=True) if (entry := _entry(*pair))]
        if entries and len(entries) == len(tree.keys):
            yield Sheet(entries, _order(tree.keys))
        tree = tree.values
    if isinstance(tree, list):
        for child in tree:
            if not isinstance(child, str):
                yield from _tables(child)


def _registers(tree: _Value) -> Iterator[Sheet]:
    """Yield every mapping from the names of registers to their shots, as Quantinuum saves them."""
    if isinstance(tree, _Mapping):
        named = sorted(zip(map(str, tree.keys), tree.values, strict=True), key=_by_name)
        columns = [keys for _, shots in named if (keys := _keys_of(shots))]
        if columns and len({len(keys) for keys in columns}) > 1:
            raise MalformedError("its registers differ in their shots. Save it again in full.")
        if columns:
            counts = Counter("".join(shot[::-1]) for shot in zip(*columns, strict=True))
            first = next(name for name, shots in named if _keys_of(shots))
            order = Order(f"the first bit of the register {first:.40}") if columns[1:] else Order()
            if any(isinstance(shots[0], list) for _, shots in named if _keys_of(shots)):
                order = Order("the first of each shot", certain=True)
            yield Sheet([Entry(*pair) for pair in counts.items()], order)
            return
        tree = tree.values
    for child in tree if isinstance(tree, list) else ():
        if not isinstance(child, str):
            yield from _registers(child)


def _by_name(pair: tuple[str, _Value]) -> list[tuple[int, str]]:
    return natural(pair[0].strip("\"'"))


def _keys_of(shots: _Value) -> list[str]:
    """Return a register's shots with bit 0 on the right, or nothing if these are no shots."""
    keys = []
    for shot in shots if isinstance(shots, list) else ():
        entry = _entry(shot, "1") if isinstance(shot, list) or shot[0] in ('"', "'") else None
        if entry is None or entry.key.strip("01"):
            return []
        keys.append(entry.key[::-1] if isinstance(shot, list) else entry.key)
    return keys


def _order(keys: list[_Value]) -> Order:
    return order_of([key if isinstance(key, str) else ",".join(_bits(key)) for key in keys])


def _bits(row: list[_Value] | _Mapping) -> list[str]:
    return [bit.strip("\"'").removesuffix(".0") if isinstance(bit, str) else "" for bit in row]


def _entry(key: _Value, value: _Value) -> Entry | None:
    if not isinstance(value, str) or not NUMBER.fullmatch(number := value.strip("\"' ")):
        return None
    if isinstance(key, list):
        if not set(bits := _bits(key)) <= {"0", "1"}:
            return None
        key = f"'{''.join(bits)}'"
    if not isinstance(key, str):
        return None
    quoted = key[0] in "\"'"
    digits = outcome(key[1:-1] if quoted else key)
    if digits is None or not digits[0].isdigit():
        return None
    # No language prints an integer with a leading zero, so that is a bit string without quotes.
    return Entry(digits, float(number), not quoted and digits.isdigit() and digits[0] != "0")


def _shots(items: list[_Value], layout: str | None) -> Sheet:
    """Return the counts of a list with one outcome a shot."""
    counts: Counter[tuple[str, bool]] = Counter()
    for item in items:
        if not (entry := _entry(item, "1")):
            what = shown(item) if isinstance(item, str) else "an item"
            raise MalformedError(
                f"its list has {what} where a shot's outcome should be. "
                'Write counts as in {"0110": 17}, or shots as in ["0110", "1001"].'
            )
        counts[entry.key, entry.decimal] += 1
    if layout != "shots" and all(isinstance(item, str) and item.isdigit() for item in items):
        raise MalformedError(
            "a list of bare numbers could be shots or a histogram. "
            "Save a dictionary of counts, or give --layout shots."
        )
    entries = [Entry(key, count, decimal) for (key, decimal), count in counts.items()]
    return Sheet(entries, _order(items))
