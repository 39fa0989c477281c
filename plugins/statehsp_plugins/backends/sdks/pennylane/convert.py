"""From a lowered circuit to PennyLane's operators."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import pennylane as qml

from statehsp.circuits import Circuit, Fourier, GlobalPhase, Operation, Phase, Shift, Swap
from statehsp_plugins.backends.lowering import elementary

_DENSE_CONTROLS = 5  # the simulators build a matrix for any controlled gate but X


def to_pennylane(circuit: Circuit, labels: Sequence[Hashable]) -> list[Any]:
    """Return a lowered circuit's operators, up to a global phase, with wire i on ``labels[i]``.

    >>> to_pennylane(Circuit([2, 2], [Operation(Fourier(), (1,))]), "ab")
    [H('b')]
    """
    return [operator for step in elementary(circuit) for operator in _translate(step, labels)]


def _translate(step: Operation, labels: Sequence[Hashable]) -> Iterator[Any]:
    wires = [labels[wire] for wire in (*(each.wire for each in step.controls), *step.wires)]
    match step.gate:
        case GlobalPhase():
            pass
        case Shift():
            yield _flip(wires)
        case Phase(turns):
            yield from _phase(math.tau * turns, wires)
        case Swap():
            yield qml.CSWAP(wires) if step.controls else qml.SWAP(wires)
        case Fourier():
            yield qml.Hadamard(wires)
        case gate:
            yield qml.QubitUnitary(gate.matrix([2] * len(wires)), wires)


def _flip(wires: list[Hashable]) -> Any:
    few = {1: qml.PauliX, 2: qml.CNOT, 3: qml.Toffoli}
    return few.get(len(wires), qml.MultiControlledX)(wires=wires)


def _phase(angle: float, wires: list[Hashable]) -> Iterator[Any]:
    """Yield the factor exp(i angle) on the states where all the wires read 1."""
    while len(wires) > _DENSE_CONTROLS + 1:
        # A controlled RZ does half of it, and leaves the other half to the controls.
        angle /= 2
        for sign in (1, -1):
            yield qml.RZ(sign * angle, wires[-1])
            yield _flip(wires)
        wires = wires[:-1]
    quarters = angle / (math.pi / 2) % 4
    if (len(wires), quarters) == (2, 2):
        yield qml.CZ(wires)
    elif len(wires) == 1 and quarters.is_integer():
        yield from (qml.S(wires) for _ in range(int(quarters)))  # a Clifford simulator knows these
    else:
        shift = qml.PhaseShift(angle, wires[-1])
        yield qml.ctrl(shift, wires[:-1]) if wires[:-1] else shift
