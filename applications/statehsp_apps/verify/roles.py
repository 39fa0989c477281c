"""Turns a circuit and the user's names for its qubits into a question."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from statehsp import StateHSPError, UnsupportedError
from statehsp.base.wording import folded
from statehsp.circuits import Measure, Program
from statehsp.messages import Message, Setting
from statehsp.states import State
from statehsp_apps.verify.question import Question
from statehsp_toolkit.records.unrolled import ALWAYS, Read, Unrolled, unrolled

_RANGE = re.compile(r"(.+)=\s*([0-9]{0,4000})\s*:\s*([0-9]{1,4000})\s*")


def register_range(value: Any) -> tuple[str, range]:
    """Accept ``a=0:13``, or a register's name with a `range`."""
    if isinstance(value, str) and (found := _RANGE.fullmatch(value)):
        value = found[1].strip(), range(int(found[2] or 0), int(found[3]))
    is_pair = isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], range)
    if not is_pair or value[1].step != 1 or not 0 <= value[1].start < value[1].stop:
        raise ValueError("a register with its first value and the one past its last, as in a=0:13")
    return str(value[0]), value[1]


def roles_of(program: Program, named: Mapping[str, str | None]) -> dict[str, frozenset[int]]:
    """Return the clean, dirty and zero qubits: the named ones, and any that the input declares."""
    roles = {role: frozenset(sites_of(program, sites)) for role, sites in named.items()}
    for first, second in itertools.combinations(roles, 2):
        if both := sorted(roles[first] & roles[second]):
            names = folded(program.names[wire] for wire in both)
            raise StateHSPError(
                Message("{} is in both {} and {}", names, Setting(first), Setting(second)),
                cure="Give each qubit one role.",
            )
    # The qubits that routing added to a transpiled circuit must be left as they were found.
    added = set(range(len(program.names))).difference(program.part) if program.part else ()
    declared = {"clean": {*program.clean, *added}, "dirty": program.borrowed, "zero": program.zero}
    given = frozenset().union(*roles.values())
    return {role: roles[role] | (frozenset(declared[role]) - given) for role in roles}


def sites_of(program: Program, sites: str | None) -> tuple[int, ...]:
    """Return the qubits that some words name, as for ``sites``."""
    if sites is None:
        return ()
    state = State(program.dimensions, program.names)
    state.logical = program.logical
    return state.restricted(sites).part or tuple(range(len(program.names)))


def ranges_of(
    program: Program, given: Iterable[tuple[str, range]], ancillas: frozenset[int]
) -> dict[tuple[int, ...], range]:
    """Return the values that count for each register: the given ones, or else the declared ones."""
    ranges: dict[tuple[int, ...], range] = {}
    taken = set(ancillas)
    for name, values in given:
        wires = sites_of(program, name)
        if not taken.isdisjoint(wires):
            raise StateHSPError(
                f"the range of {name:.60} is for qubits that have a role or a range already",
                cure="Give a range only to inputs, and once.",
            )
        if values.stop > 1 << len(wires):
            raise StateHSPError(
                f"{name:.60} has {len(wires)} qubits, which cannot hold every value of its range",
                cure=f"End the range at 2^{len(wires)} or before.",
            )
        ranges[wires] = values
        taken.update(wires)
    return ranges | {w: values for w, values in program.ranges.items() if taken.isdisjoint(w)}


def question_of(
    program: Program,
    roles: Mapping[str, frozenset[int]],
    ranges: Mapping[tuple[int, ...], range],
    left_out: set[Measure],
) -> Question:
    """Pose the question. An input that the circuit resets before any use counts as starting at 0.

    Raises:
        UnsupportedError: If the circuit's steps cannot be listed for all records at once.
    """
    circuit = unrolled(program, left_out)
    if any(each and each.postselect is not None for each in circuit.slots):
        raise UnsupportedError(
            "the circuit postselects, so it is no operation on every input",
            cure="Verify it without the postselection.",
        )
    clean, dirty = roles["clean"], roles["dirty"]
    zeroed = _reset_first(circuit)
    zero = roles["zero"] | (zeroed - clean - dirty - {wire for wires in ranges for wire in wires})
    return Question(len(program.names), *circuit, clean, dirty, zero, ranges)


def _reset_first(circuit: Unrolled) -> set[int]:
    first = {wire: action for action in reversed(circuit.actions) for wire in action.wires}
    return {
        wire
        for wire, (step, guard, _) in first.items()
        if isinstance(step, Read) and guard == ALWAYS and circuit.slots[step.slot] is None
    }


def with_measured_at_zero(question: Question) -> Question:
    """Guess that the qubits which are measured on the way are ancillas, and start at 0."""
    measured = {step.wire for step, _, _ in question.actions if isinstance(step, Read)}
    in_ranges = {wire for wires in question.ranges for wire in wires}
    return replace(question, zero=question.zero | (measured - in_ranges))
