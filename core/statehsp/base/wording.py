"""Numbers and sites as the answers write them."""

import decimal
import itertools
import operator
import re
from collections.abc import Callable, Iterable, Sequence

_NUMBERED = re.compile(r"(.*?)(0|[1-9][0-9]{0,8})([\])]?)")
_SHORTEST_RUN = 5
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def one_minus(small: float) -> str:
    """Return 1 - x as text, such that a tiny x is not lost in rounding.

    >>> one_minus(0.01), one_minus(1e-9)
    ('0.99', '1 - 1e-09')
    """
    return f"{1 - small:.12g}" if small >= 1e-6 else f"1 - {small:g}"


def near_one(overlap: float) -> str:
    """Return an overlap as text, with two digits of its distance from 1.

    >>> near_one(0.998712), near_one(1 - 3.14e-9), near_one(0.5)
    ('0.9987', '1 - 3.1e-09', '0.5')
    """
    return one_minus(float(f"{1 - overlap:.2g}"))


def large(number: int) -> str:
    """Return a count in full, or from a billion up to two digits.

    >>> large(283_603_163), large(283_603_163_332)
    ('283,603,163', '2.8 × 10¹¹')
    """
    if number < 10**9:
        return f"{number:,}"
    digits, _, exponent = f"{decimal.Decimal(number):.1e}".partition("e+")
    return f"{digits} × 10{exponent.translate(_SUPERSCRIPTS)}"  # noqa: RUF001


def counted(number: int, noun: str) -> str:
    """Return a count with its noun."""
    return f"{number:,} {plural(number, noun)}"


def plural(number: int, noun: str) -> str:
    """Return a noun in the form that it has after this number."""
    return noun if number == 1 else f"{noun}s"


class AliasedName(str):
    """A site's name with its logical qubit. It ends in a number, but is never part of a range."""


def folded(names: Iterable[str]) -> str:
    """Return the names of sites, with each long run of numbers as a range.

    >>> folded([f"q[{k}]" for k in (0, 1, 2, 3, 4, 5, 7)])
    'q[0-5] q[7]'
    """
    listed = list(names)
    return folding(listed)(range(len(listed)))


def folding(names: Sequence[str]) -> Callable[[Sequence[int]], str]:
    """Return `folded` for many sets of sites, each given by its indices among these names."""
    parts = [None if isinstance(name, AliasedName) else _NUMBERED.fullmatch(name) for name in names]
    # One name follows another in a run if its rank is the next. Each register has its own ranks.
    registers: dict[object, int] = {}
    ranks = [
        registers.setdefault((part[1], part[3]) if part else index, len(registers) << 32)
        + (int(part[2]) if part else 0)
        for index, part in enumerate(parts)
    ]

    def fold(sites: Sequence[int]) -> str:
        offsets = map(operator.sub, map(ranks.__getitem__, sites), itertools.count())
        words, start = [], 0
        for _, group in itertools.groupby(offsets):
            run = sites[start : start + len(list(group))]
            first, last, start = parts[run[0]], parts[run[-1]], start + len(run)
            if first and last and len(run) >= _SHORTEST_RUN:
                words.append(f"{first[1]}{first[2]}-{last[2]}{last[3]}")
            else:
                words += [names[site] for site in run]
        return " ".join(words)

    return fold
