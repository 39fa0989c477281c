"""Hiding functions as users give them: callables, mappings, lists, and JSON or CSV files."""

from __future__ import annotations

import contextlib
import itertools
import json
import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from statehsp import AbelianGroup, Settings, StateHSPError, files
from statehsp.base.feedback import log
from statehsp.groups import Element
from statehsp.messages import Message, joined
from statehsp_apps import elements, table_files
from statehsp_apps.oracles import Table, require_table_fits
from statehsp_apps.table_files import Layout, Sheet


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
        return table_files.read(text)
    except (ValueError, RecursionError) as error:
        raise StateHSPError(
            f"cannot read {source} as a table: {error}",
            cure="Give a JSON object from elements to values, or one 'element,value' a line.",
        ) from None


def count(function: object) -> int:
    """Return how many values a loaded table lists."""
    if isinstance(function, Sheet):
        return len(function.data)
    if isinstance(function, _Rows):
        return len(function)
    if isinstance(function, np.ndarray):
        return function.size
    if not isinstance(function, Sequence):
        raise StateHSPError(
            "a table must list its values", cure="For a callable, use hsp with Z2^n."
        )
    return len(function)


def tabulate(function: object, group: AbelianGroup) -> Table:
    """Return a function's table over the group, with its values numbered."""
    require_table_fits(group)
    values: Iterable[Any]
    if isinstance(function, Sheet):
        values = _of_sheet(function, group)
    elif isinstance(function, _Rows):
        values = _ordered(function, group)
    elif callable(function):
        values = (function(group.decode(element)) for element in group)
    else:
        values = _listed(function, group)
    numbers: dict[Hashable, int] = {}
    table = np.fromiter((numbers.setdefault(_key(v), len(numbers)) for v in values), np.int64)
    if len(table) != group.order:
        raise StateHSPError(
            f"the table has {len(table)} values, but {group.name} has {group.order} elements",
            cure="Give one value for each.",
        )
    _warn_of_rounding(numbers)
    return table.reshape(group.moduli)


def _rows(pairs: Iterable[tuple[Any, Any]]) -> _Rows:
    return _Rows(_Row(*pair) for pair in pairs)


def _of_sheet(sheet: Sheet, group: AbelianGroup) -> list[Any]:
    """The last column is the value. If that gives no table, another layout must give only one."""

    def read(layout: Layout) -> list[Any]:
        start, stop = layout
        rows = (
            _Row(" ".join(cells[start:stop]), sheet.value(cells[stop:]), number)
            for number, cells in sheet.lines
        )
        return _ordered(_Rows(rows), group)

    try:
        return read(Layout(0, -1))
    except StateHSPError:
        readings = {}
        for layout in sheet.layouts():
            with contextlib.suppress(StateHSPError):
                readings[layout] = read(layout)
        if not readings:
            raise
    if sheet.indexed and any(layout.start for layout in readings):
        readings = {layout: values for layout, values in readings.items() if layout.start}
    if len({_pattern(values) for values in readings.values()}) > 1:
        raise StateHSPError(
            "the table is ambiguous: its first column may be the element, or only number the rows",
            cure="Head a column of row numbers 'index', or delete it.",
        )
    layout, values = next(iter(readings.items()))
    log.info("read the table's columns from %d on as the value", layout.stop + 1)
    return values


def _pattern(values: Iterable[Any]) -> tuple[int, ...]:
    numbers: dict[Hashable, int] = {}
    return tuple(numbers.setdefault(_key(value), len(numbers)) for value in values)


def _warn_of_rounding(values: Iterable[Hashable]) -> None:
    reals = sorted(float(v) for v in values if isinstance(v, float | Decimal))
    scale = max((abs(real) for real in reals if math.isfinite(real)), default=0.0)
    for low, high in itertools.pairwise(reals):
        if high - low < 1e-14 * scale and not (low.is_integer() and high.is_integer()):
            log.warning("the values %r and %r count as different. Round them if not", low, high)
            return


def _listed(function: object, group: AbelianGroup) -> Iterable[Any]:
    if isinstance(function, np.ndarray):
        if function.shape != group.moduli and function.squeeze().ndim > 1:
            raise StateHSPError(
                f"the table has the shape {function.shape}",
                cure=f"Over {group.name} give a flat array, or the shape {group.moduli}.",
            )
        return list(function.ravel().tolist())
    if not isinstance(function, Sequence):
        raise StateHSPError(
            f"a {type(function).__name__} is no function",
            cure="Give the hiding function as a callable, a mapping, a list or a file.",
        )
    # Pairs or records that were taken for values would all differ, and so hide the trivial group.
    if any(isinstance(value, list | tuple | np.ndarray) for value in function):
        raise StateHSPError(
            "a list of lists or records could hold values, or elements with their values",
            cure="Give a mapping from elements to values, or a flat list of numbers or text.",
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
            layout = "The last column is the value, and all before it are the element."
            raise StateHSPError(
                Message("the element {!r:.60} does not fit: {}", row.element, error.cause),
                cure=joined(" ", [error.cure, layout if row.line else ""]),
                where=where,
            ) from None
        if _key(values.setdefault(element, row.value)) != _key(row.value):
            raise StateHSPError(
                f"the element {row.element} has two values", cure="Keep one.", where=where
            )
    for element in group:
        if element not in values:
            raise StateHSPError(
                f"the table has no value for {group.decode(element)}",
                cure=f"Give one for each of the {group.order} elements of {group.name}.{skipped}",
            )
    return [values[element] for element in group]


def _key(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    if not isinstance(value, Hashable) or value != value:
        raise StateHSPError(
            f"the function's value {value!r:.40} cannot be compared", cure="Use numbers."
        )
    return value
