"""Stabilizers for Stim."""

from __future__ import annotations

from typing import Any

import stim

from statehsp import Result, StateHSPError
from statehsp.operators import PauliSum
from statehsp_plugins.converters.strings import signed_strings


def convert(result: Result[Any] | PauliSum) -> list[Any]:
    """Return the generators as ``stim.PauliString``."""
    if isinstance(result, PauliSum):
        raise StateHSPError("Stim has no type for a sum of terms", cure="Choose another SDK.")
    return list(map(stim.PauliString, signed_strings(result)))
