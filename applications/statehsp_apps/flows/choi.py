"""A circuit's Choi state, whose stabilizers are the circuit's flows.

Its qubits are a reference for each input, the circuit's own qubits, one for each result, and one
for what each reset discards. A flow is a stabilizer with only I or Z on the results, and only I on
what is discarded. As a *row*, it is the x and z bits of its input, those of its output, and a bit
for each result.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Control, Fourier, Load, Operation, Program, Reset, Shift
from statehsp.circuits.program import Step, wires_of
from statehsp.groups import Integers
from statehsp_apps.flows import spans
from statehsp_apps.flows.flow import Flow
from statehsp_toolkit import paulis
from statehsp_toolkit.records.unrolled import ALWAYS, Action, Read, deferred, unrolled


class Choi:
    """The state of a program on qubits, for every input or else from all zeros.

    A qubit that nothing acts on and a result that is never in doubt are left out of it.

    Attributes:
        circuit: What prepares the state.
        record: The measurement behind each result.
        inputs: The wires that have a reference.
        idle: The wires that nothing acts on.
        zero: The wires that are taken to start at 0, though no reset says so.
        case_bits: log2 of the number of basis inputs and branches that share the state's weight.
        before: The columns of a row that hold the input.
        after: Those that hold the output.
        results: Those that hold the results.
    """

    def __init__(self, program: Program, *, from_zeros: bool = False) -> None:
        self.qubits = len(program.dimensions)
        steps, reset = _without_first_resets(program.steps)
        actions, slots = unrolled(replace(program, steps=steps))
        declared = range(self.qubits) if from_zeros else (*program.clean, *program.zero)
        self.zero = sorted({*declared, *_loaded(actions)} - reset)
        self._outputs = sorted(reset.union(self.zero, *(action.wires for action in actions)))
        self.inputs = sorted(set(self._outputs).difference(reset, self.zero))
        self.idle = sorted(set(range(self.qubits)).difference(self._outputs))
        self.case_bits = len(self.inputs) + len(slots)

        slot_of = {each: slot for slot, each in enumerate(slots) if each}
        self.record = tuple(slot_of) if program.record is None else program.record
        self._measured = np.flatnonzero([bool(each.bases) for each in self.record])
        self._inverts = np.array([each.inverts for each in self.record], bool)

        # A reference and a result lie beside their wire, which a matrix product state needs.
        read = {step.slot: step.wire for step, _, _ in actions if isinstance(step, Read)}
        beside = [*self.inputs, *self._outputs, *(read[slot] for slot in range(len(slots)))]
        places = np.argsort(np.argsort(beside, kind="stable"))
        ends = np.cumsum([len(self.inputs), len(self._outputs)])
        references, outputs, slot_places = np.split(places, ends)
        wires = np.concatenate([np.zeros(self.qubits, int), slot_places])
        wires[self._outputs] = outputs
        moved, width = wires.tolist(), max(len(places), 1)
        operations = []
        for reference, wire in zip(references.tolist(), self.inputs, strict=True):
            operations.append(Operation(Fourier(), (reference,)))
            operations.append(Operation(Shift(), (moved[wire],), (Control(reference),)))
        operations += [step.placed(moved) for step in deferred(actions, self.qubits)]
        self.circuit = Circuit([2] * width, operations)

        results = slot_places[[slot_of[each] for each in self.record if each.bases]]
        # Where each column of a row stands in a Pauli string on the whole state.
        self._columns = np.concatenate(
            [references, width + references, outputs, width + outputs, width + results]
        )
        self.before, self.after, self.results = np.split(np.arange(len(self._columns)), 2 * ends)

    def rows_among(self, stabilizers: Integers) -> Integers:
        """Return a basis of the flows in a group of Pauli strings on the state."""
        forbidden = np.setdiff1d(np.arange(stabilizers.shape[1]), self._columns)
        return spans.zero_on(stabilizers, forbidden)[:, self._columns]

    def strings(self, rows: Integers) -> Integers:
        """Return flows as Pauli strings on the state."""
        strings = np.zeros((len(rows), 2 * len(self.circuit.dimensions)), np.int8)
        strings[:, self._columns] = rows
        return strings

    def flows(self, rows: Integers, is_negative: Integers) -> list[Flow]:
        """Return rows as flows, given which of their strings have the eigenvalue -1."""
        x, z = np.hsplit(rows[:, self.before], 2)
        transposed = (x & z).sum(axis=1)  # a reference holds the transpose, and that of Y is -Y
        inverted = rows[:, self.results[self._inverts[self._measured]]].sum(axis=1)
        signs = 1 - 2 * ((is_negative + transposed + inverted) % 2)
        inputs = self._written(rows[:, self.before], self.inputs)
        outputs = self._written(rows[:, self.after], self._outputs)
        results = [tuple(self._measured[bits == 1].tolist()) for bits in rows[:, self.results]]
        return list(map(Flow, inputs, outputs, results, signs.tolist()))

    def row(self, flow: Flow) -> Integers:
        """Return the part of a flow that the state has qubits for."""
        before, after = paulis.parsed([flow.input, flow.output]).reshape(2, 2, self.qubits)
        parts = before[:, self.inputs], after[:, self._outputs], self.parity(flow.results)
        return np.concatenate([part.ravel() for part in parts])

    def as_outputs(self, before: Integers) -> Integers:
        """Return the bits of inputs as those of the same strings at the output."""
        places = np.searchsorted(self._outputs, self.inputs)
        after = np.zeros((len(before), len(self.after)), np.int8)
        after[:, np.concatenate([places, len(self._outputs) + places])] = before
        return after

    def parity(self, results: Sequence[int]) -> Integers:
        """Return the bits of a row for the sum of some results."""
        counts = np.bincount(np.array(results, int), minlength=len(self.record))
        return np.asarray(counts[self._measured] % 2, np.int8)

    def constant(self, results: Iterable[int]) -> int:
        """Return the sum of those of some results that are never in doubt."""
        return sum(self.record[k].inverts for k in results if not self.record[k].bases) % 2

    def _written(self, bits: Integers, wires: Sequence[int]) -> list[str]:
        strings = np.zeros((len(bits), 2 * self.qubits), np.int8)
        strings[:, [*wires, *(self.qubits + wire for wire in wires)]] = bits
        return paulis.written(strings)


def _without_first_resets(steps: Iterable[Step]) -> tuple[tuple[Step, ...], set[int]]:
    """Take out the resets that come before all else, and return their wires, which start at 0."""
    kept: list[Step] = []
    reset: set[int] = set()
    used: set[int] = set()
    for step in steps:
        if isinstance(step, Reset) and step.wire not in used:
            reset.add(step.wire)
        else:
            used.update(wires_of(step))
            kept.append(step)
    return tuple(kept), reset


def _loaded(actions: Iterable[Action]) -> set[int]:
    """Return the wires that begin with a state preparation, which is defined only from 0."""
    loaded: set[int] = set()
    is_zero: dict[int, bool] = {}
    for action in actions:
        step, guard, written = action
        if written.name == "reset" and written.number is None:
            if isinstance(step, Read):
                is_zero[step.wire] = guard == ALWAYS or is_zero.get(step.wire, False)
            continue
        if isinstance(step, Operation) and isinstance(step.gate, Load):
            if step.gate.inverted or not all(is_zero.get(wire, True) for wire in step.wires):
                raise UnsupportedError(
                    f"'{written.name}' prepares a state, and is defined only on qubits that are 0",
                    cure="Decompose it into gates.",
                )
            loaded.update(wire for wire in step.wires if wire not in is_zero)
        is_zero.update(dict.fromkeys(action.wires, False))
    return loaded
