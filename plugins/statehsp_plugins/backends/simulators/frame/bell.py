"""Bell samples of a frame, which give the labels of both stabilizers and cuts.

Pulling P back on both copies turns P⊗P into the same for an inner string, whatever its sign. So a
Bell outcome of the state is an affine function of an inner one, whose blocks are independent.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Subgroup, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Integers, modular
from statehsp.interfaces import Coset
from statehsp_plugins.backends.simulators.common.rare import Candidates, SimulatedSource, union
from statehsp_plugins.backends.simulators.common.structure import components
from statehsp_plugins.backends.simulators.common.transforms import choose, transform
from statehsp_plugins.backends.simulators.frame import states
from statehsp_plugins.backends.simulators.frame.blocks import Block
from statehsp_plugins.backends.simulators.frame.strings import FrameKet, uniform_escape
from statehsp_toolkit import paulis
from statehsp_toolkit.fourier import digits_of, strides_of

_LARGEST_TABLE = 11  # qubits whose Bell outcomes are all listed
_QUICK_TABLE = 8  # the same, where a report only saves time by it
_AMPLITUDES_A_BATCH = 1 << 21


class _Factor(NamedTuple):
    """A function of some blocks' Bell outcomes. A generator's mean sign is a product of these."""

    block: Block
    values: NDArray[np.float64]


class _BellSource(SimulatedSource):
    def __init__(self, ket: FrameKet, group: AbelianGroup, rng: np.random.Generator) -> None:
        super().__init__(group, rng)
        self._ket, self._frame = ket, ket.frame
        self._qubits, self._blocks = ket.frame.qubits, ket.frame.distinct_blocks
        self._columns = ket.columns
        amplitudes = sum(len(block.vector) for block in self._blocks) + 1
        self.batch = min(max(_AMPLITUDES_A_BATCH // amplitudes, 4), self._qubits + 32)

    @abstractmethod
    def _labels(self, outcomes: Integers) -> Integers:
        """Return the labels of Bell outcomes: the bits of X⊗X on each qubit, then of Z⊗Z."""

    @abstractmethod
    def _factors(self, row: Integers) -> Iterable[_Factor]:
        """Return the functions that are all at their greatest unless a sample may violate a row."""

    def draw(self, shots: int) -> Integers:
        return self._outer(self._inner(shots))

    def factor(self, sites: Sequence[int]) -> Complexes:
        return states.factor(self._frame, sites)

    def _inner(self, shots: int) -> Integers:
        outcomes = np.zeros((2 * self._qubits, shots), np.int8).T
        outcomes[:, : self._qubits] = self.rng.integers(2, size=(self._qubits, shots), dtype=bool).T
        for block in self._blocks:
            outcomes[:, self._columns(block)] = block.bell_samples(shots, self.rng)
        return outcomes

    def _outer(self, inner: Integers) -> Integers:
        """Z⊗Z is certain on a fresh qubit, and each Y of a pulled-back string gives a sign."""
        used = np.flatnonzero(np.concatenate([np.ones(self._qubits, bool), ~self._frame.is_fresh]))
        outcomes = modular.matmul(inner.T[used].T, self._ket.pullback_columns(used), 2)
        outcomes ^= self._ket.odd_in_y
        return self._labels(outcomes)

    def _candidates(self, rows: Integers) -> Candidates | None:
        unusual: dict[tuple[int, ...], tuple[Block, NDArray[np.bool_]]] = {}
        for block, values in (factor for row in rows for factor in self._factors(row)):
            _, earlier = unusual.get(block.qubits, (block, False))
            unusual[block.qubits] = block, earlier | (values < values.max() / 2)

        def piece(block: Block, is_unusual: NDArray[np.bool_]) -> Candidates:
            def draw() -> Integers:
                [inner], index = self._inner(1), choose(law, self.rng)
                inner[self._columns(block)] = digits_of(index, [2] * 2 * len(block.qubits))
                return np.asarray(inner)

            law = block.bell_law * is_unusual
            return Candidates(float(law.sum()), draw)

        def violated(inner: Integers) -> NDArray[np.bool_]:
            places = ((inner[self._columns(block)], mask) for block, mask in unusual.values())
            return np.array([mask[bits @ strides_of([2] * len(bits))] for bits, mask in places])

        together = union([piece(*each) for each in unusual.values()], violated, self.rng)

        def draw() -> Integers | None:
            inner = together.draw()
            return None if inner is None else self._outer(inner[None])[0]

        return Candidates(together.rate, draw)

    def _require_table(self, blocks: Iterable[Block]) -> None:
        if sum(len(block.qubits) for block in blocks) > _LARGEST_TABLE:
            raise UnsupportedError("the blocks are too large to list their Bell outcomes")


class PauliSource(_BellSource):
    """Stabilizers, whose label is the Bell outcome itself."""

    def escape_probability(self, coset: Coset) -> float:
        if self._blocks:
            return super().escape_probability(coset)
        return uniform_escape(coset, self._ket.directions, self.draw(1))

    def proves(self, subgroup: Subgroup) -> bool:
        if self._blocks:
            return super().proves(subgroup)
        return bool(self._expectations(subgroup.matrix).all())  # too many and too cheap to remember

    def has_gap(self, gap: float) -> bool:
        # An overlap is 0, or a product of one for each block.
        for block in self._blocks:
            if len(block.qubits) > _QUICK_TABLE:
                return False
            law = block.bell_law.astype(np.complex128)
            overlaps = np.abs(transform(law, [2] * 2 * len(block.qubits))) * len(block.vector)
            if ((overlaps > 1 - gap) & (overlaps < 1 - self.floor)).any():
                return False
        return True

    def _labels(self, outcomes: Integers) -> Integers:
        return outcomes

    def _expectations(self, rows: Integers) -> Complexes:
        if self._blocks:
            return self._ket.weyl_overlaps(*np.hsplit(rows, 2)) ** 2
        # Squared, a stabilizer's own sign is lost, and that of XZ = -iY remains.
        anticommutes = modular.matmul(rows, self._ket.directions.T, 2).any(axis=1)
        return np.where(anticommutes, 0j, 1 - 2 * (paulis.count_y(rows) % 2))

    def _factors(self, row: Integers) -> Iterable[_Factor]:
        inner = np.bitwise_xor.reduce(self._ket.pullbacks[row == 1])
        for block in self._frame.touched(inner.reshape(2, -1).any(axis=0)):
            self._require_table([block])
            yield _Factor(block, _signs(inner[None, self._columns(block)]))


class CutSource(_BellSource):
    """Cuts. Of the four Bell states only the singlet is odd under the swap."""

    def has_gap(self, gap: float) -> bool:
        return not self._blocks and gap <= 1 / 2  # a stabilizer state's purities are powers of 2

    def _labels(self, outcomes: Integers) -> Integers:
        return np.asarray(outcomes[:, : self._qubits] & outcomes[:, self._qubits :])

    def _expectations(self, rows: Integers) -> Complexes:
        supports = self._ket.supports
        inside = supports @ rows.T.astype(np.float32)
        is_split = (inside > 0) & (inside < supports.sum(axis=1, keepdims=True))
        purities = np.ones(len(rows), np.complex128)
        for index in np.flatnonzero(is_split.any(axis=0)):
            exponent, factors = self._purity(rows[index])
            means = [block.bell_law @ values for block, values in factors]
            purities[index] = 2.0 ** (exponent + sum(map(math.log2, means)))
        return purities

    def _factors(self, row: Integers) -> Iterable[_Factor]:
        return self._purity(row)[1]

    def _purity(self, row: Integers) -> tuple[int, list[_Factor]]:
        """Write the purity, the mean of ⟨P⟩² over one side times 2^side, as 2^k times some means.

        Only the strings that flip no fresh qubit count. What they do to the blocks is a group, and
        the sum over that group is a product over the sets of blocks that its generators link.
        """
        side = min(row == 1, row == 0, key=np.count_nonzero)
        fresh = np.flatnonzero(self._frame.is_fresh).tolist()
        columns = [column for block in self._blocks for column in self._columns(block)]
        inner = self._ket.pullbacks[np.tile(side, 2)][:, fresh + columns]
        form = AbelianGroup([2] * inner.shape[1]).subgroup(inner).matrix
        exponent = int(side.sum()) - len(form)
        strings = form[~form[:, : len(fresh)].any(axis=1), len(fresh) :]
        if not len(strings):
            return exponent, []
        owners = np.repeat(range(len(self._blocks)), [2 * len(b.qubits) for b in self._blocks])
        rows, places = np.nonzero(strings)
        firsts = owners[strings.argmax(axis=1)]
        linked = components(len(self._blocks), np.column_stack([firsts[rows], owners[places]]))
        factors = []
        for part in np.unique(linked[firsts]):
            blocks = [self._blocks[index] for index in np.flatnonzero(linked == part)]
            own = strings[linked[firsts] == part]
            if len(own) == 2 * sum(len(block.qubits) for block in blocks):
                exponent += len(own) // 2  # every string on these blocks, whose state is pure
                continue
            self._require_table(blocks)
            merged = Block.merged(blocks)
            places = np.array([columns.index(column) for column in self._columns(merged)])
            factors.append(_Factor(merged, _signs(own[:, places], whole_group=True)))
        return exponent, factors


def _signs(strings: Integers, *, whole_group: bool = False) -> NDArray[np.float64]:
    """Sum the eigenvalue of P⊗P at each Bell outcome, over some strings or their group."""
    moduli = [2] * strings.shape[1]
    indices = strings @ strides_of(moduli)
    if whole_group:
        generators, indices = indices, np.zeros(1, np.int64)
        for generator in generators:
            indices = np.concatenate([indices, indices ^ generator])
    terms = np.zeros(2 ** len(moduli), np.complex128)
    terms[indices] = 1.0 - 2 * (np.bitwise_count(indices & indices >> len(moduli) // 2) & 1)
    return np.rint(transform(terms, moduli).real * math.sqrt(len(terms)))
