"""The phase of a path, as a sum of angles that each count where a Boolean function is 1."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from statehsp_apps.verify.proof.logic import ONE, ZERO, Function, Logic

#: The symbol of a plain number of turns. Any other is a free parameter.
TURNS = ""
#: Angles that differ by less than this many turns differ only by the rounding of a float.
ROUNDING = 2e-15

_FINEST_BITS = 24  # a multiple of 2^-24 turns is held exactly
_LARGEST_MULTIPLE = 1 << 12
_WIDEST_TABLE = 8


class Term(NamedTuple):
    """``size`` times a symbol, where a function is 1."""

    symbol: str
    function: Function
    size: float


class Phase:
    """A sum of terms. Half turns are kept apart, as one XOR, since they cancel node by node.

    Attributes:
        constants: For each symbol, what is added on every path.
        signs: The nodes whose XOR adds half a turn, each with the time when it came.
        now: The time that new terms are stamped with. Both tables are in that order.
    """

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        self.constants: dict[str, float] = {}
        self.signs: dict[int, int] = {}
        self.now = 0
        self._others: dict[tuple[str, Function], tuple[float, int]] = {}
        for term in terms:
            self.add(*term)

    def __len__(self) -> int:
        return len(self.signs) + len(self._others)

    def add(self, symbol: str, function: Function, size: float) -> None:
        """Add a term."""
        if symbol == TURNS and abs(size) == 0.5:
            self._flip(function)
            return
        if 0 in function:
            self.constants[symbol] = self.constants.get(symbol, 0.0) + size
            function, size = function - ONE, -size
        if not function:
            return
        size += self._others.pop((symbol, function), (0.0, 0))[0]
        if symbol == TURNS:
            halves = math.ceil(2 * (size := _tidy(size)) - 0.5)
            size -= halves / 2
            if halves % 2:
                self._flip(function)
        if abs(size) > ROUNDING:
            self._others[symbol, function] = size, self.now

    def remove(self, term: Term) -> None:
        """Take out a term that `since` gave."""
        if term.symbol == TURNS and term.size == 0.5:
            self._flip(term.function)
        else:
            del self._others[term.symbol, term.function]

    def since(self, time: int = 0) -> Iterator[Term]:
        """Yield the terms that have changed since some time, without the constants."""
        for node, stamp in reversed(self.signs.items()):
            if stamp < time:
                break
            yield Term(TURNS, frozenset([node]), 0.5)
        for (symbol, function), (size, stamp) in reversed(self._others.items()):
            if stamp < time:
                break
            yield Term(symbol, function, size)

    def as_sign(self, logic: Logic) -> tuple[Function, bool] | None:
        """Write the phase as Q/2 or Q/2 + 1/4 turns, and return Q and whether it is the latter.

        The terms that are no half turns are tabulated. None means that this did not show it.
        """
        basis, coordinates = _basis([function for _, function in self._others])
        if len(basis) > _WIDEST_TABLE:
            return None
        points = range(1 << len(basis))
        tables = {symbol: [size] * len(points) for symbol, size in self.constants.items()}
        for (symbol, function), (size, _) in self._others.items():
            table = tables.setdefault(symbol, [0.0] * len(points))
            for point in points:
                table[point] += size * ((point & coordinates[function]).bit_count() & 1)
        quarters = [4 * _tidy(turns) for turns in tables.pop(TURNS, [0.0] * len(points))]
        is_odd = quarters[0] % 2
        has_parameter = any(abs(size) > ROUNDING for table in tables.values() for size in table)
        if has_parameter or is_odd not in (0, 1) or any(each % 2 != is_odd for each in quarters):
            return None
        signs = [int(each % 4 // 2) for each in quarters]
        return from_table(logic, basis, signs, frozenset(self.signs)), bool(is_odd)

    def digits(self, logic: Logic) -> list[Function]:
        """Return functions such that the phase is constant if each of them is.

        They are the binary digits of the sum, for each family of commensurate angles.
        """
        exact, others = [], []
        for (symbol, function), (size, _) in self._others.items():
            if symbol == TURNS and (size * 2**_FINEST_BITS).is_integer():
                exact.append((function, round(size * 2**_FINEST_BITS)))
            else:
                others.append(Term(symbol, function, size))
        *digits, last = _binary_sum(logic, exact, _FINEST_BITS)
        digits.append(last.symmetric_difference(self.signs))
        for family in _commensurate(others):
            width = sum(abs(multiple) for _, multiple in family).bit_length()
            digits += _binary_sum(logic, family, width)
        return [digit for digit in digits if digit - ONE]

    def _flip(self, function: Function) -> None:
        for node in function:
            if node == 0:
                self.constants[TURNS] = (self.constants.get(TURNS, 0.0) + 0.5) % 1
            elif self.signs.pop(node, None) is None:
                self.signs[node] = self.now


def substituted(
    logic: Logic, terms: Sequence[Term], values: Mapping[int, Function], cone: Iterable[int]
) -> list[Term]:
    """Replace some variables in terms, as `Logic.substituted` does in functions."""
    images = logic.substituted((term.function for term in terms), values, cone)
    return [Term(term.symbol, image, term.size) for term, image in zip(terms, images, strict=True)]


def difference(first: Iterable[Term], second: Iterable[Term]) -> Phase:
    """Return the sum of some terms, less that of some others."""
    return Phase([*first, *(Term(symbol, function, -size) for symbol, function, size in second)])


def from_table(
    logic: Logic, inputs: Sequence[Function], table: Sequence[int], start: Function = ZERO
) -> Function:
    """Add to ``start`` the function with this truth table, in which input k is bit k of a row."""
    coefficients = list(table)
    for bit, row in itertools.product(range(len(inputs)), range(len(table))):
        if row >> bit & 1:
            coefficients[row] ^= coefficients[row ^ 1 << bit]
    for row in itertools.compress(range(len(table)), coefficients):
        *most, last = [ONE, *(each for bit, each in enumerate(inputs) if row >> bit & 1)]
        start ^= logic.product_into(start, logic.conjunction(most), last)
    return start


def _tidy(turns: float) -> float:
    """Return the exact multiple of 2^-24 turns that a float stands for, if it stands for one."""
    nearest = round(turns * 2**_FINEST_BITS) / 2**_FINEST_BITS
    return float(nearest) if abs(turns - nearest) < ROUNDING else turns


def _basis(functions: Sequence[Function]) -> tuple[list[Function], dict[Function, int]]:
    """Pick the shortest functions of which all are XORs, and give each one's as a mask."""
    basis: list[Function] = []
    rows: dict[int, tuple[Function, int]] = {}
    coordinates = {}
    for function in sorted(functions, key=lambda each: (len(each), max(each))):
        rest, mask = function, 0
        while rest and (row := rows.get(max(rest))):
            rest, mask = rest ^ row[0], mask ^ row[1]
        if rest:
            rows[max(rest)] = rest, mask | 1 << len(basis)
            mask = 1 << len(basis)
            basis.append(function)
        coordinates[function] = mask
    return basis, coordinates


def _commensurate(terms: Sequence[Term]) -> Iterator[list[tuple[Function, int]]]:
    """Part terms into families, each of whole multiples of its smallest one."""
    waiting = sorted(terms, key=lambda term: abs(term.size))
    while waiting:
        unit, family, rest = waiting[0], [], []
        for term in waiting:
            multiple = round(term.size / unit.size)
            is_whole = abs(term.size - multiple * unit.size) <= ROUNDING
            if term.symbol == unit.symbol and is_whole and abs(multiple) <= _LARGEST_MULTIPLE:
                family.append((term.function, multiple))
            else:
                rest.append(term)
        yield family
        waiting = rest


def _binary_sum(logic: Logic, terms: Iterable[tuple[Function, int]], width: int) -> list[Function]:
    """Add up multiples of functions modulo 2^width, up to a constant."""
    digits = [ZERO] * width
    for function, multiple in sorted(terms, key=lambda term: max(term[0])):
        for start in range(width):
            if abs(multiple) >> start & 1:
                carry = function if multiple > 0 else function ^ ONE
                for place in range(start, width):
                    digit, digits[place] = digits[place], digits[place] ^ carry
                    carry = logic.product(digit, carry) if place + 1 < width else ZERO
    return digits
