"""A sum of terms in one sector, on the qubits that a compressing circuit leaves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import stim

from statehsp.operators import PauliSum
from statehsp_apps.conserved.answer import rows_of
from statehsp_toolkit import paulis
from statehsp_toolkit.sums import collected


def tapered_by(
    operator: PauliSum, gates: Sequence[tuple[str, tuple[int, ...]]], rank: int
) -> tuple[dict[str, complex], float]:
    """Return ⟨0|C H C†|0⟩ on the last ``rank`` qubits, and the largest term that leaves |0⟩."""
    count = len(operator.names)
    kept = count - rank
    circuit = stim.Circuit("\n".join(f"{name} {' '.join(map(str, on))}" for name, on in gates))
    x, z = (half.astype(bool) for half in np.hsplit(operator.rows, 2))
    values = operator.coefficients.copy()
    for term in range(len(values)):
        image = stim.PauliString.from_numpy(xs=x[term], zs=z[term]).after(circuit)
        x[term], z[term] = image.to_numpy()
        values[term] *= image.sign
    stays = ~x[:, kept:].any(axis=1)
    # The last column keeps the rows from being empty when no qubit is left.
    rows = np.hstack([x[stays, :kept], z[stays, :kept], np.zeros((stays.sum(), 1), bool)])
    distinct, totals = collected(rows.view(np.uint8), values[stays])
    terms = dict(zip(paulis.written(distinct[:, :-1]), totals.tolist(), strict=True))
    return terms, float(np.abs(values[~stays]).max(initial=0))


def sum_of(terms: dict[str, complex], count: int) -> PauliSum:
    """Return terms on so many qubits as a converter takes them. There may be none of either."""
    rows = rows_of(list(terms), count) if count else np.zeros((len(terms), 0), np.int8)
    values = np.array(list(terms.values()), np.complex128)
    return PauliSum(rows, values, tuple(map(str, range(count))))
