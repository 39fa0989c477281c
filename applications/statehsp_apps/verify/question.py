"""What is to be verified: a circuit for all its records, and the role of each qubit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from statehsp.circuits import Load, Measure, Operation
from statehsp_toolkit.records.unrolled import ALWAYS, Action, Read


@dataclass(frozen=True)
class Question:
    """Are the ancillas restored for every input, and does every record act alike?

    Attributes:
        qubits: How many there are.
        actions: The circuit.
        slots: For each result, its measurement, or None if it is a reset's.
        clean: The qubits that start at 0 and must end at 0.
        dirty: Those that start in any state and must be untouched.
        zero: Those that start at 0 and may end anywhere. All others are inputs.
        ranges: The values that count, for registers given by their qubits from the lowest bit up.
        spent: The qubits that end holding nothing but results, in which records may differ.
        compares_records: Whether the records must act alike. If not, only the ancillas count.
    """

    qubits: int
    actions: Sequence[Action]
    slots: Sequence[Measure | None]
    clean: frozenset[int]
    dirty: frozenset[int]
    zero: frozenset[int]
    ranges: Mapping[tuple[int, ...], range]
    spent: frozenset[int] = frozenset()
    compares_records: bool = True

    @property
    def ancillas(self) -> frozenset[int]:
        """The clean and the dirty qubits."""
        return self.clean | self.dirty

    @property
    def unknown(self) -> list[int]:
        """The qubits that may start at 1: the inputs and the dirty ancillas."""
        return sorted(set(range(self.qubits)) - self.clean - self.zero)

    @property
    def least_input(self) -> int:
        """The basis state with each register at its lowest value. Bit k is qubit k."""
        return sum(placed(values[0], wires) for wires, values in self.ranges.items())

    def without_ending(self, *, spent_only: bool = False) -> Question:
        """Drop the last gates that cannot change the verdict, and find the spent qubits.

        Those are gates among qubits that are neither ancillas nor measured, and one-qubit gates on
        a spent qubit.
        """
        measured = {each.step.wire for each in self.actions if isinstance(each.step, Read)}
        spent = _spent(self.actions) - self.ancillas if measured else set()
        busy, kept = set(self.ancillas), []
        for action in reversed(self.actions):
            wires = action.wires
            if not isinstance(action.step, Operation) or not busy.isdisjoint(wires):
                is_harmless = False
            elif measured.isdisjoint(wires):
                is_harmless = action.guard == ALWAYS and not spent_only
            else:
                is_harmless = len(wires) == 1 and wires[0] in spent
            if not is_harmless:
                busy.update(wires)
                kept.append(action)
        return replace(self, actions=kept[::-1], spent=frozenset(spent))

    def without_opening(self) -> Question:
        """Drop the first gates among free inputs, which only exchange one input for another."""
        busy, kept = {*self.ancillas, *self.zero, *(w for wires in self.ranges for w in wires)}, []
        for action in self.actions:
            wires = action.wires
            is_gate = isinstance(action.step, Operation) and action.guard == ALWAYS
            if not (is_gate and busy.isdisjoint(wires)):
                busy.update(wires)
                kept.append(action)
        return replace(self, actions=kept)


def _spent(actions: Iterable[Action]) -> set[int]:
    """Return the qubits that no gate has entangled since they were last measured."""
    known: set[int] = set()  # in a basis state that the results fix
    alone: set[int] = set()  # in some state that they fix
    for action in actions:
        step, wires = action.step, set(action.wires)
        if isinstance(step, Read):
            if action.guard == ALWAYS:
                known |= wires
                alone |= wires
        elif wires & alone:
            is_diagonal, is_monomial = _shape(step)
            if len(wires) > 1:
                moved = set() if is_diagonal else set(step.wires)
                is_classical = is_monomial and wires <= known
                lost = set() if is_classical else (wires - known) | moved
                known -= lost
                alone -= lost
            elif not is_monomial:
                known -= wires
    return alone


def _shape(step: Operation) -> tuple[bool, bool]:
    """Return whether a gate is diagonal, and whether it keeps basis states such."""
    if isinstance(step.gate, Load):
        return False, False
    entries = np.abs(step.gate.matrix([2] * len(step.wires))) > 1e-14
    is_monomial = bool(entries.sum() == len(entries))
    return is_monomial and bool(entries.diagonal().all()), is_monomial


def placed(value: int, wires: Iterable[int]) -> int:
    """Return the basis state in which a register holds a value, and every other qubit 0."""
    return sum((value >> place & 1) << wire for place, wire in enumerate(wires))


def mask_of(wires: Collection[int]) -> int:
    """Return the basis state in which these qubits are 1."""
    return sum(1 << wire for wire in wires)


def ones_of(basis: int) -> tuple[int, ...]:
    """Return the qubits that are 1 in a basis state."""
    ones = []
    while basis:
        ones.append(basis.bit_length() - 1)
        basis ^= 1 << ones[-1]
    return tuple(reversed(ones))
