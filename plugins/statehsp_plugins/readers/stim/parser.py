"""Parses Stim's syntax into steps, within the limits on a circuit's size.

Stim is given one line at a time, since it would merge lines and lose their numbers.
"""

from __future__ import annotations

import operator
import re

import stim

from statehsp import Settings, StateHSPError
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.stim import dialects
from statehsp_plugins.readers.stim.dialects import UnknownTags
from statehsp_plugins.readers.stim.steps import (
    IDLE,
    WIDTHS,
    Block,
    DialectGate,
    Instruction,
    Noise,
    Parity,
    Step,
    checked,
)

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK")
_TARGETS = re.compile(r"(?: *+[0-9]{1,7}+\b)++")
_LOOKBACK = re.compile(r"\[-([0-9]++)\]")
#: An instruction, a block's head or its end. A comment matches as nothing, unless it is in a tag.
_PIECE = re.compile(r"#.*|((?:[^{}\[#]++|\[[^\]]*+\]?)++\{?|[{}])")
_HEAD = re.compile(r"(\w*+)(?:\[([^\]]*+)\])?(.*)", re.DOTALL)


def parse(text: str, name: str, settings: Settings) -> tuple[Block, int, UnknownTags]:
    """Return the circuit, its number of qubits, and the tags that were passed over."""
    stack, qubits, number = [Block()], 0, 0
    tags: UnknownTags = {}
    try:
        for number, line in enumerate(text.split("\n"), 1):
            for piece in map(str.strip, _PIECE.findall(line)):
                if piece.endswith("{"):
                    rules.require_nesting(len(stack), settings)
                    head, _, rest = _split(piece)
                    stack.append(Block(checked(head + rest + "\nTICK\n}").num_ticks))
                    stack[-2].steps.append((number, stack[-1]))
                elif piece == "}" and len(stack) > 1:
                    block = stack.pop()
                    stack[-1].size += block.size * block.repeats
                elif piece:
                    step, width = _plain(piece) or _general(piece, number, tags)
                    if width > qubits:
                        rules.require_qubits(qubits := width, settings)
                    if step:
                        stack[-1].steps.append((number, step))
                        stack[-1].size += _size(step) or 1
                if stack[-1].size > settings.max_gates:
                    rules.require_gates(stack[-1].size, settings)
        if len(stack) > 1:
            number = stack[-2].steps[-1][0]
            raise StateHSPError("this REPEAT block is never closed", cure="End it with a }.")
    except StateHSPError as error:
        raise error.at(f"{name}, line {number}") from None
    return stack[0], qubits, tags


def _size(step: Step) -> int:
    if isinstance(step, Instruction):
        return len(step.qubits) // WIDTHS.get(step.name, 1)
    if isinstance(step, DialectGate):
        return sum(len(operations) or 1 for _, operations in step.groups)
    return step.heralds if isinstance(step, Noise) else 1


def _split(text: str) -> tuple[str, str, str]:
    """Return an instruction's name, its tag, and its arguments with its targets."""
    match = _HEAD.fullmatch(text)
    assert match
    return match[1], match[2] or "", match[3]


def _plain(text: str) -> tuple[Instruction, int] | None:
    """Read a sound line of one unitary gate, which is nearly every line, without calling Stim."""
    name, _, targets = text.partition(" ")
    if name not in WIDTHS or not _TARGETS.fullmatch(targets):
        return None
    qubits = tuple(map(int, targets.split()))
    if WIDTHS[name] == 2 and (len(qubits) % 2 or any(map(operator.eq, qubits[::2], qubits[1::2]))):
        return None
    return Instruction(name, qubits, ""), max(qubits) + 1


def _general(text: str, line: int, tags: UnknownTags) -> tuple[Step | None, int]:
    """Read a line of any dialect, and keep a tag that might have changed what the line does."""
    name, tag, rest = _split(text)
    if not tag and name.upper() not in dialects.NAMES:
        return instruction(name + rest)
    gate, arguments, tag = dialects.untagged(name.upper(), tag)
    if gate in dialects.NAMES:
        step, width = dialects.read(gate, arguments + rest)
    else:
        step, width = _plain(gate + rest) or instruction(gate + rest)
    # To Stim these do nothing: they stand for the noise that their tag names, such as atom loss.
    if gate in ("I_ERROR", "II_ERROR") and any(checked(gate + rest)[0].gate_args_copy()):
        step = Noise(f"{gate}[{tag[:40]}]", can_act=True)
    if tag and gate not in _ANNOTATIONS and not isinstance(step, Noise):
        tags.setdefault((gate, tag), line)
    return step, width


def instruction(text: str) -> tuple[Step | None, int]:
    """Return what a line does to the state, if anything, and the number of qubits that it needs."""
    circuit = checked(text)
    name = circuit[0].name
    if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
        lookbacks = tuple(map(int, _LOOKBACK.findall(text)))
        observable = None if name == "DETECTOR" else int(circuit[0].gate_args_copy()[0])
        return Parity(lookbacks, observable, circuit.num_qubits > 0), circuit.num_qubits
    kind = stim.gate_data(name)
    if name in _ANNOTATIONS or name in IDLE:
        return None, circuit.num_qubits
    # A measurement's argument flips its record, and leaves the state alone.
    if kind.is_noisy_gate and not kind.is_reset and not name.startswith("M"):
        noise = Noise(name, any(circuit[0].gate_args_copy()), circuit.num_measurements)
        return (noise if noise.can_act or noise.heralds else None), circuit.num_qubits
    if "sweep[" in text:
        raise rules.conditioned(name)
    qubits = tuple(map(int, re.findall(r"\d+", re.sub(r"^\w+(\(.*\))?", "", text))))
    width = 0 if name == "MPAD" else circuit.num_qubits
    return (Instruction(name, qubits, text) if qubits else None), width
