"""The columns of a results file, and the way from a value to a cell and back."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from statehsp.messages import in_shell

SCHEMA = 1

Row = dict[str, Any]

LEADING = ("schema", "task", "trial", "seed", "application")
SETTINGS = ("epsilon", "delta", "sampler", "stopping", "backend")
# The status comes last, so that a line torn anywhere is no valid row.
TRAILING = (
    *("gap", "input_copies", "group_bits", "quotient_bits"),
    *("copies", "queries", "circuits", "shots"),
    *("subgroup", "answer", "correct", "error", "status"),
)
REQUIRED = (*LEADING, *SETTINGS, *TRAILING)

_WHOLE = ("schema", "trial", "seed", "input_copies", "copies", "queries", "circuits", "shots")
_REAL = ("epsilon", "delta", "gap", "group_bits", "quotient_bits")
_NEEDED = ("schema", "trial", "seed", "epsilon", "delta")
_NEEDED_IF_SOLVED = (*_NEEDED, "group_bits", "quotient_bits", "copies", "queries")
# Three decimals are left out: "2.000" may be two thousand.
_WHOLE_NUMBER = re.compile(r"[0-9]{1,30}([.,]00?)?|[0-9]([.,][0-9]+)?[eE]\+?[0-9]{1,2}")
_REAL_NUMBER = re.compile(r"[0-9]{0,9}([.,][0-9]+)?([eE](-[0-9]{1,2}|\+?0+))?")
_PARAMETER = re.compile(r"-?(0|[1-9][0-9]{0,99})(\.[0-9]+)?([eE][-+][0-9]{1,2})?")
_CORRECT = {"": None, "1": 1, "1.0": 1, "true": 1, "0": 0, "0.0": 0, "false": 0}
_GUARD = re.compile(r"\A'(?=[-=+@])")
_LONGEST_VALUE = 200
_LONGEST_ERROR = 1000


def trial_seed(task: str, trial: int) -> int:
    """Return a trial's seed, which has at most the eleven digits that a spreadsheet keeps.

    >>> trial_seed("t0123456789abcde", 0)
    69144129876
    """
    return int.from_bytes(hashlib.sha256(f"{task} {trial}".encode()).digest()) % 10**11


def parameter_column(name: str) -> str:
    """Return the column of an option, which must not be taken for an outcome."""
    return f"{name}_option" if name in (*LEADING, *TRAILING, "input") else name


def header(columns: Iterable[str]) -> list[str]:
    """Return these columns and the required ones, in the file's order."""
    own = [name for name in dict.fromkeys(columns) if name not in REQUIRED]
    return [*LEADING, *own, *SETTINGS, *TRAILING]


def fingerprint(written: str) -> str:
    """Return a short stand-in for a long text."""
    return "sha256:" + hashlib.sha256(written.encode(errors="replace")).hexdigest()[:16]


def text(value: Any) -> str:
    """Return a value as one short line: JSON unless it is text, and a hash if it is long.

    >>> text((0, 1)), text(1e-05), text("a b"), text(list(range(100)))
    ('[0,1]', '1e-05', 'a b', 'sha256:...')
    """
    if not isinstance(value, str):
        value = json.dumps(value, separators=(",", ":"), default=str)
    return fingerprint(value) if len(value) > _LONGEST_VALUE else str(value)


def line(cells: Iterable[Any]) -> str:
    """Return one line of CSV, in which no text can pass for a formula or end the line.

    >>> line(["=1+1", -1.5, None, "a,b"])
    '\\'=1+1,-1.5,,"a,b"\\n'
    """
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(map(_cell, cells))
    return buffer.getvalue()


def error_text(error: BaseException) -> str:
    """Return what the ``error`` column says of a failure."""
    return f"{type(error).__name__}: {in_shell(error)}"[:_LONGEST_ERROR]


def parse(columns: Sequence[str], cells: Sequence[str]) -> Row:
    """Return a row with its numbers as numbers, or raise a `ValueError` that says what is amiss."""
    if len(cells) < len(columns) or any(cells[len(columns) :]):
        raise ValueError(f"it has {len(cells)} cells under {len(columns)} columns")
    row: Row = dict(zip(columns, (_GUARD.sub("", cell) for cell in cells), strict=False))
    row["status"], row["task"] = row["status"].lower(), row["task"].lower()
    if row["status"] not in ("solved", "inconclusive", "error"):
        raise ValueError(f"its status is {row['status']!r:.40}")
    if row["correct"].lower() not in _CORRECT:
        raise ValueError(f"correct is {row['correct']!r:.40}, not 1 or 0")
    row["correct"] = _CORRECT[row["correct"].lower()]
    for name in (*_WHOLE, *_REAL):
        row[name] = _number(name, row)
    for name in _NEEDED_IF_SOLVED if row["status"] == "solved" else _NEEDED:
        if row[name] is None:
            raise ValueError(f"{name} is empty")
    for name in ("epsilon", "delta", "gap"):
        if row[name] is not None and not 0 < row[name] <= 1:
            raise ValueError(f"{name} is {row[name]:g}, which is out of range or was rounded")
    if row["seed"] != trial_seed(row["task"], row["trial"]):
        raise ValueError("its seed is not the one that its task and trial give")
    return row


def value(cell: Any) -> Any:
    """Return a parameter as a number if it is one, however a spreadsheet spelt it.

    >>> value("2.0"), value("1.5E-03"), value("0110"), value("")
    (2, 0.0015, '0110', None)
    """
    if not isinstance(cell, str) or not _PARAMETER.fullmatch(cell):
        return None if cell == "" else cell
    whole = cell.removesuffix(".0")
    return int(whole) if whole.lstrip("-").isdigit() else float(cell)


def _number(name: str, row: Mapping[str, str]) -> float | None:
    cell = row[name]
    if not cell:
        return None
    if (_WHOLE_NUMBER if name in _WHOLE else _REAL_NUMBER).fullmatch(cell) and cell[0] not in "eE":
        number = int(cell) if cell.isdigit() else float(cell.replace(",", "."))
        return round(number) if name in _WHOLE else float(number)
    raise ValueError(f"{name} is {cell!r:.40}, which is not a plain number")


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    written = value if isinstance(value, str) else text(value)
    if not written.isprintable():
        written = "".join(letter if letter.isprintable() else " " for letter in written)
    written = written.strip()
    return f"'{written}" if written.startswith(("=", "+", "-", "@")) else written
