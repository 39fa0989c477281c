"""Stabilizers for Qiskit, whose labels put qubit 0 last."""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit.quantum_info import PauliList

from statehsp import Result
from statehsp_plugins.converters.strings import signed_strings


def convert(result: Result[Any]) -> Any:
    """Return the generators as a ``PauliList``."""
    if not (strings := signed_strings(result)):
        return PauliList.from_symplectic(*np.zeros((2, 0, len(result.sites)), bool))
    return PauliList([string[0] + string[:0:-1] for string in strings])
