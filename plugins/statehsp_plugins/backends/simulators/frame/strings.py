"""Pauli strings on one copy of a frame."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from statehsp import AbelianGroup, Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Integers, modular
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.representations import Representation, WeylStrings
from statehsp_plugins.backends.simulators.common.one_copy import (
    Ket,
    ProjectionSource,
    weyl_products,
)
from statehsp_plugins.backends.simulators.common.rare import ROUNDING
from statehsp_plugins.backends.simulators.frame.blocks import Block
from statehsp_plugins.backends.simulators.frame.frame import Frame


class FrameKet(Ket):
    """A frame to which all the gates have been applied."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self._known: dict[bytes, float] = {}

    @cached_property
    def pullbacks(self) -> Integers:
        """The inner x and z bits of each qubit's X, and then of each one's Z."""
        return np.hstack([modular.unpack(half, self.frame.qubits) for half in self._halves])

    @cached_property
    def odd_in_y(self) -> Integers:
        """For each row of `pullbacks`, the parity of the number of Y in it."""
        x, z = self._halves
        return np.asarray(np.bitwise_count(np.bitwise_xor.reduce(x & z, axis=1)) & 1).view(np.int8)

    @property
    def directions(self) -> Integers:
        """For each fresh qubit, the X and the Z operators that its stabilizer anticommutes with."""
        return self.pullback_columns(np.flatnonzero(self.frame.is_fresh))

    def pullback_columns(self, columns: Any) -> Integers:
        """Return some columns of `pullbacks` as rows, without the memory for all of them."""
        return modular.unpack(self._packed_columns[columns], 2 * self.frame.qubits)

    @cached_property
    def _halves(self) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        x2x, x2z, z2x, z2z, _, _ = self.frame.inverse.to_numpy(bit_packed=True)
        return np.vstack([x2x, z2x]), np.vstack([x2z, z2z])

    @cached_property
    def _packed_columns(self) -> NDArray[np.uint8]:
        return np.vstack([modular.transposed(half, self.frame.qubits) for half in self._halves])

    @cached_property
    def supports(self) -> NDArray[np.float32]:
        """Sets of qubits, one a row, such that a cut that splits none of them is exact.

        The echelon form of a direct sum keeps each row within one summand. So these are the
        supports of the fresh stabilizers in that form, and of each block's operators modulo them.
        """
        span = open_engine(AbelianGroup([2] * 2 * self.frame.qubits))
        span.update(self.directions)
        rows = [span.rows()]
        for block in self.frame.distinct_blocks:
            rest = span.decompose(self.pullback_columns(self.columns(block)))[1]
            rows.append(np.bitwise_or.reduce(rest, keepdims=True))
        return np.asarray(np.bitwise_or(*np.hsplit(np.vstack(rows), 2)), np.float32)

    def columns(self, block: Block) -> list[int]:
        """Return where a block's x bits and then its z bits stand in an inner string."""
        return [*block.qubits, *(self.frame.qubits + qubit for qubit in block.qubits)]

    def weyl_overlaps(self, x: Integers, z: Integers) -> Complexes:
        """Return ⟨X^x Z^z⟩ for each pair of rows."""
        x, z, means = _octets(x), _octets(z), []
        for xs, zs in zip(x, z, strict=True):
            if (key := xs.tobytes() + zs.tobytes()) not in self._known:
                pauli = stim.PauliString.from_numpy(xs=xs, zs=zs, num_qubits=self.frame.qubits)
                self._known[key] = self.frame.expectation(pauli)
            means.append(self._known[key])
        return np.asarray(
            np.array([1, -1j, -1, 1j])[np.bitwise_count(x & z).sum(axis=1) % 4] * means
        )

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        assert isinstance(representation, WeylStrings)
        x, z, phases = weyl_products(representation, elements)
        return phases * self.weyl_overlaps(x, z)

    def can_combine(self, representation: Representation, terms: int) -> bool:
        return terms <= 2

    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        """The elements are the identity and one string, and the weights those of a projector."""
        assert isinstance(representation, WeylStrings)
        [x], [z], [phase] = weyl_products(representation, elements[1:])
        sign = (phase * weights[1] / weights[0] * (-1j) ** int((x & z).sum() % 4)).real
        pauli = round(sign) * stim.PauliString.from_numpy(xs=x == 1, zs=z == 1)
        if (weight := (1 + self.frame.expectation(pauli)) / 2) < ROUNDING**2:
            return self, 0.0
        (frame := self.frame.copy()).project(pauli)
        return FrameKet(frame), weight


class CliffordStringSource(ProjectionSource):
    """With no block, the labels are uniform on a coset, so one measurement gives them all."""

    batch = 1024

    def __init__(self, ket: FrameKet, strings: WeylStrings, rng: np.random.Generator) -> None:
        super().__init__(ket, strings, rng)
        self._frame_ket, self._strings = ket, strings

    def draw(self, shots: int) -> Integers:
        if not self._certain[1]:
            return super().draw(shots)
        basis = self._directions.matrix
        choices = self.rng.integers(2, size=(shots, len(basis)), dtype=np.int8)
        return AbelianGroup([2] * len(basis)).pairing(choices, basis.T) ^ self._any_label

    def escape_probability(self, coset: Coset) -> float:
        return uniform_escape(coset, self._directions.matrix, self.draw(1))

    @cached_property
    def _any_label(self) -> Integers:
        simulator = self._frame_ket.frame.simulator.copy(seed=0)
        x, z = _octets(self._strings.x), _octets(self._strings.z)
        string = partial(stim.PauliString.from_numpy, num_qubits=self._frame_ket.frame.qubits)
        paulis = (string(xs=a, zs=b) for a, b in zip(x, z, strict=True))
        results = np.array([simulator.measure_observable(pauli) for pauli in paulis])
        ys = np.bitwise_count(x & z).sum(axis=1)
        signs = np.rint(2 * self._strings.turns - ys / 2).astype(np.int64)
        return np.asarray((results ^ signs & 1).astype(np.int8))

    @cached_property
    def _directions(self) -> Subgroup:
        rows = np.hstack([self._strings.x, self._strings.z])
        weyl = AbelianGroup([2] * rows.shape[1])
        return self.group.subgroup(weyl.pairing(self._frame_ket.directions, rows))


def _octets(powers: Integers) -> NDArray[np.uint8]:
    return np.packbits(powers & 1, axis=1, bitorder="little")


def uniform_escape(coset: Coset, directions: Integers, label: Integers) -> float:
    """Return the chance to leave a coset, for labels uniform on one label plus a subspace."""
    both = open_engine(coset.group)
    both.update(directions)
    both.update(coset.span.rows())
    if Coset(coset.origin, both).outside(label)[0]:
        return 1.0
    return 1 - coset.span.order / both.order
