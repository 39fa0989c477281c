"""The Clifford gates that turn each of some commuting Pauli strings into a qubit that is 0."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statehsp_toolkit import paulis

_TO_Z = {(1, 0): ["H"], (1, 1): ["S_DAG", "H"], (0, 1): []}


def compressing_gates(strings: Sequence[str]) -> list[tuple[str, tuple[int, ...]]]:
    """Return gates after which r independent stabilizers say that the last r qubits are 0.

    The lightest string goes first, so that local generators give a short circuit. Stim's own
    synthesis of a whole tableau takes a number of gates that is quadratic even for those.

    >>> compressing_gates(["-ZZ"])
    [('CX', (0, 1)), ('X', (1,))]
    """
    if not strings:
        return []
    # String k is i^quarters[k] X^x Z^z, in which form a CNOT gives no phase. A row is a qubit's.
    x, z = (
        np.ascontiguousarray(half.T)
        for half in np.hsplit(paulis.parsed([s[1:] for s in strings]), 2)
    )
    quarters = np.array([2 * (string[0] == "-") + string.count("Y") for string in strings])
    weights, is_done = (x | z).sum(axis=0), np.zeros(len(strings), bool)
    gates: list[tuple[str, tuple[int, ...]]] = []
    cleared = set()
    for _ in strings:
        index = int(np.where(is_done, len(x) + 1, weights).argmin())
        *others, pivot = support = np.flatnonzero(x[:, index] | z[:, index]).tolist()
        weights -= (x[support] | z[support]).sum(axis=0)
        for qubit in support:
            for name in _TO_Z[x[qubit, index], z[qubit, index]]:
                gates.append((name, (qubit,)))
                if name == "H":
                    quarters += 2 * (x[qubit] & z[qubit])
                    x[qubit], z[qubit] = z[qubit], x[qubit].copy()
                else:
                    quarters += 3 * x[qubit]
                    z[qubit] ^= x[qubit]
        gates += [("CX", (qubit, pivot)) for qubit in others]
        z[others] ^= z[pivot]
        if quarters[index] % 4:
            gates.append(("X", (pivot,)))
            quarters += 2 * z[pivot]
        x[pivot] = z[pivot] = 0  # every string now commutes with Z there, which is +1
        weights += (x[support] | z[support]).sum(axis=0)
        is_done[index] = True
        cleared.add(pivot)
    last = set(range(len(x) - len(strings), len(x)))
    # Two CNOTs move a qubit into one that is 0.
    for empty, full in zip(sorted(cleared - last), sorted(last - cleared), strict=True):
        gates += [("CX", (full, empty)), ("CX", (empty, full))]
    return gates
