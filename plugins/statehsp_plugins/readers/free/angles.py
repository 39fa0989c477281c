"""Real numbers that depend on free parameters, as sums of terms that can cancel one by one."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from statehsp.circuits.parameters import example_value

FRACTIONAL_POWER = "the branch of a fractional power depends on their values"
_LONGEST_TEXT = 10_000  # a loop that squares an expression doubles its text in each round


class NeedsValuesError(Exception):
    """Says why a parameter cannot stay free. `Parameters.build` tells the user."""


class Symbol(NamedTuple):
    """A parameter, or an expression that is not affine, with its value at the example point."""

    text: str
    example: float
    is_whole: bool = False


@dataclass(frozen=True)
class Free:
    """A constant plus multiples of symbols. Where the symbols cancel, arithmetic gives a float.

    >>> a, b = parameter("a"), parameter("b")
    >>> print(2 * (a + 1) - b * a)
    2*a - a*b + 2
    >>> a + 1 - a
    1.0
    """

    terms: tuple[tuple[Symbol, float], ...]
    constant: float = 0.0

    @property
    def example(self) -> float:
        """The value at the example point."""
        return self.constant + sum(symbol.example * factor for symbol, factor in self.terms)

    def __add__(self, other: Angle) -> Angle:
        if not isinstance(other, Free):
            return Free(self.terms, self.constant + other)
        factors = dict(self.terms)
        for symbol, factor in other.terms:
            factors[symbol] = factors.get(symbol, 0.0) + factor
        return _sum(factors.items(), self.constant + other.constant)

    def __mul__(self, other: Angle) -> Angle:
        if not isinstance(other, Free):
            scaled = [(symbol, factor * other) for symbol, factor in self.terms]
            return _sum(scaled, self.constant * other)
        # With the leading factors taken out, (-a) b is the negative of a b, and no new symbol.
        scales = self.terms[0][1], other.terms[0][1]
        left, right = self / scales[0], other / scales[1]
        text = "*".join(sorted(map(_bracketed, (left, right))))
        return _opaque(text, operator.mul, left, right) * math.prod(scales)

    def __truediv__(self, other: Angle) -> Angle:
        if isinstance(other, Free):
            return self * power(other, -1)
        scaled = [(symbol, factor / other) for symbol, factor in self.terms]
        return _sum(scaled, self.constant / other)

    def __rtruediv__(self, other: float) -> Angle:
        return power(self, -1) * other

    def __neg__(self) -> Angle:
        return self * -1

    def __sub__(self, other: Angle) -> Angle:
        return self + -other

    def __rsub__(self, other: float) -> Angle:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def __str__(self) -> str:
        prefixes = {1.0: "", -1.0: "-"}
        parts = [prefixes.get(by, f"{_text(by)}*") + symbol.text for symbol, by in self.terms]
        if self.constant:
            parts.append(_text(self.constant))
        return " + ".join(parts).replace(" + -", " - ")


Angle: TypeAlias = Free | float


def parameter(name: str) -> Free:
    """Return the parameter of this name."""
    return Free(((Symbol(name, example_value(name)), 1.0),))


def any_free(values: Iterable[object]) -> bool:
    """Return whether any of some values depends on a parameter."""
    return any(isinstance(value, Free) for value in values)


def call(name: str, function: Callable[..., Any], *arguments: Angle) -> Free:
    """Return a function's value as a symbol of its own."""
    text = f"{name}({', '.join(map(_text, arguments))})"
    return _opaque(text, function, *arguments, is_whole=name in ("floor", "ceiling"))


def power(base: Angle, exponent: Angle) -> Angle:
    """Return a power of which the base or the exponent is free."""
    if exponent == 1:
        return base
    return _opaque(f"{_bracketed(base)}**{_bracketed(exponent)}", math.pow, base, exponent)


def from_sympy(expression: Any) -> Angle:
    """Convert a real expression of SymPy's, or a plain number."""
    if not getattr(expression, "free_symbols", None):
        if (number := complex(expression)).imag:
            raise NeedsValuesError("an angle holds a complex number")
        return number.real
    if expression.is_Symbol:
        return parameter(expression.name)
    parts = [from_sympy(each) for each in expression.args]
    if expression.is_Add or expression.is_Mul:
        return functools.reduce(operator.add if expression.is_Add else operator.mul, parts)
    if expression.is_Pow:
        return power(*parts)
    return call(type(expression).__name__, expression.func, *parts)


def is_whole_turns(symbol: Symbol, factor: float) -> bool:
    """Return whether a term is a multiple of 2π for all values of the parameters."""
    return symbol.is_whole and tidied(factor / math.tau).is_integer()


def tidied(value: float) -> float:
    """Undo the rounding in a product such as (1/π) π, so that equal factors are equal floats."""
    if not math.isfinite(value):
        raise NeedsValuesError("an angle has no finite value")
    nearest = value - math.remainder(value, 2**-12)
    return nearest if math.isclose(value, nearest, rel_tol=1e-15) else value


def _sum(terms: Iterable[tuple[Symbol, float]], constant: float) -> Angle:
    kept = tuple(sorted((symbol, tidied(factor)) for symbol, factor in terms if factor))
    return Free(kept, constant) if kept else float(constant)


def _opaque(
    text: str, function: Callable[..., Any], *arguments: Angle, is_whole: bool = False
) -> Free:
    if len(text) > _LONGEST_TEXT:
        raise NeedsValuesError(f"an angle's formula is longer than {_LONGEST_TEXT:,} characters")
    try:
        example = float(function(*(getattr(each, "example", each) for each in arguments)))
    except (ArithmeticError, TypeError, ValueError):
        example = math.nan
    if not math.isfinite(example):
        raise NeedsValuesError(f"{text:.80} has no real value for some of their values")
    return Free(((Symbol(text, example, is_whole), 1.0),))


def _text(value: Angle) -> str:
    return str(value) if isinstance(value, Free) else repr(float(value)).removesuffix(".0")


def _bracketed(value: Angle) -> str:
    text = _text(value)
    return f"({text})" if any(sign in text for sign in " *-") else text
