"""PennyLane's quantum functions, QNodes and tapes. Nothing is run on a QNode's device."""

from __future__ import annotations

import functools
import inspect
import numbers
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pennylane as qml

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Control
from statehsp.circuits.parameters import unbound
from statehsp.circuits.program import Program, counting
from statehsp.front.reading import CircuitReader
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import arrays, builder, gates, rules
from statehsp_plugins.readers.builder import Bit, Builder, Placement
from statehsp_plugins.readers.documents import parsing

_IDLE = (qml.Barrier, qml.Identity, qml.Snapshot, qml.WireCut)
_NOISELESS = ("default.", "lightning.", "null.", "reference.")
#: These classes have moved and been renamed between releases.
_MEASUREMENTS = ("MidMeasure", "MidMeasureMP", "PauliMeasure")
_ALLOCATIONS = ("Allocate", "Deallocate")
_UNMARKED = (*_MEASUREMENTS, *_ALLOCATIONS, "Barrier", "Snapshot")


@CircuitReader
def read(source: Any, settings: Settings) -> Program | State:
    """Read a circuit, without the measurements that it returns.

    >>> def bell():
    ...     qml.Hadamard("a")
    ...     qml.CNOT(["a", "b"])
    >>> read(bell, Settings(seed=0)).names
    ('a', 'b')
    """
    if isinstance(source, np.ndarray):  # pennylane.numpy's tensors
        return arrays.read(source, settings)
    tape, wires = _record(source)
    wires = _sites(tape, wires, settings)
    rules.require_gates(len(tape.operations), settings)
    if tape.batch_size is not None:
        raise StateHSPError(
            "the parameters are broadcast over a batch", cure="Give one set of values."
        )

    @qml.QueuingManager.stop_recording()  # type: ignore[untyped-decorator]
    def fill(target: Builder) -> None:
        walker = _Walker(target, {label: wire for wire, label in enumerate(wires)})
        conditions = (each for each in tape.operations if isinstance(each, qml.ops.Conditional))
        walker.tested = {read for each in conditions for read in each.meas_val.measurements}
        walker.allocate(tape.operations)
        for index, operation in enumerate(tape.operations):
            target.place = index
            try:
                if type(operation).__name__ not in _UNMARKED:
                    target.mark(operation.name, index)
                walker.add(operation, Placement(()), 0)
            except StateHSPError as error:
                raise error.at(f"operation {index}") from None

    names = list(map(str, wires))
    return builder.build([2] * len(wires), names, settings, fill, counting("operation"))


def _record(source: Any) -> tuple[Any, Any]:
    """Return a tape, and its device's wires if there are any."""
    if isinstance(source, qml.tape.QuantumScript):
        return source, None
    if isinstance(source, qml.operation.Operator):
        return qml.tape.QuantumScript([source]), None
    if not callable(source):
        raise StateHSPError(
            f"a {type(source).__name__} is no PennyLane circuit",
            cure="Give a function, QNode or tape.",
        )
    call = functools.partial(source)  # this merges with a partial that it is given
    node = call.func if isinstance(call.func, qml.QNode) else None
    _require_bound(functools.partial(node.func, *call.args, **call.keywords) if node else call)
    if node:
        tape = qml.workflow.construct_tape(node, level="user")(*call.args, **call.keywords)
        return _as_run_by(node.device, tape), node.device.wires
    tape = qml.tape.make_qscript(call)()
    if not tape.wires:
        raise StateHSPError(
            "the function queued no PennyLane operation",
            cure="Pass a quantum function, or a QNode itself with its arguments bound by "
            "functools.partial.",
        )
    return tape, None


def _as_run_by(device: Any, tape: Any) -> Any:
    """Return a tape with what the user's transforms of its device, such as noise, add to it."""
    if not str(device.name).startswith(_NOISELESS):
        log.warning("the QNode's device is not run, so any noise of its own is left out")
    if not hasattr(device, "original_device"):
        return tape
    if any(map(_is_dynamic, tape.wires)):
        log.warning(
            "the transformed device gives out the allocated wires itself, and may reset or reuse "
            "them: use it without its transforms to see each one as a site"
        )
    # Such a transform sees the gates after the device has decomposed them.
    with parsing("the QNode", "on its device"):
        first, *others = device.preprocess()[0]([tape])[0]
    if any(other.operations != first.operations for other in others):
        raise StateHSPError(
            "the transforms on the QNode's device make several circuits of it, so it prepares "
            "no single state",
            cure="Use the device without them.",
        )
    return first


def _require_bound(function: Any) -> None:
    """No argument is left free, since Python code may queue other gates for another value."""
    names = [
        each.name
        for each in inspect.signature(function).parameters.values()
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    if names:
        raise unbound(names, "Give them values with functools.partial.")


def _sites(tape: Any, device_wires: Any, settings: Settings) -> Sequence[Hashable]:
    """The device's wires; else 0, 1, ... for numbered wires, and names in order of first use."""
    used = [label for label in tape.wires if not _is_dynamic(label)]
    if device_wires is not None:
        for label in set(used) - set(device_wires):
            raise StateHSPError(
                f"the wire {label!r} is not on the QNode's device", cure="Add it there."
            )
        used = list(device_wires)
    elif all(isinstance(label, numbers.Integral) and int(label) >= 0 for label in used):
        return rules.numbered(set(used), "wire", settings)
    rules.require_qubits(len(used), settings)
    return used


def _is_dynamic(label: Hashable) -> bool:
    return type(label).__name__ == "DynamicWire"


def _constituents(operation: Any) -> Iterator[Any]:
    """Yield the operators inside any controls, adjoints, powers, conditions and products."""
    if isinstance(operation, qml.ops.SymbolicOp):
        yield from _constituents(operation.base)
    elif isinstance(operation, qml.ops.CompositeOp):
        for operand in operation.operands:
            yield from _constituents(operand)
    else:
        yield operation


def _decomposition(operation: Any) -> list[Any] | None:
    """Return an operator's parts, or None if nothing defines it."""
    if operation.has_decomposition:
        return list(operation.decomposition())
    # PennyLane's own templates say that they have none if their rule allocates wires.
    for rule in qml.list_decomps(operation.name):
        if rule.is_applicable(**operation.resource_params):
            with qml.queuing.AnnotatedQueue() as queue:
                rule(*operation.data, wires=operation.wires, **operation.hyperparameters)
            return list(queue.queue)
    return None


class _Walker:
    """Decomposes operators until it reaches gates with small matrices."""

    def __init__(self, target: Builder, wires: dict[Hashable, int]) -> None:
        self.target = target
        self.wires = wires
        self.measured: dict[Any, Bit] = {}
        self.tested: set[Any] = set()
        self.in_use: set[Hashable] = set()
        self.freed: set[Hashable] = set()

    def allocate(self, operations: Sequence[Any], parent: Any = None) -> None:
        """Give a site to each wire that these operators allocate, and to their parent's work wires.

        This comes before the operators are added, since an adjoint puts the allocation last.
        """
        for inner in (inner for each in operations for inner in _constituents(each)):
            if type(inner).__name__ == "Allocate":
                for label in inner.wires:
                    if label not in self.wires or label in self.freed:
                        self.wires[label] = self.target.allocate(borrowed=inner.state == "any")
                        self.freed.discard(label)
        for label in (label for each in operations for label in each.wires):
            if label not in self.wires and not _is_dynamic(label):
                borrowed = parent.hyperparameters.get("work_wire_type") == "borrowed"
                self.wires[label] = self.target.allocate(
                    borrowed=borrowed, name=f"work_wire[{label}]"
                )

    def add(self, operation: Any, outer: Placement, depth: int) -> None:
        """Add an operator, under the modifiers of the outer placement."""
        rules.require_nesting(depth, self.target.settings)
        if isinstance(operation, _IDLE):
            return
        inner = list(_constituents(operation))
        if all(type(each).__name__ in _ALLOCATIONS for each in inner):
            for each in inner:
                self._open_or_free(each.wires)
            return
        if len(inner) == 1 and not self.freed.isdisjoint(operation.wires):
            raise StateHSPError(
                f"{operation.name} acts on a wire that was deallocated", cure="Deallocate it later."
            )
        place = outer._replace(wires=[self._wire(label) for label in operation.wires])
        if isinstance(operation, qml.ops.Conditional):
            self.target.when(
                functools.partial(self._holds, operation),
                lambda: self.add(operation.base, outer, depth + 1),
                wires=place.wires,
            )
        elif type(operation).__name__ in _MEASUREMENTS:
            self.measured[operation] = self._measure(operation, place)
        elif isinstance(operation, qml.operation.Channel):
            self.target.noise(operation.name)
        elif isinstance(operation, qml.GlobalPhase):
            self.target.apply(gates.global_phase(-float(operation.data[0])), place)
        elif isinstance(operation, qml.StatePrep) and self.target.is_fresh(place):
            self.target.load(
                arrays.numbers(qml.math.unwrap(operation.data)[0]).ravel(), place.wires
            )
        elif isinstance(operation, qml.ops.Controlled) and not self._is_narrow(operation, depth):
            wires, values = map(self._wire, operation.control_wires), operation.control_values
            controls = outer.controls + tuple(map(Control, wires, map(int, values)))
            self.add(operation.base, outer._replace(controls=controls), depth + 1)
        elif isinstance(operation, qml.ops.Adjoint):
            self.add(operation.base, outer.inverse(), depth + 1)
        elif operation.has_matrix and (
            self._is_narrow(operation, depth) or not operation.has_decomposition
        ):
            require_memory(64 * 4 ** len(place.wires), f"the matrix of {operation.name}")
            with rules.finite_angles():
                matrix = arrays.numbers(qml.math.unwrap([operation.matrix()])[0])
            self.target.apply(gates.recognise(matrix, (2,) * len(place.wires)), place)
        elif (parts := _decomposition(operation)) is not None:
            self.allocate(parts, operation)
            for part in reversed(parts) if outer.inverted else parts:
                self.add(part, outer, depth + 1)
        else:
            raise rules.not_unitary(operation.name)

    def _holds(self, conditional: Any) -> bool:
        if not set(read := conditional.meas_val.measurements) <= set(self.measured):
            raise rules.conditioned(conditional.base.name)
        results = {each: self.target.result(self.measured[each]) for each in read}
        return bool(conditional.meas_val.concretize(results))

    def _open_or_free(self, labels: Sequence[Hashable]) -> None:
        """Of a wire's Allocate and Deallocate, which an adjoint swaps, the second frees it."""
        self.freed |= self.in_use.intersection(labels)
        self.in_use.symmetric_difference_update(labels)

    def _is_narrow(self, operation: Any, depth: int) -> bool:
        """Return whether an operator takes at most two wires, and no ancillas beside them."""
        return len(operation.wires) <= 2 and not self._has_ancillas(operation, depth)

    def _has_ancillas(self, operation: Any, depth: int) -> bool:
        rules.require_nesting(depth, self.target.settings)
        for inner in _constituents(operation):
            if type(inner).__name__ in _ALLOCATIONS:
                return True
            if not type(inner).__module__.startswith("pennylane.") and inner.has_decomposition:
                for part in inner.decomposition():
                    if set(part.wires) - set(inner.wires) or self._has_ancillas(part, depth + 1):
                        return True
        return False

    def _measure(self, operation: Any, place: Placement) -> Bit:
        resets = getattr(operation, "reset", False)
        is_idle = not operation.postselect and operation not in self.tested
        if resets and is_idle and self.target.is_fresh(place):
            self.target.reset(place.wires[0])  # it opens the circuit, and is no part of a record
            return 0
        bases = dict(zip(place.wires, getattr(operation, "pauli_word", "Z"), strict=True))
        measurement = self.target.measure(bases, postselect=operation.postselect)
        if resets:
            self.target.reset(place.wires[0])
        return measurement

    def _wire(self, label: Hashable) -> int:
        if label not in self.wires:
            raise StateHSPError(
                "a dynamic wire was never allocated", cure="Get it from qml.allocate."
            )
        return self.wires[label]
