"""Parses counts written as a table, or as one shot a line."""

from __future__ import annotations

import math
import re
from collections import Counter

from statehsp import files
from statehsp_plugins.counts.cells import NUMBER, Entry, MalformedError, outcome, shown

_DELIMITERS = "\t;,:"
_KEY_NAMES = re.compile(r"outcome|bit|state|key|result|measurement|string|label|memory|sample$")
_VALUE_NAMES = (re.compile(r"count|shots|occurr"), re.compile(r"prob|freq|quasi|weight|percent"))
_INDEX_NAMES = re.compile(r"|shot|index|id|n[or]?\.?|#|unnamed: 0")
_DATA = re.compile(r"""[\s"'=|(\[]*[0-9]""")
_DAMAGED = re.compile(r"[0-9a-fA-F]+|\S[01]+")
_BITS = re.compile(r"[01]+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SURE_REPEATS = 14  # pairs of equal shots to expect; then there is none once in a million files
_ROW = "Write an outcome and its count, as in 0110,17, or one outcome a line."


def parse(text: str, layout: str | None = None) -> list[Entry]:
    r"""Return the counts in some lines. ``layout`` is "table", "shots" or None to tell by eye.

    >>> parse("count;state\n17;011")
    [Entry(key='011', weight=17.0, decimal=False)]
    >>> parse("01 10\n01 10")
    [Entry(key='0110', weight=2, decimal=False)]
    """
    written = text.split("\n")
    bare = {line: files.split_comment(line)[0] for line in set(written)}
    lines = [bare[line] for line in written]
    repeats = Counter(lines)
    filled = [line for line in repeats if line.strip(' \t;,"\xa0') and line.lstrip()[:2] != "//"]
    start = next((i for i, line in enumerate(filled) if _is_data(line)), len(filled))
    data = filled[start:]
    if not data:
        return []
    delimiter = files.find_delimiter(data[0].strip(), _DELIMITERS).strip(" ") or None
    rows = [files.split_cells(line, delimiter or " ", trim=True) for line in data]
    # A header keeps its hashes, as in "shot #" or "# of shots".
    title = written[lines.index(filled[start - 1])].lower() if start else ""
    header = files.split_cells(title, delimiter or " ", trim=True)
    width = max(map(len, rows))
    if delimiter and _named_columns(header):
        width = max(width, len(header))

    def error(line: str, cause: str) -> MalformedError:
        return MalformedError(f"line {lines.index(line) + 1}, {shown(line)}, {cause}. {_ROW}")

    for line, row in zip(data, rows, strict=True):
        if len(row) < width:
            raise error(line, f"fills only {len(row)} of {width} columns")
    repeated = any(repeats[line] > 1 for line in data)
    keys, value = _columns(rows, header, delimiter, layout, repeated=repeated)
    if value is not None and (cell := _grouped([row[value] for row in rows])):
        raise MalformedError(
            f"{shown(cell)} could be a fraction or have a thousands separator. Remove any "
            "separators, or write all the values with decimals."
        )
    entries = []
    for line, row in zip(data, rows, strict=True):
        key = outcome(" ".join(row[keys]))
        if key is None or re.fullmatch(r"[0-9]+E[0-9]+", key):
            mangled = NUMBER.fullmatch(row[keys][0].replace(",", "."))
            why = " (a spreadsheet makes numbers of bit strings, unless their column is text)"
            raise error(line, "has no outcome" + why * bool(mangled))
        weight = 1 if value is None else _number(row[value])
        if weight is None:
            raise error(line, "has no count")
        entries.append(Entry(key, weight * repeats[line]))
    if value is None and layout != "shots" and not repeated and _lacks_counts(entries, header):
        raise MalformedError(
            "it has no counts and no outcome twice, like a table that lost a column. Save "
            "outcomes with their counts, or give --layout shots if each line is one shot."
        )
    return entries


def _is_data(line: str) -> bool:
    """Whether a line is past the title and the header. A damaged first row must count as one."""
    first, *others = (cell.strip() for cell in re.split(f"[{_DELIMITERS}]", line))
    numbers = all(NUMBER.fullmatch(cell) for cell in others)
    return bool(_DATA.match(line) or (numbers and _DAMAGED.fullmatch(first)))


def _lacks_counts(entries: list[Entry], header: list[str]) -> bool:
    """Whether the header names counts, or so many shots could not all have differed."""
    keys = tuple(entry.key for entry in entries)
    if len(set(keys)) < len(keys):
        return False
    if any(names.search(name) for names in _VALUE_NAMES for name in header if "shots" not in name):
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
    if len(header) == width and (named := _named_columns(header)):
        return named
    columns = list(zip(*rows, strict=True))
    counted = len(header) == width and _VALUE_NAMES[0].search(header[-1])
    if layout is None and not counted and all(map(_is_register, columns)):
        if set(columns[-1]) != {"1"} and (delimiter is None or width > 2 or repeated):
            return slice(None), None
        if delimiter is None or len(columns[0][0]) == len(columns[-1][0]) == 1:
            raise MalformedError(
                "its last field could be a count or one more bit. "
                "Say which with --layout table or --layout shots."
            )
    alike = len({len(column[0]) for column in columns[:-1]}) == 1
    if delimiter and width > 2 and not (alike and all(map(_is_register, columns[:-1]))):
        raise MalformedError(
            f"it has {width} columns. Put a header on them that names 'outcome' and 'count'."
        )
    # `uniq -c` puts the count first, and a data frame the number of the row.
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in columns[-1])
    if padded and all(map(_is_register, columns[1:])):
        numbers = tuple(map(str, range(len(rows) + 1)))
        numbered = len(rows) > 2 and layout is None and columns[0] in (numbers[:-1], numbers[1:])
        return slice(1, None), None if numbered else 0
    return slice(-1), width - 1


def _named_columns(header: list[str]) -> tuple[slice, int | None] | None:
    named = (i for names in _VALUE_NAMES for i, name in enumerate(header) if names.search(name))
    value = next(named, None)
    others = [i for i in range(len(header)) if i != value]
    keys = [i for i in others if _KEY_NAMES.search(header[i])]
    if value is not None and len(others) == 1:
        keys = others
    unnamed = [i for i in others if i not in keys and not _INDEX_NAMES.fullmatch(header[i])]
    if len(keys) != 1 or (value is None and unnamed):
        return None
    return slice(keys[0], keys[0] + 1), value


def _is_register(column: tuple[str, ...]) -> bool:
    return len(set(map(len, column))) == 1 and bool(_BITS.fullmatch("".join(column)))


def _number(cell: str) -> float | None:
    text = re.sub(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3}\b)", "", cell).replace("\u2212", "-")
    scale = 0.01 if text.endswith("%") else 1
    text = text.removesuffix("%").strip().replace(",", ".")
    if not NUMBER.fullmatch(text) or re.match("0[0-9]", text):
        return None
    return float(text) * scale
