"""Collects a circuit's steps, and holds the rules and the limits under which it is read."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Circuit, Control, GlobalPhase, Load, Operation
from statehsp.circuits.history import History, Mark
from statehsp.limits import require_within
from statehsp.states import CircuitState, State
from statehsp_plugins.readers.record import Measurement, Record

_WIDEST_POWER = 3
_MOST_READINGS = 16
_MOST_ROUNDS = 10_000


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


class Builder:
    """A circuit in the making. `build` makes one, and turns it into a state."""

    def __init__(
        self,
        dimensions: Iterable[int],
        names: Iterable[str],
        settings: Settings,
        expected: Collection[int] = (),
    ) -> None:
        self.dimensions = list(dimensions)
        self.names = list(names)
        self.settings = settings
        self.operations: list[Operation] = []
        self.marks: list[Mark] = []
        self.record = Record(self.dimensions, self.operations, settings, expected)
        self.ignored_noise = False
        self._turns = 0.0
        self._used: set[int] = set()

    def mark(self, name: str, place: int, *, each: bool = False) -> None:
        """Say that the next operations are one gate of the input, or with ``each`` one apiece."""
        self.marks.append(Mark(len(self.operations), name, place, each))

    def grow(self, names: Sequence[str]) -> range:
        """Add qubits, and return their wires."""
        self.names += names
        self.dimensions += [2] * len(names)
        return range(len(self.names) - len(names), len(self.names))

    def apply(self, step: Operation | None, place: Placement) -> None:
        """Add an operation that is given on a gate's own wires. None is the identity."""
        if step is None:
            return
        step = (step.inverse() if place.inverted else step).placed(place.wires, place.controls)
        if isinstance(step.gate, GlobalPhase) and not step.controls:
            self._turns = math.fmod(self._turns + step.gate.turns, 1)
        else:
            self.extend([step], [*step.wires, *(control.wire for control in step.controls)])

    def extend(self, steps: Iterable[Operation], wires: Sequence[int]) -> None:
        """Add operations that between them touch these wires."""
        if self.record.waiting:
            self.record.use(wires)
        self._used.update(wires)
        self.operations += steps
        if len(self.operations) > self.settings.max_gates:
            require_gates(len(self.operations), self.settings)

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
                "finite amplitudes. Correct its argument."
            )
        self.extend([Operation(Load(vector / norm), tuple(wires))], wires)

    def measure(self, measurement: Measurement, postselect: int | None = None) -> Measurement:
        """Note a measurement, which is applied only if something comes to depend on it."""
        self.record.add(measurement, postselect)
        self._used.update(wire for wire, basis in measurement.bases.items() if basis != "Z")
        require_gates(measurement.index, self.settings)
        return measurement

    def result(self, measurement: Measurement | int) -> int:
        """Return what a measurement gave, or a bit that was never in doubt."""
        if not isinstance(measurement, Measurement):
            return measurement
        if measurement.is_noisy:
            self.noise("the misreading of a measurement whose result is used")
        return self.record.result(measurement)

    def reset(self, wire: int) -> None:
        """Put a wire back to level 0."""
        self.record.use([wire])
        if wire in self._used:
            self.record.reset(wire)
            self._used.remove(wire)

    def noise(self, what: str) -> None:
        """Refuse a noise channel, or drop it if the settings say so."""
        if not self.settings.ignore_noise:
            raise noisy(what)
        self.ignored_noise = True

    def steps(self) -> list[Operation]:
        """Return the operations so far, with all their global phases as one."""
        return self.operations + [Operation(GlobalPhase(self._turns), ())] * bool(self._turns)


def build(
    dimensions: Sequence[int],
    names: Sequence[str],
    settings: Settings,
    fill: Callable[[Builder], object],
    locate: Callable[[int], str],
) -> State:
    """Return the state just before a circuit's final measurements.

    Args:
        dimensions: The levels of the wires that the circuit starts with.
        names: Their names.
        settings: The limits, and what to do about measurements.
        fill: Adds the circuit's steps to a builder. With ``--outcomes`` it may be called again.
        locate: Puts the place of a `Builder.mark` into words.

    >>> from statehsp.circuits import Fourier
    >>> def coin(target):
    ...     target.apply(Operation(Fourier(), (0,)), Placement([0]))
    ...     target.result(target.measure(Measurement({0: "Z"})))
    >>> build([2], ["a"], Settings(seed=0, outcomes="1"), coin, str).vector().real
    array([0., 1.])
    """
    expected: list[int] = []
    for _ in range(_MOST_READINGS):
        fill(target := Builder(dimensions, names, settings, expected))
        if settings.keep_measurements and target.record.waiting:
            target.record.use(sorted(target.record.waiting))
        target.record.close()
        if target.record.fix():
            return _finished(target, locate)
        expected = [measurement.index for measurement in target.record.applied]
    raise StateHSPError(
        "no run of this circuit has these --outcomes. Give a digit for each measurement that is "
        "applied, in program order, and match any that is postselected."
    )


def _finished(target: Builder, locate: Callable[[int], str]) -> State:
    require_own_layout(target.dimensions, target.settings, "a circuit")
    if target.settings.logical:
        log.warning("--logical is ignored, since only a transpiled Qiskit circuit has a layout")
    dropped = {m for each in target.record.waiting.values() for m in each if m.collapse is None}
    # These are often meant to prepare a state, so dropping them earns a note.
    kinds = {"measurements with reset (MR)" for m in dropped if m.resets}
    kinds |= {"joint measurements" for m in dropped if len(m.bases) > 1}
    remarks = [f"The final {kind} were not applied." for kind in sorted(kinds)]
    for kind in sorted(kinds):
        log.warning(
            "the final %s are dropped: the state is the one before them, unless you give "
            "--keep-measurements",
            kind,
        )
    state = target.record.state(target.names)
    state = state or CircuitState(Circuit(target.dimensions, target.steps()), target.names)
    target.record.describe(state)
    remarks += ["The circuit's noise was left out."] * bool(target.ignored_noise)
    state.remark = " ".join([*remarks, state.remark]).strip()
    state.history = History(target.operations, target.marks, locate, target.record.own_steps)
    return state


def rounds() -> Iterator[int]:
    """Count the rounds of a loop that waits for a result, and refuse one that never ends."""
    yield from range(_MOST_ROUNDS)
    raise StateHSPError(f"a loop is still running after {_MOST_ROUNDS:,} rounds. Check its test.")


def conditioned(what: str) -> StateHSPError:
    """Return the error for a step that depends on a value from outside the circuit."""
    return StateHSPError(
        f"{what} is conditioned on a classical value that the circuit does not set. Give it one."
    )


def noisy(what: str) -> StateHSPError:
    """Return the error for noise."""
    return StateHSPError(
        f"{what} is noise, so the circuit prepares a mixed state. Remove the noise, or give "
        "--ignore-noise."
    )


def not_unitary(what: str) -> StateHSPError:
    """Return the error for a gate of which nothing is known."""
    return StateHSPError(
        f"{what} is neither a unitary gate nor defined by any, so the circuit prepares no known "
        "pure state. Define it, or remove it."
    )


def unbound(names: Iterable[str], cure: str) -> StateHSPError:
    """Return the error for parameters without values."""
    return StateHSPError(f"the circuit has unbound parameters: {_some(list(names))}. {cure}")


def require_qubits(count: float, settings: Settings) -> None:
    """Refuse more qubits than the limit."""
    require_within(count, settings.max_qubits, "max_qubits", "the number of qubits")


def require_gates(count: float, settings: Settings) -> None:
    """Refuse more gates than the limit."""
    require_within(count, settings.max_gates, "max_gates", "the number of gates after expansion")


def require_nesting(depth: int, settings: Settings) -> None:
    """Refuse definitions, blocks or includes that are nested past the limit."""
    require_within(depth, settings.max_nesting, "max_nesting", "the depth of nesting")


def require_own_layout(dimensions: Sequence[int], settings: Settings, what: str) -> None:
    """Keep --dimension and --order from seeming to apply to an input that has its own."""
    given = settings.dimension
    if given and list(given) * (len(dimensions) if len(given) == 1 else 1) != list(dimensions):
        levels = " and ".join(map(str, sorted(set(dimensions))))
        raise StateHSPError(
            f"--dimension {','.join(map(str, given))} does not fit {what} with {len(dimensions)} "
            f"sites of {levels} levels. Drop the option, which is for amplitudes."
        )
    if settings.order != "big":
        log.warning("--order is for amplitudes and is ignored: %s keeps its own site order", what)


def require_narrow(wires: int) -> None:
    """Refuse a fractional power that would take a large matrix."""
    if wires > _WIDEST_POWER:
        raise StateHSPError(
            f"a fractional power takes a gate on at most {_WIDEST_POWER} qubits, not {wires}. "
            "Write the power out in gates."
        )


@contextlib.contextmanager
def finite_angles(*also: type[Exception]) -> Iterator[None]:
    """Report the arithmetic errors of working out a gate's angles as bad input."""
    faults: tuple[type[Exception], ...] = (ArithmeticError, ValueError, *also)
    try:
        with np.errstate(all="ignore"):
            yield
    except faults as error:
        raise StateHSPError(f"an angle has no finite value ({error}). Correct it.") from None


def numbered(labels: Collection[int], what: str, settings: Settings) -> range:
    """Return the sites 0, 1, ... up to the highest label, so that idle ones shift no other."""
    require_qubits(count := max(labels, default=-1) + 1, settings)
    if idle := [str(site) for site in range(count) if site not in labels]:
        log.warning("site i is %s i, so these idle ones are sites too: %s", what, _some(idle))
    return range(count)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
