"""Tables as programs, spreadsheets and people write them: their lines, header, index and cells.

Every reader of a table goes through here, and says only what its own rows and names look like.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

#: What a spreadsheet leaves in a cell that it cannot compute, such as #N/A or #DIV/0!.
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]++[!?])")
#: A number in the forms that a whole number takes when it is saved as a float.
FLOAT = re.compile(r"[0-9]{1,30}(?=[.eE])(?:\.[0-9]{0,30})?(?:[eE][-+]?[0-9]{1,3})?")

_INDEX_NAME = re.compile(
    r"|#|id|idx|index|n[or]?\.|n[or]|unnamed: 0|(?:shot|row)(?: ?#|[ _]?(?:id|no\.?|number))?",
    re.IGNORECASE,
)
_QUOTED = r'(?<![^\s,;:|])"(?:[^"\n]|"")*+"'
_HASH = rf"(?!{_SPREADSHEET_ERROR.pattern})#"
_TOTAL = re.compile(r"""[\s"',;]*+(?:grand )?(?:totals?|sum|all)\b""", re.IGNORECASE)
_UNIT = r"""\[[^\]\d]*+1?\]|\([^)\d]*+1?\)|-++|(?i:a\.?u\.?|arb[. \w]*+|units?|none|n/a)"""
_UNITS = re.compile(rf"""[\s"',;]*+(?:(?:{_UNIT})[\s"',;]*+)++""")
_QUOTES = re.compile(_QUOTED)
_AMONG_NUMBERS = re.compile(rf"{_QUOTED}|({_HASH}|```)")
_AMONG_WORDS = re.compile(
    rf"{_QUOTED}|(^\s*+(?:{_HASH}|```)|(?<=[^\s,;]) ++{_HASH}|(?<=[\s,;])#++(?=\s|$)|#(?= +\w))"
)


class Line(NamedTuple):
    """A line of a table: its number from 1, its cells' text, its comment, and the whole of it."""

    number: int
    text: str
    comment: str
    written: str


class Parts(NamedTuple):
    """The titles, headers and comments at the top of a table, and the rows under them."""

    headings: list[Line]
    rows: list[Line]

    def header(self, names_columns: Callable[[Line], bool]) -> Line | None:
        """Return the nearest heading that names the columns, or else the nearest with any cells.

        One other line may stand under the header, and anything further up is a title.
        """
        passed: list[Line] = []
        for line in reversed(self.headings):
            if len(passed) < 2 and names_columns(line):
                return line
            if line.text:
                passed.append(line)
        return passed[0] if passed else None


def filled_lines(written: Iterable[str], *, words: bool = False) -> list[Line]:
    """Return the lines that hold cells or a comment, without a last row of totals.

    The last of them has cells. ``words`` is as for `split_comment`.
    """
    lines = []
    for number, line in enumerate(written, 1):
        text, comment = split_comment(line, words=words)
        if "//" in text and text.lstrip().startswith("//"):
            text, comment = "", line.lstrip()[2:]
        if text.strip(" \t\xa0,;\"'`"):
            lines.append(Line(number, text, comment, line))
        elif comment:
            lines.append(Line(number, "", comment, line))
    with_cells = [index for index, line in enumerate(lines) if line.text]
    if len(with_cells) > 1 and _TOTAL.match(lines[with_cells[-1]].text):
        with_cells.pop()
    return lines[: with_cells[-1] + 1] if with_cells else []


def split_headings(lines: Sequence[Line], is_row: Callable[[str], bool]) -> Parts:
    """Part the lines at the first row, and drop Excel's ``sep=`` and any units under a heading.

    >>> lines = filled_lines(["Run 7", "x,y", "[m],[s]", "0,5", "", "1,7", "Total,12"])
    >>> headings, rows = split_headings(lines, lambda text: text[0].isdigit())
    >>> [line.text for line in headings], [line.number for line in rows]
    (['Run 7', 'x,y'], [4, 6])
    """
    headings: list[Line] = []
    for index, line in enumerate(lines):
        if line.text and is_row(line.text):
            return Parts(headings, [row for row in lines[index:] if row.text])
        is_units = bool(headings) and _UNITS.fullmatch(line.text)
        if not is_units and not line.text.lower().startswith("sep="):
            headings.append(line)
    return Parts(headings, [])


def names_index(name: str) -> bool:
    """Return whether a column's name says that it numbers the rows. pandas gives it none."""
    return bool(_INDEX_NAME.fullmatch(name))


def counts_rows(cells: Sequence[str]) -> bool:
    """Return whether a column runs 0, 1, 2 and so on, or 1, 2, 3."""
    return any(
        all(without_decimals(cell) == str(number) for number, cell in enumerate(cells, first))
        for first in (0, 1)
    )


def without_decimals(cell: str) -> str:
    """Return the digits of a whole number that was saved as a float, and any other cell as it is.

    >>> [without_decimals(cell) for cell in ("5.0", "5E+00", "1.2e1", "0110", "0.5")]
    ['5', '5', '12', '0110', '0.5']
    """
    if FLOAT.fullmatch(cell) and (number := Decimal(cell)) == int(number):
        return str(int(number))
    return cell


def split_comment(line: str, *, words: bool = False) -> tuple[str, str]:
    """Return a line without its comment, and the comment's text.

    A comment starts at ``#`` or at a Markdown fence, but not inside quotes or at a spreadsheet's
    error. Where cells may hold ``words``, such as C# or #ff0000, it must also be set off by a
    space or start the line.

    >>> split_comment("2,a # again"), split_comment('#N/A,"a # b"')
    (('2,a ', ' again'), ('#N/A,"a # b"', ''))
    >>> split_comment("2,C#", words=True)
    ('2,C#', '')
    """
    if "#" in line or "```" in line:
        for found in (_AMONG_WORDS if words else _AMONG_NUMBERS).finditer(line):
            if found[1]:
                return line[: found.start()], line[found.end() :]
    return line, ""


def find_delimiter(text: str, marks: str = "\t;,", *, least: int = 1) -> str:
    """Return the first mark that stands outside quotes ``least`` times, or else a space.

    The comma comes last by default, since it may be a decimal mark beside either of the others.

    >>> find_delimiter("0,5;1,5"), find_delimiter('0,"a;b"'), find_delimiter("0 a")
    (';', ',', ' ')
    """
    bare = _QUOTES.sub('""', text) if '"' in text else text
    return next((mark for mark in marks if bare.count(mark) >= least), " ")


def split_cells(line: str, delimiter: str, *, trim: bool = False) -> list[str]:
    """Return a line's cells without their quotes and padding.

    A space as the ``delimiter`` stands for any run of white space. ``trim`` drops the empty cells
    with which a spreadsheet fills the end of a line.

    >>> split_cells('0, "a,b",,', ",", trim=True), split_cells(' 0  "a b"', " ")
    (['0', 'a,b'], ['0', 'a b'])
    """
    if '"' not in line:
        found = line.split(None if delimiter == " " else delimiter)
    else:
        plain = re.sub(r"\s", " ", line.strip()) if delimiter == " " else line
        try:
            found = next(csv.reader([plain], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell of absurd length, which its reader will refuse by name
            found = [line]
    cells = [cell.strip() for cell in found]
    while trim and cells and not cells[-1]:
        cells.pop()
    return cells
