"""A circuit as it is written: its gates, and its measurements, resets and conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

from statehsp.circuits.circuit import Circuit, Operation


class Location(NamedTuple):
    """Where a step stands in the input: ``position`` is such as "line 3", in ``file`` if any."""

    position: str
    file: str = ""

    def __str__(self) -> str:
        return f"{self.file}, {self.position}" if self.file else self.position


def counting(unit: str) -> Callable[[int], Location]:
    """Return a `Program.locate` for an input whose places are its lines, moments or the like."""
    return lambda place: Location(f"{unit} {place}")


class Mark(NamedTuple):
    """Says which gate of the input the next operations spell out. It does nothing itself.

    Args:
        name: What the input calls the gate.
        place: Its line or its index, which `Program.locate` puts into words.
        each: Whether every one of the operations is such a gate, as on a line of Stim.

    >>> import statehsp, stim
    >>> statehsp.read_circuit(stim.Circuit("H 0 1")).steps[0]
    Mark(name='H', place=1, each=True)
    """

    name: str
    place: int
    each: bool = False


@dataclass(frozen=True, eq=False)
class Measure:
    """A measurement of one wire, or of a product of Pauli operators.

    Args:
        bases: X, Y or Z for each of its wires.
        resets: Whether its wire is then put in the state that gives the result 0.
        inverts: Whether the result is recorded the other way round.
        is_noisy: Whether the record may be wrong, which matters only if it is read.
        postselect: The result that a run must give in order to count, if there is one.
        place: As for a `Mark`.

    >>> import statehsp, stim
    >>> statehsp.read_circuit(stim.Circuit("MPP X0*Z1")).steps[0].bases
    {0: 'X', 1: 'Z'}
    """

    bases: Mapping[int, str]
    resets: bool = False
    inverts: bool = False
    is_noisy: bool = False
    postselect: int | None = None
    place: int = 0


@dataclass(frozen=True)
class Reset:
    """Discards what a wire holds, and puts it at level 0.

    Args:
        wire: The wire.
        place: As for a `Mark`.

    >>> import statehsp, stim
    >>> statehsp.read_circuit(stim.Circuit("R 2")).steps
    (Reset(wire=2, place=1),)
    """

    wire: int
    place: int = 0


class Condition(NamedTuple):
    """A test on the results of some earlier measurements.

    Args:
        measurements: Those that it reads.
        results: Each tuple of their results for which it holds.

    >>> a, b = Measure({0: "Z"}), Measure({1: "Z"})
    >>> odd = Condition((a, b), frozenset([(0, 1), (1, 0)]))
    >>> odd.holds({a: 1, b: 1}.get)
    False
    """

    measurements: tuple[Measure, ...]
    results: frozenset[tuple[int, ...]]

    def holds(self, result_of: Callable[[Measure], int]) -> bool:
        """Carry out the test.

        Args:
            result_of: Gives what a measurement recorded. It is asked about all of them.

        Returns:
            Whether the condition holds.
        """
        return tuple(map(result_of, self.measurements)) in self.results


@dataclass(frozen=True, eq=False)
class Conditional:
    """Steps that run or not, by the results so far.

    Args:
        condition: The test.
        then: What runs if it holds.
        otherwise: What runs if it does not.
        wires: The wires that either branch acts on.

    >>> import statehsp, stim
    >>> measured, fix = statehsp.read_circuit(stim.Circuit("M 0\\nCX rec[-1] 1")).steps
    >>> fix.condition.measurements == (measured,), fix.wires
    (True, (1,))
    """

    condition: Condition
    then: tuple[Step, ...]
    otherwise: tuple[Step, ...] = ()
    wires: tuple[int, ...] = ()


class Execution(Protocol):
    """A run in progress, which an `Adaptive` step drives."""

    ignored_noise: bool

    def extend(self, steps: Iterable[Step]) -> None:
        """Carry out some steps."""

    def result(self, measurement: Measure) -> int:
        """Return what an earlier measurement recorded."""

    def grow(self, dimensions: Sequence[int], names: Sequence[str]) -> None:
        """Make sure that there are these wires, by adding the missing ones at the end."""


@dataclass(frozen=True, eq=False)
class Adaptive:
    """Steps that cannot be listed before results are known, such as a loop that waits for one.

    Args:
        unfold: Works the steps out for one run. It is given an object whose ``extend(steps)``
            carries them out, and whose ``result(measurement)`` says what was recorded.

    >>> import statehsp, qiskit
    >>> circuit = qiskit.QuantumCircuit(1, 1)
    >>> with circuit.while_loop((0, 0)):
    ...     _ = circuit.h(0), circuit.measure(0, 0)
    >>> [type(step).__name__ for step in statehsp.read_circuit(circuit).steps]
    ['Adaptive']
    """

    unfold: Callable[[Execution], None]


#: Anything that a `Program` lists.
Step: TypeAlias = Operation | Measure | Reset | Conditional | Adaptive | Mark


class Annotation(NamedTuple):
    """A parity of results that the input declares to be certain, from the all-zero state.

    Args:
        results: Indices in `Program.record`. One that is negative lies before its start.
        place: As for a `Mark`.
        observable: None for a detector, and else the index of the observable that this is part of.
        has_paulis: Whether it takes in Pauli operators too, which are not kept.

    >>> import statehsp, stim
    >>> statehsp.read_circuit(stim.Circuit("M 0 1\\nDETECTOR rec[-1]")).annotations
    (Annotation(results=(1,), place=2, observable=None, has_paulis=False),)
    """

    results: tuple[int, ...]
    place: int
    observable: int | None = None
    has_paulis: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """A circuit as it is written. It says nothing of the state that its wires start in.

    Args:
        dimensions: The number of levels of each wire.
        names: What the input calls each wire.
        steps: The steps, in order.
        global_phase: The phase of the whole circuit, as a fraction of 2π.
        locate: Turns a step's place into a value that ``str`` shows as, say, ``"line 3"``.
        clean: The ancillas that the input declares to start and end at 0.
        borrowed: The ancillas that it declares to start in any state, and to end in the same.
        zero: The wires that it declares to start at 0, and that may end in any state.
        ranges: The values that the input allows a register, by the register's wires. The first
            wire is the least significant.
        parameters: Each free parameter, with a generic value as an example. They act through
            `FreePhase` gates alone.
        how_to_bind: A sentence on how the input's format gives values to parameters.
        file: The file that declares the parameters, if one does.
        part: The wires that a question is about, or None for all.
        logical: For a transpiled circuit, the name of the logical qubit that ends at a wire.
        record: The results as the input numbers them, or None if they are just its measurements
            in order. A bit that is never in doubt, as of Stim's MPAD, is a `Measure` of no wire.
        annotations: The detectors and the parts of observables, in order.
        ignored_noise: Whether noise channels were left out, as ``ignore_noise`` allows.
        caution: A doubt that the input was read as its author meant.

    >>> import statehsp, stim
    >>> program = statehsp.read_circuit(stim.Circuit("R 1\\nCX 0 1\\nM 1"))
    >>> [type(step).__name__ for step in program.steps]
    ['Reset', 'Mark', 'Operation', 'Measure']
    """

    dimensions: tuple[int, ...]
    names: tuple[str, ...]
    steps: tuple[Step, ...]
    _: KW_ONLY
    global_phase: float = 0.0
    locate: Callable[[int], Location] = field(default_factory=lambda: counting("operation"))
    clean: tuple[int, ...] = ()
    borrowed: tuple[int, ...] = ()
    zero: tuple[int, ...] = ()
    ranges: Mapping[tuple[int, ...], range] = field(default_factory=dict)
    parameters: Mapping[str, float] = field(default_factory=dict)
    how_to_bind: str = "Give them values."
    file: str = ""
    part: tuple[int, ...] | None = None
    logical: Mapping[int, str] | None = None
    record: tuple[Measure, ...] | None = None
    annotations: tuple[Annotation, ...] = ()
    ignored_noise: bool = False
    caution: str = ""

    def __repr__(self) -> str:
        return f"<Program of {len(self.steps):,} steps on {len(self.dimensions):,} wires>"


def program_of(circuit: Circuit, names: Sequence[str]) -> Program:
    """Return a circuit of gates alone as a program, with each operation as one gate."""
    steps: list[Step] = []
    for index, operation in enumerate(circuit.operations):
        steps += [Mark(type(operation.gate).__name__, index), operation]
    return Program(circuit.dimensions, tuple(names), tuple(steps))


def walk(steps: Iterable[Step]) -> Iterator[Step]:
    """Yield every step, and after a `Conditional` those of both its branches."""
    for step in steps:
        yield step
        if isinstance(step, Conditional):
            yield from walk((*step.then, *step.otherwise))


def wires_of(step: Step) -> tuple[int, ...]:
    """Return the wires that a step acts on. An operation's controls come first."""
    if isinstance(step, Operation):
        return (*(control.wire for control in step.controls), *step.wires)
    if isinstance(step, Measure):
        return tuple(step.bases)
    if isinstance(step, Reset):
        return (step.wire,)
    return step.wires if isinstance(step, Conditional) else ()
