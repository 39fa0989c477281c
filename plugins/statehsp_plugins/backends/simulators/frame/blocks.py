"""The dense part of a frame: a few qubits with their own state vector."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp_plugins.backends.simulators.common.transforms import sample_labels, squares, transform
from statehsp_toolkit.fourier import digits_of, strides_of

Bits = NDArray[np.bool_]

_RESIDUAL = 1e-11  # how far a stabilizer may move a vector
_SPARE_SAMPLES = 16
_AT_ONCE = 1 << 18  # amplitudes


@dataclass(frozen=True, eq=False)
class Block:
    """Some qubits, the first most significant, and their unit vector.

    Attributes:
        is_checked: Whether it has been searched for stabilizers since it last changed.
    """

    qubits: tuple[int, ...]
    vector: Complexes
    is_checked: bool = False

    @classmethod
    def merged(cls, blocks: Sequence[Block]) -> Block:
        """Return the product of some blocks."""
        vectors = (block.vector for block in blocks)
        qubits = tuple(qubit for block in blocks for qubit in block.qubits)
        return cls(qubits, functools.reduce(lambda a, b: np.outer(a, b).ravel(), vectors))

    def image(self, x: Bits, z: Bits) -> Complexes:
        """Return P|v⟩, for the Hermitian Pauli string with these bits on the block's qubits."""
        return pauli_image(self.vector, x, z)

    def expectation(self, x: Bits, z: Bits) -> float:
        """Return ⟨v|P|v⟩."""
        return float(np.vdot(self.vector, self.image(x, z)).real)

    def without(self, qubit: int, *, is_plus: bool) -> Block:
        """Return the rest of the block, given that one qubit is |+⟩ or else |0⟩."""
        axis = self.qubits.index(qubit)
        halves = self.vector.reshape(2**axis, 2, -1)
        rest = (halves.sum(axis=1) if is_plus else halves[:, 0]).ravel()
        return Block(self.qubits[:axis] + self.qubits[axis + 1 :], rest / np.linalg.norm(rest))

    def bell_samples(self, shots: int, rng: np.random.Generator) -> Integers:
        """Measure X⊗X on each qubit of two copies, and then Z⊗Z on each."""
        size, moduli = len(self.vector), [2] * len(self.qubits)
        if size**2 <= shots:
            totals = self.bell_law.cumsum()
            return digits_of(totals.searchsorted(rng.random(shots) * totals[-1]), moduli * 2)
        totals = squares(self.vector).cumsum()
        first, second = totals.searchsorted(rng.random((2, shots)) * totals[-1])
        flips, step = first ^ second, max(_AT_ONCE // size, 1)
        signs = [
            sample_labels(self._products_with_flips(flips[start : start + step]), moduli, rng)
            for start in range(0, shots, step)
        ]
        return np.hstack([np.concatenate(signs), digits_of(flips, moduli)])

    @functools.cached_property
    def bell_law(self) -> NDArray[np.float64]:
        """The probability of each of the `bell_samples`, by its flat index."""
        amplitudes = transform(
            self._products_with_flips(np.arange(len(self.vector))), [2] * len(self.qubits)
        )
        return squares(amplitudes).T.ravel()

    def stabilizers(self, rng: np.random.Generator) -> Iterator[tuple[Bits, Bits, int]]:
        """Yield independent Pauli strings that fix the vector, each with its sign."""
        rows = np.array([[1, 0], [1, 1], [0, 1]])
        if len(self.qubits) > 1:
            samples = self.bell_samples(3 * len(self.qubits) + _SPARE_SAMPLES, rng)
            group = AbelianGroup([2] * samples.shape[1])
            rows = group.subgroup(samples ^ samples[0]).annihilator().matrix
        for x, z in zip(*np.hsplit(rows == 1, 2), strict=True):
            image = self.image(x, z)
            sign = 1 if np.vdot(self.vector, image).real > 0 else -1
            if np.linalg.norm(image - sign * self.vector) < _RESIDUAL:
                yield x, z, sign

    def _products_with_flips(self, flips: Integers) -> Complexes:
        return np.asarray(self.vector * self.vector[flips[:, None] ^ np.arange(len(self.vector))])


def pauli_image(vectors: Complexes, x: Bits, z: Bits) -> Complexes:
    """Apply a Hermitian Pauli string along the last axis."""
    weights = strides_of([2] * len(x))
    sources = np.arange(vectors.shape[-1]) ^ weights @ x
    phase = 1j ** int(np.count_nonzero(x & z) % 4)
    signs = np.where(np.bitwise_count(sources & weights @ z) & 1, -phase, phase)
    return np.asarray(vectors[..., sources] * signs)
