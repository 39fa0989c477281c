"""What the first line of a table of counts says about its columns."""

from __future__ import annotations

import re

from statehsp_plugins.counts.outcomes import Order
from statehsp_toolkit import delimited

KEY = re.compile(r"outcome|bit|state|key|result|measurement|string|label|memory|sample$")
COUNT = re.compile(r"count|shots|occurr")
SHARE = re.compile(r"prob|freq|quasi|weight|percent")
_NUMBERED = re.compile(r"([a-z]*)[ _]?[\[(]?([0-9]{1,6})[\])]?")


def names_index(name: str) -> bool:
    """Return whether a column's name says that it numbers the shots."""
    return name == "n" or delimited.names_index(name)


def names_weights(name: str) -> bool:
    """Return whether a column's name says that it holds counts or probabilities."""
    return bool(COUNT.search(name) or SHARE.search(name))


def named_columns(header: list[str]) -> tuple[slice, int | None] | None:
    """Return the column of outcomes and that of their weights, if the header tells them."""
    named = (i for names in (COUNT, SHARE) for i, name in enumerate(header) if names.search(name))
    value = next(named, None)
    others = [i for i in range(len(header)) if i != value]
    keys = [i for i in others if KEY.search(header[i])]
    if value is not None and len(others) == 1:
        keys = others
    unnamed = [i for i in others if i not in keys and not names_index(header[i])]
    if len(keys) != 1 or (value is None and unnamed):
        return None
    return slice(keys[0], keys[0] + 1), value


def numbers_bits(header: list[str]) -> bool:
    """Return whether every column is named as a bit is, as in c0 or q[1]."""
    return all(map(_NUMBERED.fullmatch, header))


def column_order(names: list[str], width: int, *, certain: bool) -> Order:
    """Return the order of columns that hold one bit each: by their numbers, or from the left.

    >>> column_order(["c[1]", "c[0]", "c[2]"], 3, certain=False)
    Order(first="the column 'c[0]'", places=(1, 2, 0), certain=False)
    """
    found = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if len(found) != width or len({match[0] for match in found}) < width:
        return Order.from_left(width, certain=certain)
    # Registers keep the order in which the header first names them.
    registers = list(dict.fromkeys(match[1] for match in found))
    ranked = sorted(range(width), key=lambda i: (registers.index(found[i][1]), int(found[i][2])))
    places = tuple(width - 1 - column for column in ranked)
    return Order(f"the column '{names[ranked[0]]:.40}'", places, certain)
