"""A chain across a cut: its purity, each side's own state, and their product."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations.fermions import Parities
from statehsp_plugins.backends.simulators.common.transforms import outer
from statehsp_plugins.backends.simulators.mps.chain import USE_DENSE, Chain
from statehsp_plugins.backends.simulators.mps.evolution import decompose
from statehsp_plugins.backends.simulators.mps.grading import graded, signs

Side = NDArray[np.bool_]

_NEGLIGIBLE = 1e-17  # a weight in a density matrix
_LARGEST_PRODUCT = 512
_LARGEST_BASIS = 1 << 23  # entries


class Cuts:
    """The cuts of one chain. A side marks places along the chain, and not sites."""

    def __init__(self, chain: Chain) -> None:
        self._tensors = chain.tensors
        self._bonds = np.array([len(tensor) for tensor in chain.tensors])
        self._levels = np.log2([tensor.shape[1] for tensor in chain.tensors])

    def purity(self, side: Side) -> float:
        """Return Tr ρ² of a side. Stretches that a bond of 1 parts are independent."""
        changes = np.flatnonzero(side[1:] != side[:-1]) + 1
        stretch = np.cumsum(self._bonds == 1)
        groups = itertools.groupby(changes[self._bonds[changes] > 1], stretch.__getitem__)
        spans = (list(group) for _, group in groups)
        return math.prod(self._purity(side, span[0], span[-1]) for span in spans)

    @cached_property
    def _densities(self) -> list[Complexes]:
        """The density matrix on the bond to the left of each place."""
        densities: list[Any] = [np.ones((1, 1))]
        for tensor in self._tensors[:-1]:
            half = np.tensordot(densities[-1], tensor.conj(), 1)
            densities.append(np.tensordot(tensor, half, ((0, 1), (0, 1))))
        return densities

    def _purity(self, side: Side, first: int, last: int) -> float:
        """Carry one side's density matrix along, as an orthogonal basis of matrices on the bond.

        The other side is traced out. Both have one purity, so carry the one with fewer entries.
        """
        weights, vectors = np.linalg.eigh(self._densities[first])
        pairs = np.argwhere(np.outer(weights, weights) > _NEGLIGIBLE)
        left, levels = side[first:last] == side[first - 1], 2 * self._levels[first:last]
        carries_left = math.log2(len(pairs)) + left @ levels < ~left @ levels
        basis = self._densities[first][None]
        if carries_left:
            self._require_small(len(pairs) * basis.size)
            scaled = (vectors * np.sqrt(weights.clip(0))).T
            basis = scaled[pairs[:, 0], :, None] * scaled[pairs[:, 1], None, :].conj()
        for tensor, is_carried in zip(self._tensors[first:last], left == carries_left, strict=True):
            bond, size = tensor.shape[2], tensor.shape[1] if is_carried else 1
            self._require_small(len(basis) * (size * bond) ** 2)
            half = np.tensordot(basis, tensor.conj(), 1)
            if not is_carried:
                basis = tensor.reshape(-1, bond).T @ half.reshape(len(basis), -1, bond)
                continue
            rows = np.tensordot(half, tensor, (1, 0)).transpose(0, 1, 3, 4, 2).reshape(-1, bond**2)
            _, values, v = decompose(rows, math.sqrt(_NEGLIGIBLE))
            basis = (values[:, None] * v).reshape(-1, bond, bond)
        is_open = (side[last] == side[first - 1]) == carries_left
        return float(np.linalg.norm(basis if is_open else basis.trace(axis1=1, axis2=2)) ** 2)

    @staticmethod
    def _require_small(entries: int) -> None:
        if entries > _LARGEST_BASIS:
            raise UnsupportedError(
                "mps cannot take the purity of this cut",
                cure=USE_DENSE,
            )


class Slices:
    """What is left of a chain on one side of a cut, if the other side shows a basis state."""

    def __init__(self, chain: Chain, digits: Integers) -> None:
        self._tensors, self._digits = chain.tensors, digits
        self._fixed = [
            t[:, digits[site]] for site, t in zip(chain.order, chain.tensors, strict=True)
        ]
        self._left: list[Any] = [np.ones((1, 1))]
        self._right: list[Any] = [np.ones((1, 1))]
        for forward, backward in zip(self._fixed, reversed(self._fixed), strict=True):
            self._left.append(_with_largest_entry_one(self._left[-1] @ forward))
            self._right.append(_with_largest_entry_one(backward @ self._right[-1]))

    def side(self, side: Side, least: float = 0.0) -> list[Complexes]:
        """Return one side's normalised chain, without Schmidt coefficients below ``least``."""
        first, last = np.flatnonzero(side)[[0, -1]]
        tensors, carry = [], self._left[first]
        for place in range(first, last + 1):
            if side[place]:
                tensors.append(np.tensordot(carry, self._tensors[place], 1))
                carry = np.eye(tensors[-1].shape[2])
            else:
                carry = _with_largest_entry_one(carry @ self._fixed[place])
        tensors[-1] = tensors[-1] @ self._right[len(side) - last - 1]
        if len(tensors) == 1:
            return [tensors[0] / np.linalg.norm(tensors[0])]
        mirrored = Chain([tensor.T for tensor in reversed(tensors)])
        return Chain([tensor.T for tensor in reversed(mirrored.tensors)], least=least).tensors

    def product(
        self, parts: Integers, least: float, parities: Parities | None = None
    ) -> list[Complexes] | None:
        """Return the product of the parts' own chains as one, unless its bond is too large.

        With the levels' ``parities`` it is the product of fermions. The slices hold the signs of
        the basis state, so two sites add one only if both differ from it in parity.
        """
        chains = [self._steps(parts == part, least, parities) for part in range(parts.max() + 1)]
        tensors, bonds = [], [np.zeros(1, np.int64)] * len(chains)
        for part in parts.tolist():
            tensor, levels, bond = next(chains[part])
            before = math.prod(map(len, bonds[:part]))
            passed = outer(np.bitwise_xor, bonds[part + 1 :])
            if before * tensor.shape[2] * len(passed) > _LARGEST_PRODUCT:
                return None
            after = signs(levels, passed)[:, :, None] * np.eye(len(passed))
            joined = np.einsum("ab,csd,sef->acesbdf", np.eye(before), tensor, after)
            tensors.append(joined.reshape(before * len(tensor) * len(passed), len(levels), -1))
            bonds[part] = bond
        return tensors

    def _steps(
        self, side: Side, least: float, parities: Parities | None
    ) -> Iterator[tuple[Complexes, Integers, Integers]]:
        """Yield a side's tensors, each with the parities of its levels and of its right bond."""
        tensors = self.side(side, least)
        if parities is None:
            return ((t, np.zeros(t.shape[1], int), np.zeros(t.shape[2], int)) for t in tensors)
        own = [np.array(parities[s]) ^ parities[s][self._digits[s]] for s in np.flatnonzero(side)]
        chain = graded(tensors, own)
        chain.tensors[-1] = chain.tensors[-1][:, :, :1]  # the basis state's own parity
        return zip(chain.tensors, chain.levels, [*chain.bonds[1:-1], chain.bonds[0]], strict=True)


def _with_largest_entry_one(matrix: Complexes) -> Complexes:
    return np.asarray(matrix / np.abs(matrix).max())
