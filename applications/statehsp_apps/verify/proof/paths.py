"""Runs a circuit on every input at once, as a sum over paths.

The state is Σ exp(2πi P(x, y)) |f(x, y)⟩, for the input x, and summed over one variable of y for
each Hadamard gate. A measurement copies its wire's function into a slot. A variable that only the
phase P still holds is summed out where its interference is plain, which is how a Toffoli gate in
Clifford+T becomes a product again.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from statehsp import circuits
from statehsp.circuits import Fourier, FreePhase, GlobalPhase, Operation, Shift, Swap
from statehsp_apps.verify.proof.logic import ONE, SAMPLES, ZERO, BudgetError, Function, Logic
from statehsp_apps.verify.proof.phase import TURNS, Phase, Term, difference, from_table, substituted
from statehsp_apps.verify.proof.sat import Search
from statehsp_apps.verify.proof.spelling import Spelling, spelling
from statehsp_toolkit.records.unrolled import ALWAYS, Action, Guard, Read

# A variable is summed out only while that is cheap, since one that stays does no harm to a proof.
_MOST_SCANNED = 1000  # wires and terms that have changed since it was made
_MOST_NODES = 64  # that hold it
_MOST_TRIED = 4  # of those that one Hadamard gate may have freed
_MOST_TIDYING = 20_000_000  # variables times terms
_MOST_FALSE_HOPES = 200
_WIDEST_GUARD = 8

#: The flag that all the dirty ancillas' variables share. The summed ones take the higher bits.
DIRTY = 1


class _Summed(NamedTuple):
    flag: int
    born: int


class PathSum:
    """The state so far.

    Args:
        logic: The nodes.
        starts: The function of each wire at the start.
        slots: How many results there will be.
        search: For the proofs on the way.

    Attributes:
        values: The function of each wire, then of each slot, and then of each wire that went into
            or came out of a gate with no spelling, whose amplitude may be any function of those.
        phase: P.
        summed: The variables y.
    """

    def __init__(
        self, logic: Logic, starts: Sequence[Function], slots: int, search: Search
    ) -> None:
        self.logic, self._search = logic, search
        self.values = [*starts, *[ZERO] * slots]
        self.phase = Phase()
        self.summed: dict[int, _Summed] = {}
        self._first_slot = len(starts)
        self._starts = starts
        self._written: dict[int, int] = {}  # when each value last changed, the latest last
        self._supports: dict[int, int] = {}
        self._spare_flags: list[int] = []
        self._false_hopes = 0
        self._rng = random.Random(0)

    def apply(self, action: Action) -> None:
        """Carry out a gate or a measurement."""
        step, guard, _ = action
        conditions = [] if guard == ALWAYS else [self._guard(guard)]
        if isinstance(step, Read):
            value = self.logic.conjunction([self.values[step.wire], *conditions])
            self._write(self._first_slot + step.slot, value)
        else:
            self._gate(step, conditions)

    def isolate(self, places: Iterable[int], taken: Sequence[int] = ()) -> list[int]:
        """Change the summed variables so that each of some values is one of them, if it can be.

        Returns:
            The variables that those values now are. None of them is among the ``taken`` ones.
        """
        found, avoided = [], set(taken)
        for place in places:
            value = self.values[place]
            if (variable := self._pivot(value, avoided)) is not None:
                if len(value) > 1:
                    self._replace(variable, value)
                found.append(variable)
                avoided.add(variable)
        return found

    @property
    def is_small(self) -> bool:
        """Whether every variable can be looked for in every value and term, in a few seconds."""
        return len(self.summed) * (len(self.phase) + len(self.values)) < _MOST_TIDYING

    def tidy(self) -> None:
        """Sum out every variable that can be, however long ago it was made."""
        self._sum_out(list(self.summed), _MOST_TIDYING)

    def next_time(self) -> int:
        """Move the clock on, and return the time that later changes will have."""
        self.phase.now += 1
        return self.phase.now

    def has_spread(self, flag: int, sources: Container[int], since: int) -> bool:
        """Return whether a flagged variable has reached the phase, or any wire but its sources."""
        others = (place for place in self._changed_since(since) if place not in sources)
        return any(self._support(place) & flag for place in others) or any(
            self.logic.support(term.function) & flag for term in self.phase.since(since)
        )

    def _gate(self, step: Operation, conditions: list[Function]) -> None:
        """Apply a gate where its controls and some further conditions are all 1."""
        gate, wires, controls = step
        values = self.values
        if controls:
            tests = [values[c.wire] if c.value else values[c.wire] ^ ONE for c in controls]
            conditions = tests + conditions
        if isinstance(gate, Shift):
            if gate.amount % 2:
                self._flip(wires[0], conditions)
        elif isinstance(gate, circuits.Phase):
            self._turn(TURNS, gate.turns, [values[wires[0]], *conditions])
        elif isinstance(gate, GlobalPhase):
            self._turn(TURNS, gate.turns, conditions)
        elif isinstance(gate, FreePhase):
            self._turn(gate.symbol, gate.factor, conditions)
        elif isinstance(gate, Fourier) and not conditions:
            self._hadamard(wires[0])
        elif isinstance(gate, Swap):
            first, second = values[wires[0]], values[wires[1]]
            difference = self.logic.conjunction([*conditions, first ^ second])
            self._write(wires[0], first ^ difference)
            self._write(wires[1], second ^ difference)
        elif parts := spelling(gate, len(wires), bool(conditions)):
            self._spelt(parts, step, conditions)
        else:
            self._unknown(wires, conditions)

    def _spelt(self, parts: Spelling, step: Operation, conditions: list[Function]) -> None:
        # A change of basis may rewrite every value, so the conditions wait among the values.
        places = [self._append(each) for each in conditions]
        for inner in parts.before:
            self._gate(inner.placed(step.wires), [])
        for inner in parts.core:
            self._gate(inner.placed(step.wires), [self.values[place] for place in places])
        for place in reversed(places):
            del self.values[place], self._written[place]
        for inner in parts.after:
            self._gate(inner.placed(step.wires), [])

    def _unknown(self, wires: Sequence[int], conditions: list[Function]) -> None:
        for function in (*conditions, *(self.values[wire] for wire in wires)):
            self._append(function)
        for wire in wires:
            self._write(wire, self._new_variable())
            self._append(self.values[wire])

    def _flip(self, wire: int, conditions: list[Function]) -> None:
        value = self.values[wire]
        if len(conditions) < 2:
            self._write(wire, value ^ (conditions[0] if conditions else ONE))
        else:
            most = self.logic.conjunction(conditions[:-1])
            self._write(wire, value ^ self.logic.product_into(value, most, conditions[-1]))
            if value != self._starts[wire]:
                self._try_to_restore(wire)

    def _turn(self, symbol: str, size: float, conditions: list[Function]) -> None:
        if not conditions:
            return
        most = self.logic.conjunction(conditions[:-1])
        if symbol == TURNS and abs(size) == 0.5:
            self.phase.add(
                TURNS, self.logic.product_into(self.phase.signs, most, conditions[-1]), 0.5
            )
        else:
            self.phase.add(symbol, self.logic.product(most, conditions[-1]), size)

    def _hadamard(self, wire: int) -> None:
        before, after = self.values[wire], self._new_variable()
        self._write(wire, after)
        self.phase.add(TURNS, self.logic.product(before, after), 0.5)
        freed = sorted(node for node in before if node in self.summed)[-_MOST_TRIED:]
        self._sum_out(freed, _MOST_SCANNED)
        if len(self.values[wire] - self._starts[wire]) > 1:
            self._try_to_restore(wire)

    def _try_to_restore(self, wire: int) -> None:
        """Prove a wire back at its start if the samples suggest it, so that later gates cancel."""
        difference = self.values[wire] ^ self._starts[wire]
        if len(difference) < 2 or self._false_hopes > _MOST_FALSE_HOPES:
            return
        if not self.logic.sampled(difference):
            if self._search.is_plainly_zero(difference):
                self._write(wire, self._starts[wire])
            else:
                self._false_hopes += 1

    def _guard(self, guard: Guard) -> Function:
        def bit(slot: int, level: int) -> Function:
            value = self.values[self._first_slot + slot]
            return value if level else value ^ ONE

        slots = sorted({slot for pattern in guard for slot, _ in pattern})
        if len(guard) > 1 and len(slots) <= _WIDEST_GUARD:  # so that a parity comes out linear
            rows = [
                dict(zip(slots, row[::-1], strict=True))
                for row in itertools.product((0, 1), repeat=len(slots))
            ]
            table = [sum(row.items() >= set(pattern) for pattern in guard) for row in rows]
            return from_table(self.logic, [bit(slot, 1) for slot in slots], table)
        total = ZERO
        for pattern in guard:
            total ^= self.logic.conjunction(itertools.starmap(bit, pattern))
        return total

    def _sum_out(self, waiting: list[int], most_scanned: int) -> None:
        """Sum over these variables where that is plain, and over any that this frees."""
        while waiting:
            if (variable := waiting.pop()) in self.summed:
                try:
                    waiting += self._sum_over(variable, most_scanned)
                except _NotPlainError:
                    continue

    def _sum_over(self, variable: int, most_scanned: int) -> list[int]:
        """Sum over a variable y that only the phase holds, and return others to try next.

        If y = 1 adds Q/2 turns, the two paths cancel unless Q = 0, which fixes another variable. If
        it adds Q/2 + 1/4, they come to a constant times exp(-2πi Q/4).
        """
        flag, born = self.summed[variable]
        changed = list(itertools.islice(self._changed_since(born), most_scanned))
        recent = list(itertools.islice(self.phase.since(born), most_scanned - len(changed)))
        is_all_seen = len(changed) + len(recent) < most_scanned
        if not is_all_seen or any(self._support(place) & flag for place in changed):
            raise _NotPlainError
        terms = [term for term in recent if self.logic.support(term.function) & flag]
        try:
            cone = self.logic.cone((term.function for term in terms), flag, _MOST_NODES)
        except BudgetError:
            raise _NotPlainError from None
        low, high = (substituted(self.logic, terms, {variable: v}, cone) for v in (ZERO, ONE))
        if not (found := difference(high, low).as_sign(self.logic)):
            raise _NotPlainError
        sign, has_quarter = found
        fixed = None if has_quarter or not sign else self._pivot(sign)
        if sign and not has_quarter and fixed is None:
            raise _NotPlainError
        self._rewrite(terms, low)
        self._forget(variable)
        if has_quarter:
            self.phase.add(TURNS, sign, -0.25)
        elif fixed is not None:
            self._replace(fixed, sign ^ {fixed})
            self._forget(fixed)
        involved = sign.union(*(term.function for term in low))
        return sorted(node for node in involved if node in self.summed)[-_MOST_TRIED:]

    def _pivot(self, function: Function, avoided: Container[int] = ()) -> int | None:
        """Return the newest summed variable y for which a function is y ⊕ (something without y)."""
        inside = self.logic.support(node for node in function if node not in self.summed)
        variables = (node for node in function if node in self.summed and node not in avoided)
        return max(
            (each for each in variables if not self.summed[each].flag & inside), default=None
        )

    def _replace(self, variable: int, value: Function) -> None:
        flag, born = self.summed[variable]
        places = [place for place in self._changed_since(born) if self._support(place) & flag]
        terms = [
            term for term in self.phase.since(born) if self.logic.support(term.function) & flag
        ]
        functions = [self.values[place] for place in places]
        cone = self.logic.cone([*functions, *(term.function for term in terms)], flag)
        images = self.logic.substituted(functions, {variable: value}, cone)
        for place, image in zip(places, images, strict=True):
            self._write(place, image)
        self._rewrite(terms, substituted(self.logic, terms, {variable: value}, cone))

    def _rewrite(self, old: Iterable[Term], new: Iterable[Term]) -> None:
        for term in old:
            self.phase.remove(term)
        for term in new:
            self.phase.add(*term)

    def _new_variable(self) -> Function:
        flag = self._spare_flags.pop() if self._spare_flags else 2 << len(self.summed)
        variable = self.logic.variable(self._rng.getrandbits(SAMPLES), flag)
        self.summed[variable] = _Summed(flag, self.next_time())
        return frozenset([variable])

    def _forget(self, variable: int) -> None:
        self._spare_flags.append(self.summed.pop(variable).flag)

    def _append(self, value: Function) -> int:
        self.values.append(value)
        self._write(len(self.values) - 1, value)
        return len(self.values) - 1

    def _write(self, place: int, value: Function) -> None:
        self.values[place] = value
        self._supports.pop(place, None)
        self._written.pop(place, None)
        self._written[place] = self.phase.now

    def _changed_since(self, time: int) -> Iterator[int]:
        return itertools.takewhile(
            lambda place: self._written[place] >= time, reversed(self._written)
        )

    def _support(self, place: int) -> int:
        if place not in self._supports:
            self._supports[place] = self.logic.support(self.values[place])
        return self._supports[place]


class _NotPlainError(Exception):
    """A variable cannot be summed out."""
