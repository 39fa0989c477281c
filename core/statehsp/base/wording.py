"""Numbers and sites as the answers write them."""

import itertools
import re
from collections.abc import Iterable

_NUMBERED = re.compile(r"(.*?)(0|[1-9][0-9]{0,8})([\])]?)")
_SHORTEST_RUN = 5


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

    def run_of(item: tuple[int, str]) -> object:
        found = _NUMBERED.fullmatch(item[1])
        is_plain = found and not isinstance(item[1], AliasedName)
        return (found[1], int(found[2]) - item[0], found[3]) if found and is_plain else item

    words = []
    for _, group in itertools.groupby(enumerate(names), run_of):
        run = [name for _, name in group]
        first, last = _NUMBERED.fullmatch(run[0]), _NUMBERED.fullmatch(run[-1])
        if first and last and len(run) >= _SHORTEST_RUN:
            run = [f"{first[1]}{first[2]}-{last[2]}{last[3]}"]
        words += run
    return " ".join(words)
