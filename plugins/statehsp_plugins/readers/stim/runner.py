"""Adds a parsed Stim circuit to a builder."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, TypeVar

import numpy as np
import stim

from statehsp import StateHSPError
from statehsp.circuits import Annotation, Control, Measure, Operation
from statehsp.circuits.program import Mark
from statehsp_plugins.readers import gates
from statehsp_plugins.readers.builder import Builder
from statehsp_plugins.readers.stim.parser import instruction
from statehsp_plugins.readers.stim.steps import (
    WIDTHS,
    Block,
    DialectGate,
    GateLines,
    Instruction,
    Noise,
    Parity,
    checked,
    pauli_product,
)

#: The Pauli gate that a bit of the record applies, as the first target and as the second.
_FEEDBACK = {"CX": "X-", "CY": "Y-", "CZ": "ZZ", "XCZ": "-X", "YCZ": "-Y"}
_RESETS = {"R": (), "RX": ("H",), "RY": ("H", "S")}
_Named = TypeVar("_Named", Mark, Operation)


class Runner:
    """Adds instructions to a circuit, and keeps Stim's record and the annotations on it."""

    def __init__(self, target: Builder, name: str) -> None:
        self._target, self._name = target, name
        self.record: list[Measure] = []
        self.annotations: list[Annotation] = []

    def run(self, block: Block) -> None:
        """Add a block's steps as often as it repeats."""
        for _ in range(block.repeats if block.size else 0):
            for number, step in block.steps:
                if isinstance(step, Block):
                    self.run(step)
                    continue
                self._target.place = number
                try:
                    if isinstance(step, Instruction):
                        self._add(step, number)
                    elif isinstance(step, GateLines):
                        self._add_lines(step, number)
                    elif isinstance(step, DialectGate):
                        self._add_dialect_gate(step, number)
                    elif isinstance(step, Parity):
                        self._annotate(step, number)
                    else:
                        self._add_noise(step)
                except StateHSPError as error:
                    raise error.at(f"{self._name}, line {number}") from None

    def _add_lines(self, lines: GateLines, first: int) -> None:
        """Add each line's mark and operation, having made the operations of one name together."""
        names, count, target = lines.names, len(lines.names), self._target
        column, by_name = np.array(names, object), {}
        for name in set(names):
            qubits = lines.qubits[column == name, : WIDTHS[name]].ravel().tolist()
            by_name[name] = iter(_operations(name, qubits))
        operations = list(map(next, map(by_name.__getitem__, names)))
        marks = _many(Mark, names, range(first, first + count), repeat(True))
        target.extend(operations, lines.qubits.ravel().tolist())
        target.steps[-count:] = chain.from_iterable(zip(marks, operations, strict=True))

    def _add_dialect_gate(self, gate: DialectGate, line: int) -> None:
        for qubits, operations in gate.groups:
            self._target.mark(gate.name, line)
            self._target.extend(operations, qubits)

    def _annotate(self, parity: Parity, line: int) -> None:
        results = tuple([len(self.record) - back for back in parity.lookbacks])
        self.annotations.append(Annotation(results, line, parity.observable, parity.has_paulis))

    def _add_noise(self, noise: Noise) -> None:
        if noise.can_act:
            self._target.noise(noise.name)
        self.record += [Measure({})] * noise.heralds

    def _add(self, step: Instruction, line: int) -> None:
        (name, qubits, text), target = step, self._target
        if name in WIDTHS and "rec[" not in text:
            target.mark(name, line, each=True)
            target.extend(_operations(name, qubits), qubits)
        elif name in _RESETS:
            for qubit in dict.fromkeys(qubits):
                target.reset(qubit)
                for gate in _RESETS[name]:
                    self._add(Instruction(gate, (qubit,), ""), line)
        elif name.startswith("SPP"):
            for inner in _decomposed(text):
                self._add(inner, line)
        elif name.startswith("M"):
            self.record += self._measured(checked(text)[0])
        else:
            for pair in checked(text)[0].target_groups():
                self._feed_back(name, pair, line)

    def _measured(self, part: Any) -> Iterator[Measure]:
        is_noisy, resets = any(part.gate_args_copy()), part.name.startswith("MR")
        for group in part.target_groups():
            if part.name == "MPAD":
                yield Measure({}, inverts=bool(group[0].value), is_noisy=is_noisy)
                continue
            letter = part.name[-1] if part.name[-1] in "XY" else "Z"
            bases, inverts = pauli_product(group, "" if part.name == "MPP" else letter)
            if bases:
                yield self._target.measure(bases, resets=resets, inverts=inverts, is_noisy=is_noisy)
            else:
                yield Measure({}, inverts=inverts, is_noisy=is_noisy)

    def _feed_back(self, name: str, pair: Sequence[Any], line: int) -> None:
        """Apply a controlled Pauli gate whose control may be a bit of the record."""
        is_bit = [each.is_measurement_record_target for each in pair]
        if not any(is_bit):
            self._add(Instruction(name, (pair[0].value, pair[1].value), ""), line)
        elif not all(is_bit):
            side = is_bit.index(True)
            if (gate := _FEEDBACK[name][side]) == "-" or -pair[side].value > len(self.record):
                raise StateHSPError(
                    "this sets a bit of the record, or reads one from before its start",
                    cure="Correct it.",
                )
            read = self.record[pair[side].value]
            is_set = self._target.equals([read if read.bases else int(read.inverts)], 1)
            fix = Instruction(gate, (pair[1 - side].value,), "")
            self._target.when(is_set, lambda: self._add(fix, line))


def _decomposed(text: str) -> list[Instruction]:
    try:
        lines = str(checked(text).decomposed()).splitlines()
    except ValueError as error:
        raise StateHSPError(str(error)[:200].rstrip("."), cure="Correct that line.") from None
    return [step for step, _ in map(instruction, lines) if isinstance(step, Instruction)]


def _operations(name: str, qubits: Sequence[int]) -> list[Operation]:
    """Place a gate on its targets, without the general route, since there can be millions."""
    if WIDTHS[name] == 1:
        return list(map(_placer(name), qubits))
    gate, wires, controls = _gate(name)
    if not controls:
        pairs = zip(qubits[::2], qubits[1::2], strict=True)
        return _many(Operation, repeat(gate), pairs, repeat(()))
    targets, others = qubits[wires[0] :: 2], qubits[1 - wires[0] :: 2]
    return _many(Operation, repeat(gate), map(_wire, targets), map(_control, others))


def _many(kind: type[_Named], *fields: Iterable[object]) -> list[_Named]:
    """Make named tuples from a column for each field, with no Python call for each one."""
    return list(map(tuple.__new__, repeat(kind), zip(*fields, strict=False)))


@functools.cache
def _placer(name: str) -> Callable[[int], Operation]:
    """Return what places a one-qubit gate, and makes only one operation for each qubit."""
    return functools.cache(lambda qubit: Operation(_gate(name).gate, (qubit,)))


@functools.cache
def _wire(qubit: int) -> tuple[int]:
    return (qubit,)


@functools.cache
def _control(wire: int) -> tuple[Control]:
    return (Control(wire),)


@functools.cache
def _gate(name: str) -> Operation:
    tableau = stim.Tableau.from_named_gate(name)
    # Stim's entries are in single precision, and each part of one is 0, ±1/2, ±1/√2 or ±1.
    parts = tableau.to_unitary_matrix(endian="big").astype(np.complex128).view(np.float64)
    exact = np.sign(parts) * np.sqrt(np.round(4 * parts**2) / 4)
    step = gates.recognise(exact.view(np.complex128), (2,) * len(tableau))
    assert step is not None  # the identities are idle
    return step
