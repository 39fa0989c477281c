"""Collects a circuit's steps as they are written. Nothing is simulated."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Control, GlobalPhase, Load, Operation
from statehsp.circuits.program import (
    Adaptive,
    Condition,
    Conditional,
    Execution,
    Location,
    Mark,
    Measure,
    Program,
    Reset,
    Step,
    wires_of,
)
from statehsp.messages import Message, Setting
from statehsp_plugins.readers.rules import noisy, require_gates, require_own_layout, require_qubits

#: A classical bit: the measurement that last set it, or a value that was never in doubt.
Bit = Measure | int

_LARGEST_TABLE = 256  # tuples of results that a condition is tried on
_NEVER = Condition((), frozenset())


class Placement(NamedTuple):
    """Where a gate's own wires lie in the whole circuit, and under which modifiers."""

    wires: Sequence[int]
    controls: tuple[Control, ...] = ()
    inverted: bool = False

    def on(self, wires: Iterable[int]) -> Placement:
        """Return the placement of an inner gate on some of these wires."""
        return Placement([self.wires[wire] for wire in wires], self.controls, self.inverted)

    def controlled(self, values: Sequence[int]) -> Placement:
        """Turn the first wires into controls, which ask for these levels."""
        controls = tuple(map(Control, self.wires, values))
        return Placement(self.wires[len(values) :], self.controls + controls, self.inverted)

    def inverse(self) -> Placement:
        """Return the placement of the gate's inverse."""
        return self._replace(inverted=not self.inverted)


class NeedsResultsError(StateHSPError):
    """What comes next hangs on results in a way that no `Conditional` can express."""


class Builder:
    """A circuit in the making. `build` makes one, and turns it into a `Program`.

    Args:
        dimensions: The levels of the wires that the circuit starts with.
        names: Their names.
        settings: The limits.
        execution: For an `Adaptive` program, the run that takes the steps and knows the results.

    Attributes:
        place: The line or the index of the input's instruction that is being read.
        clean: The ancillas that were asked for at level 0.
        borrowed: The ancillas that were asked for in any state.
    """

    def __init__(
        self,
        dimensions: Iterable[int],
        names: Iterable[str],
        settings: Settings,
        execution: Execution | None = None,
    ) -> None:
        self.dimensions = list(dimensions)
        self.names = list(names)
        self.settings = settings
        self.steps: list[Step] = []
        self.turns = 0.0
        self.place = 0
        self.ignored_noise = False
        self.clean: list[int] = []
        self.borrowed: list[int] = []
        self._supposed: dict[Measure, int] | None = None  # while a test is tabulated
        self._execution = execution
        self._gates = self._measurements = self._open_branches = 0
        self._used: set[int] = set()
        self._out_of_reach: set[Measure] = set()  # made in a branch that may not have run

    @property
    def knows_results(self) -> bool:
        """Whether this serves a run, in which only the branches that are taken are read."""
        return self._execution is not None

    def mark(self, name: str, place: int, *, each: bool = False) -> None:
        """Say that the next operations are one gate of the input, or with ``each`` one apiece."""
        self.place = place
        self.steps.append(Mark(name, place, each))

    def grow(self, names: Sequence[str], levels: int = 2) -> range:
        """Add wires, and return them."""
        self.names += names
        self.dimensions += [levels] * len(names)
        return range(len(self.names) - len(names), len(self.names))

    def allocate(self, *, borrowed: bool, levels: int = 2, name: str = "") -> int:
        """Return the wire of a new ancilla. To reuse or reset an old one could hide a leak."""
        require_qubits(len(self.names) + 1, self.settings)
        kind, wires = ("borrowed", self.borrowed) if borrowed else ("clean", self.clean)
        wires += self.grow([name or f"{kind}_ancilla[{len(wires)}]"], levels)
        return wires[-1]

    def apply(self, step: Operation | None, place: Placement) -> None:
        """Add an operation that is given on a gate's own wires. None is the identity."""
        if step is None:
            return
        step = (step.inverse() if place.inverted else step).placed(place.wires, place.controls)
        if isinstance(step.gate, GlobalPhase) and not step.controls:
            self.turns = math.fmod(self.turns + step.gate.turns, 1)
        else:
            self.extend([step], [*step.wires, *(control.wire for control in step.controls)])

    def apply_all(self, steps: Sequence[Operation], place: Placement) -> None:
        """Add the operations that spell one gate, as `apply` does."""
        for step in reversed(steps) if place.inverted else steps:
            self.apply(step, place)

    def extend(self, steps: Sequence[Operation], wires: Sequence[int]) -> None:
        """Add operations that between them touch these wires."""
        self._used.update(wires)
        self.steps += steps
        self._gates += len(steps)
        if self._gates > self.settings.max_gates:
            require_gates(self._gates, self.settings)

    def is_fresh(self, place: Placement) -> bool:
        """Return whether a gate here would act on the all-zero state, with no modifier."""
        return not place.controls and not place.inverted and self._used.isdisjoint(place.wires)

    def load_after_reset(self, amplitudes: Any, wires: Sequence[int]) -> None:
        """Prepare a state on wires, whatever they held."""
        for wire in wires:
            self.reset(wire)
        self.load(amplitudes, wires)

    def load(self, amplitudes: Any, wires: Sequence[int]) -> None:
        """Prepare a state on fresh wires, of which the first is the most significant."""
        vector = np.asarray(amplitudes, np.complex128)
        norm = np.linalg.norm(vector)
        size = math.prod(self.dimensions[wire] for wire in wires)
        if vector.shape != (size,) or not 0 < norm < math.inf:
            raise StateHSPError(
                f"a state preparation on {len(wires)} wires takes one unit vector of {size} "
                "finite amplitudes",
                cure="Correct its argument.",
            )
        self.extend([Operation(Load(vector / norm), tuple(wires))], wires)

    def measure(
        self,
        bases: Mapping[int, str],
        *,
        resets: bool = False,
        inverts: bool = False,
        is_noisy: bool = False,
        postselect: int | None = None,
    ) -> Measure:
        """Add a measurement."""
        require_gates(self._measurements, self.settings)
        self._measurements += 1
        self._used.update(wire for wire, basis in bases.items() if basis != "Z")
        self.steps.append(step := Measure(bases, resets, inverts, is_noisy, postselect, self.place))
        return step

    def reset(self, wire: int) -> None:
        """Put a wire back to level 0."""
        self.steps.append(Reset(wire, self.place))
        if not self._open_branches:
            self._used.discard(wire)

    def result(self, bit: Bit) -> int:
        """Return a bit's value. Outside the test of a `when`, only a run can know it."""
        if not isinstance(bit, Measure):
            return bit
        if bit.is_noisy:
            self.noise("the misreading of a measurement whose result is used")
        if self._execution:
            self.hand_over()
            return self._execution.result(bit)
        if self._supposed is None or bit in self._out_of_reach:
            raise NeedsResultsError
        return self._supposed.setdefault(bit, 0)

    def equals(self, bits: Sequence[Bit], value: int) -> Condition:
        """Return the test that a register of any width, bit 0 first, holds a value."""
        wanted: dict[Measure, int] = {}
        is_possible = 0 <= value < 1 << len(bits)
        for place, bit in enumerate(bits):
            digit = value >> place & 1
            held = wanted.setdefault(bit, digit) if isinstance(bit, Measure) else bit
            is_possible &= held == digit
        results = [tuple(wanted.values())] if is_possible else []
        return Condition(tuple(wanted), frozenset(results))

    def when(
        self,
        test: Condition | Callable[[], object],
        then: Callable[[], object],
        otherwise: Callable[[], object] | None = None,
        wires: Sequence[int] = (),
    ) -> None:
        """Add steps that run or not, by the results so far.

        Args:
            test: The condition, or a function that decides by calling `result`.
            then: Adds what runs if it holds.
            otherwise: Adds what runs if it does not.
            wires: Wires that count as used whichever way it goes.
        """
        if self._execution:
            self.touch(wires)
            holds = test.holds(self.result) if isinstance(test, Condition) else test()
            if taken := then if holds else otherwise:
                taken()
            return
        condition = test if isinstance(test, Condition) else self._tabulated(test)
        with self._supposing({}):
            condition.holds(self.result)  # which refuses a result that is noisy or out of reach
        first, second = self._branch(then), self._branch(otherwise)
        touched = (wire for step in (*first, *second) for wire in wires_of(step))
        self.steps.append(
            Conditional(condition, first, second, tuple(dict.fromkeys((*wires, *touched))))
        )

    def touch(self, wires: Sequence[int]) -> None:
        """Count wires as used by a branch, taken or not, so that every record has one length."""
        if wires:
            self.steps.append(Conditional(_NEVER, (), (), tuple(wires)))

    def require_decided(self) -> None:
        """Call before a classical value is changed, which a branch that may not run cannot do."""
        if self._open_branches:
            raise NeedsResultsError

    def hand_over(self) -> None:
        """Give the steps so far to the run that this builder serves."""
        assert self._execution
        steps, self.steps = self.steps, []
        self._execution.grow(self.dimensions, self.names)
        self._execution.extend(steps)

    def noise(self, what: str) -> None:
        """Refuse a noise channel, or drop it if the settings say so."""
        if not self.settings.ignore_noise:
            raise noisy(what)
        self.ignored_noise = True

    def operations(self) -> list[Operation]:
        """Return the steps of a gate's definition, with all their global phases as one."""
        steps = [step for step in self.steps if not isinstance(step, Mark)]
        operations = [step for step in steps if isinstance(step, Operation)]
        if len(operations) < len(steps):
            raise StateHSPError(
                "a gate's definition measures or resets", cure="Move that out of it."
            )
        return [*operations, *_phase(self.turns)]

    def _branch(self, fill: Callable[[], object] | None) -> tuple[Step, ...]:
        outer = self.steps, self.turns
        self.steps, self.turns = [], 0.0
        self._open_branches += 1
        try:
            if fill:
                fill()
        except StateHSPError:
            raise NeedsResultsError from None  # the fault counts only if a run comes this way
        self._open_branches -= 1
        steps = (*self.steps, *_phase(self.turns))
        self._out_of_reach.update(step for step in steps if isinstance(step, Measure))
        self.steps, self.turns = outer
        return steps

    def _tabulated(self, test: Callable[[], object]) -> Condition:
        """Try a test on all results of the measurements that it turns out to read."""
        read: list[Measure] = []
        while True:
            levels = [max(self.dimensions[wire] for wire in each.bases) for each in read]
            if math.prod(levels) > _LARGEST_TABLE:
                raise NeedsResultsError
            holding = set()
            for results in itertools.product(*map(range, levels)):
                with self._supposing(supposed := dict(zip(read, results, strict=True))):
                    try:
                        holds = test()
                    except StateHSPError:
                        if not supposed:
                            raise
                        raise NeedsResultsError from None  # these results may never come
                if len(supposed) > len(read):
                    break
                if holds:
                    holding.add(results)
            else:
                return Condition(tuple(read), frozenset(holding))
            read = list(supposed)

    @contextlib.contextmanager
    def _supposing(self, results: dict[Measure, int]) -> Iterator[None]:
        self._supposed = results
        try:
            yield
        finally:
            self._supposed = None


def build(
    dimensions: Sequence[int],
    names: Sequence[str],
    settings: Settings,
    fill: Callable[[Builder], object],
    locate: Callable[[int], Location],
) -> Program:
    """Return a circuit as it is written.

    Args:
        dimensions: The levels of the wires that the circuit starts with.
        names: Their names.
        settings: The limits.
        fill: Adds the circuit's steps to a builder. If it needs a result to go on, the program is
            one `Adaptive` step, which calls it again in each run.
        locate: Says where a `Builder.place` is.

    >>> from statehsp.circuits.program import counting
    >>> def coin(target):
    ...     target.result(target.measure({0: "Z"}))
    >>> build([2], ["a"], Settings(), coin, counting("line")).steps
    (Adaptive(...),)
    """

    def unfold(execution: Execution) -> None:
        fill(live := Builder(dimensions, names, settings, execution))
        live.steps += _phase(live.turns)
        live.hand_over()
        if live.ignored_noise:
            execution.ignored_noise = True

    target = Builder(dimensions, names, settings)
    try:
        fill(target)
    except NeedsResultsError:
        target.steps, target.turns = [Adaptive(unfold)], 0.0
    require_own_layout(target.dimensions, settings, "a circuit")
    if settings.logical:
        log.warning(
            Message(
                "{} is ignored, since only a transpiled Qiskit circuit has a layout",
                Setting("logical", True),
            )
        )
    return Program(
        tuple(target.dimensions),
        tuple(target.names),
        tuple(target.steps),
        global_phase=target.turns,
        locate=locate,
        clean=tuple(target.clean),
        borrowed=tuple(target.borrowed),
        ignored_noise=target.ignored_noise,
    )


def _phase(turns: float) -> list[Operation]:
    return [Operation(GlobalPhase(turns), ())] if turns else []
