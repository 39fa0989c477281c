"""Hiding functions as users give them: callables, mappings, lists, and JSON or CSV files."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from statehsp import AbelianGroup, Settings, StateHSPError, files
from statehsp.groups import Element
from statehsp_apps import elements
from statehsp_apps.oracles import Table, require_table_fits


class _Row(NamedTuple):
    element: Any
    value: Any
    line: int | None = None

    @property
    def may_be_heading(self) -> bool:
        return self.line is not None and not elements.is_numbers(self.element)


class _Rows(list[_Row]):
    """Elements, as they were written, each with its value."""


def load(source: object, settings: Settings) -> object:
    """Return a file's or a mapping's table in a form for `tabulate`, and anything else as it is."""
    if isinstance(source, Mapping):
        return _rows(source.items())
    if not isinstance(source, str | os.PathLike):
        return source
    text = files.read_text(source, settings.max_file_bytes)
    try:
        if text.lstrip().startswith(("{", "[")):
            return json.loads(text, object_pairs_hook=_rows)
        return _Rows(_read_csv(text))
    except (ValueError, RecursionError) as error:
        raise StateHSPError(
            f"cannot read {source} as a table: {error}. Give a JSON object from elements to "
            "values, or one 'element,value' a line."
        ) from None


def count(function: object) -> int:
    """Return how many values a loaded table lists."""
    if isinstance(function, _Rows):
        return sum(not row.may_be_heading for row in function)
    if isinstance(function, np.ndarray):
        return function.size
    if not isinstance(function, Sequence):
        raise StateHSPError("a table must list its values; for a callable, use hsp with Z2^n")
    return len(function)


def tabulate(function: object, group: AbelianGroup) -> Table:
    """Return a function's table over the group, with its values numbered."""
    require_table_fits(group)
    values: Iterable[Any]
    if isinstance(function, _Rows):
        values = _ordered(function, group)
    elif callable(function):
        values = (function(group.decode(element)) for element in group)
    else:
        values = _listed(function, group)
    numbers: dict[Hashable, int] = {}
    table = np.fromiter((numbers.setdefault(_key(v), len(numbers)) for v in values), np.int64)
    if len(table) != group.order:
        raise StateHSPError(
            f"the table has {len(table)} values, but {group.name} has {group.order} elements; "
            "give one value for each"
        )
    return table.reshape(group.moduli)


def _rows(pairs: Iterable[tuple[Any, Any]]) -> _Rows:
    return _Rows(_Row(*pair) for pair in pairs)


def _read_csv(text: str) -> Iterator[_Row]:
    """The last cell of a row is the value, and the cells before it are the element."""
    bare = (files.split_comment(line, words=True)[0] for line in text.split("\n"))
    lines = [(n, line) for n, line in enumerate(bare, 1) if line.strip(" \t,;")]
    delimiter = files.find_delimiter(lines[-1][1].strip() if lines else "")
    for number, line in lines:
        cells = [cell for cell in files.split_cells(line, delimiter) if cell]
        if len(cells) > 1:
            yield _Row(" ".join(cells[:-1]), cells[-1], number)
        elif number == lines[-1][0] or elements.is_numbers("".join(cells)):
            raise ValueError(f"line {number} lacks an element or a value")


def _listed(function: object, group: AbelianGroup) -> Iterable[Any]:
    if isinstance(function, np.ndarray):
        if function.shape != group.moduli and function.squeeze().ndim > 1:
            raise StateHSPError(
                f"the table has the shape {function.shape}; over {group.name} give a flat array, "
                f"or the shape {group.moduli}"
            )
        return list(function.ravel().tolist())
    if not isinstance(function, Sequence):
        raise StateHSPError("give the hiding function as a callable, a mapping, a list or a file")
    # Pairs or records that were taken for values would all differ, and so hide the trivial group.
    if any(isinstance(value, list | tuple | np.ndarray) for value in function):
        raise StateHSPError(
            "a list of lists or records could hold values, or elements with their values. "
            "Give a mapping from elements to values, or a flat list of numbers or text."
        )
    return function


def _ordered(rows: _Rows, group: AbelianGroup) -> list[Any]:
    values: dict[Element, Any] = {}
    skipped = ""
    for row in rows:
        where = f"line {row.line} of the table" if row.line else "the table"
        try:
            element = elements.parse(group, row.element)
        except StateHSPError as error:
            if row.may_be_heading and not values and row is not rows[-1]:
                skipped = f" Line {row.line}, {row.element!r:.40}, was taken for a heading."
                continue
            layout = " The last column is the value, and all before it are the element."
            raise StateHSPError(
                f"{where} has the element {row.element!r:.60}: {error}.{layout if row.line else ''}"
            ) from None
        if _key(values.setdefault(element, row.value)) != _key(row.value):
            raise StateHSPError(f"{where} gives the element {row.element} two values; keep one")
    for element in group:
        if element not in values:
            raise StateHSPError(
                f"the table has no value for {group.decode(element)}; "
                f"give one for each of the {group.order} elements of {group.name}.{skipped}"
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
