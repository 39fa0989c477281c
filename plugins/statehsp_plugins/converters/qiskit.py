"""Stabilizers and sums of terms for Qiskit, whose labels put qubit 0 last."""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit.quantum_info import PauliList, SparsePauliOp

from statehsp import Result
from statehsp.operators import PauliSum
from statehsp_plugins.converters.strings import signed_strings, terms_of


def convert(result: Result[Any] | PauliSum) -> Any:
    """Return the generators as a ``PauliList``, or a sum as a ``SparsePauliOp``."""
    if isinstance(result, PauliSum):
        labelled = [(string[::-1], value) for string, value in terms_of(result)]
        return SparsePauliOp.from_list(labelled, num_qubits=len(result.names))
    if not (strings := signed_strings(result)):
        return PauliList.from_symplectic(*np.zeros((2, 0, len(result.sites)), bool))
    return PauliList([string[0] + string[:0:-1] for string in strings])
