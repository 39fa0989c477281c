"""The width, depth and gate counts of a circuit on qubits, found without opening its calls."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass

from statehsp.circuits import Call, Circuit, Load, Operation, Phase, Swap
from statehsp_plugins.backends.lowering import load_circuit

_WIDEST_SPELLED_LOAD = 12  # qubits; a wider one is counted as a generic state's, a gate a layer
_CNOTS_A_TOFFOLI = 6


@dataclass(frozen=True)
class Size:
    """The resources of one circuit. Measurements and global phases are not counted.

    The gates are counted before any optimisation or routing. Amplitudes count as the circuit that
    loads them, and past 12 qubits as that of a generic state, with one gate a layer.

    Attributes:
        qubits: The width, with qudits held in binary.
        depth: The layers of gates, where any qubits may interact and any gate takes one layer.
        one_qubit: The gates on one qubit.
        two_qubit: The gates on two.
        three_qubit: The gates on three, such as Toffoli gates and controlled swaps.
        wider: The gates on more.
        cnots: The CNOTs that all these gates come to, by the textbook constructions: 6 for a
            Toffoli gate, 8 for a controlled swap, 6(2k - 3) for k controls, and the Shannon
            decomposition's count for a dense unitary. A gate with k controls needs k - 2 spare
            qubits for this, which are not in ``qubits``.

    >>> import stim
    >>> from statehsp_plugins.commands import estimate_cost
    >>> estimate_cost("stabilizer", stim.Circuit("H 0\\nCX 0 1")).preparation
    Size(qubits=2, depth=2, one_qubit=1, two_qubit=1, three_qubit=0, wider=0, cnots=1)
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

    >>> from statehsp.circuits import Control, Shift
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
                call = self._opened(step)
                more = self.counts(call.circuit) if call else _counts(step)
                totals = list(map(operator.add, totals, more))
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
                    done = [max(free, default=0) + _depth(step)] * len(wires)
                for wire, layer in zip(wires, done, strict=True):
                    ends[wire] = layer
            self._layers[key] = ends
        return [first + end for end in self._layers[key]]

    def _opened(self, step: Operation) -> Call | None:
        if isinstance(step.gate, Load) and len(step.wires) <= _WIDEST_SPELLED_LOAD:
            if (key := id(step.gate.amplitudes)) not in self._loads:
                self._loads[key] = load_circuit(step.gate.amplitudes)
            return Call(self._loads[key], step.gate.inverted)
        return step.gate if isinstance(step.gate, Call) else None


def _counts(step: Operation) -> list[int]:
    width = len(step.wires) + len(step.controls)
    if isinstance(step.gate, Load):
        rotations = 2 * (2**width - 1)
        return [rotations, rotations - 2, 0, 0, rotations - 2]
    return [width == 1, width == 2, width == 3, width > 3, _cnots(step)]


def _depth(step: Operation) -> int:
    return sum(_counts(step)[:2]) if isinstance(step.gate, Load) else 1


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
