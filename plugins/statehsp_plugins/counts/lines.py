"""Parses counts written as a table, or as one shot a line."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence

from statehsp.messages import Message, Setting
from statehsp_plugins.counts import headers
from statehsp_plugins.counts.cells import (
    NUMBER,
    Entry,
    MalformedError,
    Sheet,
    order_of,
    outcome,
    shown,
)
from statehsp_toolkit import delimited
from statehsp_toolkit.delimited import Line

_DELIMITERS = "\t;,:"
_FLOAT = re.compile(r"([0-9]+)(?:\.([0-9]+))?(?:[eE]\+?([0-9]{1,3}))?")
_DATA = re.compile(r"""[\s"'=|(\[]*[0-9]""")
_DAMAGED = re.compile(r"[0-9a-fA-F]+|\S[01]+")
_BITS = re.compile(r"[01]+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SURE_REPEATS = 14  # pairs of equal shots to expect; then there is none once in a million files
INDEX_OR_OUTCOME = "its first column could be the outcome or an index, with the row number"
SAY_WHICH_LAYOUT = Message(
    "Give {} if each line is an outcome and its count, or {} if each line is one shot.",
    Setting("layout", "table"),
    Setting("layout", "shots"),
)
_ROW = "Write an outcome and its count, as in 0110,17, or one outcome a line."


def parse(text: str, layout: str | None = None) -> Sheet:
    r"""Return the counts in some lines. ``layout`` is "table", "shots" or None to tell by eye.

    >>> parse("count;state\n17;011").entries
    [Entry(key='011', weight=17.0, decimal=False)]
    >>> parse("01 10\n01 10").entries
    [Entry(key='0110', weight=2, decimal=False)]
    """
    written = re.sub(r"\bTrue\b", "1", re.sub(r"\bFalse\b", "0", text)).split("\n")
    repeats = Counter(written)  # each distinct line is read once, since shots repeat a great deal
    parts = delimited.split_headings(delimited.filled_lines(repeats), _is_data)
    if not (data := parts.rows):
        return Sheet([])
    delimiter = delimited.find_delimiter(data[0].text.strip(), _DELIMITERS).strip(" ") or None
    rows = [delimited.split_cells(line.text, delimiter or " ", trim=True) for line in data]
    header = _header(parts, delimiter or " ", len(rows[0]))
    if not header and _numbers_columns(rows):
        header, rows, data = rows[0], rows[1:], data[1:]
    width = max(map(len, rows))
    if delimiter and headers.named_columns(header):
        width = max(width, len(header))

    def error(line: Line, cause: str) -> MalformedError:
        number = written.index(line.written) + 1
        return MalformedError(f"{shown(line.text)} {cause}", cure=_ROW, where=f"line {number}")

    for line, row in zip(data, rows, strict=True):
        if len(row) < width:
            raise error(line, f"fills only {len(row)} of {width} columns")
    repeated = sum(repeats[line.written] for line in data) > len({line.text for line in data})
    if indexed := _has_index(rows, header, layout):
        rows, header = [row[1:] for row in rows], header[len(header) == width :]
        repeated = True  # the index alone told the rows apart
    bare_rows = [[_without_decimals(cell) for cell in row] for row in rows]
    if len(header) == len(rows[0]) > 2 and headers.numbers_bits(header):
        for line, row in zip(data, bare_rows, strict=True):
            if not all(map(_BITS.fullmatch, row[:-1])):
                raise error(line, "has a cell that is neither 0 nor 1")
    keys, value = _columns(bare_rows, header, delimiter, layout, repeated=repeated)
    if value is not None and (cell := _grouped([row[value] for row in rows])):
        raise MalformedError(
            f"{shown(cell)} could be a fraction or have a thousands separator",
            cure="Remove any separators, or write all the values with decimals.",
        )
    entries = []
    for line, row, bare_row in zip(data, rows, bare_rows, strict=True):
        key = outcome(" ".join(bare_row[keys]))
        if key is None or re.fullmatch(r"[0-9]+E[0-9]+", key):
            mangled = NUMBER.fullmatch(row[keys][0].replace(",", "."))
            why = " (a spreadsheet makes numbers of bit strings, unless their column is text)"
            raise error(line, f"has no outcome{why}" if mangled else "has no outcome")
        weight = 1 if value is None else _number(row[value])
        if weight is None:
            raise error(line, "has no count")
        entries.append(Entry(key, weight * repeats[line.written]))
    if value is None and layout != "shots" and not repeated and _lacks_counts(entries, header):
        raise MalformedError(
            "it has no counts and no outcome twice, like a table that lost a column",
            cure=Message(
                "Save outcomes with their counts, or give {} if each line is one shot.",
                Setting("layout", "shots"),
            ),
        )
    order, bits = order_of([row[keys][0] for row in rows]), len(rows[0][keys])
    if bits > 1 and all(len(entry.key) == bits for entry in entries):
        order = headers.column_order(header[: len(rows[0])][keys], bits, certain=indexed)
    unnamed = value is not None and not any(map(headers.names_weights, header))
    return Sheet(entries, order, unnamed and not layout and _counts_rows([e.key for e in entries]))


def _header(parts: delimited.Parts, delimiter: str, width: int) -> list[str]:
    """Return the columns' names, which keep their hashes, as in "shot #" or "# of shots"."""

    def names(line: Line) -> list[str]:
        return delimited.split_cells(line.written.lower(), delimiter, trim=True)

    def names_columns(line: Line) -> bool:
        if not line.text or len(found := names(line)) != width:
            return False
        return bool(headers.named_columns(found)) or headers.numbers_bits(found[1:] or found)

    line = parts.header(names_columns)
    return names(line) if line else []


def _counts_rows(cells: Sequence[str]) -> bool:
    """Two rows are too few to tell an index from a bit."""
    return len(cells) > 2 and delimited.counts_rows(cells)


def _numbers_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0,1,2 that a data frame puts above nameless columns of bits."""
    bits = {cell for row in rows[1:] for cell in row}
    return _counts_rows(rows[0]) and bool(bits) and bits <= {"0", "1"}


def _has_index(rows: list[list[str]], header: list[str], layout: str | None) -> bool:
    """Whether the first column numbers the rows, and is no outcome."""
    if len(rows[0]) < 2 or not _counts_rows([row[0] for row in rows]):
        return False
    if layout == "shots":
        return True
    if len(header) == len(rows[0]) and headers.named_columns(header):
        return False
    if len(rows[0]) > 2:
        return True
    if layout or len(header) != 2 or not headers.names_index(header[0]):
        return False
    # A series of counts has the outcomes as its index, and then lists them all.
    if len(rows).bit_count() == 1 and not header[0].startswith(("shot", "row")):
        raise MalformedError(INDEX_OR_OUTCOME, cure=SAY_WHICH_LAYOUT)
    return True


def _without_decimals(cell: str) -> str:
    """Keep the zeros that lead a bit string, and restore no digit that an exponent has hidden."""
    found = _FLOAT.fullmatch(cell) if "." in cell or "+" in cell else None
    if not found:
        return cell
    whole, decimals, power = found[1], found[2] or "", int(found[3] or 0)
    if not power and not decimals.strip("0"):
        return whole
    return delimited.without_decimals(cell) if power <= len(decimals) else cell


def _is_data(line: str) -> bool:
    """Whether a line is past the title and the header. A damaged first row must count as one."""
    first, *others = (cell.strip() for cell in re.split(f"[{_DELIMITERS}]", line))
    numbers = all(NUMBER.fullmatch(cell) for cell in others)
    # A data frame's header numbers its columns, so no two of them are alike.
    are_bits = set(others) <= {"0", "1"} and len(set(others)) < len(others)
    return bool(_DATA.match(line) or are_bits or (numbers and _DAMAGED.fullmatch(first)))


def _lacks_counts(entries: list[Entry], header: list[str]) -> bool:
    """Whether the header names counts, or so many shots could not all have differed."""
    keys = tuple(entry.key for entry in entries)
    if len(set(keys)) < len(keys):
        return False
    if any(headers.names_weights(name) for name in header if "shots" not in name):
        return True
    return _is_register(keys) and math.comb(len(keys), 2) > _SURE_REPEATS << len(keys[0])


def _grouped(cells: list[str]) -> str | None:
    """Return a value such as 1,000, if it stands among whole numbers under a thousand."""
    others = [cell for cell in cells if not _GROUPED.fullmatch(cell)]
    if all(cell.isdigit() and len(cell) <= 3 for cell in others) and set(others) - {"0"}:
        return next(filter(_GROUPED.fullmatch, cells), None)
    return None


def _columns(
    rows: list[list[str]],
    header: list[str],
    delimiter: str | None,
    layout: str | None,
    *,
    repeated: bool,
) -> tuple[slice, int | None]:
    """Return the columns that make the key, and the one with the weight if there is one."""
    width = len(rows[0])
    if width == 1 or layout == "shots":
        return slice(None), None
    if len(header) == width and (named := headers.named_columns(header)):
        return named
    columns = list(zip(*rows, strict=True))
    counted = len(header) == width and headers.COUNT.search(header[-1])
    if layout is None and not counted and all(map(_is_register, columns)):
        numbered = len(header) == width and headers.numbers_bits(header)
        if numbered or (set(columns[-1]) != {"1"} and (not delimiter or width > 2 or repeated)):
            return slice(None), None
        if delimiter is None or len(columns[0][0]) == len(columns[-1][0]) == 1:
            raise MalformedError(
                "its last field could be a count or one more bit",
                cure=Message(
                    "Say which with {} or {}.",
                    Setting("layout", "table"),
                    Setting("layout", "shots"),
                ),
            )
    alike = len({len(column[0]) for column in columns[:-1]}) == 1
    if delimiter and width > 2 and not (alike and all(map(_is_register, columns[:-1]))):
        raise MalformedError(
            f"it has {width} columns", cure="Put a header on them that names 'outcome' and 'count'."
        )
    # `uniq -c` puts the count first, and a data frame the number of the row.
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in columns[-1])
    if padded and all(map(_is_register, columns[1:])):
        return slice(1, None), None if layout is None and _counts_rows(columns[0]) else 0
    return slice(-1), width - 1


def _is_register(column: tuple[str, ...]) -> bool:
    return len(set(map(len, column))) == 1 and bool(_BITS.fullmatch("".join(column)))


def _number(cell: str) -> float | None:
    text = re.sub(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3}\b)", "", cell).replace("\u2212", "-")
    scale = 0.01 if text.endswith("%") else 1
    text = text.removesuffix("%").strip().replace(",", ".")
    if not NUMBER.fullmatch(text) or re.match("0[0-9]", text):
        return None
    return float(text) * scale
