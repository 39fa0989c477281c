"""One cell of a table of amplitudes: a complex number as people write it, or a basis label."""

from __future__ import annotations

import cmath
import contextlib
import re
from collections.abc import Sequence

import numpy as np

from statehsp import StateHSPError
from statehsp.circuits import Complexes
from statehsp_plugins.readers import expressions
from statehsp_plugins.readers.sparse import Terms
from statehsp_toolkit import delimited

_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u201c\u201d", '--  ""')
_UNIT = r"(?: ?\* ?)?(?:im|[ijIJ])"
_SIZE = r"[\d.][\d.,]*+(?:[eE][-+]?\d++)?"
_SPACED = re.compile(rf"(?<=[\d.]) *+([-+]) ++(?=(?:{_SIZE})?(?:{_UNIT}| I)(?!\w))")
_PADDED = re.compile(rf"(?<=[\d.]) ++(?=[-+]{_SIZE}j)")
_TIGHT = re.compile(rf"[\d.][-+]{_SIZE}j")
_PAIR = re.compile(r"\( *+([-+\d.eE]++) *+, *+([-+]?)([\d.][-+\d.eE]*+) *+\)")
_LIST = re.compile(r"(\s*+)(?:\w++ *+= *+)?(?:(?:np\.)?array\()?[\[{](.*)[\]}]\)?;?\s*+", re.DOTALL)
_LONGEST_SPANNED = 1 << 12  # amplitudes
_IMAGINARY = re.compile(rf"{_UNIT}(?=\)?$)")
_NUMERIC = re.compile(
    r"""[-+\s,;(\[{|"']*+(?:\.?\d|#|(?:nan|inf|[ij])(?![\w ]|[,;\t] ?[a-z]))""", re.I
)


def tidy(text: str) -> str:
    r"""Close up the spaces inside complex numbers, and put a printed list's items on their lines.

    >>> tidy("[0.6 - 0.1i, (0.5,-1)]")
    '0.6-0.1i 0.5-1j'
    """
    text = _SPACED.sub(r"\1", text.translate(_SIGNS))
    text = re.sub(r"(?<=[\d.]) I\b", "j", text)
    text = _PAIR.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", text)
    if not (listed := _LIST.fullmatch(text)):
        return text
    items = listed[2]
    # NumPy pads real parts to one width, so the widest has no space after it.
    if "," in items or _TIGHT.search(items):
        items = _PADDED.sub("", items)
    rows = re.split(r"[\]}]\s*+,?\s*+[\[{]", items.strip().strip("[]{}"))
    if len(rows) == 1 and ";" in items:
        rows = items.split(";")
    return listed[1] + "\n".join(" ".join(row.replace(",", " ").split()) for row in rows)


def is_numeric(line: str) -> bool:
    """Return whether a line holds numbers, rather than a title or the names of columns."""
    line = re.sub(r"(?i)(?:sqrt|exp|cos|sin)(?=[(\[][-\d.(])|√", "", line)
    first = re.split(r"[,;\t]", line.lower(), maxsplit=1)[0]
    return bool(_NUMERIC.match(line)) and not re.search(r"\d\W*[a-z]{4}", first[:100])


def number(cell: str, line: int, *, comma: bool = False, real: bool = False) -> complex:
    """Return the value of a cell.

    >>> number("0,5-0,5i", 1, comma=True)
    (0.5-0.5j)
    """
    text = cell.replace(",", ".") if comma else cell
    try:
        value = _value(text)
        if real and value.imag:
            raise ValueError
    except ValueError:
        kind = "a real number" if real else "a number such as 0.5 or 0.5-0.5i"
        found = f"'{cell[:40]}'" if cell else "an empty cell"
        raise StateHSPError(
            f"{found} is not {kind}", cure="Correct that line.", where=f"line {line}"
        ) from None
    if not cmath.isfinite(value):
        raise StateHSPError(
            f"'{cell[:40]}' is NaN or infinite", cure="Give a finite number.", where=f"line {line}"
        )
    return value


def _value(text: str) -> complex:
    try:
        value = complex(text)
    except ValueError:
        if expressions.MARKS.search(text):
            with contextlib.suppress(StateHSPError):
                if isinstance(formula := expressions.evaluate(text), complex):
                    return formula
        value = complex(_IMAGINARY.sub("j", text.removeprefix("'")))
    # A spreadsheet writes -0.5 as (0.5), and Python would read that as 0.5.
    if "_" in text or (text[0] == "(" and text[-2] not in "ijIJm"):
        raise ValueError
    return value


def are_labels(labels: Sequence[str]) -> bool:
    """Return whether a column could say where each row's amplitude goes."""
    return _positions(labels) is not None


def arranged(values: Complexes, labels: Sequence[str]) -> Complexes | Terms:
    """Put each amplitude where its label says, or list them if the vector would be long."""
    if not (found := _positions(labels)):
        raise StateHSPError(
            f"first column: the labels {', '.join(labels[:4])[:60]}, ... do not number the "
            "amplitudes",
            cure="Give every index once, or bit strings of one length.",
        )
    positions, size = found
    if size > max(len(values), _LONGEST_SPANNED):
        return Terms([f"{position:0{size.bit_length() - 1}b}" for position in positions], values)
    vector = np.zeros(size, np.complex128)
    vector[positions] = values
    return vector


def _positions(labels: Sequence[str]) -> tuple[list[int], int] | None:
    """Return each label's index, and the vector's length. Only bit strings may skip the zeros."""
    digits = [delimited.without_decimals(label).strip("|>⟩' ") for label in labels]
    if not all(each.isascii() and each.isdigit() and len(each) < 1000 for each in digits):
        return None
    base = max(int(max(map(max, digits))) + 1, 2)
    for radix, first in ((10, 0), (base, 0), (10, 1)):
        positions = [int(each, radix) - first for each in digits]
        if sorted(positions) == list(range(len(labels))):
            return positions, len(labels)
    if base == 2 and len(set(digits)) == len(digits) and len(set(map(len, digits))) == 1:
        return [int(each, 2) for each in digits], 1 << len(digits[0])
    return None
