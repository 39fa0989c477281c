"""The compiled kernel for large qubit states. Importing this module loads Numba."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes

_ROWS_A_TASK = 128


def paired_sums(
    matrix: Complexes, flips: NDArray[np.int64], signs: NDArray[np.float64], *, conjugate: bool
) -> Complexes:
    """Return out[s, U] = Σ_u signs[s, u] ψ(U, u) ψ((U, u) XOR flips[s]), for every row U.

    The second factor is conjugated on request. Each row of signs must be a character. All the
    requests share one pass over the first factor, and one thread computes each entry, so the result
    does not depend on the number of threads.
    """
    rows, width = matrix.shape
    out = np.zeros((len(flips), rows), np.complex128)
    high, low = np.divmod(flips, width)
    floats = matrix.view(np.float64)

    def work(start: int) -> None:
        _rows(floats, high, low, signs, conjugate, start, min(start + _ROWS_A_TASK, rows), out)

    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        list(pool.map(work, range(0, rows, _ROWS_A_TASK)))
    return out


def _sum_rows(
    floats: NDArray[np.float64],
    high: NDArray[np.int64],
    low: NDArray[np.int64],
    signs: NDArray[np.float64],
    conjugate: bool,
    start: int,
    stop: int,
    out: Complexes,
) -> None:
    width = floats.shape[1] // 2
    for row in range(start, stop):
        own = floats[row]
        for s in range(len(high)):
            # Two rows that pair up have one sum between them, up to a sign.
            if row & high[s] & -high[s]:
                continue
            other, sign, flip = floats[row ^ high[s]], signs[s], np.uint64(2 * low[s])
            rr = ii = ri = ir = 0.0
            # The other row comes from memory, so it is the one that is read in order.
            for v in range(width):
                at = np.uint64(2 * v)
                u = at ^ flip
                re, im = sign[v] * other[at], sign[v] * other[at + np.uint64(1)]
                rr += own[u] * re
                ri += own[u] * im
                ir += own[u + np.uint64(1)] * re
                ii += own[u + np.uint64(1)] * im
            total = complex(rr + ii, ir - ri) if conjugate else complex(rr - ii, ir + ri)
            out[s, row ^ high[s]] = total.conjugate() if conjugate else total
            out[s, row] = total * sign[low[s]]


try:
    _rows = numba.njit(nogil=True, fastmath=True, cache=True)(_sum_rows)
except RuntimeError:  # there is nowhere to write the cache
    _rows = numba.njit(nogil=True, fastmath=True)(_sum_rows)
