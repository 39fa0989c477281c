"""A frame as a state: its preparation, the amplitudes of a factor, and its measurement."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from statehsp.backends import Evolution
from statehsp.circuits import (
    Circuit,
    Complexes,
    Control,
    Fourier,
    Gate,
    Load,
    Operation,
    Phase,
    Shift,
)
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.backends.simulators.frame.blocks import pauli_image
from statehsp_plugins.backends.simulators.frame.frame import Frame
from statehsp_plugins.backends.simulators.frame.strings import FrameKet
from statehsp_toolkit import paulis

#: What Stim's syntheses use. Each is given up to a phase.
_GATES: dict[str, list[Gate]] = {
    "H": [Fourier()],
    "RX": [Fourier()],
    "S": [Phase(0.25)],
    "X": [Shift()],
    "Y": [Shift(), Phase(0.5)],
    "Z": [Phase(0.5)],
    "TICK": [],
}
#: A qubit's density matrix in a stabilizer state, by the operator that Stim says fixes it.
_DENSITIES = {"+_": np.eye(2, dtype=np.complex128) / 2} | {
    f"{sign}{letter}": (np.eye(2) + factor * matrix) / 2
    for sign, factor in (("+", 1), ("-", -1))
    for letter, matrix in paulis.MATRICES.items()
}
_LARGEST_TOMOGRAPHY = 4  # qubits


class FrameState(State):
    """The state that a frame holds. Its circuit is worked out only if a backend asks for it."""

    def __init__(self, frame: Frame, names: Iterable[str] | None = None) -> None:
        super().__init__([2] * frame.qubits, names)
        self.frame, self.error = frame, frame.slack

    @functools.cached_property
    def preparation(self) -> Circuit:
        blocks, tableau = self.frame.distinct_blocks, self.frame.inverse.inverse()
        steps = [Operation(Load(block.vector), block.qubits) for block in blocks]
        for part in tableau.to_circuit("elimination" if blocks else "graph_state"):
            wires = [target.value for target in part.targets_copy()]
            if part.name in ("CX", "CZ"):
                gate, pairs = _GATES[part.name[1]][0], zip(wires[::2], wires[1::2], strict=True)
                steps += [Operation(gate, (b,), (Control(a),)) for a, b in pairs]
            else:
                steps += [Operation(gate, (w,)) for w in wires for gate in _GATES[part.name]]
        return Circuit(self.dimensions, steps)


class FrameEvolution(Evolution):
    """Measures a frame's qubits."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame

    @property
    def error(self) -> float:
        return self.frame.slack

    def apply(self, steps: Sequence[Operation]) -> None:
        self.frame.apply(steps)

    def density(self, wire: int) -> Complexes:
        if self.frame.blocks:
            return _density(self.frame, [wire])
        return _DENSITIES[str(self.frame.simulator.peek_bloch(wire))]

    def links(self, first: int, second: int, rng: np.random.Generator) -> bool:
        if self.frame.blocks:
            return False
        supports, reached = FrameKet(self.frame).supports, np.arange(self.frame.qubits) == first
        while (wider := supports[supports @ reached > 0].any(axis=0)).sum() > reached.sum():
            reached = wider
        return bool(reached[second])

    def weights(self, wire: int) -> NDArray[np.float64]:
        if self.frame.blocks:
            return self.frame.weights(self._z(wire))
        mean = self.frame.simulator.peek_z(wire)
        return np.array([(1 + mean) / 2, (1 - mean) / 2])

    def project(self, wire: int, level: int) -> None:
        if self.frame.blocks or not self.frame.simulator.peek_z(wire):
            self.frame.project((1 - 2 * level) * self._z(wire))

    def state(self, names: Iterable[str] | None = None) -> State:
        self.frame.tidy(block for block in self.frame.distinct_blocks if not block.is_checked)
        return FrameState(self.frame, names)

    def _z(self, wire: int) -> Any:
        pauli = stim.PauliString(self.frame.qubits)
        pauli[wire] = "Z"
        return pauli


def factor(frame: Frame, sites: Sequence[int]) -> Complexes:
    """Return the amplitudes of an unentangled set of qubits."""
    if len(sites) <= _LARGEST_TOMOGRAPHY:
        return np.asarray(np.linalg.eigh(_density(frame, sites))[1][:, -1])
    # Once the other qubits are measured, every operator of the frame acts on them by a sign.
    evolution, levels = FrameEvolution(frame := frame.copy()), np.zeros(frame.qubits, bool)
    for wire in sorted(set(range(frame.qubits)) - set(sites)):
        levels[wire] = level = int(evolution.weights(wire).argmax())
        evolution.project(wire, level)

    def acted(vectors: Complexes, qubit: int, letter: str) -> Complexes:
        x, z = (pauli := frame.outer(qubit, letter)).to_numpy()
        sign = pauli.sign * (-1) ** int(np.count_nonzero(z & levels))
        return np.asarray(sign * pauli_image(vectors, x[list(sites)], z[list(sites)]))

    largest = max((len(block.qubits) for block in frame.distinct_blocks), default=0)
    require_memory(96 << len(sites) + largest, f"the state of a factor of {len(sites)} qubits")
    vector = np.exp(2j * np.pi * np.random.default_rng(0).random(1 << len(sites)))
    for qubit in range(frame.qubits):
        vector = (vector + acted(vector, qubit, "z")) / 2
    for block in frame.distinct_blocks:
        basis = vector[None]
        for qubit in reversed(block.qubits):
            basis = np.concatenate([basis, acted(basis, qubit, "x")])
        vector = block.vector @ basis
    return np.asarray(vector / np.linalg.norm(vector))


def _density(frame: Frame, sites: Sequence[int]) -> Complexes:
    identity = np.eye(1 << len(sites), dtype=np.complex128)
    density = np.zeros_like(identity)
    for bits in itertools.product((False, True), repeat=2 * len(sites)):
        x, z = np.zeros((2, frame.qubits), bool)
        x[list(sites)], z[list(sites)] = own = np.reshape(bits, (2, -1))
        if mean := frame.expectation(stim.PauliString.from_numpy(xs=x, zs=z)):
            density += mean * pauli_image(identity, *own).T
    return density / len(density)
