"""Hiding functions as users give them: callables, mappings, lists, and JSON or CSV files."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from statehsp import AbelianGroup, Settings, StateHSPError, files
from statehsp_apps import elements
from statehsp_apps.oracles import Table, require_table_fits


class Pairs(list[tuple[Any, Any]]):
    """Elements, as they were written, each with its value."""


def load(source: object, settings: Settings) -> object:
    """Return a file's table as `Pairs` or as a list of values, and anything else as it is."""
    if isinstance(source, Mapping):
        return Pairs(source.items())
    if not isinstance(source, str | os.PathLike):
        return source
    text = files.read_text(source, settings.max_file_bytes).strip()
    try:
        if text.startswith(("{", "[")):
            return json.loads(text, object_pairs_hook=Pairs)
        return _read_csv(text)
    except (ValueError, csv.Error, RecursionError) as error:
        raise StateHSPError(
            f"cannot read {source} as a table: {error}. Give a JSON object from elements to "
            "values, or one 'element,value' a line."
        ) from None


def tabulate(function: object, group: AbelianGroup) -> Table:
    """Return a function's table over the group, with its values numbered."""
    require_table_fits(group)
    values: Iterable[Any]
    if isinstance(function, Pairs):
        values = _ordered(function, group)
    elif callable(function):
        values = (function(group.decode(element)) for element in group)
    elif isinstance(function, list | tuple | np.ndarray):
        values = function.ravel().tolist() if isinstance(function, np.ndarray) else function
    else:
        raise StateHSPError("give the hiding function as a callable, a mapping, a list or a file")
    numbers: dict[Hashable, int] = {}
    table = np.fromiter((numbers.setdefault(_key(v), len(numbers)) for v in values), np.int64)
    if len(table) != group.order:
        raise StateHSPError(
            f"the table has {len(table)} values, but {group.name} has {group.order} elements; "
            "give one value for each"
        )
    return table.reshape(group.moduli)


def _read_csv(text: str) -> Pairs:
    """The last cell of a row is the value, and the cells before it are the element."""
    lines = [line for line in text.split("\n") if line.strip(" \t,;") and line[0] != "#"]
    delimiter = next((mark for mark in "\t;," if lines and mark in lines[-1]), " ")
    pairs = Pairs()
    for row in csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter):
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(cells) < 2:
            raise ValueError(f"the row '{delimiter.join(row):.40}' lacks an element or a value")
        pairs.append((" ".join(cells[:-1]), cells[-1]))
    return pairs


def without_header(pairs: Pairs) -> Pairs:
    """Drop a first row that has no digit in its element, when the next row has one."""
    digits = [any(map(str.isdigit, str(key))) for key, _ in pairs[:2]]
    return Pairs(pairs[1:]) if digits == [False, True] else pairs


def _ordered(pairs: Pairs, group: AbelianGroup) -> list[Any]:
    values: dict[tuple[int, ...], Any] = {}
    for key, value in without_header(pairs) if len(pairs) != group.order else pairs:
        if _key(values.setdefault(elements.parse(group, key), value)) != _key(value):
            raise StateHSPError(f"the table gives the element {key} two values; keep one")
    for element in group:
        if element not in values:
            raise StateHSPError(
                f"the table has no value for {group.decode(element)}; "
                f"give one for each of the {group.order} elements of {group.name}"
            )
    return [values[element] for element in group]


def _key(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    if not isinstance(value, Hashable) or value != value:
        raise StateHSPError(f"the function's value {value!r:.40} cannot be compared; use numbers")
    return value
