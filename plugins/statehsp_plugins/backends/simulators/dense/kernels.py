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
    width, moved = floats.shape[1] // 2, np.empty(floats.shape[1])
    for row in range(start, stop):
        own = floats[row]
        for s in range(len(high)):
            # Two rows that pair up have one sum between them, up to a sign.
            if row & high[s] & -high[s]:
                continue
            other, sign, flip = floats[row ^ high[s]], signs[s], np.uint64(2 * low[s])
            # The own row is in the cache, so it is the one to reorder. The sum then vectorises.
            for v in range(width):
                at, one = np.uint64(2 * v), np.uint64(1)
                moved[at], moved[at + one] = own[at ^ flip], own[(at ^ flip) + one]
            rr = ii = ri = ir = 0.0
            for v in range(width):
                re, im = sign[v] * other[2 * v], sign[v] * other[2 * v + 1]
                rr += moved[2 * v] * re
                ri += moved[2 * v] * im
                ir += moved[2 * v + 1] * re
                ii += moved[2 * v + 1] * im
            total = complex(rr + ii, ir - ri) if conjugate else complex(rr - ii, ir + ri)
            out[s, row ^ high[s]] = total.conjugate() if conjugate else total
            out[s, row] = total * sign[low[s]]


try:
    _rows = numba.njit(nogil=True, fastmath=True, cache=True)(_sum_rows)
except RuntimeError:  # there is nowhere to write the cache
    _rows = numba.njit(nogil=True, fastmath=True)(_sum_rows)
