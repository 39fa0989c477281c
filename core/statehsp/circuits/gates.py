"""The kinds of gate. In a gate's matrix, its first wire is the most significant digit."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from statehsp.limits import require_memory

Complexes: TypeAlias = NDArray[np.complex128]


class Gate(ABC):
    """A unitary, apart from the wires that it acts on.

    >>> Shift().inverse().matrix([3]).real.astype(int).tolist()
    [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    """

    __slots__ = ()

    @abstractmethod
    def inverse(self) -> Gate:
        """Undo the gate.

        Returns:
            Its inverse, global phase included.
        """

    @abstractmethod
    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        """Return the gate's matrix.

        Args:
            dimensions: The number of levels of each of its wires.

        Returns:
            The unitary matrix, in which the first wire is the most significant digit.
        """


@dataclass(frozen=True, slots=True, eq=False)
class Unitary(Gate):
    """Any small unitary, given by its entries.

    Args:
        entries: The matrix, with the first wire most significant. It is taken to be unitary.

    >>> complex(Unitary(np.diag([1, 1j])).inverse().matrix([2])[1, 1])
    -1j
    """

    entries: Complexes

    def inverse(self) -> Gate:
        return Unitary(self.entries.conj().T)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        return np.asarray(self.entries, np.complex128)


@dataclass(frozen=True, slots=True)
class Fourier(Gate):
    """|j⟩ → Σ_k exp(2πi jk/d) |k⟩ / √d on one wire: the Hadamard gate on a qubit.

    Args:
        inverted: Whether the inverse transform is meant.

    >>> (Fourier().matrix([2]).real * 2**0.5).round().tolist()
    [[1.0, 1.0], [1.0, -1.0]]
    """

    inverted: bool = False

    def inverse(self) -> Gate:
        return Fourier(not self.inverted)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        transform = np.fft.fft if self.inverted else np.fft.ifft
        return np.asarray(transform(_identity(dimensions[0]), norm="ortho"), np.complex128)


@dataclass(frozen=True, slots=True)
class Shift(Gate):
    """|j⟩ → |j + amount mod d⟩ on one wire: X on a qubit.

    Args:
        amount: The number of levels to move up.

    >>> Shift().matrix([2]).real.tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """

    amount: int = 1

    def inverse(self) -> Gate:
        return Shift(-self.amount)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        return np.roll(_identity(dimensions[0]), self.amount, axis=0)


@dataclass(frozen=True, slots=True)
class Phase(Gate):
    """|j⟩ → exp(2πi j turns) |j⟩ on one wire: Z on a qubit, at half a turn.

    Args:
        turns: The phase of level 1, as a fraction of 2π. The T gate has 1/8.

    >>> Phase(0.5).matrix([2]).diagonal().real.tolist()
    [1.0, -1.0]
    """

    turns: float

    def inverse(self) -> Gate:
        return Phase(-self.turns)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        phases = np.exp(2j * np.pi * self.turns * np.arange(dimensions[0]))
        return np.asarray(_identity(len(phases)) * phases)


@dataclass(frozen=True, slots=True)
class GlobalPhase(Gate):
    """The factor exp(2πi turns), on no wire. With controls it marks the states that they match.

    Args:
        turns: The phase, as a fraction of 2π.

    >>> GlobalPhase(0.5).matrix([]).real.tolist()
    [[-1.0]]
    """

    turns: float

    def inverse(self) -> Gate:
        return GlobalPhase(-self.turns)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        return np.array([[np.exp(2j * np.pi * self.turns)]])


@dataclass(frozen=True, slots=True)
class FreePhase(Gate):
    """The factor exp(i factor x) for a free x, on no wire. It takes controls as `GlobalPhase` does.

    Args:
        symbol: What x is: a parameter's name, or the text of an expression that is not affine in
            the parameters. Equal symbols have equal values, and others may still be related.
        factor: The phase for each unit of x, in radians.
        example: The value of x at `Program.parameters`, which is where `matrix` gives the gate.

    >>> FreePhase("t", 0.5, 1.3).inverse()
    FreePhase(symbol='t', factor=-0.5, example=1.3)
    """

    symbol: str
    factor: float
    example: float

    def inverse(self) -> Gate:
        return FreePhase(self.symbol, -self.factor, self.example)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        return np.array([[np.exp(1j * self.factor * self.example)]])


@dataclass(frozen=True, slots=True)
class MultiplyAdd(Gate):
    """|a, b⟩ → |a, b + factor ⌊a / divisor⌋⟩, modulo the second wire's dimension.

    Args:
        factor: The multiple that is added. With the defaults, on qubits, the gate is CNOT.
        divisor: What the first wire's level is divided by, rounding down.

    >>> MultiplyAdd().matrix([2, 2]).real.argmax(axis=0).tolist()
    [0, 1, 3, 2]
    """

    factor: int = 1
    divisor: int = 1

    def inverse(self) -> Gate:
        return MultiplyAdd(-self.factor, self.divisor)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        levels = dimensions[1]
        a, b = np.divmod(np.arange(math.prod(dimensions)), levels)
        return _permutation(a * levels + (b + self.factor % levels * (a // self.divisor)) % levels)


@dataclass(frozen=True, slots=True)
class Swap(Gate):
    """|a, b⟩ → |b, a⟩ on two wires of one dimension.

    >>> Swap().matrix([2, 2]).real.argmax(axis=0).tolist()
    [0, 2, 1, 3]
    """

    def inverse(self) -> Gate:
        return self

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        return _permutation(np.arange(math.prod(dimensions)).reshape(dimensions).T.ravel())


@dataclass(frozen=True, slots=True, eq=False)
class Load(Gate):
    """A unitary that takes the all-zero state to these amplitudes.

    A backend may choose any such unitary, so long as it inverts the one that it chose.

    Args:
        amplitudes: A unit vector on the gate's wires, the first being most significant.
        inverted: Whether the inverse is meant.

    >>> Load(np.array([0.6, 0.8], complex)).matrix([2])[:, 0].real.round(6).tolist()
    [0.6, 0.8]
    """

    amplitudes: Complexes
    inverted: bool = False

    def inverse(self) -> Gate:
        return Load(self.amplitudes, not self.inverted)

    def reflection(self) -> tuple[complex, Complexes]:
        """Describe the unitary that `Gate.matrix` gives, without building it.

        Returns:
            A phase c and a unit vector v, for which that unitary is c (1 - 2 |v⟩⟨v|).
        """
        phase = complex(np.exp(1j * np.angle(self.amplitudes[0])))
        normal = self.amplitudes / phase
        normal[0] += 1
        return -(phase.conjugate() if self.inverted else phase), normal / np.linalg.norm(normal)

    def matrix(self, dimensions: Sequence[int]) -> Complexes:
        phase, normal = self.reflection()
        return phase * (_identity(len(normal)) - 2 * np.outer(normal, normal.conj()))


def _permutation(images: NDArray[np.intp]) -> Complexes:
    return _identity(len(images))[:, images]


def _identity(size: int) -> Complexes:
    require_memory(48 * size**2, f"a gate's matrix on {size:,} levels", "Use smaller dimensions.")
    return np.eye(size, dtype=np.complex128)
