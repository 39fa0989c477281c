"""PennyLane's quantum functions, QNodes and tapes. Nothing is run on a QNode's device."""

from __future__ import annotations

import functools
import inspect
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pennylane as qml

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Control
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import arrays, builder, gates
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.documents import located, parsing
from statehsp_plugins.readers.record import Measurement

_IDLE = (qml.Barrier, qml.Identity, qml.Snapshot, qml.WireCut)
_NOISELESS = ("default.", "lightning.", "null.", "reference.")
#: These classes have moved and been renamed between releases.
_MEASUREMENTS = ("MidMeasure", "MidMeasureMP", "PauliMeasure")


def read(source: Any, settings: Settings) -> State:
    """Return the state just before the final measurements.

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
    builder.require_gates(len(tape.operations), settings)
    if tape.batch_size is not None:
        raise StateHSPError("the parameters are broadcast over a batch. Give one set of values.")

    def fill(target: Builder) -> None:
        walker = _Walker(target, {label: wire for wire, label in enumerate(wires)})
        conditions = (each for each in tape.operations if isinstance(each, qml.ops.Conditional))
        walker.tested = {read for each in conditions for read in each.meas_val.measurements}
        for index, operation in enumerate(tape.operations):
            try:
                if type(operation).__name__ not in (*_MEASUREMENTS, "Barrier", "Snapshot"):
                    target.mark(operation.name, index)
                walker.add(operation, Placement(()), 0)
            except StateHSPError as error:
                raise located(error, f"operation {index}") from None

    with qml.QueuingManager.stop_recording():
        names = list(map(str, wires))
        return builder.build([2] * len(wires), names, settings, fill, "operation {}".format)


def _record(source: Any) -> tuple[Any, Any]:
    """Return a tape, and its device's wires if there are any."""
    if isinstance(source, qml.tape.QuantumScript):
        return source, None
    if isinstance(source, qml.operation.Operator):
        return qml.tape.QuantumScript([source]), None
    if not callable(source):
        raise StateHSPError(
            f"a {type(source).__name__} is no PennyLane circuit. Give a function, QNode or tape."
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
            "the function queued no PennyLane operation. Pass a quantum function, or a QNode "
            "itself with its arguments bound by functools.partial."
        )
    return tape, None


def _as_run_by(device: Any, tape: Any) -> Any:
    """Return a tape with what the user's transforms of its device, such as noise, add to it."""
    if not str(device.name).startswith(_NOISELESS):
        log.warning("the QNode's device is not run, so any noise of its own is left out")
    if not hasattr(device, "original_device"):
        return tape
    # Such a transform sees the gates after the device has decomposed them.
    with parsing("the QNode", "on its device"):
        first, *others = device.preprocess()[0]([tape])[0]
    if any(other.operations != first.operations for other in others):
        raise StateHSPError(
            "the transforms on the QNode's device make several circuits of it, so it prepares no "
            "single state. Use the device without them."
        )
    return first


def _require_bound(function: Any) -> None:
    names = [
        each.name
        for each in inspect.signature(function).parameters.values()
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    if names:
        raise builder.unbound(names, "Give them values with functools.partial.")


def _sites(tape: Any, device_wires: Any, settings: Settings) -> Sequence[Hashable]:
    """The device's wires; else 0, 1, ... for numbered wires, and names in order of first use."""
    used = list(tape.wires)
    if device_wires is not None:
        for label in set(used) - set(device_wires):
            raise StateHSPError(f"the wire {label!r} is not on the QNode's device. Add it there.")
        used = list(device_wires)
    elif all(isinstance(label, numbers.Integral) and int(label) >= 0 for label in used):
        return builder.numbered(set(used), "wire", settings)
    builder.require_qubits(len(used), settings)
    return used


class _Walker:
    """Decomposes operators until it reaches gates with small matrices."""

    def __init__(self, target: Builder, wires: Mapping[Hashable, int]) -> None:
        self.target = target
        self.wires = wires
        self.measured: dict[Any, Measurement | int] = {}
        self.tested: set[Any] = set()

    def add(self, operation: Any, outer: Placement, depth: int) -> None:
        """Add an operator, under the modifiers of the outer placement."""
        builder.require_nesting(depth, self.target.settings)
        if isinstance(operation, _IDLE):
            return
        place = outer._replace(wires=[self._wire(label) for label in operation.wires])
        if isinstance(operation, qml.ops.Conditional):
            self.target.record.use(place.wires)
            if not set(read := operation.meas_val.measurements) <= set(self.measured):
                raise builder.conditioned(operation.base.name)
            results = {each: self.target.result(self.measured[each]) for each in read}
            if operation.meas_val.concretize(results):
                self.add(operation.base, outer, depth + 1)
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
        elif isinstance(operation, qml.ops.Controlled) and len(place.wires) > 2:
            wires, values = map(self._wire, operation.control_wires), operation.control_values
            controls = outer.controls + tuple(map(Control, wires, map(int, values)))
            self.add(operation.base, outer._replace(controls=controls), depth + 1)
        elif isinstance(operation, qml.ops.Adjoint):
            self.add(operation.base, outer.inverse(), depth + 1)
        elif operation.has_matrix and (len(place.wires) <= 2 or not operation.has_decomposition):
            require_memory(64 * 4 ** len(place.wires), f"the matrix of {operation.name}")
            with builder.finite_angles():
                matrix = arrays.numbers(qml.math.unwrap([operation.matrix()])[0])
            self.target.apply(gates.recognise(matrix, (2,) * len(place.wires)), place)
        elif operation.has_decomposition:
            parts = operation.decomposition()
            for part in reversed(parts) if outer.inverted else parts:
                self.add(part, outer, depth + 1)
        else:
            raise builder.not_unitary(operation.name)

    def _measure(self, operation: Any, place: Placement) -> Measurement | int:
        resets = getattr(operation, "reset", False)
        is_idle = not operation.postselect and operation not in self.tested
        if resets and is_idle and self.target.is_fresh(place):
            return 0  # a leading reset
        bases = dict(zip(place.wires, getattr(operation, "pauli_word", "Z"), strict=True))
        return self.target.measure(Measurement(bases, resets), operation.postselect)

    def _wire(self, label: Hashable) -> int:
        if label not in self.wires:
            raise StateHSPError(
                f"a gate borrows the wire {label!r}, which the circuit does not hold. "
                "List it among the device's wires."
            )
        return self.wires[label]
