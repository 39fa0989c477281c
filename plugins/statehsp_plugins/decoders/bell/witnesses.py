"""What the strong Pauli strings say of cuts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Integers
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.bell.survey import Survey
from statehsp_plugins.decoders.findings import Doubt, Reason
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.policy import Policy

_MOST_TRIED = 256


def entangled_sets(survey: Survey) -> NDArray[np.bool_]:
    """Return sets of sites, one a row, that the survey's strings show to be entangled."""
    rows = survey.pool.rows
    tried = np.union1d(survey.judgement.accepted, np.arange(min(len(rows), _MOST_TRIED)))
    tried = tried.astype(np.intp)
    return witnessed_sets(rows[tried], np.sqrt(survey.sure_lows[tried].clip(0)))


def witnessed_sets(rows: Integers, sizes: Floats) -> NDArray[np.bool_]:
    """Return sets of sites that are entangled across every cut, if each |⟨P⟩| is above its size.

    If P and Q commute, but anticommute on one side of a cut, then |⟨P⟩| + |⟨Q⟩| ≤ 1 in any state
    that is separable across it. Two sites are joined if every cut between them has such a pair.

    >>> from statehsp_toolkit import paulis
    >>> witnessed_sets(paulis.parsed(["XXI", "ZZI"]), np.array([0.3, 0.8])).astype(int).tolist()
    [[1, 1, 0], [0, 0, 1]]
    """
    (x, z), supports = np.hsplit(rows, 2), _supports(rows)
    letters = np.hstack([x & z, x & ~z, z & ~x]).astype(np.float32)
    clashing_sites = supports @ supports.T - letters @ letters.T
    is_witness = (clashing_sites > 0) & (clashing_sites % 2 == 0) & (sizes[:, None] + sizes > 1)
    a, b = np.nonzero(np.triu(is_witness, 1))
    clashes = x[a] & z[b] ^ z[a] & x[b]
    # The cuts that no pair rules out have an even number of each pair's clashes on either side.
    open_cuts = AbelianGroup([2] * x.shape[1]).subgroup(clashes).annihilator().matrix
    _, first, kind = np.unique(open_cuts, axis=1, return_index=True, return_inverse=True)
    return np.asarray(np.sort(first)[:, None] == first[kind.ravel()])


def are_pinned(stabilizers: Integers, sets: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which sets hold as many of these stabilizers as sites, and so are factors."""
    supports = _supports(stabilizers)
    inside = supports @ sets.T == supports.sum(axis=1, keepdims=True)
    return np.asarray(inside.sum(axis=0) == sets.sum(axis=1))


def implied_factors(normal_form: Integers) -> Integers:
    """Return the factors that a stabilizer group in normal form gives its state, one a row."""
    owner = np.arange(normal_form.shape[1] // 2)
    for support in _supports(normal_form) > 0:
        owner[np.isin(owner, owner[support])] = owner[support].min()
    sets = np.unique(owner)[:, None] == owner
    return np.asarray(sets[are_pinned(normal_form, sets)], np.int8)


def dependence_doubt(survey: Survey, factors: Integers, policy: Policy) -> Doubt | None:
    """Across a true cut the outcomes are independent, so a string is the product of its halves."""
    shots, rows = survey.shots, survey.strongest
    crossing, owners, inside, outside = _halves(shots, rows, factors)
    excess = (shots.values(rows) - shots.margins(rows))[crossing] - inside * outside
    for owner in owners[excess > policy.dependence]:
        return Doubt(Reason.DEPENDENT_SITES, sites=(int(factors[owner].argmax()),))
    return None


def near_product_doubt(survey: Survey, factors: Integers) -> Doubt | None:
    """Return a doubt if a string that anticommutes with a stabilizer joins two factors.

    A coherent error inside a factor lifts such strings too, but none above either of its halves.
    """
    pool, lows = survey.pool, survey.sure_lows
    is_opposed = pool.anticommute[:, survey.judgement.accepted].any(axis=1)
    tried = np.flatnonzero(is_opposed & (lows > 0))[:_MOST_TRIED]
    crossing, owners, inside, outside = _halves(survey.shots, pool.rows[tried], factors)
    for at in np.flatnonzero(lows[tried][crossing] > np.minimum(inside, outside).clip(0)):
        [string] = survey.shots.strings(pool.rows[tried[crossing[[at]]]])
        sites = tuple(np.flatnonzero(factors[owners[at]]).tolist())
        return Doubt(Reason.NEAR_PRODUCT, string=string, sites=sites)
    return None


def _halves(
    shots: BellShots, rows: Integers, factors: Integers
) -> tuple[Integers, Integers, Floats, Floats]:
    """Return each string and factor that partly overlap, and the ⟨P⟩² inside it and outside."""
    supports = _supports(rows)
    shared = supports @ factors.T
    crossing, owners = np.nonzero((shared > 0) & (shared < supports.sum(axis=1, keepdims=True)))
    inside = rows[crossing] * np.tile(factors[owners], 2)
    return crossing, owners, shots.values(inside), shots.values(rows[crossing] ^ inside)


def _supports(rows: Integers) -> NDArray[np.float32]:
    return np.asarray(np.bitwise_or(*np.hsplit(rows, 2)), np.float32)
