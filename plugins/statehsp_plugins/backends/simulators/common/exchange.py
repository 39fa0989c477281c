"""The exchange signs that the fermionic swaps need, in any form of state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.representations import FermionSwaps
from statehsp_plugins.backends.simulators.common.transforms import outer


def regrouping(parts: ArrayLike) -> Integers:
    """Return where each site goes, when the sites are sorted by the numbers of their parts."""
    return np.argsort(np.argsort(parts, kind="stable"))


def swap_phases(
    swaps: FermionSwaps, first: Integers, second: Integers
) -> tuple[Complexes, Integers]:
    """Return what fermions add to the orbit of two draws, as `FermionSwaps.measurement` derives.

    That is a phase for swapping each site where the draws differ, and the label of the others.
    """
    a, b, differ = swaps.odd_sites(first), swaps.odd_sites(second), first != second
    is_negative = (a & b) ^ ((a ^ b) & np.logical_xor.accumulate(a ^ b))
    phases = np.where(is_negative, -1, 1) * 1j ** (a.astype(int) - b)
    return phases[differ], (a & ~differ).astype(np.int64)


def slice_signs(swaps: FermionSwaps, sites: Sequence[int], anchor: Integers) -> NDArray[np.int64]:
    """Return the signs that make a factor's state of its slice through a basis state.

    They take the factor's sites, which ascend, to the front of the others' fermions.
    """
    others = swaps.odd_sites(anchor)
    others[list(sites)] = False
    passed = np.logical_xor.accumulate(others)
    return outer(np.multiply, (1 - 2 * passed[s] * np.array(swaps.parities[s]) for s in sites))
