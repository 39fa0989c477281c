"""Carries out a program from the all-zero state, and hands over the state that it ends in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit, GlobalPhase, Operation, Shift
from statehsp.circuits.history import History
from statehsp.circuits.parameters import unbound
from statehsp.circuits.program import (
    Adaptive,
    Conditional,
    Mark,
    Measure,
    Program,
    Reset,
    Step,
    wires_of,
)
from statehsp.messages import Message, Setting
from statehsp.states import CircuitState, State
from statehsp_toolkit.chooser import overlap_shift
from statehsp_toolkit.records import remarks
from statehsp_toolkit.records.rarity import could_hide_a_fault
from statehsp_toolkit.records.record import Record
from statehsp_toolkit.records.replay import IMPOSSIBLE, Collapse

#: If all the other branches together are less likely than this, no answer could show them.
NEGLIGIBLE = EXACT / 10
_ROUNDING = 1e-13  # a shift of an overlap that the simulators take for none
_MOST_RUNS = 16
_NOTHING = Operation(GlobalPhase(0.0), ())


def prepared(program: Program, settings: Settings) -> State:
    """Return the state just before a program's final measurements, for one record of results.

    >>> import statehsp, stim
    >>> coin = statehsp.read_circuit(stim.Circuit("H 0\\nM 0\\nX 0"))
    >>> prepared(coin, Settings(seed=0, outcomes="1")).vector().real
    array([1., 0.])
    """
    run = Run.of(program, settings)
    if program.borrowed:
        log.warning("a borrowed ancilla may hold any state, but here each starts at 0")
    for kind in run.dropped_kinds():
        log.warning(
            Message(
                "the final {} are dropped: the state is the one before them, unless you give {}",
                kind,
                Setting("keep_measurements", True),
            )
        )
    return run.state()


class Run:
    """One run of a program. `of` carries it out.

    Attributes:
        record: Its measurements and resets.
        final: The measurements that were left unapplied, since nothing follows them.
        ignored_noise: Whether any noise channel was left out.
    """

    def __init__(
        self, program: Program, settings: Settings, expected: Sequence[int], levels: Sequence[int]
    ) -> None:
        self._program, self._settings = program, settings
        self._dimensions, self._names = list(program.dimensions), list(program.names)
        self._operations: list[Operation] = []
        self._marks: list[tuple[int, Mark]] = []
        self._disturbed: set[int] = set()  # the wires that may have left level 0
        self._unseen: list[Operation] = []  # the gates whose wires are not yet among those
        self.record = Record(self._dimensions, self._operations, settings, expected, levels)
        self.final: list[Measure] = []
        self.ignored_noise = program.ignored_noise

    @classmethod
    def of(cls, program: Program, settings: Settings, levels: Sequence[int] = ()) -> Run:
        """Run a program. Its first measurements and resets give these levels."""
        if program.parameters:
            error = unbound(program.parameters, program.how_to_bind)
            raise error.at(program.file) if program.file else error
        expected: list[int] = []
        for _ in range(_MOST_RUNS):
            run = cls(program, settings, expected, levels)
            run.extend(program.steps)
            if settings.keep_measurements:
                run.record.use(sorted(run.record.waiting))
            run.final = run.record.close()
            if run.record.follow_outcomes():
                return run
            expected = [entry.index for entry in run.record.applied]
        raise StateHSPError(
            Message("no run of this circuit has these {}", Setting("outcomes")),
            cure="Give a digit for each measurement that is applied, in program order, and match "
            "any that is postselected.",
        )

    def extend(self, steps: Iterable[Step]) -> None:
        """Carry out some steps."""
        runs: Iterable[tuple[type, Any]] = itertools.groupby(steps, type)
        for kind, group in runs:
            if kind is Operation:
                self._add_gates(list(group))
            else:
                for step in group:
                    self._add(step)

    def result(self, measurement: Measure) -> int:
        """Return what an earlier measurement recorded."""
        return self.record.result(measurement)

    def grow(self, dimensions: Sequence[int], names: Sequence[str]) -> None:
        """Make sure that there are these wires, by adding the missing ones at the end."""
        self._names += names[len(self._names) :]
        self._dimensions += dimensions[len(self._dimensions) :]

    def dropped_kinds(self) -> list[str]:
        """Name the kinds of final measurement that are often meant to prepare a state."""
        kinds = {"measurements with reset (MR)" for each in self.final if each.resets}
        kinds |= {"joint measurements" for each in self.final if len(each.bases) > 1}
        return sorted(kinds)

    def state(self) -> State:
        """Return the state that the run ends in, with all that there is to say about it."""
        program, record = self._program, self.record
        state = self._bare_state()
        state.history = History(self._operations, self._marks, program.locate, record.own_steps)
        state.part, state.logical, state.caution = program.part, program.logical, program.caution
        state.remarks = tuple(map(remarks.FinalNotApplied, self.dropped_kinds()))
        if self.ignored_noise:
            state.remarks += (remarks.NoiseLeftOut(),)
        if could_hide_a_fault(Circuit(self._dimensions, self._operations)):
            state.exactness_cautions = (remarks.RareFaultCouldHide(),)
        self._describe_branch(state)
        return state

    def _add_gates(self, gates: list[Operation]) -> None:
        self._unseen += gates
        if self.record.waiting:
            # They spell out one gate of the input, so what waits comes before them all.
            self.record.use([wire for gate in gates for wire in wires_of(gate)])
        self._operations += gates

    def _add(self, step: Mark | Measure | Reset | Conditional | Adaptive) -> None:
        if isinstance(step, Mark):
            self._marks.append((len(self._operations), step))
        elif isinstance(step, Measure):
            self.record.add(step)
            self._disturbed.update(wire for wire, basis in step.bases.items() if basis != "Z")
        elif isinstance(step, Reset):
            self._reset(step.wire)
        elif isinstance(step, Conditional):
            # A branch uses its qubits even where it is not taken, so every record has one length.
            self.record.use(step.wires)
            self.extend(step.then if step.condition.holds(self.result) else step.otherwise)
        else:
            step.unfold(self)

    def _reset(self, wire: int) -> None:
        self._disturbed.update(wire for gate in self._unseen for wire in wires_of(gate))
        self._unseen.clear()
        self.record.use([wire])
        if wire in self._disturbed:
            self.record.reset(wire)
            self._disturbed.remove(wire)

    def _bare_state(self) -> State:
        """Return a circuit of gates alone if that prepares the state, and else the simulated one.

        A certain measurement does nothing. One that is nearly certain turns the state by a small
        angle, and such angles can add up, so it is their total that must be lost in rounding.
        """
        if collapses := self.record.collapses:
            evolution = self.record.simulate()
            angle = sum(math.sqrt(collapse.doubt) for collapse in collapses)
            # What was rounded away may be just what a measurement would have met.
            if overlap_shift(angle + evolution.error * len(collapses)) > _ROUNDING:
                return evolution.state(self._names)
            for index in self.record.own_steps:
                gate, wires, _ = self._operations[index]
                if isinstance(gate, Collapse):
                    back = Operation(Shift(-gate.level), wires) if gate.level else _NOTHING
                    self._operations[index] = back if gate.resets else _NOTHING
        operations = list(self._operations)
        if self._program.global_phase:
            operations.append(Operation(GlobalPhase(self._program.global_phase), ()))
        return CircuitState(Circuit(self._dimensions, operations), self._names)

    def _describe_branch(self, state: State) -> None:
        """Put the results on a state, and say so if they could have been others."""
        record = self.record
        doubts: list[object] = []
        measured = [entry.collapse for entry in record.applied if entry.collapse]
        if measured:
            state.outcomes = "".join(str(entry.result) for entry in record.applied)
            bits = _log_probability(measured)
            state.probability = 2.0**bits
            if bits:
                doubts.append(remarks.OneRecord(state.outcomes, bits))
                state.is_drawn = not all(
                    each.is_fixed for each in measured if each.doubt > IMPOSSIBLE
                )
        resets = [collapse for collapse in record.resets if collapse.matters]
        if bits := _log_probability(resets):
            count = sum(collapse.doubt > NEGLIGIBLE / len(resets) for collapse in resets)
            doubts.append(remarks.DrawnResets(count, bits))
            state.is_drawn = True
        if doubts:
            state.remarks += (*doubts, remarks.CostOfOneBranch())
        if state.is_drawn:
            state.cautions += (remarks.OneBranch(),)


def _log_probability(collapses: Sequence[Collapse]) -> float:
    """Return log2 of the probability of some results, or 0 if all others are negligible."""
    if sum(collapse.doubt for collapse in collapses) <= NEGLIGIBLE:
        return 0.0
    return sum(math.log2(each.probability) for each in collapses if each.doubt > IMPOSSIBLE)
