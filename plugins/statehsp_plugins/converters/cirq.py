"""Stabilizers and sums of terms for Cirq."""

from __future__ import annotations

from typing import Any

import cirq

from statehsp import Result
from statehsp.operators import PauliSum
from statehsp_plugins.converters.strings import signed_strings, terms_of


def convert(result: Result[Any] | PauliSum) -> Any:
    """Return a list of ``cirq.PauliString`` or a ``cirq.PauliSum``, on ``cirq.LineQubit``."""
    if isinstance(result, PauliSum):
        dense = (cirq.DensePauliString(s, coefficient=value) for s, value in terms_of(result))
        return cirq.PauliSum.from_pauli_strings([string.sparse() for string in dense])
    return [
        cirq.DensePauliString(string[1:], coefficient=int(f"{string[0]}1")).sparse()
        for string in signed_strings(result)
    ]
