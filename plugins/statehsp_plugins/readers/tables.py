"""Amplitudes typed as text, printed by a program or saved from a spreadsheet.

A comma can part columns or decimals, and a first column can hold indices or real parts. So each
way of reading the file is tried, and a guess stands only if it alone gives a unit vector.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from statehsp import LimitError, StateHSPError
from statehsp.base.feedback import log
from statehsp.base.wording import counted
from statehsp.circuits import Complexes
from statehsp.messages import Message, Setting
from statehsp_plugins.readers import cells, matrices
from statehsp_plugins.readers.documents import in_file
from statehsp_plugins.readers.sparse import Terms
from statehsp_toolkit import delimited
from statehsp_toolkit.delimited import Line

_ROLES = {
    "real": r"re|real\w*( part)?|r[eé]el+e?|(re|real)[ _(].*|.*[ _.](re|real)",
    "imag": r"im|imag\w*( part)?|(im|imag)[ _(].*|.*[ _.](im|imag)",
    "index": r"[ijkn]|basis.*|bit.*|label|ket",
    "value": r"amp\w*|values?|psi|coef\w*|state|state[ _]?vector|vector|0",
    "spare": r"(prob|note|comment|remark).*",
    "other": r"(count|mag|abs|mod|phase|arg|angle).*",
}
_NAME_COLUMNS = "Name the columns in a first line, as in real,imag or index,amplitude."


class _Table(NamedTuple):
    """The cells under one choice of separator and decimal mark."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    comma: bool

    def column(self, index: int, *, real: bool = False) -> Complexes:
        values = [
            cells.number(row[index], line, comma=self.comma, real=real)
            for row, line in zip(self.rows, self.lines, strict=True)
        ]
        return np.array(values, np.complex128)

    def values(self, roles: Sequence[str]) -> Complexes | Terms:
        """Return the amplitudes, given what each column holds."""
        if "value" in roles:
            vector = self.column(roles.index("value"))
        else:
            vector = self.column(roles.index("real"), real=True)
            if "imag" in roles:
                vector += 1j * self.column(roles.index("imag"), real=True)
        if "index" not in roles:
            return vector
        return cells.arranged(vector, [row[roles.index("index")] for row in self.rows])


def load(text: str, name: str, *, square: bool = False) -> Complexes | Terms:
    """Return the amplitudes in the text of the file ``name``, or its ``square`` matrix."""
    header, lines = _lines(text)
    if not lines:
        raise StateHSPError(
            f"{name} holds no numbers, or none at the start of a line",
            cure=Message(
                "Put one amplitude on each line, or name the reader of a circuit with {}.",
                Setting("format"),
            ),
        )
    readings: list[tuple[Complexes | Terms, str]] = []
    faults = []
    for separator, comma in _dialects(header, lines):
        try:
            for values, guess in _readings(_table(header, lines, separator, comma), square):
                if not any(
                    np.array_equal(_listed(values), _listed(other)) for other, _ in readings
                ):
                    if comma and separator == " " and not guess:
                        guess = "decimal commas"
                    readings.append((values, guess))
        except LimitError:
            raise
        except StateHSPError as fault:
            faults.append(fault)
    fitting = [(values, guess) for values, guess in readings if not guess or _is_unit(values)]
    if len(fitting) > 1:
        fitting = [(values, guess) for values, guess in fitting if _is_unit(values)]
    if len(fitting) != 1:
        if faults:
            raise in_file(faults[0], name)
        ways = " or ".join(guess or "plain numbers" for _, guess in readings)
        raise StateHSPError(
            f"{name}, which may hold {ways}, is ambiguous: the norm does not settle it",
            cure=_NAME_COLUMNS,
        )
    values, guess = fitting[0]
    if guess:
        log.info("read %s as %s", name, guess)
    return values


def _listed(values: Complexes | Terms) -> Complexes:
    return values.values if isinstance(values, Terms) else values


def _is_unit(values: Complexes | Terms) -> bool:
    with np.errstate(all="ignore"):
        return bool(abs(np.linalg.norm(_listed(values)) - 1) < matrices.ROUNDED)


def _lines(text: str) -> tuple[str, list[Line]]:
    """Return the last line of words above the numbers, and the lines of numbers."""
    filled = delimited.filled_lines(cells.tidy(text).split("\n"))
    parts = delimited.split_headings(filled, cells.is_numeric)
    header, lines = "", parts.rows
    # NumPy writes its header as a comment, and a spreadsheet may call its indices #.
    if line := parts.header(lambda line: bool(line.text) or _names_parts(line.comment)):
        header = line.written if line.text or line.comment[0] in ",;\t" else line.comment.strip()
    # pandas calls a nameless column 0.
    if lines and re.fullmatch(r"[,;\t]0", lines[0].text):
        header = lines.pop(0).text
    return header, lines


def _dialects(header: str, lines: list[Line]) -> list[tuple[str, bool]]:
    """Return the separators that the file may use, each with whether a comma is a decimal mark."""
    text = "\n".join(line.text.strip() for line in lines)
    comma = "," in text and "." not in text
    if (separator := delimited.find_delimiter(text, ";\t")) != " ":
        return [(separator, comma)]
    if "," not in text and not ("," in header and _names_parts(header)):
        return [(" ", False)]
    if not comma or "," in header:
        return [(",", comma)]
    return [(",", comma), (" ", comma)]


def _table(header: str, lines: list[Line], separator: str, comma: bool) -> _Table:
    rows = [delimited.split_cells(line.text, separator) for line in lines]
    names = delimited.split_cells(header, separator) if header else []
    if separator == " " and len(names) != len(rows[0]) and header:
        names = [header.strip()]
    # A spreadsheet pads with empty columns on both sides.
    if margin := min(next((i for i, cell in enumerate(row) if cell), 0) for row in rows):
        rows, names = [row[margin:] for row in rows], names[margin:]
    for row in (names, *rows):
        while row and not row[-1]:
            row.pop()
    while len(names) > 1 and _role(names[-1]) == "spare":
        names.pop()
        rows = [row[: len(names)] for row in rows]
    if len(rows) == 1 and len(names) < 2:
        return _Table([], [[cell] for cell in rows[0]], [lines[0].number] * len(rows[0]), comma)
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(rows[0]):
            raise StateHSPError(
                f"found {len(row)} columns, where line {lines[0].number} has {len(rows[0])}",
                cure="Give each line the same columns, and one amplitude.",
                where=f"line {line.number}",
            )
    return _Table(names, rows, [line.number for line in lines], comma)


def _readings(table: _Table, square: bool) -> Iterator[tuple[Complexes | Terms, str]]:
    """Yield each meaning that the columns can have, with a few words on any that is a guess."""
    width = len(table.rows[0])
    if roles := _named_roles(table):
        yield table.values(roles), ""
    elif width == 1:
        yield table.values(["value"]), ""
    elif width == len(table.rows) and (square or width > 3):
        yield np.stack([table.column(index) for index in range(width)], axis=1), ""
    elif width in (2, 3):
        if width == 3 or cells.are_labels([row[0] for row in table.rows]):
            roles = ["index", "value"] if width == 2 else ["index", "real", "imag"]
            yield table.values(roles), "indices and amplitudes"
        if width == 2:
            yield table.values(["real", "imag"]), "real and imaginary columns"
    else:
        raise StateHSPError(
            f"found {width} columns",
            cure=f"Put one amplitude on each line. {_NAME_COLUMNS}",
            where=f"line {table.lines[0]}",
        )


def _named_roles(table: _Table) -> list[str] | None:
    """Return what the header says of each column, or None if it is only a title."""
    width, names = len(table.rows[0]), table.header
    if len(names) == width - 1 and width > 2:  # R leaves the column of indices unnamed
        names = ["", *names]
    roles = [_role(name) for name in names]
    if len(roles) < 2 and not {"other", "spare", "imag", "index"} & set(roles):
        return None
    if names[0].lower() == "state" and {"value", "real"} & set(roles[1:]):
        roles[0] = "index"
    used = sorted(role for role in roles if role not in ("index", "spare"))
    complete = used.count("real") == used.count("imag") == 1 and "value" not in used
    described = complete or used in (["value"], ["real"])
    if described and len(roles) == width and roles.count("index") < 2:
        return roles
    raise StateHSPError(
        f"above line {table.lines[0]}: the header '{', '.join(names)[:80]}' does not describe "
        f"amplitudes in the {counted(width, 'column')} below it",
        cure=_NAME_COLUMNS,
    )


def _names_parts(line: str) -> bool:
    return {"real", "imag"} <= set(map(_role, re.split(r"[\s,;]+", line)))


def _role(name: str) -> str:
    name = name.strip("\"' ").lower()[:100]
    if delimited.names_index(name):
        return "index"
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, name)), "unknown")
