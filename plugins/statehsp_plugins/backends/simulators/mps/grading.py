"""Chains of fermions, in a gauge where each value of a bond has a parity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp_plugins.backends.simulators.mps.evolution import decompose

_ROUNDING = 1e-13  # the norm of a sector that is empty


class Graded(NamedTuple):
    """A chain in which each value of a bond tells the parity of all the sites to its left.

    Attributes:
        tensors: With the axes (left, level, right).
        levels: The parity of each level, for each tensor.
        bonds: The parity of each value, for each bond from the left end to the right end.
    """

    tensors: list[Complexes]
    levels: list[Integers]
    bonds: list[Integers]


def graded(tensors: Sequence[Complexes], parities: Iterable[ArrayLike]) -> Graded:
    """Regauge a normalised chain. The last bond has a value for each parity that the state has."""
    chain = Graded([], list(map(np.array, parities)), [np.zeros(1, np.int64)])
    carry: Any = np.ones((1, 1))
    for tensor, levels in zip(tensors, chain.levels, strict=True):
        block = np.tensordot(carry, tensor, 1).reshape(-1, tensor.shape[2])
        totals = (chain.bonds[-1][:, None] ^ levels).ravel()
        isometries, carries, bond = [], [], []
        for parity in (0, 1):
            sector = block * (totals == parity)[:, None]
            if np.linalg.norm(sector) > _ROUNDING * np.linalg.norm(block):
                u, values, v = decompose(sector)
                isometries.append(u * (totals == parity)[:, None])
                carries.append(values[:, None] * v)
                bond += [parity] * len(values)
        chain.tensors.append(np.hstack(isometries).reshape(len(carry), len(levels), -1))
        chain.bonds.append(np.array(bond))
        carry = np.vstack(carries)
    chain.tensors[-1] = chain.tensors[-1] * carry[:, 0]
    return chain


def signs(first: Integers, second: Integers) -> Integers:
    """Return the matrix that is -1 where both parities are odd, and 1 elsewhere."""
    return np.asarray(1 - 2 * np.outer(first, second))
