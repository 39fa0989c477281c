"""From a chip's own gates to Stim's, with the calibrated noise after each.

The transpiler writes a Clifford block on two qubits with whatever angles its decomposition gives,
so a routed Clifford circuit has gates that are not Clifford. Each qubit therefore carries a
rotation that is not yet written, and gates are multiplied until the rotations can be split off.
Depolarization commutes with every gate on its own qubits, so waiting does not change it.
Relaxation that waits keeps its strength, and may act along other axes.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import stim

from statehsp.circuits import Complexes
from statehsp_plugins.backends.sdks.qiskit.chip import Chip, Qubits, Step

_TOLERANCE = 1e-11  # in fidelity, which is some 10⁻⁵ in an angle
_IDENTITY = np.eye(2, dtype=np.complex128)


class NotCliffordError(Exception):
    """Some gates make no Clifford gate."""


def to_stim(steps: Iterable[Step], chip: Chip) -> str:
    """Return the text of a noisy Stim circuit that does what the instructions do."""
    writer = _Writer()
    for step in steps:
        if step.operation.name != "delay":
            writer.add(step.operation.to_matrix(), step.qubits, _noise(step, chip))
    if writer.blocks or writer.rotations:
        raise NotCliffordError
    return "\n".join(writer.lines)


@dataclass
class _Block:
    """The gates so far on two qubits, the first the least significant, and their noise."""

    qubits: Qubits
    matrix: Complexes
    noise: list[str] = field(default_factory=list)


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.rotations: dict[int, Complexes] = {}
        self.blocks: dict[int, _Block] = {}

    def add(self, matrix: Complexes, qubits: Qubits, noise: list[str]) -> None:
        block = next((self.blocks[qubit] for qubit in qubits if qubit in self.blocks), None)
        if block is None and len(qubits) == 1:
            self._rotate(qubits[0], matrix @ self.rotations.pop(qubits[0], _IDENTITY))
            self.lines += noise
            return
        if len(qubits) > 2 or (block and not set(qubits) <= set(block.qubits)):
            raise NotCliffordError
        if block is None:
            low, high = (self.rotations.pop(qubit, _IDENTITY) for qubit in qubits)
            block = _Block(qubits, np.asarray(np.kron(high, low), np.complex128))
            self.blocks |= dict.fromkeys(qubits, block)
        block.matrix = _on_pair(matrix, qubits, block.qubits) @ block.matrix
        block.noise += noise
        if len(qubits) == 2:
            self._try_to_close(block)

    def _rotate(self, qubit: int, matrix: Complexes) -> None:
        names, cliffords = _one_qubit_cliffords()
        overlaps = np.abs(cliffords.reshape(-1, 4).conj() @ matrix.ravel()) / 2
        if overlaps.max() > 1 - _TOLERANCE:
            self.lines.append(f"{names[overlaps.argmax()]} {qubit}")
        else:
            self.rotations[qubit] = matrix

    def _try_to_close(self, block: _Block) -> None:
        """Write the block, if it is a Clifford gate and then a rotation of each qubit."""
        texts, inverses = _two_qubit_classes()
        # With one qubit's indices in the rows and the other's in the columns, a product has rank 1.
        rest = (block.matrix @ inverses).reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
        best = int(np.linalg.norm(rest @ rest.conj().swapaxes(1, 2), axis=(1, 2)).argmax())
        high, weights, low = np.linalg.svd(rest[best])
        if weights[0] / 2 < 1 - _TOLERANCE:
            return
        self.lines.append(texts[best].format(*block.qubits))
        for qubit, rotation in zip(block.qubits, (low[0], high[:, 0]), strict=True):
            del self.blocks[qubit]
            self._rotate(qubit, np.sqrt(2) * rotation.reshape(2, 2))
        self.lines += block.noise


def _noise(step: Step, chip: Chip) -> list[str]:
    relaxation = zip(step.qubits, chip.relaxation(step.operation.name, step.qubits), strict=True)
    lines = [f"PAULI_CHANNEL_1({x}, {y}, {z}) {qubit}" for qubit, (x, y, z) in relaxation if x or z]
    if chance := chip.depolarization(step):
        lines.append(f"DEPOLARIZE{len(step.qubits)}({chance}) {' '.join(map(str, step.qubits))}")
    return lines


def _on_pair(matrix: Complexes, qubits: Qubits, pair: Qubits) -> Complexes:
    if qubits == pair:
        return matrix
    if len(qubits) == 2:
        return matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
    factors = (_IDENTITY, matrix) if qubits[0] == pair[0] else (matrix, _IDENTITY)
    return np.asarray(np.kron(*factors), np.complex128)


def _matrix(text: str) -> Complexes:
    """Return a Clifford circuit's matrix in double precision, where Stim gives single."""
    rough = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="little")
    parts = np.ascontiguousarray(rough, np.complex128).view(np.float64)
    exact = np.sign(parts) * np.sqrt(np.round(8 * parts**2) / 8)
    return np.asarray(exact.view(np.complex128))


@functools.cache
def _one_qubit_cliffords() -> tuple[list[str], Complexes]:
    gates = stim.gate_data().values()
    names = [gate.name for gate in gates if gate.is_unitary and gate.is_single_qubit_gate]
    return names, np.array([_matrix(f"{name} 0") for name in names])


@functools.cache
def _two_qubit_classes() -> tuple[list[str], Complexes]:
    """Return the 20 Clifford gates on a pair, up to one-qubit gates after, and their inverses."""
    texts = ["I {0} {1}", "SWAP {0} {1}"]
    for first, second in itertools.product(("I", "H", "H_YZ"), repeat=2):
        entangling = f"{first} {{0}}\n{second} {{1}}\nCZ {{0}} {{1}}"
        texts += [entangling, entangling + "\nSWAP {0} {1}"]
    return texts, np.array([_matrix(text.format(0, 1)).conj().T for text in texts])
