"""Phases as a person reads them."""

from __future__ import annotations

from fractions import Fraction

_LARGEST_DENOMINATOR = 10**6


def eigenvalue(turns: Fraction | float | None, *, typeset: bool = False) -> str:
    """Return exp(2πi turns) as text, or ? if it was not measured.

    Args:
        turns: The phase. A float, as JSON has it, stands for the nearest simple fraction.
        typeset: Whether to write π and a true minus sign, for a picture, in place of ASCII.

    >>> eigenvalue(Fraction(1, 2)), eigenvalue(Fraction(2, 3)), eigenvalue(2 / 3, typeset=True)
    ('-1', 'exp(2 pi i 2/3)', 'exp(2πi 2/3)')
    """
    if turns is None:
        return "?"
    if not isinstance(turns, Fraction):
        turns = Fraction(turns).limit_denominator(_LARGEST_DENOMINATOR) % 1
    minus, two_pi_i = ("\N{MINUS SIGN}", "2πi") if typeset else ("-", "2 pi i")
    quarters = ("+1", "+i", f"{minus}1", f"{minus}i")
    named = {Fraction(k, 4): name for k, name in enumerate(quarters)}
    return named.get(turns, f"exp({two_pi_i} {turns})")
