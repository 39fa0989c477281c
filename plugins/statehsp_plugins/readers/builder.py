"""Collects a circuit's steps, and holds the rules under which they prepare one pure state."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Circuit, Control, GlobalPhase, Load, Operation
from statehsp.limits import require_within
from statehsp.states import CircuitState

_WIDEST_POWER = 3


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
    """A circuit in the making. Final measurements and leading resets are dropped.

    >>> builder = Builder([2, 2], ["a", "b"], Settings(seed=0))
    >>> builder.measure(1)
    >>> builder.reset(1)
    Traceback (most recent call last):
    statehsp.errors.StateHSPError: b is used again after it is measured, ...
    """

    def __init__(self, dimensions: Iterable[int], names: Iterable[str], settings: Settings) -> None:
        self.dimensions = list(dimensions)
        self.names = list(names)
        self.settings = settings
        self.operations: list[Operation] = []
        self._turns = 0.0
        self._used: set[int] = set()
        self._measured: set[int] = set()
        self._dropped: set[str] = set()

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
        if self._measured:
            self._require_unmeasured(wires)
        self._used.update(wires)
        self.operations += steps
        if len(self.operations) > self.settings.max_gates:
            require_gates(len(self.operations), self.settings)

    def is_fresh(self, place: Placement) -> bool:
        """Return whether a gate here would act on the all-zero state, with no modifier."""
        return not place.controls and not place.inverted and self._used.isdisjoint(place.wires)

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

    def measure(self, wire: int, *, resets: bool = False, joint: bool = False) -> None:
        """Note a measurement, which must be the last thing to happen on its wire.

        One that resets its qubit, or measures a product over several, is often meant to prepare
        a state, so dropping it earns a note.
        """
        self._measured.add(wire)
        if resets:
            self._dropped.add("measurements with reset (MR)")
        if joint:
            self._dropped.add("joint measurements")

    def reset(self, wire: int) -> None:
        """Note a reset, which must come before anything else on its wire."""
        self._require_unmeasured([wire])
        if wire in self._used:
            raise StateHSPError(
                f"{self._name(wire)} is reset in mid-circuit, which can leave a mixed state. "
                f"Use a fresh qubit in its place, or remove the reset."
            )

    def steps(self) -> list[Operation]:
        """Return the operations so far, with all their global phases as one."""
        return self.operations + [Operation(GlobalPhase(self._turns), ())] * bool(self._turns)

    def state(self) -> CircuitState:
        """Return the state just before the final measurements."""
        require_own_layout(self.dimensions, self.settings, "a circuit")
        for kind in sorted(self._dropped):
            log.warning("the final %s are dropped: the state is the one before them", kind)
        return CircuitState(Circuit(self.dimensions, self.steps()), self.names)

    def _require_unmeasured(self, wires: Iterable[int]) -> None:
        for wire in self._measured.intersection(wires):
            raise StateHSPError(
                f"{self._name(wire)} is used again after it is measured, so the circuit prepares "
                "no single pure state. Move the measurement to the end, or remove it."
            )

    def _name(self, wire: int) -> str:
        name = self.names[wire]
        return f"qubit {name}" if name.isdigit() else name


def conditioned(what: str) -> StateHSPError:
    """Return the error for a step that depends on a classical bit."""
    return StateHSPError(
        f"{what} is conditioned on a measurement or another classical value, so the circuit "
        f"prepares no single pure state. Use a controlled gate in its place."
    )


def not_unitary(what: str) -> StateHSPError:
    """Return the error for noise, or for a gate of which nothing is known."""
    return StateHSPError(
        f"{what} is neither a unitary gate nor defined by any, so the circuit prepares no known "
        f"pure state. Remove it if it is noise, or else define it."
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
