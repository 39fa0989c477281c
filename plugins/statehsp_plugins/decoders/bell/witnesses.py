"""What the strong Pauli strings say of cuts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp_plugins.decoders.bell.survey import Survey

_DEPENDENT = 0.15  # noise that spoils a share q of the shots everywhere at once gives q(1 - q)
_MOST_TRIED = 256


def entangled_sets(survey: Survey) -> NDArray[np.bool_]:
    """Return sets of sites, one a row, that are entangled across every cut inside them.

    If P and Q commute, but anticommute on one side of a cut, then |⟨P⟩| + |⟨Q⟩| ≤ 1 in any state
    that is separable across it. Two sets are joined where such a pair anticommutes on them alone.
    """
    sites = survey.shots.sites
    keep = np.union1d(survey.accepted, np.arange(min(len(survey.rows), _MOST_TRIED))).astype(int)
    (x, z), sizes = np.hsplit(survey.rows[keep], 2), np.sqrt(survey.lows[keep].clip(0))
    supports = (x | z).astype(np.float32)
    a, b = np.nonzero(np.triu((supports @ supports.T > 1) & (sizes[:, None] + sizes > 1), 1))
    clashes = [
        set(np.flatnonzero(x[i] & z[j] ^ z[i] & x[j]).tolist()) for i, j in zip(a, b, strict=True)
    ]
    owner = np.arange(sites)
    for _ in range(sites):
        before = owner.copy()
        for clash in filter(None, clashes):
            if len(odd := np.flatnonzero(np.bincount(owner[list(clash)]) % 2)) == 2:
                owner[owner == odd[1]] = odd[0]
        if np.array_equal(owner, before):
            break
    return np.asarray(np.unique(owner)[:, None] == owner)


def are_pinned(survey: Survey, sets: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which sets hold as many stabilizers as sites, and so are factors."""
    supports = np.bitwise_or(*np.hsplit(survey.stabilizers, 2)).astype(np.float32)
    inside = supports @ sets.T == supports.sum(axis=1, keepdims=True)
    return np.asarray(inside.sum(axis=0) == sets.sum(axis=1))


def dependent(survey: Survey, factors: Integers) -> Integers | None:
    """Return a factor across whose cut some string is far from the product of its halves."""
    rows = survey.strongest
    touched = np.bitwise_or(*np.hsplit(rows, 2)).astype(np.float32) @ factors.T > 0
    crossing, owners = np.nonzero(touched & (touched.sum(axis=1, keepdims=True) > 1))
    whole, shots = rows[crossing], survey.shots
    half = whole * np.tile(factors[owners], 2)
    excess = shots.values(whole) - shots.values(half) * shots.values(whole ^ half)
    found = owners[excess - shots.margins(whole) > _DEPENDENT]
    return factors[found[0]] if len(found) else None
