"""Finds the counts in plain data, however they are wrapped."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from statehsp.messages import Message, Setting
from statehsp_plugins.counts.cells import (
    NUMBER,
    Entry,
    MalformedError,
    Sheet,
    natural,
    order_of,
    outcome,
    shown,
)
from statehsp_plugins.counts.literals import frozen
from statehsp_plugins.counts.outcomes import Order

_BITS = {0: "0", 1: "1", "0": "0", "1": "1", "0.0": "0", "1.0": "1"}


def sheets(data: Any, layout: str | None = None) -> list[Sheet]:
    """Return every set of counts among some dictionaries and lists.

    >>> sheets([{"01 1": 5, "110": 2}])[0].entries
    [Entry(key='011', weight=5.0, decimal=False), Entry(key='110', weight=2.0, decimal=False)]
    """
    if found := list(_tables(data)) or list(_registers(data)):
        return found
    if isinstance(data, list) and len(data) == 1 and isinstance(data[0], dict):
        data = data[0]
    if isinstance(data, list) and data:
        return [_shots(data, layout)]
    for key, value in data.items() if isinstance(data, dict) else ():
        if not _entry(key, value):
            raise MalformedError(
                f"{_shown(key)}: {_shown(value)} is no outcome with a count",
                cure='Write them as in {"0110": 17}.',
            )
    return []


def _containers(data: Any) -> list[Any]:
    """Return the dictionaries and lists that lie directly in one."""
    children = [value for _, value in data.items()] if isinstance(data, dict) else data
    if not isinstance(children, list):
        return []
    return [child for child in children if isinstance(child, dict | list)]


def _tables(data: Any) -> Iterator[Sheet]:
    """Yield every mapping from outcomes to numbers."""
    if isinstance(data, dict):
        entries = [entry for pair in data.items() if (entry := _entry(*pair))]
        if entries and len(entries) == len(data.items()):
            yield Sheet(entries, _order(data))
            return
    for child in _containers(data):
        yield from _tables(child)


def _registers(data: Any) -> Iterator[Sheet]:
    """Yield every mapping from the names of registers to their shots, as Quantinuum saves them."""
    names = sorted(data, key=lambda name: natural(str(name))) if isinstance(data, dict) else []
    columns = {name: keys for name in names if (keys := _keys_of(data[name]))}
    if not columns:
        for child in _containers(data):
            yield from _registers(child)
        return
    if len({len(keys) for keys in columns.values()}) > 1 or len(data.items()) > len(data):
        raise MalformedError(
            "its registers differ in their shots, or share a name", cure="Save it again in full."
        )
    counts = Counter("".join(shot[::-1]) for shot in zip(*columns.values(), strict=True))
    order = Order()
    if any(isinstance(data[name][0], list) for name in columns):
        order = Order("the first of each shot", certain=True)
    elif len(columns) > 1:
        order = Order(f"the first bit of the register {_shown(next(iter(columns)))}")
    yield Sheet([Entry(*pair) for pair in counts.items()], order)


def _keys_of(shots: Any) -> list[str]:
    """Return a register's shots with bit 0 on the right, or nothing if these are no shots."""
    keys = []
    for shot in shots if isinstance(shots, list) else ():
        key = _key(frozen(shot)) if isinstance(shot, list | str) else None
        if key is None or key.strip("01"):
            return []
        keys.append(key[::-1] if isinstance(shot, list) else key)
    return keys


def _shots(items: list[Any], layout: str | None) -> Sheet:
    """Return the counts of a list with one outcome a shot."""
    counts = Counter(map(frozen, items))
    entries = []
    for item, count in counts.items():
        if not (entry := _entry(item, count)):
            raise MalformedError(
                f"its list has {_shown(item)} where a shot's outcome should be",
                cure='Write counts as in {"0110": 17}, or shots as in ["0110", "1001"].',
            )
        entries.append(entry)
    if layout != "shots" and all(isinstance(item, int | float) for item in counts):
        raise MalformedError(
            "a list of bare numbers could be shots or a histogram",
            cure=Message("Save a dictionary of counts, or give {}.", Setting("layout", "shots")),
        )
    return Sheet(entries, _order(counts))


def _entry(key: Any, value: Any) -> Entry | None:
    if (weight := _weight(value)) is None or (digits := _key(key)) is None:
        return None
    return Entry(digits, weight, isinstance(key, int | float) and key != 0)


def _weight(value: Any) -> float | None:
    if isinstance(value, str):
        return float(value) if NUMBER.fullmatch(value.strip()) else None
    if isinstance(value, int):
        return float(value) if value.bit_length() < 1000 else math.inf
    return value if isinstance(value, float) and not math.isnan(value) else None


def _key(key: Any) -> str | None:
    """Return the digits of an outcome that is a string, a whole number or a tuple of bits."""
    if isinstance(key, tuple):
        bits = [_BITS.get(bit, "?") for bit in key]
        return "".join(bits) if bits and "?" not in bits else None
    if isinstance(key, int) or (isinstance(key, float) and key.is_integer() and key < 2**53):
        key = str(int(key))
    digits = outcome(key) if isinstance(key, str) else None
    return digits if digits and digits[0].isdigit() else None


def _order(keys: Collection[Any]) -> Order:
    written = [",".join(_key(key) or "") if isinstance(key, tuple) else str(key) for key in keys]
    return order_of(written)


def _shown(value: Any) -> str:
    return shown(str(value)) if isinstance(value, str | int | float) else "an item"
