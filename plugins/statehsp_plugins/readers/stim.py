"""Stim's circuits and ``.stim`` files. Site i is qubit i, and Stim defines no global phase.

Stim is given one line at a time, since it would merge lines and lose their numbers.
"""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import stim

from statehsp import Settings, StateHSPError
from statehsp.circuits import Control, Operation
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import builder, gates
from statehsp_plugins.readers.builder import Builder
from statehsp_plugins.readers.documents import located, opened
from statehsp_plugins.readers.record import Measurement

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK")
_IDLE = ("I", "II", "I_ERROR", "II_ERROR")
_NOISE = "noise"
#: The Pauli gate that a bit of the record applies, as the first target and as the second.
_FEEDBACK = {"CX": "X-", "CY": "Y-", "CZ": "ZZ", "XCZ": "-X", "YCZ": "-Y"}
_RESETS = {"R": (), "RX": ("H",), "RY": ("H", "S")}
#: The qubits that each unitary gate takes at a time, by all of its names.
_WIDTHS = {
    alias: 1 + gate.is_two_qubit_gate
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and not gate.takes_pauli_targets and name not in _IDLE
    for alias in gate.aliases
}
_TARGETS = re.compile(r"(?: *+[0-9]{1,7}+\b)++")
_IGNORED = re.compile(r"(?<=\w)(?<!rec)(?<!sweep)\[[^\]\n]*\]|#.*")
_PIECE = re.compile(r"[^{}]*+\{|\}|[^{}]++")


class _Instruction(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    text: str


@dataclass
class _Block:
    """The whole circuit, or a REPEAT block: its steps with their lines, and its size in gates."""

    repeats: int = 1
    size: int = 0
    steps: list[tuple[int, _Instruction | _Block]] = field(default_factory=list)


def read(source: Any, settings: Settings) -> State:
    """Return the state that a Stim circuit, tableau, simulator or file prepares.

    A list of Pauli strings stands for the state that they stabilize.

    >>> read(stim.Circuit("CX 0 2"), Settings(seed=0)).dimensions
    (2, 2, 2)
    """
    if isinstance(source, stim.TableauSimulator):
        source = source.current_inverse_tableau().inverse()
    if isinstance(source, stim.PauliString):
        source = [source]
    if isinstance(source, list | tuple):
        source = _stabilized(source, settings)
    qubits = 0
    if isinstance(source, stim.Tableau):
        source, qubits = source.to_circuit("graph_state"), len(source)
    if isinstance(source, stim.Circuit):
        name, text = "the Stim circuit", str(source)
    else:
        with opened(source, settings) as document:
            name, text = document.name, document.text(settings)
    block, used = _parse(text, name, settings)
    qubits = max(qubits, used)
    require_memory(200 * block.size, f"reading {name}", "Use a shorter circuit.")
    return builder.build(
        [2] * qubits,
        list(map(str, range(qubits))),
        settings,
        lambda target: _Runner(target, name).run(block),
        "line {}".format,
    )


def _stabilized(strings: Sequence[Any], settings: Settings) -> stim.Tableau:
    """Return a tableau that prepares the one state with these stabilizers."""
    if not strings or not all(isinstance(string, stim.PauliString) for string in strings):
        raise StateHSPError("a list of stabilizers holds only stim.PauliString. Convert the rest.")
    builder.require_qubits(max(map(len, strings)), settings)
    if any(string.sign.imag for string in strings):
        raise StateHSPError("a Pauli string with the sign i or -i stabilizes no state. Correct it.")
    try:
        return stim.Tableau.from_stabilizers(strings, allow_redundant=True)
    except ValueError as error:
        if "underconstrained" in str(error):
            raise StateHSPError(
                "these Pauli strings stabilize more than one state. Give as many independent ones "
                "as there are qubits."
            ) from None
        raise StateHSPError(
            "these Pauli strings stabilize no state: two of them anticommute, or a product of them "
            "is minus the identity. Correct them."
        ) from None


def _parse(text: str, name: str, settings: Settings) -> tuple[_Block, int]:
    """Return the circuit and its number of qubits, having checked the limits."""
    stack, qubits, number = [_Block()], 0, 0
    try:
        for number, line in enumerate(_IGNORED.sub("", text).split("\n"), 1):
            for piece in map(str.strip, _PIECE.findall(line)):
                if piece.endswith("{"):
                    builder.require_nesting(len(stack), settings)
                    stack.append(_Block(_checked(piece + "\nTICK\n}").num_ticks))
                    stack[-2].steps.append((number, stack[-1]))
                elif piece == "}" and len(stack) > 1:
                    block = stack.pop()
                    stack[-1].size += block.size * block.repeats
                elif piece:
                    step, width = _plain(piece) or _instruction(piece)
                    if width > qubits:
                        builder.require_qubits(qubits := width, settings)
                    if step:
                        stack[-1].steps.append((number, step))
                        stack[-1].size += len(step.qubits) // _WIDTHS.get(step.name, 1) or 1
                if stack[-1].size > settings.max_gates:
                    builder.require_gates(stack[-1].size, settings)
        if len(stack) > 1:
            number = stack[-2].steps[-1][0]
            raise StateHSPError("this REPEAT block is never closed. End it with a }.")
    except StateHSPError as error:
        raise located(error, f"{name}, line {number}") from None
    return stack[0], qubits


def _plain(text: str) -> tuple[_Instruction, int] | None:
    """Read a sound line of one unitary gate, which is nearly every line, without calling Stim."""
    name, _, targets = text.partition(" ")
    if name not in _WIDTHS or not _TARGETS.fullmatch(targets):
        return None
    qubits = tuple(map(int, targets.split()))
    if _WIDTHS[name] == 2 and (len(qubits) % 2 or any(map(operator.eq, qubits[::2], qubits[1::2]))):
        return None
    return _Instruction(name, qubits, ""), max(qubits) + 1


def _checked(text: str) -> stim.Circuit:
    try:
        return stim.Circuit(" ".join(filter(None, re.split(r"[^\S\n]", text))) + "\n")
    except (ValueError, IndexError) as error:
        reason = "a character is not ASCII" if isinstance(error, UnicodeError) else str(error)
        reason = reason.partition("\n")[0][:200].rstrip(".")
        raise StateHSPError(f"{reason}. Correct that line.") from None


def _instruction(text: str) -> tuple[_Instruction | None, int]:
    """Return what a line does to the state, if anything, and the number of qubits that it needs."""
    circuit = _checked(text)
    name = circuit[0].name
    kind = stim.gate_data(name)
    if name in _ANNOTATIONS or name in _IDLE:
        return None, circuit.num_qubits
    # A measurement's argument flips its record, and leaves the state alone.
    if kind.is_noisy_gate and not kind.is_reset and not name.startswith("M"):
        if any(circuit[0].gate_args_copy()) or kind.produces_measurements:
            return _Instruction(_NOISE, (), text), circuit.num_qubits
        return None, circuit.num_qubits
    if "sweep[" in text:
        raise builder.conditioned(name)
    qubits = tuple(map(int, re.findall(r"\d+", re.sub(r"^\w+(\(.*\))?", "", text))))
    width = 0 if name == "MPAD" else circuit.num_qubits
    return (_Instruction(name, qubits, text) if qubits else None), width


class _Runner:
    """Adds instructions to a circuit, and keeps Stim's record of measurements."""

    def __init__(self, target: Builder, name: str) -> None:
        self._target, self._name = target, name
        self._record: list[Measurement | int] = []

    def run(self, block: _Block) -> None:
        for _ in range(block.repeats if block.size else 0):
            for number, step in block.steps:
                if isinstance(step, _Block):
                    self.run(step)
                    continue
                try:
                    self._add(step, number)
                except StateHSPError as error:
                    raise located(error, f"{self._name}, line {number}") from None

    def _add(self, step: _Instruction, line: int) -> None:
        (name, qubits, text), target = step, self._target
        if name in _WIDTHS and "rec[" not in text:
            if target.record.waiting:
                target.record.use(qubits)
            target.mark(name, line, each=True)
            target.extend(_operations(name, qubits), qubits)
        elif name in _RESETS:
            for qubit in dict.fromkeys(qubits):
                target.reset(qubit)
                for gate in _RESETS[name]:
                    self._add(_Instruction(gate, (qubit,), ""), line)
        elif name.startswith("SPP"):
            for inner in _decomposed(text):
                self._add(inner, line)
        elif name == _NOISE:
            if any((part := _checked(text)[0]).gate_args_copy()):
                target.noise(part.name)
            self._record += [0] * part.num_measurements
        elif name.startswith("M"):
            self._record += self._measured(_checked(text)[0])
        else:
            for pair in _checked(text)[0].target_groups():
                self._feed_back(name, pair, line)

    def _measured(self, part: Any) -> Iterator[Measurement | int]:
        is_noisy, resets = any(part.gate_args_copy()), part.name.startswith("MR")
        for group in part.target_groups():
            if part.name == "MPAD":
                yield group[0].value
                continue
            letter = part.name[-1] if part.name[-1] in "XY" else "Z"
            factors = (
                f"{t.pauli_type if part.name == 'MPP' else letter}{k}"
                for k, t in _renumbered(group)
            )
            product = functools.reduce(operator.mul, map(stim.PauliString, factors))
            if product.sign.imag:
                raise StateHSPError("this product is not Hermitian. Correct that line.")
            inverts = (sum(t.is_inverted_result_target for t in group) + (product.sign == -1)) % 2
            wires = list(dict.fromkeys(t.value for t in group))
            bases = {wires[k]: "_XYZ"[product[k]] for k in product.pauli_indices()}
            measurement = Measurement(bases, resets, bool(inverts), is_noisy)
            yield self._target.measure(measurement) if bases else inverts

    def _feed_back(self, name: str, pair: Sequence[Any], line: int) -> None:
        """Apply a controlled Pauli gate whose control may be a bit of the record."""
        is_bit = [each.is_measurement_record_target for each in pair]
        if not any(is_bit):
            self._add(_Instruction(name, (pair[0].value, pair[1].value), ""), line)
        elif not all(is_bit):
            side = is_bit.index(True)
            if (gate := _FEEDBACK[name][side]) == "-" or -pair[side].value > len(self._record):
                raise StateHSPError(
                    "this sets a bit of the record, or reads one from before its start. Correct it."
                )
            if self._target.result(self._record[pair[side].value]):
                self._add(_Instruction(gate, (pair[1 - side].value,), ""), line)
            else:
                self._target.record.use([pair[1 - side].value])


def _renumbered(targets: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Number a product's qubits from 0, so that its Pauli string stays short."""
    numbers: dict[int, int] = {}
    return ((numbers.setdefault(each.value, len(numbers)), each) for each in targets)


def _decomposed(text: str) -> list[_Instruction]:
    try:
        lines = str(_checked(text).decomposed()).splitlines()
    except ValueError as error:
        raise StateHSPError(f"{str(error)[:200].rstrip('.')}. Correct that line.") from None
    return [step for step, _ in map(_instruction, lines) if step]


def _operations(name: str, qubits: tuple[int, ...]) -> list[Operation]:
    """Place a gate on its targets, without the general route, since there can be millions."""
    step = _gate(name)
    if len(step.wires) == 1 and not step.controls:
        return [_on_qubit(name, qubit) for qubit in qubits]
    starts = range(0, len(qubits), 2)
    if not step.controls:
        return [Operation(step.gate, qubits[i : i + 2]) for i in starts]
    (wire,) = step.wires
    return [
        Operation(step.gate, (qubits[i + wire],), _control(qubits[i + 1 - wire])) for i in starts
    ]


@functools.lru_cache(maxsize=1 << 16)
def _on_qubit(name: str, qubit: int) -> Operation:
    return Operation(_gate(name).gate, (qubit,))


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
