"""The width, depth and gate counts of a circuit on qubits, found without opening its calls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from statehsp.circuits import Call, Circuit, Control, Load, Operation, Phase, Shift, Swap
from statehsp_plugins.backends.lowering import load_circuit

_WIDEST_SPELLED_LOAD = 12  # qubits; a wider one is counted as if no amplitude were special
_CNOTS_A_TOFFOLI = 6


@dataclass(frozen=True)
class Size:
    """The resources of one circuit. Measurements and global phases are not counted.

    Attributes:
        qubits: The width.
        depth: The layers of gates, where any qubits may interact.
        one_qubit: The gates on one qubit.
        two_qubit: The gates on two.
        three_qubit: The gates on three, such as Toffoli gates and controlled swaps.
        wider: The gates on more.
        cnots: The CNOTs that all these gates come to, by the textbook constructions.
    """

    qubits: int
    depth: int
    one_qubit: int
    two_qubit: int
    three_qubit: int
    wider: int
    cnots: int


def size_of(circuit: Circuit) -> Size:
    """Return the size of a circuit that `lower` made.

    >>> toffoli = Circuit([2] * 3, [Operation(Shift(), (2,), (Control(0), Control(1)))])
    >>> size_of(Circuit([2] * 6, [toffoli.on([0, 1, 2]), toffoli.on([3, 4, 5])] * 1000))
    Size(qubits=6, depth=1000, one_qubit=0, two_qubit=0, three_qubit=2000, wider=0, cnots=12000)
    """
    walk, width = _Walk(), len(circuit.dimensions)
    depth = max(walk.layers(circuit, False, [0] * width), default=0)
    return Size(width, depth, *walk.counts(circuit))


class _Walk:
    """Remembers what it found for each circuit, so that a repeated call costs no more."""

    def __init__(self) -> None:
        self._counts: dict[Circuit, list[int]] = {}
        self._layers: dict[tuple[Circuit, bool, tuple[int, ...]], list[int]] = {}
        self._loads: dict[int, Circuit] = {}

    def counts(self, circuit: Circuit) -> list[int]:
        """Return the gates on one, two, three and more qubits, and then the CNOTs."""
        if circuit not in self._counts:
            totals = [0] * 5
            for step in circuit.operations:
                if call := self._opened(step):
                    totals = [a + b for a, b in zip(totals, self.counts(call.circuit), strict=True)]
                elif width := len(step.wires) + len(step.controls):
                    totals[min(width, 4) - 1] += 1
                    totals[4] += _cnots(step)
            self._counts[circuit] = totals
        return self._counts[circuit]

    def layers(self, circuit: Circuit, inverted: bool, starts: Sequence[int]) -> list[int]:
        """Return the layer at which each qubit is done, given the layer at which it is free."""
        first = min(starts, default=0)
        key = (circuit, inverted, tuple(start - first for start in starts))
        if key not in self._layers:
            ends = list(key[2])
            for step in reversed(circuit.operations) if inverted else circuit.operations:
                wires = [*(control.wire for control in step.controls), *step.wires]
                free = [ends[wire] for wire in wires]
                if call := self._opened(step):
                    done = self.layers(call.circuit, inverted != call.inverted, free)
                else:
                    done = [max(free, default=0) + 1] * len(wires)
                for wire, layer in zip(wires, done, strict=True):
                    ends[wire] = layer
            self._layers[key] = ends
        return [first + end for end in self._layers[key]]

    def _opened(self, step: Operation) -> Call | None:
        if isinstance(step.gate, Load):
            amplitudes, qubits = step.gate.amplitudes, len(step.wires)
            if id(amplitudes) not in self._loads:
                small = qubits <= _WIDEST_SPELLED_LOAD
                self._loads[id(amplitudes)] = load_circuit(amplitudes) if small else _load(qubits)
            return Call(self._loads[id(amplitudes)], step.gate.inverted)
        return step.gate if isinstance(step.gate, Call) else None


def _load(qubits: int) -> Circuit:
    """Return a circuit of the shape of `load_circuit`'s for a generic state, in nested calls."""
    steps = []
    for target in range(qubits):
        wires = range(target + 1)
        walk = Circuit([2] * len(wires), [Operation(Phase(0.1), (target,))])
        for control in reversed(range(target)):
            cnot = Operation(Shift(), (target,), (Control(control),))
            walk = Circuit(walk.dimensions, [walk.on(wires), cnot, walk.on(wires)])
        closing = [Operation(Shift(), (target,), (Control(0),))] if target else []
        steps += [walk.on(wires), *closing] * 2
    return Circuit([2] * qubits, steps)


def _cnots(step: Operation) -> int:
    controls, qubits = len(step.controls), len(step.wires)
    if isinstance(step.gate, Swap):
        return 2 + _CNOTS_A_TOFFOLI if controls else 3
    if controls >= 2:
        # A ladder of Toffoli gates up and down k - 2 spare qubits.
        return _CNOTS_A_TOFFOLI * (2 * controls - 3)
    if controls:
        return 2 if isinstance(step.gate, Phase) and step.gate.turns % 1 != 0.5 else 1
    # The quantum Shannon decomposition.
    return (23 * 4**qubits - 72 * 2**qubits + 64) // 48 if qubits > 1 else 0
