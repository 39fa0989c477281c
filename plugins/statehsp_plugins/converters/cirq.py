"""Stabilizers for Cirq."""

from __future__ import annotations

from typing import Any

import cirq

from statehsp import Result
from statehsp_plugins.converters.strings import signed_strings


def convert(result: Result[Any]) -> list[Any]:
    """Return the generators as ``cirq.PauliString``, with site i on ``cirq.LineQubit(i)``."""
    return [
        cirq.DensePauliString(string[1:], coefficient=int(f"{string[0]}1")).sparse()
        for string in signed_strings(result)
    ]
