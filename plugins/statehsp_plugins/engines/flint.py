"""The prime engine, with FLINT for large batches."""

from __future__ import annotations

import numpy as np

from statehsp.groups import AbelianGroup, Integers, modular
from statehsp_plugins.engines.rref import PrimeEngine

_NUMPY_WINS_BELOW = 1 << 22  # products of such residues are exact in floating point
_PAYS_FROM = 32  # rows; FLINT cannot add one row, and each entry crosses over as a Python integer


class FlintEngine(PrimeEngine):
    """Hands whole matrices, such as the kernel's, to FLINT's block elimination."""

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        # A composite modulus would abort the interpreter.
        if not (group.exponent < 2**63 and super().fitness(group)):
            return 0
        return 1.5 if group.exponent < _NUMPY_WINS_BELOW else 3

    def _absorb(self, rows: Integers) -> None:
        if len(rows) < _PAYS_FROM:
            super()._absorb(rows)
            return
        import flint

        rows = np.vstack([self._vectors.T, rows])
        form, rank = flint.nmod_mat(*rows.shape, rows.ravel().tolist(), self.group.exponent).rref()
        entries = np.fromiter(map(int, form.entries()), rows.dtype, rows.size)
        reduced = entries.reshape(rows.shape)[:rank]
        self._vectors, self._pivots = reduced.T.copy(), modular.pivot_columns(reduced)
