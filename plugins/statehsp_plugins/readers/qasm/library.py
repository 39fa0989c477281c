"""OpenQASM 3's standard gates, and the modifiers that act on any gate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qiskit import qasm2

from statehsp import Settings, StateHSPError
from statehsp.circuits import FreePhase, Operation
from statehsp.errors import suggestion
from statehsp.messages import Message
from statehsp_plugins.readers import gates, qiskit, rules
from statehsp_plugins.readers.builder import Placement
from statehsp_plugins.readers.free import qiskit as free
from statehsp_plugins.readers.free import spelling
from statehsp_plugins.readers.free.angles import (
    FRACTIONAL_POWER,
    Angle,
    Free,
    NeedsValuesError,
    any_free,
)
from statehsp_plugins.readers.qasm import braket

_ALIASES = {"U": "u", "CX": "cx", "phase": "p", "cphase": "cp", **braket.ALIASES}
#: The gates of stdgates.inc, and those of OpenQASM 2 that converted files go on using.
_LIBRARY = {
    gate.name: gate
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    if gate.num_qubits <= 3 and gate.name not in ("delay", "u0")
}


def standard(name: str, angles: Sequence[Any], qubits: int) -> list[Operation]:
    """Return the operations of a standard gate or of one of Braket's, on the wires 0, 1, ..."""
    if own := braket.definition(name, angles, qubits):
        require_signature(name, (own.angles, own.qubits), (len(angles), qubits))
        if any_free(angles):
            return spelling.NAMED[name](*angles)
        with rules.finite_angles():
            step = gates.recognise(own.matrix(*angles), (2,) * qubits)
        return [step] if step else []
    if (gate := _LIBRARY.get(_ALIASES.get(name, name))) is None:
        hint = suggestion(name, _LIBRARY)
        raise StateHSPError(
            f"the gate '{name}' is not defined", cure=Message("Define it before its use. {}", hint)
        )
    require_signature(name, (gate.num_params, gate.num_qubits), (len(angles), qubits))
    if any_free(angles):
        return free.standard(gate.constructor(*[0.0] * len(angles)), angles)
    with rules.finite_angles():
        step = qiskit.recognise(gate.constructor(*angles).to_matrix(), qubits)
    return [step] if step else []


def global_phase(radians: Angle) -> list[Operation]:
    """Return the operations of a ``gphase``."""
    return spelling.phase(radians) if isinstance(radians, Free) else [gates.global_phase(radians)]


def require_signature(name: str, expected: tuple[int, int], found: tuple[int, int]) -> None:
    """Refuse a call with the wrong number of arguments or qubits."""
    if expected != found:
        raise StateHSPError(
            f"'{name}' takes {expected[0]} arguments and {expected[1]} qubits, not {found[0]} "
            f"and {found[1]}",
            cure="Correct the call.",
        )


def controlled(steps: list[Operation], qubits: int, levels: list[int]) -> list[Operation]:
    """Return a gate on so many qubits with controls in front, which ask for these levels."""
    place = Placement(range(len(levels) + qubits)).controlled(levels)
    return [step.placed(place.wires, place.controls) for step in steps]


def raised(
    steps: list[Operation], qubits: int, exponent: float, settings: Settings
) -> list[Operation]:
    """Return a power of a gate on so many qubits."""
    with rules.finite_angles():
        whole = int(exponent)
    if exponent != whole:
        rules.require_narrow(qubits)
        if any(isinstance(step.gate, FreePhase) for step in steps):
            raise NeedsValuesError(FRACTIONAL_POWER)
        return [step] if (step := gates.power(steps, qubits, exponent)) else []
    rules.require_gates(max(len(steps), 1) * abs(whole), settings)
    return ([step.inverse() for step in reversed(steps)] if whole < 0 else steps) * abs(whole)
