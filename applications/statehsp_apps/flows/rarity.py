"""Whether a flow could fail on so few inputs and records that a simulator would not show it."""

from __future__ import annotations

import functools
import itertools

import numpy as np

from statehsp.circuits import Circuit, Control, Gate, Operation
from statehsp_apps.flows.choi import Choi
from statehsp_toolkit.paulis import MATRICES

#: A failure on one case in 2^60 still has nearly a hundred times the tolerance of 10⁻²⁰.
_MOST_BITS = 60
_T_GATES_AN_AND = 4


def could_hide_a_failure(choi: Choi) -> bool:
    """Return whether there are very many cases, and gates enough to single one of them out.

    To pick one case in 2^k takes about k AND gates, and Clifford gates give none.
    """
    if choi.case_bits <= _MOST_BITS:
        return False
    ands = (
        _and_gates(step.gate, len(step.wires), len(step.controls))
        for step in choi.circuit.operations
    )
    return any(total > _MOST_BITS for total in itertools.accumulate(ands))


@functools.lru_cache(maxsize=4096)
def _and_gates(gate: Gate, targets: int, controls: int) -> float:
    """Return about how many AND gates a controlled gate is worth."""
    if (width := targets + controls) > 2:
        return width - 2
    step = Operation(gate, tuple(range(controls, width)), tuple(map(Control, range(controls))))
    unitary = Circuit([2] * width).matrix_of(step)
    strings = np.ones((1, 1, 1), np.complex128)
    for _ in range(width):
        strings = np.asarray(np.kron(strings, [np.eye(2), *MATRICES.values()]), np.complex128)
    overlaps = np.einsum("pij,qji->pq", unitary @ strings @ unitary.conj().T, strings)
    is_clifford = np.allclose(np.abs(overlaps).max(axis=1), len(unitary))
    return 0 if is_clifford else 1 / _T_GATES_AN_AND
