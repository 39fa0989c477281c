"""OpenQASM 2, on Qiskit's parser.

That parser allocates whatever a file declares and keeps no line numbers, so a quick survey of the
statements goes first. The survey holds the limits and leaves all matters of syntax to the parser.
"""

from __future__ import annotations

import bisect
import dataclasses
import re

from qiskit import qasm2
from qiskit.circuit.library import IGate

from statehsp import Settings, StateHSPError
from statehsp.limits import require_memory, require_within
from statehsp.states import State
from statehsp_plugins.readers import builder, qiskit
from statehsp_plugins.readers.documents import located, parsing
from statehsp_plugins.readers.qasm import quantinuum
from statehsp_plugins.readers.qasm.program import Program

_STATEMENT = re.compile(r"\s*+(?:if\s*\([^();{}]*\)\s*)?(\w*)([^;{}]*+)(?:\{([^}]*+)\}?|[;}]|\Z)")
_REGISTER = re.compile(r"\s*(\w+)\s*\[\s*(\d+)")
_WHOLE_REGISTER = re.compile(r"\b([^\W\d]\w*+)(?!\s*\[)")
_FIRST_WORD = re.compile(r"(?:^|;)\s*(\w+)")
#: The parser panics, and aloud, at an integer past 64 bits.
_HUGE = re.compile(r"(?:\[|OPENQASM\s+2\.)\s*+\d{19}")
#: Qiskit writes each length of delay after the first as an opaque gate of its own.
_DELAY = re.compile(r"\bopaque\s+(delay(?:_\d+)?)\s*\(")
#: PennyLane writes OpenQASM 3's gphase here, where no control can make it visible.
_GLOBAL_PHASE = re.compile(r"^gphase\([^;\n]*+;", re.MULTILINE)
_POSITION = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


def convert(program: Program, settings: Settings) -> State:
    """Return the state that a program prepares."""
    if not re.search(r"\bgate\s+gphase\b", program.text):
        program.text = _GLOBAL_PHASE.sub("", program.text)
    if program.libraries.intersection(quantinuum.LIBRARIES):
        program.text = quantinuum.translate(program.text)
    survey = _Survey(program, settings)
    if huge := _HUGE.search(program.text):
        raise StateHSPError(f"{program.where_at(huge.start())}: a number is too large. Correct it.")
    # Qiskit would list the n steps of u0(n) one by one, and refuse a delay that is no integer.
    known = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
    for name in ("u0", "delay", *_DELAY.findall(program.text)):
        known[name] = qasm2.CustomInstruction(name, 1, 1, lambda _: IGate())
    # Qiskit would put its own gate in the place of a file's definition of the same name.
    legacy = [
        dataclasses.replace(gate, builtin=True)
        for gate in known.values()
        if gate.name not in survey.gates and gate.name not in survey.registers
    ]
    with parsing(program.name, "OpenQASM 2"):
        try:
            circuit = qasm2.loads(
                program.text,
                include_path=(),
                custom_instructions=legacy,
                custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
            )
        except qasm2.QASM2ParseError as error:
            if not (found := _POSITION.match(error.message)):
                raise
            where = program.where(int(found[1]))
            raise StateHSPError(f"{where}: {found[2][:300]}. Correct that line.") from None
        return qiskit.convert(circuit, settings, survey.locate)


class _Survey:
    """A program's registers and definitions, and the instructions that each statement makes."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program = program
        self.settings = settings
        self.registers: dict[str, int] = {}
        self.gates: dict[str, tuple[int, int]] = {}
        self._bits = {"qreg": 0, "creg": 0}
        self._ends: list[int] = [0]
        self._offsets: list[int] = []
        self._total = 0
        for statement in _STATEMENT.finditer(program.text):
            try:
                self._visit(statement)
            except StateHSPError as error:
                raise located(error, program.where_at(statement.start(1))) from None
        # The parser gives each definition a list of all those before it.
        size = 4 * len(self.gates) ** 2 + 400 * self._ends[-1] + 200 * self._total
        require_memory(size, f"reading {program.name}", "Use a shorter circuit.")

    def locate(self, instruction: int) -> str:
        """Name the line that made one of the parsed circuit's instructions."""
        statement = bisect.bisect_right(self._ends, instruction, hi=len(self._offsets)) - 1
        return self.program.where_at(self._offsets[statement])

    def _visit(self, statement: re.Match[str]) -> None:
        word, rest, body = statement.groups()
        if word in self._bits:
            if declared := _REGISTER.match(rest):
                self._declare(word, declared[1], int(declared[2].lstrip("0")[:100] or 0))
        elif word == "gate":
            if name := _FIRST_WORD.match(rest):
                inner = [self.gates.get(call, (1, 0)) for call in _FIRST_WORD.findall(body or "")]
                depth = 1 + max((depth for _, depth in inner), default=0)
                builder.require_nesting(depth, self.settings)
                self.gates[name[1]] = max(sum(size for size, _ in inner), 1), depth
        elif word not in ("", "OPENQASM", "opaque"):
            whole = _WHOLE_REGISTER.findall(rest.rpartition(")")[2])
            count = max([self.registers.get(name, 1) for name in whole]) if whole else 1
            count = count if rest.strip() else self._bits["qreg"]  # a bare barrier
            self._offsets.append(statement.start(1))
            self._ends.append(self._ends[-1] + (1 if word == "barrier" else count))
            self._total += count * self.gates.get(word, (1, 0))[0]
            builder.require_gates(self._total, self.settings)

    def _declare(self, kind: str, name: str, size: int) -> None:
        self.registers[name] = size
        self._bits[kind] += size
        builder.require_qubits(self._bits["qreg"], self.settings)
        what = "the number of classical bits"
        require_within(self._bits["creg"], self.settings.max_gates, "max_gates", what)
