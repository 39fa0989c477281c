"""Stabilizers for Stim."""

from __future__ import annotations

from typing import Any

import stim

from statehsp import Result
from statehsp_plugins.converters.strings import signed_strings


def convert(result: Result[Any]) -> list[Any]:
    """Return the generators as ``stim.PauliString``."""
    return list(map(stim.PauliString, signed_strings(result)))
