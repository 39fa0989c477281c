"""Stabilizers and sums of terms for OpenFermion."""

from __future__ import annotations

from typing import Any

from openfermion import QubitOperator

from statehsp import Result
from statehsp.operators import PauliSum
from statehsp_plugins.converters.strings import factors, signed_strings, terms_of


def convert(result: Result[Any] | PauliSum) -> Any:
    """Return a ``QubitOperator`` for each generator, or one for a sum."""
    if isinstance(result, PauliSum):
        total = QubitOperator()
        total.terms = {factors(string): value for string, value in terms_of(result)}
        return total
    return [QubitOperator(factors(s[1:]), float(f"{s[0]}1")) for s in signed_strings(result)]
