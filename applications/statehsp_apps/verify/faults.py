"""Replays a suspect input, and says what goes wrong on it, if anything does."""

from __future__ import annotations

import cmath
import contextlib
import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from statehsp_apps.verify.proof.goals import Suspect
from statehsp_apps.verify.question import Question, mask_of, ones_of
from statehsp_apps.verify.replay import (
    TOLERANCE,
    Ket,
    Replay,
    TooWideError,
    kept,
    path_to,
    varying_in,
    weight,
)
from statehsp_toolkit.records.unrolled import Read, Written

_COMPARED = 256  # amplitudes, up to which two runs are compared after every gate


class Cause(enum.Enum):
    """What is wrong."""

    NOT_RESTORED = "an ancilla does not end as it began"
    ANCILLA_MATTERS = "what a dirty ancilla holds changes the outcome"
    REVEALS = "a result depends on the input"
    RECORD_MATTERS = "two records act differently"


@dataclass(frozen=True)
class Finding:
    """A fault, with the runs that show it. In a basis state, bit k is qubit k.

    Attributes:
        cause: What is wrong.
        sites: The qubits at fault.
        is_phase: Whether only a phase is wrong, and no value.
        gate: Where it goes wrong for good.
        input: The basis state that shows it, if one is known.
        record: The level of each slot in that run.
        other_input: The input that the run is compared with.
        other_record: The record that it is compared with.
        affected: Other qubits whose values differ between the two runs.
        bits: log2 of the probability of a wrong value.
        is_bound: Whether that probability is only a lower bound.
        strength: That probability, but for what is due to the number of inputs in superposition.
        turns: A wrong phase, as a fraction of 2π.
        chances: The probability of a revealing result, on the input and on the other.
        reached_at: If the inputs are the qubits' values at some later gate, that gate.
    """

    cause: Cause
    sites: tuple[int, ...]
    is_phase: bool = False
    gate: Written | None = None
    input: int | None = None
    record: tuple[int, ...] = ()
    other_input: int | None = None
    other_record: tuple[int, ...] | None = None
    affected: tuple[int, ...] = ()
    bits: float = 0.0
    is_bound: bool = False
    strength: float = 1.0
    turns: float | None = None
    chances: tuple[float, float] | None = None
    reached_at: Written | None = None


def confirmed(question: Question, suspect: Suspect) -> Finding | None:
    """Return the fault that a replay of a suspect shows, or None if it shows none.

    Raises:
        TooWideError: If the replay cannot be done.
    """
    try:
        run = _possible_run(question, suspect.input, suspect.record)
    except TooWideError:
        if found := _wrong_output(question, suspect):
            return found
        raise
    if not question.compares_records:
        return _not_restored(question, run)
    return (
        _not_restored(question, run)
        or _revealing(question, run, question.least_input)
        or _ancilla_matters(question, run)
        or _record_matters(question, run, suspect.other_record)
    )


def _possible_run(question: Question, start: int, record: Sequence[int] | None) -> Replay:
    run = Replay(question, start, record).finish()
    return run if run.is_possible else Replay(question, start, None).finish()


def _not_restored(question: Question, run: Replay) -> Finding | None:
    def chance_wrong(of: Replay, wire: int) -> float:
        return of.chance(wire, 1 - (run.start >> wire & 1))

    sites = tuple(w for w in sorted(question.ancillas) if chance_wrong(run, w) > TOLERANCE**2)
    if not (sites and run.is_possible):
        return None
    again, blamed, was_right = Replay(question, run.start, run.record), None, True
    for action in again:
        if sites[0] in action.wires:
            blamed = action.written if was_right else blamed
            was_right = chance_wrong(again, sites[0]) <= TOLERANCE**2
    chance = chance_wrong(run, sites[0])
    shown = Finding(Cause.NOT_RESTORED, sites, False, blamed, run.start, tuple(run.record))
    return replace(shown, bits=math.log2(chance), strength=chance)


def _wrong_output(question: Question, suspect: Suspect) -> Finding | None:
    """Confirm a wrong ancilla by the amplitude of one output, where the whole state is too wide."""
    start, record, _, end = suspect
    if end is None or record is None:
        return None
    sites = ones_of((start ^ end) & mask_of(question.ancillas))
    if not sites or not (path := path_to(question, start, record, end)):
        return None
    wire, blamed = sites[0], None
    for action, state in path.states:
        if not kept(state, wire, end >> wire & 1):
            break
        blamed = action.written if wire in action.wires else blamed
    shown = Finding(Cause.NOT_RESTORED, sites, False, blamed, start, record)
    return replace(shown, bits=path.bits, is_bound=True, strength=path.weakest)


def _revealing(question: Question, run: Replay, other_input: int) -> Finding | None:
    """Find the first result whose probability is not the same on another input."""
    if not question.slots or other_input == run.start:
        return None
    other = Replay(question, other_input, run.record).finish()
    for slot, chances in enumerate(zip(run.chances, other.chances, strict=True)):
        if abs(math.sqrt(chances[0]) - math.sqrt(chances[1])) > TOLERANCE:
            wire, written = _measurement(question, slot)
            record = tuple(run.record)
            shown = Finding(Cause.REVEALS, (wire,), False, written, run.start, record, other_input)
            return replace(shown, chances=chances)
    return None


def _ancilla_matters(question: Question, run: Replay) -> Finding | None:
    """Compare with the dirty ancillas at 0, and halve the difference until one is left."""
    dirty = mask_of(question.dirty)
    waiting = ones_of(run.start & dirty)
    if not waiting:
        return None

    def differ(first: Replay, second: Replay) -> bool:
        return _differ(first.state(), second.state(), dirty)

    def cleared(of: Replay, wires: Sequence[int]) -> Replay:
        return Replay(question, of.start ^ mask_of(wires), run.record).finish()

    other = cleared(run, waiting)
    if not differ(run, other):
        return _not_restored(question, other)
    while len(waiting) > 1:
        first, second = waiting[: len(waiting) // 2], waiting[len(waiting) // 2 :]
        middle = cleared(run, first)
        run, other, waiting = (
            (run, middle, first) if differ(run, middle) else (middle, other, second)
        )
    if found := _revealing(question, run, other.start) or _not_restored(question, other):
        return found
    if found := _not_restored(question, run):
        return found
    blamed = _parting_gate(question, run, other)
    shown = Finding(Cause.ANCILLA_MATTERS, waiting, False, blamed, run.start, tuple(run.record))
    states = _without(run.state(), dirty), _without(other.state(), dirty)
    return _compared(replace(shown, other_input=other.start), *states)


def _parting_gate(question: Question, run: Replay, other: Replay) -> Written | None:
    """Return the gate after which two runs differ for good, but for the dirty ancillas."""
    first, second = (Replay(question, each.start, run.record) for each in (run, other))
    dirty, blamed, were_alike = mask_of(question.dirty), None, True
    for action, _ in zip(first, second, strict=True):
        blamed = action.written if were_alike else blamed
        with contextlib.suppress(TooWideError):
            were_alike = not _differ(first.state(_COMPARED), second.state(_COMPARED), dirty)
    return blamed


def _record_matters(
    question: Question, run: Replay, other_record: Sequence[int] | None
) -> Finding | None:
    """Compare with another record: on this input, and then by the phase on the least input."""
    if not question.slots:
        return None
    least, spent = question.least_input, mask_of(question.spent)
    other_least = _possible_run(question, least, other_record)
    other = Replay(question, run.start, other_least.record).finish()
    if found := _revealing(question, other_least, run.start) or _not_restored(question, other):
        return found
    if not (differing := [k for k, level in enumerate(run.record) if level != other.record[k]]):
        return None
    wire, written = _measurement(question, differing[0])
    shown = Finding(Cause.RECORD_MATTERS, (wire,), False, written, run.start, tuple(run.record))
    shown = replace(shown, other_record=tuple(other.record))
    ours, theirs = _without(run.state(), spent), _without(other.state(), spent)
    if _distance(ours, _turned(theirs, phase := _phase_between(theirs, ours))) > TOLERANCE:
        return _compared(shown, ours, theirs)
    ours = _without(Replay(question, least, run.record).finish().state(), spent)
    theirs = _without(other_least.state(), spent)
    if _distance(ours, _turned(theirs, phase)) <= TOLERANCE:
        return None
    least_phase = _phase_between(theirs, ours)
    if _distance(ours, _turned(theirs, least_phase)) > TOLERANCE:
        return _compared(replace(shown, input=least), ours, theirs)
    return replace(shown, is_phase=True, turns=(phase - least_phase) % 1, other_input=least)


def _compared(finding: Finding, first: Ket, second: Ket) -> Finding:
    """Add to a finding how two states differ: in their values, or in phases alone."""
    sizes = [{basis: complex(abs(a)) for basis, a in state.items()} for state in (first, second)]
    if _distance(*sizes) > TOLERANCE:
        bases = {basis for state in (first, second) for basis in state}
        moved = [
            wire
            for wire in ones_of(varying_in(bases))
            if abs(weight(kept(first, wire, 1)) - weight(kept(second, wire, 1))) > TOLERANCE
        ]
        return replace(finding, affected=tuple(moved))
    phase = _phase_between(second, first)
    is_overall = _distance(first, _turned(second, phase)) <= TOLERANCE
    return replace(finding, is_phase=True, turns=phase % 1 if is_overall else None)


def _measurement(question: Question, slot: int) -> tuple[int, Written]:
    """Return the qubit that a slot was read from, and the measurement or reset that did it."""
    return next(
        (step.wire, written)
        for step, _, written in question.actions
        if isinstance(step, Read) and step.slot == slot
    )


def _differ(first: Ket, second: Ket, forgotten: int) -> bool:
    return _distance(_without(first, forgotten), _without(second, forgotten)) > TOLERANCE


def _without(state: Ket, wires: int) -> Ket:
    """Forget some qubits, which are in a basis state."""
    return {basis & ~wires: amplitude for basis, amplitude in state.items()}


def _phase_between(first: Ket, second: Ket) -> float:
    overlap = sum(a.conjugate() * second.get(basis, 0) for basis, a in first.items())
    return cmath.phase(overlap) / math.tau


def _turned(state: Ket, turns: float) -> Ket:
    factor = cmath.exp(math.tau * 1j * turns)
    return {basis: factor * amplitude for basis, amplitude in state.items()}


def _distance(first: Ket, second: Ket) -> float:
    return math.hypot(*(abs(first.get(b, 0) - second.get(b, 0)) for b in first.keys() | second))
