"""The hard families' preparation circuits. The group's sites come first and the flag last."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from statehsp import Subgroup
from statehsp.circuits import Circuit, Control, Fourier, Load, MultiplyAdd, Operation, Unitary
from statehsp.states import State


class LazyState(State):
    """A circuit's state, whose circuit is built only if a backend asks for it."""

    def __init__(self, dimensions: Iterable[int], build: Callable[[], Circuit]) -> None:
        super().__init__(dimensions)
        self._build = build

    @cached_property
    def preparation(self) -> Circuit:
        return self._build()


def fractional_oracle(oracle: Circuit, epsilon: float) -> Circuit:
    """Build the fractional oracle O_f^ε, which applies an oracle with the amplitude √ε.

    In blocks of its flag qubit it is [[√(1-ε), -√ε O_f], [√ε O_f, √(1-ε)]]. It takes two controlled
    calls of O_f.

    Args:
        oracle: The circuit O_f, which must be its own inverse.
        epsilon: ε, from 0 to 1.

    Returns:
        A circuit on the oracle's wires and then the flag.

    >>> from statehsp.circuits import Circuit, MultiplyAdd, Operation
    >>> cnot = Circuit([2, 2], [Operation(MultiplyAdd(), (0, 1))])
    >>> fractional_oracle(cnot, 0.01).dimensions
    (2, 2, 2)
    """
    flag = len(oracle.dimensions)
    query = oracle.on(range(flag))._replace(controls=(Control(flag),))
    return Circuit((*oracle.dimensions, 2), [query, _rotation(flag, epsilon), query])


def fractional_simon_circuit(oracle: Circuit, bits: int, epsilon: float) -> Circuit:
    """Return O_f^ε W, where W makes the uniform superposition on the first ``bits`` qubits."""
    fractional = fractional_oracle(oracle, epsilon)
    uniform = [Operation(Fourier(), (wire,)) for wire in range(bits)]
    return Circuit(fractional.dimensions, [*uniform, *fractional.operations])


def copy_bound_circuit(hidden: Subgroup, epsilon: float, alpha: float) -> Circuit:
    """Return a circuit for √(1-ε) |u_G⟩|0⟩ + exp(iα) √ε |H⟩|1⟩."""
    group, flag = hidden.group, len(hidden.group.moduli)
    operations = [
        _rotation(flag, epsilon, alpha),
        group.uniform_circuit().on(range(flag))._replace(controls=(Control(flag, 0),)),
        _subgroup_circuit(hidden).on(range(flag))._replace(controls=(Control(flag, 1),)),
    ]
    return Circuit((*group.moduli, 2), operations)


def _subgroup_circuit(subgroup: Subgroup) -> Circuit:
    """Return a circuit for |H⟩. Later rows go first, so each pivot's wire is still at zero."""
    moduli, operations = subgroup.group.moduli, []
    for row in reversed(subgroup.generators):
        column, *rest = (wire for wire, entry in enumerate(row) if entry)
        pivot = row[column]
        comb = (np.arange(moduli[column]) % pivot == 0) * complex(math.sqrt(pivot / moduli[column]))
        spread = Fourier() if pivot == 1 else Unitary(Load(comb).matrix([moduli[column]]))
        operations.append(Operation(spread, (column,)))
        operations += [Operation(MultiplyAdd(row[wire], pivot), (column, wire)) for wire in rest]
    return Circuit(moduli, operations)


def _rotation(wire: int, epsilon: float, alpha: float = 0.0) -> Operation:
    stay, move = math.sqrt(1 - epsilon), math.sqrt(epsilon) * np.exp(1j * alpha)
    return Operation(Unitary(np.array([[stay, -move.conjugate()], [move, stay]])), (wire,))
