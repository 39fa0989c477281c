"""Picks the source for a representation on a sparse state."""

from __future__ import annotations

import math

import numpy as np

from statehsp.representations import (
    FermionPermutations,
    FermionSwaps,
    Representation,
    SitePermutations,
    SitePhases,
    SiteSwaps,
    WeylOperators,
    WeylStrings,
)
from statehsp_plugins.backends.simulators.common.one_copy import one_copy_source
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.sparse import gates
from statehsp_plugins.backends.simulators.sparse.fermions import FermionSwapSource
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet
from statehsp_plugins.backends.simulators.sparse.levels import SparseLevels
from statehsp_plugins.backends.simulators.sparse.strings import StringSource, are_foldable
from statehsp_plugins.backends.simulators.sparse.swaps import SwapSource
from statehsp_plugins.backends.simulators.sparse.weyl import WeylSource

_LARGEST_FILLED = 1 << 24  # amplitudes


def sparse_source(
    ket: SparseKet, representation: Representation, rng: np.random.Generator
) -> SimulatedSource | None:
    """Return a source that costs by the support, or None where the whole vector serves better."""
    if isinstance(representation, SiteSwaps):
        return SwapSource(ket, representation, rng)
    if isinstance(representation, FermionSwaps):
        return FermionSwapSource(ket, representation, rng)
    if isinstance(representation, WeylOperators):
        return WeylSource(ket, representation, rng)
    if isinstance(representation, SitePhases):
        return SparseLevels(ket, representation, rng)
    if representation.copies > 1:
        return None
    if are_foldable(representation):
        return StringSource(ket, representation, rng)
    if not isinstance(representation, WeylStrings | SitePermutations | FermionPermutations):
        size = math.prod(ket.dimensions)
        if size <= min(_LARGEST_FILLED, gates.growth(representation) * len(ket.values)):
            return None
    return one_copy_source(ket, representation, rng)
