"""A sparse state across a cut, as a sparse matrix with a row for each basis state of one side."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp import LimitError
from statehsp.base.packing import Words
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet, Values
from statehsp_plugins.backends.simulators.sparse.words import numbered

_POWER_STEPS = 2
_SLIGHT = 1e-6  # Schmidt weights that add up to less have squares that are only rounding
_LARGEST_GRAM = 1 << 32  # multiplications
_GRAM_AT_ONCE = 1 << 22  # entries
_DENSE_SHARE = 1 / 8


class Cut:
    """The matrix of a state, given the ``side`` as its sites' fields and the state's amplitudes."""

    def __init__(self, ket: SparseKet, side: Words, values: Values) -> None:
        from scipy.sparse import csr_array

        self._words, self._side = ket.words, side
        self._rows, self._columns = numbered(ket.words & side), numbered(ket.words & ~side)
        self._matrix = csr_array((values / np.sqrt(ket.norm), (self._rows, self._columns)))
        self._weights = np.bincount(self._rows, np.abs(values) ** 2) / ket.norm

    @cached_property
    def _remainders(self) -> NDArray[np.float64]:
        """The weight of each row that lies off the leading Schmidt vector."""
        right = self._row(int(self._weights.argmax()))
        for _ in range(_POWER_STEPS):
            right = self._matrix.T @ (self._matrix @ right.conj()).conj()
        along = self._matrix @ (right.conj() / np.linalg.norm(right))
        return np.asarray((self._weights - np.abs(along) ** 2).clip(0))

    @property
    def rate(self) -> float:
        """The rate at which `draw_odd` is to be called."""
        return 2 * float(self._remainders.sum())

    def purity(self) -> float:
        """Return Tr ρ² of either side."""
        if (remainder := float(self._remainders.sum())) < _SLIGHT:
            return (1 - remainder) ** 2
        works = [int((np.bincount(each) ** 2).sum()) for each in (self._columns, self._rows)]
        matrix = self._matrix if works[0] <= works[1] else self._matrix.T.tocsr()
        if min(works) > _LARGEST_GRAM:
            raise LimitError(
                f"the purity of this cut takes {min(works):.1g} multiplications",
                cure="Ask about fewer sites.",
            )
        if matrix.nnz > _DENSE_SHARE * matrix.shape[0] * matrix.shape[1]:
            matrix = matrix.toarray()
        adjoint, count = matrix.conj().T, matrix.shape[0]
        step = max(_GRAM_AT_ONCE // count, count * _GRAM_AT_ONCE // min(works), 1)
        blocks = (matrix[start : start + step] @ adjoint for start in range(0, count, step))
        return float(sum((abs(block) ** 2).sum() for block in blocks))

    def draw_odd(self, rng: np.random.Generator) -> Words | None:
        """Measure two copies and keep only their part that is odd under the swap, or give None.

        Two rows of the weights n and n' at the angle θ have the odd weight n n' sin²θ / 2. With e
        for a row's weight off the leading Schmidt vector, that is at most e n' + n e'.
        """
        weights, remainders = self._weights, self._remainders
        rows = [int(choose(remainders, rng)), int(choose(weights, rng))]
        first, second = map(self._row, rows)
        second -= first * (np.vdot(first, second) / weights[rows[0]])
        odd_weight = weights[rows[0]] * np.vdot(second, second).real / 2
        if rng.random() * (remainders[rows] @ weights[rows[::-1]]) >= odd_weight:
            return None
        while True:
            columns = [int(choose(np.abs(row) ** 2, rng)) for row in (first, second)]
            straight, crossed = first[columns] * second[columns[::-1]]
            bound = 2 * (abs(straight) ** 2 + abs(crossed) ** 2)
            if rng.random() * bound < abs(straight - crossed) ** 2:
                break
        own = self._words[:, [(self._rows == row).argmax() for row in rows]]
        others = self._words[:, [(self._columns == column).argmax() for column in columns]]
        return np.asarray(own & self._side | others & ~self._side)

    def _row(self, row: int) -> Values:
        return np.asarray(self._matrix[[row]].toarray()[0])
