"""Finds the qubits that would each be safe as a clean ancilla, or as a dirty one."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from statehsp import Settings
from statehsp.base import feedback
from statehsp_apps.verify.deciding import decide
from statehsp_apps.verify.proof.goals import Proof
from statehsp_apps.verify.proof.logic import BudgetError
from statehsp_apps.verify.question import Question

_MOST_ACTIONS = 50_000  # in all the questions about single qubits together
_MOST_UNDECIDED = 2  # of those questions, each of which may have taken seconds
_WIDEST_SIMULATED = 10


class Listing(NamedTuple):
    """The qubits that are safe in each role, and those of which one role is not decided."""

    clean: tuple[int, ...]
    dirty: tuple[int, ...]
    undecided: tuple[int, ...]
    proved: bool


def listing(question: Question, settings: Settings, budget: int) -> Listing:
    """Ask about each qubit alone, for a circuit whose records are known to act alike.

    One proof settles most qubits. Each of the rest is a question of its own, while a budget lasts.
    """
    try:
        proof = Proof(question, budget)
        safe = {"clean": proof.restored(), "dirty": proof.untouched()}
        unsafe = dict(zip(safe, proof.plainly_unsafe(), strict=True))
    except BudgetError:
        safe, unsafe = {"clean": set(), "dirty": set()}, {"clean": set(), "dirty": set()}
    unsafe["dirty"] |= question.zero
    in_ranges = {wire for register in question.ranges for wire in register}
    wires = [wire for wire in range(question.qubits) if wire not in in_ranges]
    waiting = [
        (role, w) for w in wires for role in safe if w not in safe[role] and w not in unsafe[role]
    ]
    undecided, proved, actions, doubts = set(), True, 0, 0
    is_small = question.qubits + len(question.slots) <= _WIDEST_SIMULATED
    with feedback.progress("trying each qubit", "questions", len(waiting)) as advance:
        for role, wire in waiting:
            advance(1)
            if wire in unsafe[role]:
                continue
            actions += len(question.actions)
            if actions > _MOST_ACTIONS or doubts >= _MOST_UNDECIDED:
                undecided.add(wire)
                continue
            alone = frozenset([wire])
            if role == "clean":
                own = replace(question, clean=alone, zero=question.zero - alone)
            else:
                own = replace(question, dirty=alone)
            decision = decide(own, settings, budget // 10, simulates=is_small)
            if decision.doubts:
                doubts += 1
                undecided.add(wire)
            elif decision.findings:
                unsafe["dirty"].add(wire)  # what is unsafe as a clean ancilla is so as a dirty one
            else:
                safe[role].add(wire)
                proved &= decision.proved
    clean, dirty = (tuple(sorted(safe[role] - in_ranges)) for role in safe)
    return Listing(clean, dirty, tuple(sorted(undecided)), proved)
