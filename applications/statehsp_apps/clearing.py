"""The Clifford gates that turn each of some commuting Pauli strings into a qubit that is 0."""

from __future__ import annotations

from collections.abc import Sequence

import stim

_TO_Z = {1: ["H"], 2: ["S_DAG", "H"], 3: []}


def compressing_gates(strings: Sequence[str]) -> list[tuple[str, tuple[int, ...]]]:
    """Return gates after which r independent stabilizers say that the last r qubits are 0.

    The lightest string goes first, so that local generators give a short circuit. Stim's own
    synthesis of a whole tableau takes a number of gates that is quadratic even for those.

    >>> compressing_gates(["-ZZ"])
    [('CX', (0, 1)), ('X', (1,))]
    """
    gates: list[tuple[str, tuple[int, ...]]] = []
    steps: list[tuple[str, tuple[int, ...]]]
    waiting, cleared = list(map(stim.PauliString, strings)), set()
    while waiting:
        string = waiting.pop(min(range(len(waiting)), key=lambda index: waiting[index].weight))
        *others, pivot = support = string.pauli_indices()
        steps = [(name, (qubit,)) for qubit in support for name in _TO_Z[string[qubit]]]
        steps += [("CX", (qubit, pivot)) for qubit in others]
        if string.sign == -1:
            steps.append(("X", (pivot,)))
        circuit = stim.Circuit(
            "\n".join(f"{n} {' '.join(map(str, qubits))}" for n, qubits in steps)
        )
        waiting = [each.after(circuit) for each in waiting]
        for each in waiting:
            each[pivot] = "I"  # it commutes with Z there, which is now +1
        gates += steps
        cleared.add(pivot)
    last = set(range(len(strings[0]) - 1 - len(strings), len(strings[0]) - 1)) if strings else set()
    # Two CNOTs move a qubit into one that is 0.
    for empty, full in zip(sorted(cleared - last), sorted(last - cleared), strict=True):
        gates += [("CX", (full, empty)), ("CX", (empty, full))]
    return gates
