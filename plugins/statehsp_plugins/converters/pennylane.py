"""Stabilizers and sums of terms for PennyLane."""

from __future__ import annotations

from typing import Any

import pennylane as qml

from statehsp import Result
from statehsp.operators import PauliSum
from statehsp_plugins.converters.strings import factors, signed_strings, terms_of


def convert(result: Result[Any] | PauliSum) -> Any:
    """Return the generators as products with the coefficient ±1, or a sum as one operator.

    Site i is on wire i, unless the input numbers its sites in another way.
    """
    if isinstance(result, PauliSum):
        words = {qml.pauli.PauliWord(dict(factors(s))): value for s, value in terms_of(result)}
        with qml.QueuingManager.stop_recording():
            return qml.pauli.PauliSentence(words).operation(wire_order=range(len(result.names)))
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
