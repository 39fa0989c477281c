"""Phases as a person reads them."""

from __future__ import annotations

from fractions import Fraction

_NAMED = {Fraction(0): "+1", Fraction(1, 4): "+i", Fraction(1, 2): "-1", Fraction(3, 4): "-i"}


def eigenvalue(turns: Fraction) -> str:
    """Return exp(2πi turns) as text.

    >>> eigenvalue(Fraction(1, 2)), eigenvalue(Fraction(2, 3))
    ('-1', 'exp(2 pi i 2/3)')
    """
    return _NAMED.get(turns, f"exp(2 pi i {turns})")
