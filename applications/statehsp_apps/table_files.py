"""Function tables in CSV: which columns hold the element, and which values are the same."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from decimal import Decimal, DecimalException
from typing import NamedTuple

from statehsp_apps import elements
from statehsp_toolkit import delimited

_REAL = r"(?:(?:0|[1-9][0-9]*+)(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]{1,6})?"
_NUMBER = re.compile(rf"([-+]?{_REAL})|\(?(?:([-+]?{_REAL})(?=[-+]))?([-+]?{_REAL})[ij]\)?")
_COMMA_FLOAT = re.compile(r"[-+]?[0-9],[0-9]+[eE][-+]?[0-9]+")


class Line(NamedTuple):
    """The cells of one line that are not empty."""

    number: int
    cells: list[str]


class Layout(NamedTuple):
    """The element fills the columns from ``start`` to ``stop``, and the value those after."""

    start: int
    stop: int


class Sheet(NamedTuple):
    """A file's lines.

    Attributes:
        lines: Those of two cells or more, headings among them.
        indexed: Whether the heading calls the first column a running number, as pandas does.
        decimal_comma: Whether a comma inside a cell may be a decimal mark.
    """

    lines: list[Line]
    indexed: bool
    decimal_comma: bool

    @property
    def data(self) -> list[Line]:
        """The lines from the first that starts with a number."""
        starts = (i for i, line in enumerate(self.lines) if elements.is_numbers(line.cells[0]))
        return self.lines[next(starts, 0) :]

    def layouts(self) -> Iterator[Layout]:
        """Yield the ways to part the columns, other than the last column as the only value."""
        widths = {len(line.cells) for line in self.data}
        if len(widths) == 1 and (width := widths.pop()) > 2:
            numbered = delimited.counts_rows([line.cells[0].lstrip("+") for line in self.data])
            yield from (Layout(0, stop) for stop in range(1, width - 1))
            if numbered or self.indexed:
                yield from (Layout(1, stop) for stop in range(2, width))

    def value(self, cells: list[str]) -> Hashable:
        """Return what a line's value columns are compared by."""
        if self.decimal_comma:
            cells = [re.sub(r"^([-+]?\d+),(\d+)$", r"\1.\2", cell) for cell in cells]
        return value_of(cells[0]) if len(cells) == 1 else tuple(map(value_of, cells))


def read(text: str) -> Sheet:
    """Split a file into cells, without its comments and its rows of units or totals."""
    lines = delimited.filled_lines(text.split("\n"), words=True)
    delimiter = delimited.find_delimiter(lines[-1].text.strip() if lines else "")
    decimal_comma = delimiter in ";\t"

    def filled_cells(line: str) -> list[str]:
        cells = [cell for cell in delimited.split_cells(line, delimiter) if cell]
        if decimal_comma and "," in line:  # with an exponent, 5,0E+00 is no pair of numbers
            return [c.replace(",", ".") if _COMMA_FLOAT.fullmatch(c) else c for c in cells]
        return cells

    def starts_with_number(line: str) -> bool:
        return any(map(elements.is_numbers, filled_cells(line)[:1]))

    headings, rows = delimited.split_headings(lines, starts_with_number)
    names = (delimited.split_cells(line.text, delimiter) for line in headings)
    indexed = any(len(each) > 2 and delimited.names_index(each[0]) for each in names)
    found = []
    # A group's elements may be words, so only the group can tell whether a heading is a row.
    for line in (*headings, *rows):
        if len(cells := filled_cells(line.text)) > 1:
            found.append(Line(line.number, cells))
        elif line is lines[-1] or elements.is_numbers("".join(cells)):
            raise ValueError(f"line {line.number} lacks an element or a value")
    return Sheet(found, indexed, decimal_comma)


def value_of(cell: str) -> Hashable:
    """Return a cell as an exact number, or as text if it is none. Leading zeros make it text.

    >>> value_of("-0.0") == value_of("0"), value_of("01") == value_of("1")
    (True, False)
    """
    if not (found := _NUMBER.fullmatch(cell)):
        return cell
    try:
        real, imaginary = Decimal(found[1] or found[2] or 0), Decimal(found[3] or 0)
    except DecimalException:
        return cell
    return (real, imaginary) if imaginary else real
