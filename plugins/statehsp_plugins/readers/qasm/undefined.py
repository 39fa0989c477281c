"""The gates that OpenQASM 2 files call without defining them, as Qiskit's parser needs them."""

from __future__ import annotations

import dataclasses
import re

from qiskit import qasm2
from qiskit.circuit import Gate
from qiskit.circuit.library import IGate, MCPhaseGate, MCXGate

from statehsp_plugins.readers import qiskit
from statehsp_plugins.readers.qasm.text import Text

_DECLARATION = re.compile(r"\b(gate|opaque|qreg|creg)\s+(\w+)")
#: Qiskit writes each length of delay after the first as an opaque gate of its own.
_DELAY = re.compile(r"delay(_\d+)?")
#: What comes before a gate's name, where it is called or declared.
_BEFORE_GATE = r"(?<![^;{}])\s*+(?:if\s*\([^;{}()]*\)\s*|(?:gate|opaque)\s+)?+"
#: Gates that take any number of controls, and their numbers of angles.
_MULTI_CONTROLLED = {"mcx": 0, "mcx_gray": 0, "mcphase": 1, "mcp": 1, "mcu1": 1}

_LEGACY = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
_STANDARD = {
    name: qasm2.CustomInstruction(name, len(gate.params), gate.num_qubits, gate.base_class)
    for name, gate in qiskit.STANDARD_GATES.items()
    if isinstance(gate, Gate) and gate.num_qubits
}


def supply(program: Text) -> list[qasm2.CustomInstruction]:
    """Return the gates to build into the parser, and rename in the text those that it must.

    The parser has one table for gates and registers, and one number of qubits for each name.
    """
    declared: dict[str, set[str]] = {kind: set() for kind in ("gate", "opaque", "qreg", "creg")}
    for kind, name in _DECLARATION.findall(program.text):
        declared[kind].add(name)
    registers, own = declared["qreg"] | declared["creg"], declared["gate"] | declared["opaque"]
    called = set(re.findall(rf"{_BEFORE_GATE}(\w+)", program.text)) - own
    known = {name: gate for name, gate in _STANDARD.items() if name in called} | _LEGACY
    # Qiskit would list the n steps of u0(n) one by one, and refuse a delay that is no integer.
    for name in ("u0", "delay", *filter(_DELAY.fullmatch, declared["opaque"])):
        known[name] = qasm2.CustomInstruction(name, 1, 1, lambda _: IGate())
    # Qiskit would put its own gate in the place of a file's definition of the same name.
    known = {name: gate for name, gate in known.items() if name not in declared["gate"]}
    supplied = {name: gate for name, gate in known.items() if name not in registers}
    any_width = called.intersection(_MULTI_CONTROLLED)
    suffix = "_gate"
    while suffix in program.text:
        suffix += "s"

    def renamed(use: re.Match[str]) -> str:
        before, name, operands = use.groups()
        gate, new_name = known.get(name), name + suffix
        if name in any_width:
            gate = _multi_controlled(name, max(operands.rpartition(")")[2].count(","), 1))
            new_name += str(gate.num_qubits)
        if gate:
            supplied[new_name] = gate
        return f"{before}{new_name}{operands}"

    if names := any_width | registers.intersection([*known, *own]):
        uses = rf"({_BEFORE_GATE})({'|'.join(names)})\b(?!\s*[\[=])([^;{{}}]*+)"
        program.text = re.sub(uses, renamed, program.text)
    return [dataclasses.replace(gate, name=name, builtin=True) for name, gate in supplied.items()]


def _multi_controlled(name: str, controls: int) -> qasm2.CustomInstruction:
    if _MULTI_CONTROLLED[name]:
        return qasm2.CustomInstruction(
            name, 1, controls + 1, lambda angle: MCPhaseGate(angle, controls)
        )
    return qasm2.CustomInstruction(name, 0, controls + 1, lambda: MCXGate(controls))
