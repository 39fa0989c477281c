"""Stabilizers for PennyLane."""

from __future__ import annotations

from typing import Any

import pennylane as qml

from statehsp import Result
from statehsp_plugins.converters.strings import signed_strings


def convert(result: Result[Any]) -> list[Any]:
    """Return the generators as products with the coefficient ±1, with site i on wire i."""
    with qml.QueuingManager.stop_recording():
        return [
            qml.s_prod(float(f"{string[0]}1"), qml.pauli.string_to_pauli_word(string[1:]))
            for string in signed_strings(result)
        ]
