"""From the neutral circuit form to Cirq's, with qudits as they are."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from statehsp.circuits import (
    Circuit,
    Control,
    Fourier,
    Gate,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Swap,
)
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting

KEY = "m"


def to_cirq(circuit: Circuit, steps: Iterable[Operation] | None = None) -> cirq.Circuit:
    """Return a circuit in Cirq, on a line of qubits and qudits, measured under the key ``m``.

    Args:
        circuit: The circuit.
        steps: Its operations without calls, if not those of `Circuit.flatten`.

    >>> print(to_cirq(Circuit([2], [Operation(Fourier(), (0,))], measured=[0])))
    0: ───H───M('m')───
    """
    qids = [
        cirq.LineQubit(wire) if levels == 2 else cirq.LineQid(wire, levels)
        for wire, levels in enumerate(circuit.dimensions)
    ]
    translate = functools.cache(_gate)
    operations = []
    for gate, wires, controls in _spelled_out(circuit, steps or circuit.flatten()):
        values = [control.levels(circuit.dimensions[control.wire]) for control in controls]
        if not all(values) or (isinstance(gate, GlobalPhase) and not controls):
            continue
        shape = tuple(circuit.dimensions[wire] for wire in wires)
        operation = translate(gate, shape).on(*(qids[wire] for wire in wires))
        sources = [qids[control.wire] for control in controls]
        operations.append(operation.controlled_by(*sources, control_values=values or None))
    result = cirq.Circuit(operations)
    result.append(cirq.Moment(cirq.measure(*(qids[wire] for wire in circuit.measured), key=KEY)))
    return result


class _Loader(cirq.Gate):  # type: ignore[misc]
    """A `Load` as a reflection. Cirq's own preparation is a channel, which has no inverse."""

    def __init__(self, load: Load, shape: tuple[int, ...]) -> None:
        self._phase, normal = load.reflection()
        self._normal = normal.reshape(shape)

    def _qid_shape_(self) -> tuple[int, ...]:
        return self._normal.shape

    def _has_unitary_(self) -> bool:
        return True

    def _apply_unitary_(self, args: Any) -> Any:
        state = np.moveaxis(args.target_tensor, args.axes, range(len(args.axes)))
        overlap = np.tensordot(self._normal.conj(), state, len(args.axes))
        state -= np.multiply.outer(2 * self._normal, overlap)
        state *= self._phase
        return args.target_tensor


def _spelled_out(circuit: Circuit, steps: Iterable[Operation]) -> Iterator[Operation]:
    """Write each multiply-adder as controlled shifts, since its matrix has d⁴ entries."""
    for step in steps:
        if not isinstance(step.gate, MultiplyAdd):
            yield step
            continue
        source, target = step.wires
        for level in range(circuit.dimensions[source]):
            amount = step.gate.factor * (level // step.gate.divisor) % circuit.dimensions[target]
            if amount:
                yield Operation(Shift(amount), (target,), (*step.controls, Control(source, level)))


def _gate(gate: Gate, shape: Sequence[int]) -> cirq.Gate:
    match gate, shape:
        case GlobalPhase(turns), _:
            return cirq.GlobalPhaseGate(np.exp(2j * np.pi * turns))
        case Load() as load, _:
            return _Loader(load, tuple(shape))
        case Shift(amount), (2,):
            return cirq.X if amount % 2 else cirq.I
        case Phase(turns), (2,):
            return cirq.Z ** (2 * turns)
        case Fourier(), (2,):
            return cirq.H
        case Swap(), (2, 2):
            return cirq.SWAP
    require_memory(
        64 * int(np.prod(shape)) ** 2,
        "a gate's matrix",
        Message("Use {}.", Setting("backend", "auto")),
    )
    return cirq.MatrixGate(gate.matrix(shape), qid_shape=shape, unitary_check=False)
