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
_INDEX_NAMES = re.compile(r"|#|id|idx|index|row|unnamed: 0", re.IGNORECASE)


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
            firsts = [value_of(line.cells[0]) for line in self.data]
            numbered = any(firsts == list(range(k, k + len(firsts))) for k in (0, 1))
            for start in range(1 + (numbered or self.indexed)):
                yield from (Layout(start, stop) for stop in range(start + 1, width - (not start)))

    def value(self, cells: list[str]) -> Hashable:
        """Return what a line's value columns are compared by."""
        if self.decimal_comma:
            cells = [re.sub(r"^([-+]?\d+),(\d+)$", r"\1.\2", cell) for cell in cells]
        return value_of(cells[0]) if len(cells) == 1 else tuple(map(value_of, cells))


def read(text: str) -> Sheet:
    """Split a file into cells, without its comments and its rows of units or totals."""
    bare = (delimited.split_comment(line, words=True)[0] for line in text.split("\n"))
    lines = [(n, line) for n, line in enumerate(bare, 1) if line.strip(" \t,;")]
    if len(lines) > 2 and delimited.is_total_row(lines[-1][1]):
        lines.pop()
    delimiter = delimited.find_delimiter(lines[-1][1].strip() if lines else "")
    found, indexed, in_heading = [], False, True
    for number, line in lines:
        padded = delimited.split_cells(line, delimiter)
        cells = [cell for cell in padded if cell]
        in_heading = in_heading and not (cells and elements.is_numbers(cells[0]))
        if in_heading and delimited.is_units_row(line):
            continue
        if in_heading and len(padded) > 2:
            indexed |= bool(_INDEX_NAMES.fullmatch(padded[0]))
        if len(cells) > 1:
            found.append(Line(number, cells))
        elif number == lines[-1][0] or elements.is_numbers("".join(cells)):
            raise ValueError(f"line {number} lacks an element or a value")
    return Sheet(found, indexed, delimiter in ";\t")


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
