"""Verifies on a simulator, with each unknown qubit entangled to a reference.

That one state holds every input, and with a qubit for each result every record too. But each has
only its share of the weight, so a fault on one of very many hides under the tolerance.
"""

from __future__ import annotations

import math

import numpy as np

from statehsp import Settings, UnsupportedError
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit, Control, Fourier, Load, Operation, Shift
from statehsp.limits import require_memory
from statehsp.states import CircuitState
from statehsp_apps import expectations
from statehsp_apps.verify.faults import Cause, Finding
from statehsp_apps.verify.question import Question
from statehsp_toolkit.records.unrolled import Read, deferred

#: A fault on one of 2^26 inputs and records still has a hundred times the tolerance.
MOST_BITS = 26


def case_bits(question: Question) -> float:
    """Return log2 of the number of inputs and records among which a fault could hide."""
    touched = _touched(question)
    narrower = sum(
        len(wires) - math.log2(values.stop - values.start)
        for wires, values in question.ranges.items()
    )
    return len(touched.intersection(question.unknown)) - narrower + len(question.slots)


def simulated_faults(question: Question, settings: Settings) -> list[Finding]:
    """Return what a simulator shows to be wrong by more than 10⁻¹⁰.

    Raises:
        UnsupportedError: If no simulator holds the state. `LimitError` says so too.
    """
    _require_defined(question)
    wires = sorted(_touched(question))
    place = {wire: index for index, wire in enumerate(wires)}
    slots = range(len(wires), len(wires) + len(question.slots))
    unknown = [wire for wire in question.unknown if wire in place]
    reference = {wire: slots.stop + index for index, wire in enumerate(unknown)}
    dirty = [wire for wire in unknown if wire in question.dirty]
    places = [place.get(wire, 0) for wire in range(question.qubits)] + list(slots)

    def pairing(wire: int) -> list[Operation]:
        own = (reference[wire],)
        return [Operation(Fourier(), own), Operation(Shift(), (place[wire],), (Control(*own),))]

    operations = []
    ranged: set[int] = set()
    for register, values in question.ranges.items():
        require_memory(16 << len(register), "a register's range of values")
        amplitudes = np.zeros(1 << len(register), np.complex128)
        amplitudes[values.start : values.stop] = len(values) ** -0.5
        operations.append(Operation(Load(amplitudes), tuple(reference[w] for w in register[::-1])))
        ranged.update(register)
    for wire in unknown:
        operations += pairing(wire)[1:] if wire in ranged else pairing(wire)
    operations += [step.placed(places) for step in deferred(question.actions, question.qubits)]
    # Undoing its pairing leaves a dirty ancilla's flips on itself, and its phases on its reference.
    operations += [step for wire in dirty for step in reversed(pairing(wire))]
    state = CircuitState(Circuit([2] * (slots.stop + len(unknown)), operations))

    ancillas = sorted(question.ancillas.intersection(wires))
    checked = [place[wire] for wire in ancillas] + [reference[wire] for wire in dirty]
    leaks = expectations.leaks(state, checked, settings) if checked else {}
    if flipped := [wire for wire in ancillas if leaks[place[wire]] > EXACT]:
        return [Finding(Cause.NOT_RESTORED, tuple(flipped))]
    if used := [wire for wire in dirty if leaks[reference[wire]] > EXACT]:
        return [Finding(Cause.ANCILLA_MATTERS, tuple(used))]
    results = [*slots, *(place[wire] for wire in question.spent)]
    if slots and expectations.purity(state, results, settings) < 1 - EXACT:
        return [Finding(Cause.RECORD_MATTERS, ())]
    return []


def _touched(question: Question) -> set[int]:
    in_ranges = {wire for register in question.ranges for wire in register}
    return in_ranges.union(*(action.wires for action in question.actions))


def _require_defined(question: Question) -> None:
    """Refuse a state preparation on qubits that need not be 0, where SDKs differ on its effect."""
    busy = set(question.unknown)
    for step, _, written in question.actions:
        if isinstance(step, Read):
            continue
        if isinstance(step.gate, Load) and not busy.isdisjoint(step.wires):
            raise UnsupportedError(
                f"'{written.name}' prepares a state, and is defined only on qubits that are 0",
                cure="Say that they start at 0, or decompose it into gates.",
            )
        if written.name == "reset":
            busy.difference_update(step.wires)
        else:
            busy.update(step.wires)
