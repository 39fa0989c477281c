"""Parses Stim's syntax into steps, within the limits on a circuit's size.

Stim is given one line at a time, since it would merge lines and lose their numbers. Plain unitary
gates are read without it, and a long stretch of them all at once.
"""

from __future__ import annotations

import operator
import re
import string

import numpy as np
import stim
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.stim import dialects
from statehsp_plugins.readers.stim.dialects import UnknownTags
from statehsp_plugins.readers.stim.steps import (
    IDLE,
    WIDTHS,
    Block,
    DialectGate,
    GateLines,
    Instruction,
    Noise,
    Parity,
    Step,
    checked,
)

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK")
_TARGETS = re.compile(r"[0-9]{1,7}+(?: ++[0-9]{1,7}+)*+")
_LOOKBACK = re.compile(r"\[-([0-9]++)\]")
#: An instruction, a block's head or its end. A comment matches as nothing, unless it is in a tag.
_PIECE = re.compile(r"#.*|((?:[^{}\[#]++|\[[^\]]*+\]?)++\{?|[{}])")
_HEAD = re.compile(r"(\w*+)(?:\[([^\]]*+)\])?(.*)", re.DOTALL)
_QUBIT = "(?:0|[1-9][0-9]{0,6}+)"
#: Many lines of one gate each, as a program writes them. The names are checked afterwards.
_STRETCH = re.compile(rf"^(?:[A-Z_]++ {_QUBIT}(?: {_QUBIT})?+\n){{32,4096}}+", re.MULTILINE)
_NO_LETTERS = str.maketrans("", "", string.ascii_uppercase + "_")
_NO_NUMBERS = str.maketrans("", "", string.digits + " ")


def parse(text: str, name: str, settings: Settings) -> tuple[Block, int, UnknownTags]:
    """Return the circuit, its number of qubits, and the tags that were passed over."""
    parser, start = _Parser(settings), 0
    try:
        for stretch in _STRETCH.finditer(text):
            parser.read_lines(text[start : stretch.start()])
            parser.read_stretch(stretch[0])
            start = stretch.end()
        parser.read_lines(text[start:] + "\n")
        return parser.close(), parser.qubits, parser.tags
    except StateHSPError as error:
        raise error.at(f"{name}, line {parser.line}") from None


class _Parser:
    """Takes a text in parts, each of which ends with a line break."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._open = settings, [Block()]
        self.line = self.qubits = 0
        self.tags: UnknownTags = {}

    def read_lines(self, text: str) -> None:
        for line in text.split("\n")[:-1]:
            self.line += 1
            for piece in filter(None, map(str.strip, _PIECE.findall(line))):
                self._read_piece(piece)
                if self._open[-1].size > self._settings.max_gates:
                    rules.require_gates(self._open[-1].size, self._settings)

    def read_stretch(self, text: str) -> None:
        """Read lines all at once, unless one of them needs a closer look or passes a limit."""
        block, gates = self._open[-1], _gate_lines(text)
        if (
            gates is None
            or gates.qubits.max() >= self._settings.max_qubits
            or block.size + len(gates.names) > self._settings.max_gates
        ):
            self.read_lines(text)
            return
        block.steps.append((self.line + 1, gates))
        block.size += len(gates.names)
        self.line += len(gates.names)
        self.qubits = max(self.qubits, int(gates.qubits.max()) + 1)

    def close(self) -> Block:
        if len(self._open) > 1:
            self.line = self._open[-2].steps[-1][0]
            raise StateHSPError("this REPEAT block is never closed", cure="End it with a }.")
        return self._open[0]

    def _read_piece(self, piece: str) -> None:
        block = self._open[-1]
        if piece.endswith("{"):
            rules.require_nesting(len(self._open), self._settings)
            head, _, rest = _split(piece)
            self._open.append(Block(checked(head + rest + "\nTICK\n}").num_ticks))
            block.steps.append((self.line, self._open[-1]))
        elif piece == "}" and len(self._open) > 1:
            self._open.pop()
            self._open[-1].size += block.size * block.repeats
        else:
            step, width = _plain(piece) or _general(piece, self.line, self.tags)
            if width > self.qubits:
                rules.require_qubits(width, self._settings)
                self.qubits = width
            if step:
                block.steps.append((self.line, step))
                block.size += _size(step) or 1


def _gate_lines(text: str) -> GateLines | None:
    """Read a stretch in which each line is a unitary gate, on as many qubits as it takes."""
    names = text.translate(_NO_NUMBERS).split()
    if not WIDTHS.keys() >= set(names):
        return None
    # A -1 stands for each line's end.
    numbers = _integers(text.translate(_NO_LETTERS).replace("\n", " -1"))
    ends = np.flatnonzero(numbers < 0)
    is_pair = np.diff(ends, prepend=-1) == 3
    qubits = np.column_stack([numbers[ends - 1 - is_pair], numbers[ends - 1]])
    is_sound = (is_pair + 1).tolist() == list(map(WIDTHS.get, names))
    if not is_sound or (qubits[is_pair, 0] == qubits[is_pair, 1]).any():
        return None
    return GateLines(names, qubits)


def _integers(text: str) -> NDArray[np.int64]:
    return np.fromstring(text, np.int64, sep=" ")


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
    if name not in WIDTHS or not _TARGETS.fullmatch(targets.lstrip(" ")):
        return None
    qubits = tuple(_integers(targets).tolist())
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
