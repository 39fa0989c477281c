"""What must come to zero for the ancillas to be safe, and the inputs on which it does not."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from statehsp.base import feedback
from statehsp_apps.verify.proof import phase
from statehsp_apps.verify.proof.logic import ALL_SAMPLES, ONE, SAMPLES, ZERO, Function, Logic
from statehsp_apps.verify.proof.paths import DIRTY, PathSum
from statehsp_apps.verify.proof.phase import Phase, Term
from statehsp_apps.verify.proof.sat import Assignment, Search
from statehsp_apps.verify.question import Question, mask_of, ones_of, placed

_MOST_MISSES = 100  # points in a row at which the start is not safe, after which none is tried


class Suspect(NamedTuple):
    """A path that breaks a goal. Other paths may cancel it, so it is no fault before a replay.

    Attributes:
        input: The basis state that it starts from. Bit k is qubit k.
        record: The level of each slot, or None for any.
        other_record: A record that should act alike, or None for any.
        output: The basis state that it ends in, if that is known.
    """

    input: int
    record: tuple[int, ...] | None = None
    other_record: tuple[int, ...] | None = None
    output: int | None = None


class Proof:
    """A circuit that has been run on every input at once.

    Args:
        question: The circuit and the roles.
        budget: The conflicts that the SAT solver may take.

    Attributes:
        safe_length: The most actions from the start that are plainly safe by themselves.
    """

    def __init__(self, question: Question, budget: int) -> None:
        self._question, self._logic = question, Logic()
        samples = _samples(question)
        self._variables = {
            wire: self._logic.variable(samples[wire], DIRTY if wire in question.dirty else 0)
            for wire in question.unknown
        }
        self._starts = [
            frozenset([self._variables[wire]]) if wire in self._variables else ZERO
            for wire in range(question.qubits)
        ]
        in_range = (self._within(wires, values) for wires, values in question.ranges.items())
        self._search = Search(self._logic, self._logic.conjunction(in_range), budget)
        self._paths = PathSum(self._logic, self._starts, len(question.slots), self._search)
        self._results: list[int] = []
        self._is_hurried = False
        self.safe_length = 0
        self._run()

    def _is_plain(self) -> bool:
        """Return whether the circuit cancels so well as to need no search."""
        question = self._question
        is_restored = all(map(self._is_restored, question.ancillas))
        has_records = bool(question.slots) and question.compares_records
        return is_restored and not has_records and question.dirty <= self.untouched()

    def suspects(self) -> Iterator[Suspect]:
        """Yield a path for each goal that is not met. If there is none, the question is proved.

        Raises:
            BudgetError: If some goal is neither proved nor broken.
        """
        if self._is_plain():
            return
        self._simplify()
        goals = [self._paths.values[w] ^ self._starts[w] for w in sorted(self._question.ancillas)]
        yield from self._broken(goals)
        for further_goals in (self._dirty_goals, self._record_goals):
            if not self._is_hurried:
                yield from self._broken(further_goals())

    def hurry(self) -> None:
        """Let `suspects` go on with the sampled inputs alone, as there is nothing left to prove."""
        self._is_hurried = True

    def restored(self) -> set[int]:
        """Return the qubits that plainly end as they began, but for a phase."""
        return set(filter(self._is_restored, range(self._question.qubits)))

    def untouched(self) -> set[int]:
        """Return the restored inputs on which plainly nothing else depends."""
        restored = self.restored()
        others = [value for place, value in enumerate(self._paths.values) if place not in restored]
        used = set(self._logic.cone([*others, *(t.function for t in self._paths.phase.since())]))
        return {w for w in restored if w in self._variables and self._variables[w] not in used}

    def plainly_unsafe(self) -> tuple[set[int], set[int]]:
        """Return qubits that sampled inputs show to be unsafe as clean, and as dirty ancillas.

        It shows none if paths could cancel.
        """
        if self._paths.summed or self._question.slots or self._question.ranges:
            return set(), set()
        logic, values = self._logic, self._paths.values[: self._question.qubits]
        starts = list(map(logic.sampled, self._starts))
        ends = list(map(logic.sampled, values))
        as_clean = {wire for wire, end in enumerate(ends) if end & ~starts[wire]}
        as_dirty = {wire for wire, end in enumerate(ends) if end != starts[wire]}
        everywhere = (2 << len(values)) - 1  # assignment k has qubit k flipped, and the last none
        for sample in range(0, SAMPLES, SAMPLES // 8):
            flipped = {
                variable: (everywhere if starts[wire] >> sample & 1 else 0) ^ 1 << wire
                for wire, variable in self._variables.items()
            }
            changed = 0
            for wire, end in enumerate(logic.evaluated(values, flipped, everywhere)):
                changed |= (end ^ everywhere if end >> len(values) else end) & ~(1 << wire)
            as_dirty.update(ones_of(changed))
        return as_clean, as_dirty

    def _run(self) -> None:
        actions, ancillas = self._question.actions, self._question.ancillas
        dirty, safe_time, misses = self._question.dirty, 0, 0
        away: set[int] = set()
        with feedback.progress("following every input", "gates", len(actions)) as advance:
            for index, action in enumerate(actions):
                touched = ancillas.intersection(action.wires)
                if touched and not away and misses < _MOST_MISSES:
                    misses += 1
                    if not (dirty and self._paths.has_spread(DIRTY, dirty, safe_time)):
                        self.safe_length, safe_time, misses = index, self._paths.next_time(), 0
                self._paths.apply(action)
                for wire in touched:
                    (away.discard if self._is_restored(wire) else away.add)(wire)
                advance(1)

    def _is_restored(self, wire: int) -> bool:
        return self._paths.values[wire] == self._starts[wire]

    def _within(self, wires: Sequence[int], values: range) -> Function:
        def is_below(bound: int) -> Function:
            below = ZERO
            for place, wire in enumerate(wires):
                is_clear = self._starts[wire] ^ ONE
                both = self._logic.product(is_clear, below)
                below = is_clear ^ below ^ both if bound >> place & 1 else both
            return ONE if bound >> len(wires) else below

        return is_below(values.stop) ^ is_below(values.start)

    def _simplify(self) -> None:
        """Sum out what can be, and make each random result a variable of its own."""
        qubits, slots = self._question.qubits, len(self._question.slots)
        count = None
        while count != len(self._paths.summed):
            count = len(self._paths.summed)
            self._results = self._paths.isolate(range(qubits, qubits + slots))
            if self._paths.is_small:
                self._paths.isolate(range(qubits), self._results)
                self._paths.tidy()

    def _dirty_goals(self) -> list[Function]:
        """Nothing changes if the dirty ancillas start at 0 instead."""
        if not (doubtful := self._question.dirty - self.untouched()):
            return []
        values = self._paths.values
        others = [value for place, value in enumerate(values) if place not in self._question.dirty]
        at_zero = {self._variables[wire]: ZERO for wire in doubtful}
        return self._changes(others, at_zero) + self._varying(self._phase_change(at_zero))

    def _record_goals(self) -> list[Function]:
        """No result depends on the input, and another record changes only the global phase."""
        question, values = self._question, self._paths.values
        if not (question.slots and question.compares_records):
            return []
        slots = range(question.qubits, question.qubits + len(question.slots))
        kept = [
            v for place, v in enumerate(values) if not (place in slots or place in question.spent)
        ]
        no_results = dict.fromkeys(self._results, ZERO)
        results_alone = {
            variable: ZERO for variable in self._paths.summed if variable not in no_results
        }
        results_alone |= self._least_input()
        by_results = list(self._phase_change(no_results).since())
        return [
            *self._changes([values[place] for place in slots], results_alone),
            *self._changes(kept, no_results),
            *self._varying(self._phase_change(results_alone, by_results)),
        ]

    def _least_input(self) -> dict[int, Function]:
        least = self._question.least_input
        return {v: ONE if least >> wire & 1 else ZERO for wire, v in self._variables.items()}

    def _changes(self, functions: list[Function], values: Mapping[int, Function]) -> list[Function]:
        images = self._logic.substituted(functions, values, self._logic.cone(functions))
        return [before ^ after for before, after in zip(functions, images, strict=True)]

    def _phase_change(
        self, values: Mapping[int, Function], terms: Sequence[Term] | None = None
    ) -> Phase:
        """Return the phase, or some terms, less the same with some variables replaced."""
        terms = list(self._paths.phase.since()) if terms is None else terms
        cone = self._logic.cone(term.function for term in terms)
        return phase.difference(terms, phase.substituted(self._logic, terms, values, cone))

    def _varying(self, change: Phase) -> list[Function]:
        """Return functions that are all 0 if a phase is the same as on the least input."""
        # One result's or one gate's share is often zero by itself, and far easier to prove so.
        shares: dict[int, set[int]] = {}
        for node in change.signs:
            shares.setdefault(self._logic.supports[node].bit_length(), set()).add(node)
        for share in map(frozenset, shares.values() if len(shares) > 1 else ()):
            if self._search.is_quickly_zero(share):
                change.add(phase.TURNS, share, 0.5)
        digits = change.digits(self._logic)
        least = {variable: len(value) for variable, value in self._least_input().items()}
        bits = self._logic.evaluated(digits, least)
        return [digit ^ ONE if bit else digit for digit, bit in zip(digits, bits, strict=True)]

    def _broken(self, goals: Iterable[Function]) -> Iterator[Suspect]:
        """Search for a path on which a goal is 1, first among the samples."""
        open_goals = sorted({goal: None for goal in goals if goal}, key=max)
        open_goals.sort(key=lambda goal: not self._logic.sampled(goal))
        with feedback.progress("proving", "claims", len(open_goals)) as advance:
            for goal in open_goals:
                find = self._search.sample if self._is_hurried else self._search.witness
                if (found := find(goal)) is not None:
                    yield self._suspect(self._search.smallest(goal, found))
                advance(1)

    def _suspect(self, assignment: Assignment) -> Suspect:
        qubits, slots = self._question.qubits, len(self._question.slots)
        # Bit 0 of each value is for this path, and bit 1 for the same with every result at 0.
        values = {v: 0b01 if v in self._results else 0b11 for v in assignment}
        ends = self._logic.evaluated(self._paths.values[: qubits + slots], values, 0b11)
        return Suspect(
            mask_of([wire for wire, v in self._variables.items() if v in assignment]),
            tuple(end & 1 for end in ends[qubits:]),
            tuple(end >> 1 for end in ends[qubits:]),
            mask_of([wire for wire in range(qubits) if ends[wire] & 1]),
        )


def guesses(question: Question, count: int) -> Iterator[Suspect]:
    """Yield some of the sampled inputs, to be replayed with results that are left to chance."""
    samples = _samples(question)
    inputs = (mask_of([w for w, bits in samples.items() if bits >> k & 1]) for k in range(SAMPLES))
    distinct = list(dict.fromkeys(inputs))
    yield from map(Suspect, distinct[:: max(len(distinct) // count, 1)])


def _samples(question: Question) -> dict[int, int]:
    """Draw inputs. Wide products are 1 only near all ones or all zeros, so many are drawn there."""
    rng, samples = random.Random(0), {}
    for wire in question.unknown:
        even, *others = (rng.getrandbits(SAMPLES) for _ in range(5))
        rare = even & others[0] & others[1] & others[2] & others[3]
        parts = [ALL_SAMPLES, 0, ~rare, rare, even | others[0], even, even, even]
        share = SAMPLES // len(parts)
        biased = sum(part & ((1 << share) - 1 << k * share) for k, part in enumerate(parts))
        samples[wire] = even if wire in question.dirty else biased
    for wires, values in question.ranges.items():
        drawn = [placed(rng.randrange(values.start, values.stop), wires) for _ in range(SAMPLES)]
        for wire in wires:
            samples[wire] = sum((basis >> wire & 1) << k for k, basis in enumerate(drawn))
    return samples
