"""Splitting the lines of a table, as programs, spreadsheets and people write them."""

from __future__ import annotations

import csv
import re

#: What a spreadsheet leaves in a cell that it cannot compute, such as #N/A or #DIV/0!.
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]++[!?])")

_QUOTED = r'(?<![^\s,;:|])"(?:[^"\n]|"")*+"'
_HASH = rf"(?!{SPREADSHEET_ERROR.pattern})#"
_TOTAL = re.compile(r"""[\s"',;]*+(?:grand )?(?:totals?|sum|all)\b""", re.IGNORECASE)
_UNIT = r"""\[[^\]\d]*+1?\]|\([^)\d]*+1?\)|-++|(?i:a\.?u\.?|arb[. \w]*+|units?|none|n/a)"""
_UNITS = re.compile(rf"""[\s"',;]*+(?:(?:{_UNIT})[\s"',;]*+)++""")
_QUOTES = re.compile(_QUOTED)
_AMONG_NUMBERS = re.compile(rf"{_QUOTED}|({_HASH}|```)")
_AMONG_WORDS = re.compile(
    rf"{_QUOTED}|(^\s*+(?:{_HASH}|```)|(?<=[^\s,;]) ++{_HASH}|(?<=[\s,;])#++(?=\s|$)|#(?= +\w))"
)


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


def is_total_row(line: str) -> bool:
    """Return whether a line is a spreadsheet's sum of the rows above it."""
    return bool(_TOTAL.match(line))


def is_units_row(line: str) -> bool:
    """Return whether a line gives the columns' units, as in ``[-],(a.u.)``."""
    return bool(_UNITS.fullmatch(line))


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
