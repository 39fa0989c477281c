"""Amplitudes written as formulas, such as ``[1, 0, 0, I]/sqrt(2)`` or ``(|00> - |11>)/√2``.

The text is parsed by a small grammar and never evaluated as code.
"""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from statehsp import StateHSPError
from statehsp.limits import require_memory
from statehsp.messages import Message

#: What no plain table of numbers holds.
MARKS = re.compile(r"[/√π⊗]|\*\^|`\d|\|[^|\n]*[>⟩〉]|\b(?i:sqrt|pi|exp|cos|sin)\b")

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]*+)(?:
        (?P<number>(?:\d++\.?\d*+|\.\d++)(?:`[\d.]*+)?(?:(?:[eE]|\*\^)[-+]?\d++)?)
      | (?P<ket>\|[^|>⟩〉\n]*+[>⟩〉])
      | (?:(?:np|numpy|math|cmath)\.)?(?P<word>[A-Za-z]++|[π√])
      | (?P<sign>\*\*|//|[\s\S])
    )""",
    re.VERBOSE,
)
_NAMED = re.compile(r"\A(\s*+)(?:[^\W\d]\w*+|\|[^|>⟩\n]{1,9}[>⟩]) *+=")
_SPELLINGS = str.maketrans("\u2212\u2013\u00d7\u00b7\u22c5", "--***")
_CONSTANTS = {"i": 1j, "j": 1j, "im": 1j, "pi": math.pi, "π": math.pi, "e": math.e}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "sqrt": np.sqrt,
    "√": np.sqrt,
    "exp": np.exp,
    "cos": np.cos,
    "sin": np.sin,
    "array": np.asarray,
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_HALF = math.sqrt(0.5)
_SYMBOLS = {"+": {0: _HALF, 1: _HALF}, "-": {0: _HALF, 1: -_HALF}, "↑": {0: 1.0}, "↓": {1: 1.0}}


class Kets(dict[tuple[int, ...], complex]):
    """A sum of basis states: each one's levels, site 0 first, with its amplitude."""

    def times(self, other: Kets | complex) -> Kets:
        """Return the tensor product with another sum, or the multiple of this one."""
        right = other if isinstance(other, Kets) else {(): other}
        width = len(next(iter(self))) + len(next(iter(right)))
        require_memory(len(self) * len(right) * (200 + 8 * width), "expanding the kets")
        return Kets({a + b: x * y for a, x in self.items() for b, y in right.items()})


class _Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool

    @property
    def starts_value(self) -> bool:
        return self.kind != "sign" or self.text in _CLOSERS

    @property
    def ends_value(self) -> bool:
        if self.kind == "sign":
            return self.text in _CLOSERS.values()
        return self.text.lower() not in _FUNCTIONS


def evaluate(text: str) -> Any:
    """Return the number, the array or the `Kets` that a text denotes.

    >>> evaluate("{1/2, -I/2}")
    array([0.5+0.j , 0. -0.5j])
    >>> evaluate("(|0> - 2|1>)|1>")
    {(0, 1): (1+0j), (1, 1): (-2+0j)}
    """
    parser = _Parser(_tokens(text))
    try:
        with np.errstate(all="ignore"):
            return parser.items("")
    except (ArithmeticError, ValueError):
        raise parser.fault("the value is infinite, or the lists differ in length") from None
    except RecursionError:
        raise parser.fault("the brackets are nested too deeply") from None


def _tokens(text: str) -> list[_Token]:
    """Split a text. Where it has no commas and no kets, spaces part the items as in MATLAB."""
    text = _NAMED.sub(r"\1", text.translate(_SPELLINGS)).rstrip().removesuffix(";")
    found, line = [], 1
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        found.append(_Token(kind, match[kind], line, bool(match["space"])))
        line += match[kind] == "\n"
    found.append(_Token("sign", "", line, False))
    if re.search(r"[,{|]", text):
        return found
    parted, opened = found[:1], [""]
    for before, token, after in zip(found, found[1:], [*found[2:], found[-1]], strict=False):
        if before.text in _CLOSERS:
            opened.append(before.text)
        elif before.text in _CLOSERS.values() and len(opened) > 1:
            opened.pop()
        signed = token.text in ("+", "-") and not after.spaced
        starts = signed or (token.starts_value and token.text != "I")
        if opened[-1] != "(" and token.spaced and before.ends_value and starts:
            parted.append(_Token("sign", ",", token.line, False))
        parted.append(token)
    return parted


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens = tokens[::-1]
        self._last = tokens[0]

    def fault(self, cause: str) -> StateHSPError:
        return StateHSPError(
            Message("line {}: {}", self._last.line, cause), cure="Correct that line."
        )

    def items(self, closer: str) -> Any:
        """Read up to the closing bracket: commas part the columns, and lines or ; the rows."""
        rows: list[list[Any]] = [[]]
        while not self._accept(closer):
            if self._accept(";", "\n"):
                rows.append([])
                continue
            rows[-1].append(self._sum())
            if self._accept(","):
                self._skip_lines()
            elif self._next.text not in (closer, ";", "\n"):
                raise self._unexpected()
        rows = [row for row in rows if row]
        values = [value for row in rows for value in row]
        if not values:
            raise self.fault("there is nothing to read")
        if len(values) == 1:
            return values[0]
        if any(isinstance(value, Kets) for value in values):
            if len(values) > len(rows):
                raise self.fault("kets are parted by commas, where a state is their sum")
            return self._added(values)
        if not closer and 1 < len(rows) < len(values):
            raise self.fault("there are several columns, and no line that names them")
        return np.array(rows if 1 < len(rows) < len(values) else values, np.complex128)

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self) -> _Token:
        self._last = self._tokens.pop() if len(self._tokens) > 1 else self._next
        return self._last

    def _accept(self, *texts: str) -> bool:
        return self._next.text in texts and bool(self._take())

    def _skip_lines(self) -> None:
        while self._accept("\n"):
            pass

    def _unexpected(self) -> StateHSPError:
        found = self._take().text.strip()[:40]
        return self.fault(f"'{found}' is out of place" if found else "the formula breaks off")

    def _sum(self) -> Any:
        terms = [self._product()]
        while self._next.text in ("+", "-"):
            terms.append(self._product())
        return self._added(terms)

    def _added(self, terms: list[Any]) -> Any:
        if len({(type(term), np.shape(term)) for term in terms}) > 1:
            raise self.fault("a sum mixes numbers, lists or kets")
        if not isinstance(terms[0], Kets):
            return sum(terms[1:], terms[0])
        total = Kets()
        for term in terms:
            for levels, amplitude in term.items():
                total[levels] = total.get(levels, 0j) + amplitude
        if len(set(map(len, total))) > 1:
            raise self.fault("the kets differ in their number of sites")
        return total

    def _product(self) -> Any:
        value, divided = self._signed(), False
        while True:
            if self._accept("/", "//"):
                if divided and self._next.kind == "number":
                    raise self.fault("a/b/c may be a date, so write a/(b*c)")
                if not isinstance(divisor := self._signed(), complex):
                    raise self.fault("only a number can divide")
                value, divided = self._times(value, 1 / divisor), True
            elif self._accept("*", "⊗"):
                value, divided = self._times(value, self._signed()), False
            elif self._next.starts_value:
                if self._next.kind == "number":
                    raise self._unexpected()
                factor = self._power()
                if divided and isinstance(factor, complex):
                    raise self.fault("a/b c can mean (a/b)*c or a/(b*c), so add brackets")
                value, divided = self._times(value, factor), False
            else:
                return value

    def _times(self, left: Any, right: Any) -> Any:
        if isinstance(left, complex):
            left, right = right, left
        if isinstance(left, Kets) and isinstance(right, Kets | complex):
            return left.times(right)
        if not isinstance(right, complex):
            raise self.fault("a list can only be multiplied by a number")
        return left * right

    def _signed(self) -> Any:
        negative = False
        while self._accept("+", "-", "\n"):
            negative ^= self._last.text == "-"
        return self._times(self._power(), -1 + 0j) if negative else self._power()

    def _power(self) -> Any:
        base = self._atom()
        if not self._accept("^", "**"):
            return base
        exponent = self._signed()
        if not isinstance(base, complex) or not isinstance(exponent, complex):
            raise self.fault("only a number can be raised to a power")
        return (base + 0j) ** exponent

    def _atom(self) -> Any:
        if not self._next.starts_value:
            raise self._unexpected()
        kind, text, *_ = self._take()
        if kind == "number":
            value = complex(re.sub(r"`[\d.]*", "", text).replace("*^", "e"))
            if not cmath.isfinite(value):
                raise OverflowError
            return value
        if kind == "ket":
            return self._ket(text[1:-1].strip())
        if kind == "sign":
            inside = self.items(_CLOSERS[text])
            return inside if isinstance(inside, Kets) or np.ndim(inside) else complex(inside)
        if text.lower() in _CONSTANTS:
            return complex(_CONSTANTS[text.lower()])
        if text.lower() not in _FUNCTIONS:
            raise self.fault(f"'{text[:40]}' is no number, and none of I, pi, sqrt, exp, cos, sin")
        if isinstance(argument := self._atom(), Kets):
            raise self.fault(f"{text} takes a number")
        # Adding zero clears the -0.0 that would give the root of a negative number a minus sign.
        value = _FUNCTIONS[text.lower()](argument + 0j)
        return value if np.ndim(value) else complex(value)

    def _ket(self, label: str) -> Kets:
        if label.isascii() and label.isdigit():
            return Kets({tuple(map(int, label)): 1 + 0j})
        ket = Kets({(): 1 + 0j})
        for site in re.split(r"\s*,\s*", label) if "," in label else label.replace(" ", ""):
            if site not in _SYMBOLS and not re.fullmatch("[0-9]{1,9}", site):
                raise self.fault(f"|{label[:40]}> holds other labels than digits, +, -, ↑ and ↓")
            levels = _SYMBOLS.get(site) or {int(site): 1.0}
            ket = ket.times(Kets({(level,): complex(x) for level, x in levels.items()}))
        if not label:
            raise self.fault("a ket is empty")
        return ket
