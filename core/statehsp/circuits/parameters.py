"""What readers and runners share about a circuit's free parameters."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

from statehsp.errors import StateHSPError

#: Examples keep clear of 0 and π/4, and lie where arcsin, log and sqrt are real.
_LOWEST, _HIGHEST = 0.25, 0.65
_MOST_NAMED = 8


def example_value(name: str) -> float:
    """Return a generic value for a parameter, which depends on its name alone.

    >>> example_value("a") == example_value("a") != example_value("b")
    True
    """
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).digest()
    return _LOWEST + (_HIGHEST - _LOWEST) * int.from_bytes(digest[:8]) / 2**64


def unbound(names: Iterable[str], cure: str) -> StateHSPError:
    """Return the error for parameters that need values."""
    names = list(names)
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED} more"
    return StateHSPError(f"the circuit has unbound parameters: {listed}", cure=cure)
