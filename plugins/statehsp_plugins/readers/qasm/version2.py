"""OpenQASM 2, on Qiskit's parser.

That parser allocates whatever a file declares and keeps no line numbers, so a quick survey of the
statements goes first. The survey holds the limits and leaves all matters of syntax to the parser.
"""

from __future__ import annotations

import re

from qiskit import qasm2

from statehsp import Settings, StateHSPError
from statehsp.circuits import Program
from statehsp.limits import require_memory, require_within
from statehsp_plugins.readers import qiskit, rules
from statehsp_plugins.readers.documents import parsing
from statehsp_plugins.readers.qasm import pytket, quantinuum, undefined
from statehsp_plugins.readers.qasm.text import Text

_STATEMENT = re.compile(r"\s*+(?:if\s*\([^();{}]*\)\s*)?(\w*)([^;{}]*+)(?:\{([^}]*+)\}?|[;}]|\Z)")
_REGISTER = re.compile(r"\s*(\w+)\s*\[\s*(\d+)")
_WHOLE_REGISTER = re.compile(r"\b([^\W\d]\w*+)(?!\s*\[)")
_FIRST_WORD = re.compile(r"(?:^|;)\s*(\w+)")
#: The parser panics, and aloud, at an integer past 64 bits.
_HUGE = re.compile(r"(?:\[|OPENQASM\s+2\.)\s*+\d{19}")
#: PennyLane writes OpenQASM 3's gphase here, where no control can make it visible.
_GLOBAL_PHASE = re.compile(r"^gphase\([^;\n]*+;", re.MULTILINE)
_POSITION = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


def convert(program: Text, settings: Settings) -> Program:
    """Return the circuit that a text describes."""
    if not re.search(r"\bgate\s+gphase\b", program.text):
        program.text = _GLOBAL_PHASE.sub("", program.text)
    if program.libraries.intersection(quantinuum.LIBRARIES):
        program.text = quantinuum.translate(program.text)
    supplied = undefined.supply(program)
    classical = pytket.take_out(program)
    survey = _Survey(program, settings)
    if huge := _HUGE.search(program.text):
        raise StateHSPError(
            "a number is too large", cure="Correct it.", where=str(program.where_at(huge.start()))
        )
    with parsing(program.name, "OpenQASM 2"):
        try:
            circuit = qasm2.loads(
                program.text,
                include_path=(),
                custom_instructions=supplied,
                custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
            )
        except qasm2.QASM2ParseError as error:
            if not (found := _POSITION.match(error.message)):
                raise
            where = program.where(int(found[1]))
            raise StateHSPError(
                found[2][:300], cure="Correct that line.", where=str(where)
            ) from None
        offsets = survey.offsets
        if classical:
            circuit, offsets = pytket.put_back(classical, circuit, offsets, program)
        return qiskit.convert(
            circuit, settings, lambda index: program.where_at(offsets[min(index, len(offsets) - 1)])
        )


class _Survey:
    """A program's registers and definitions.

    Attributes:
        offsets: For each instruction that the parser will make, where its statement starts.
    """

    def __init__(self, program: Text, settings: Settings) -> None:
        self.program = program
        self.settings = settings
        self.registers: dict[str, int] = {}
        self.gates: dict[str, tuple[int, int]] = {}
        self._bits = {"qreg": 0, "creg": 0}
        self.offsets: list[int] = []
        self._total = 0
        for statement in _STATEMENT.finditer(program.text):
            try:
                self._visit(statement)
            except StateHSPError as error:
                raise error.at(str(program.where_at(statement.start(1)))) from None
        # The parser gives each definition a list of all those before it.
        size = 4 * len(self.gates) ** 2 + 400 * len(self.offsets) + 200 * self._total
        require_memory(size, f"reading {program.name}", "Use a shorter circuit.")

    def _visit(self, statement: re.Match[str]) -> None:
        word, rest, body = statement.groups()
        if word in self._bits:
            if declared := _REGISTER.match(rest):
                self._declare(word, declared[1], int(declared[2].lstrip("0")[:100] or 0))
        elif word == "gate":
            if name := _FIRST_WORD.match(rest):
                inner = [self.gates.get(call, (1, 0)) for call in _FIRST_WORD.findall(body or "")]
                depth = 1 + max((depth for _, depth in inner), default=0)
                rules.require_nesting(depth, self.settings)
                self.gates[name[1]] = max(sum(size for size, _ in inner), 1), depth
        elif word not in ("", "OPENQASM", "opaque"):
            whole = _WHOLE_REGISTER.findall(rest.rpartition(")")[2])
            count = max([self.registers.get(name, 1) for name in whole]) if whole else 1
            count = count if rest.strip() else self._bits["qreg"]  # a bare barrier
            self._total += count * self.gates.get(word, (1, 0))[0]
            rules.require_gates(self._total, self.settings)
            self.offsets += [statement.start(1)] * (1 if word == "barrier" else count)

    def _declare(self, kind: str, name: str, size: int) -> None:
        self.registers[name] = size
        self._bits[kind] += size
        rules.require_qubits(self._bits["qreg"], self.settings)
        what = "the number of classical bits"
        require_within(self._bits["creg"], self.settings.max_gates, "max_gates", what)
