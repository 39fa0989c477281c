"""Runs a circuit on one basis input and one record, with the gates' own matrices.

It shares nothing with the proof, so a counterexample that it confirms does not rest on that.
A `Ket` is a state's non-zero amplitudes by basis state, in which bit k is qubit k.
"""

from __future__ import annotations

import cmath
import functools
import math
import operator
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from statehsp.circuits import Circuit, Complexes, Gate, Load, Operation
from statehsp.circuits.program import wires_of
from statehsp_apps.verify.question import Question, mask_of, ones_of, placed
from statehsp_toolkit.records.unrolled import ALWAYS, Action, Read

Ket = dict[int, complex]

#: A difference between amplitudes that is smaller than this is not called a fault.
TOLERANCE = 1e-7

_ROUNDING = 1e-13
_MOST_AMPLITUDES = 1 << 13
_MOST_WORK = 1_500_000  # amplitudes that gates act on, beyond one each
_WIDEST_GATE = 10


class TooWideError(Exception):
    """The state has too many amplitudes to follow, or meets a gate whose matrix is left open."""


class _Cluster(NamedTuple):
    wires: int
    ket: Ket


class Replay:
    """One run. Iterate over it to see the state after each action, or call `finish`.

    The state is a basis state times some clusters of qubits in superposition. So many Toffoli gates
    in Clifford+T may be under way at once, as they are in a transpiled circuit.

    Args:
        question: The circuit.
        start: The basis state that it starts from.
        record: The level of each slot, or None to draw them.

    Attributes:
        is_possible: False once the record has proved impossible.
        record: The level of each slot so far.
        chances: The probability of each, given the earlier ones.
    """

    def __init__(self, question: Question, start: int, record: Sequence[int] | None) -> None:
        self.start, self.is_possible = start, True
        self.record = list(record or [0] * len(question.slots))
        self.chances = [1.0] * len(question.slots)
        self._actions = question.actions
        self._rng = random.Random(start) if record is None else None
        self._basis, self._amplitude = start, 1 + 0j
        self._clusters: dict[int, _Cluster] = {}
        self._work = 0

    def __iter__(self) -> Iterator[Action]:
        for action in self._actions:
            if self.is_possible and is_due(action, self.record):
                if isinstance(action.step, Read):
                    self._measure(*action.step)
                else:
                    self._apply(action.step)
            yield action

    def finish(self) -> Replay:
        """Run to the end."""
        for _ in self:
            pass
        return self

    def chance(self, wire: int, level: int) -> float:
        """Return the probability that a qubit would read some level."""
        if cluster := self._clusters.get(wire):
            return weight(kept(cluster.ket, wire, level))
        return float(self._basis >> wire & 1 == level)

    def state(self, most: int = _MOST_AMPLITUDES) -> Ket:
        """Return the unit vector, which is empty if the record is impossible."""
        if not self.is_possible:
            return {}
        return _product({self._basis: self._amplitude}, self._clusters.values(), most)

    def _apply(self, step: Operation) -> None:
        controls = []
        for control in step.controls:
            if control.wire in self._clusters:
                controls.append(control)
            elif self._basis >> control.wire & 1 != control.value:
                return
        step = step._replace(controls=tuple(controls))
        own = self._take(wires_of(step))
        self._put_back(applied(step, own))

    def _measure(self, wire: int, slot: int) -> None:
        if self._rng:
            self.record[slot] = int(self._rng.random() < self.chance(wire, 1))
        chance = self.chances[slot] = self.chance(wire, self.record[slot])
        self.is_possible = chance > TOLERANCE**2
        if self.is_possible:
            own = self._take([wire])
            part = kept(own, wire, self.record[slot])
            self._put_back({basis: a / math.sqrt(chance) for basis, a in part.items()})

    def _take(self, wires: Sequence[int]) -> Ket:
        """Take some qubits out of the state, with all that they are entangled with."""
        clusters = [self._clusters[wire] for wire in wires if wire in self._clusters]
        taken = mask_of(wires)
        ket = _product({self._basis & taken: 1}, clusters, _MOST_AMPLITUDES)
        for cluster in clusters:
            for wire in ones_of(cluster.wires):
                self._clusters.pop(wire, None)
        self._basis &= ~taken
        self._work += len(ket) - 1
        if self._work > _MOST_WORK:
            raise TooWideError
        return ket

    def _put_back(self, ket: Ket) -> None:
        varying = varying_in(ket)
        self._basis |= next(iter(ket)) & ~varying
        if varying:
            cluster = _Cluster(varying, {basis & varying: a for basis, a in ket.items()})
            self._clusters.update(dict.fromkeys(ones_of(varying), cluster))
        else:
            self._amplitude *= next(iter(ket.values()))


class Path(NamedTuple):
    """Proof that an output can come.

    Attributes:
        bits: log2 of the probability of that output and record together.
        weakest: The least probability that any one qubit or measurement contributes to that.
        states: After each action from the last back, what would lead to the output.
    """

    bits: float
    weakest: float
    states: list[tuple[Action, Ket]]


def path_to(question: Question, start: int, record: Sequence[int], end: int) -> Path | None:
    """Work out the amplitude of one output backwards, or return None if it is 0.

    The one-qubit gates that open the circuit stay a product, so a layer of Hadamard gates on any
    number of qubits costs nothing.
    """
    vectors = [np.eye(2, dtype=np.complex128)[start >> w & 1] for w in range(question.qubits)]
    busy: set[int] = set()
    rest = []
    for action in question.actions:
        step, wires = action.step, action.wires
        is_local = len(wires) == 1 and wires[0] not in busy and action.guard == ALWAYS
        if is_local and isinstance(step, Operation) and not isinstance(step.gate, Load):
            vectors[wires[0]] = _local_matrix(step) @ vectors[wires[0]]
        else:
            busy.update(wires)
            rest.append(action)
    state: Ket = {end: 1}
    states, chances, work = [], [], 0
    for action in reversed(rest):
        states.append((action, state))
        if not is_due(action, record):
            continue
        if isinstance(action.step, Read):
            state = kept(state, action.step.wire, record[action.step.slot])
            chances.append(weight(state))
            if chances[-1] < TOLERANCE**2:
                return None
            state = {
                basis: amplitude / math.sqrt(chances[-1]) for basis, amplitude in state.items()
            }
        else:
            state = applied(action.step.inverse(), state)
        if (work := work + len(state) - 1) > _MOST_WORK:
            raise TooWideError
    if len(state) * question.qubits > _MOST_WORK:
        raise TooWideError
    terms = []
    for basis, amplitude in state.items():
        factors = [amplitude.conjugate(), *(v[basis >> w & 1] for w, v in enumerate(vectors))]
        if (least := min(map(abs, factors))) > TOLERANCE:
            terms.append((sum(map(cmath.log, factors)), least))
    if not terms:
        return None
    largest, least = max(terms, key=lambda term: term[0].real)
    total = abs(sum(cmath.exp(logarithm - largest) for logarithm, _ in terms))
    if total < math.sqrt(TOLERANCE):  # the terms that were too small to keep could matter
        return None
    bits = 2 * (largest.real + math.log(total)) / math.log(2) + sum(map(math.log2, chances))
    return Path(bits, min(least**2, total**2, *chances), states)


def is_due(action: Action, record: Sequence[int]) -> bool:
    """Return whether an action is carried out for a record."""
    return any(all(record[slot] == level for slot, level in pattern) for pattern in action.guard)


def applied(step: Operation, state: Ket) -> Ket:
    """Return a state after a gate."""
    gate, wires, controls = step
    tested = mask_of([control.wire for control in controls])
    wanted = mask_of([control.wire for control in controls if control.value])
    own, columns = mask_of(wires), _columns(gate, wires)
    after: Ket = {}
    for basis, amplitude in state.items():
        if basis & tested != wanted:
            after[basis] = amplitude
            continue
        if (part := basis & own) not in columns:
            raise TooWideError
        for image, entry in columns[part]:
            after[basis ^ part | image] = after.get(basis ^ part | image, 0) + entry * amplitude
    if len(after) > _MOST_AMPLITUDES:
        raise TooWideError
    return {basis: amplitude for basis, amplitude in after.items() if abs(amplitude) > _ROUNDING}


def kept(state: Ket, wire: int, level: int) -> Ket:
    """Return the part of a state in which a qubit has some level."""
    return {basis: amplitude for basis, amplitude in state.items() if basis >> wire & 1 == level}


def weight(state: Ket) -> float:
    """Return a state's squared norm."""
    return sum(abs(amplitude) ** 2 for amplitude in state.values())


def varying_in(bases: Iterable[int]) -> int:
    """Return the qubits, as bits, that are not the same in all of some basis states."""
    first, *others = bases
    return functools.reduce(operator.or_, (basis ^ first for basis in others), 0)


def _product(ket: Ket, clusters: Iterable[_Cluster], most: int) -> Ket:
    """Return a state times each of some clusters, of which any may be given twice."""
    for other in {cluster.wires: cluster.ket for cluster in clusters}.values():
        if len(ket) * len(other) > most:
            raise TooWideError
        ket = {a | b: x * y for a, x in ket.items() for b, y in other.items()}
    return ket


def _local_matrix(step: Operation) -> Complexes:
    """Return the matrix of an operation that has one wire, or one control and no wire."""
    controls = tuple(control._replace(wire=0) for control in step.controls)
    return Circuit([2]).matrix_of(Operation(step.gate, (0,) if step.wires else (), controls))


def _columns(gate: Gate, wires: tuple[int, ...]) -> dict[int, list[tuple[int, complex]]]:
    """Return, for each basis state of a gate's wires, the images and their amplitudes."""
    states = [placed(index, reversed(wires)) for index in range(1 << min(len(wires), _WIDEST_GATE))]
    return {
        states[column]: [(states[row], entry) for row, entry in entries]
        for column, entries in _entries(gate, len(wires)).items()
    }


@functools.lru_cache(maxsize=4096)
def _entries(gate: Gate, qubits: int) -> dict[int, list[tuple[int, complex]]]:
    if qubits > _WIDEST_GATE or (isinstance(gate, Load) and gate.inverted):
        raise TooWideError
    # A state preparation is defined on the all-zero state alone.
    columns = [gate.amplitudes] if isinstance(gate, Load) else gate.matrix([2] * qubits).T
    return {
        index: [(row, entry) for row, entry in enumerate(column.tolist()) if abs(entry) > _ROUNDING]
        for index, column in enumerate(columns)
    }
