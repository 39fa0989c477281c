"""Stabilizers for PennyLane."""

from __future__ import annotations

from typing import Any

import pennylane as qml

from statehsp import Result
from statehsp_plugins.converters.strings import signed_strings


def convert(result: Result[Any]) -> list[Any]:
    """Return the generators as products with the coefficient ±1.

    Site i is on wire i, unless the input numbers its sites in another way.
    """
    numbers = result.site_numbers or range(len(result.sites))
    is_numbered = all(name.isdecimal() for name in result.sites)
    wires = dict(zip(numbers, map(int, result.sites), strict=True)) if is_numbered else {}
    with qml.QueuingManager.stop_recording():
        return [
            qml.s_prod(
                float(f"{string[0]}1"), qml.pauli.string_to_pauli_word(string[1:]).map_wires(wires)
            )
            for string in signed_strings(result)
        ]
