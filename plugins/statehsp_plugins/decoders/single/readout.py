"""Signs that the readout, and not the state, made the shots what they are."""

from __future__ import annotations

import math

import numpy as np

from statehsp_plugins.decoders.single import algebra, search
from statehsp_plugins.decoders.single.findings import Doubt, Reason
from statehsp_plugins.decoders.single.shots import Estimate
from statehsp_plugins.decoders.single.survey import Survey
from statehsp_toolkit import paulis

_MOST_TRIED = 2048  # strings


def distortion(survey: Survey) -> float:
    """Return a shift in some ⟨P⟩ that is surely no state's, as that of crosstalk or a dropout."""
    return math.sqrt(_worst_set(survey)[0])


def readout_doubt(survey: Survey, *, is_even: bool) -> Doubt | None:
    """Return a doubt if no state gives these shots, or if a failing bit explains them as well."""
    excess, strings = _worst_set(survey)
    if excess > survey.policy.unphysical:
        sites = algebra.sites_of(survey.rows_of(each.pauli for each in strings))
        return Doubt(Reason.IMPOSSIBLE, sites, strings)
    if is_even or survey.is_exact:
        return None
    # A failing bit leans the same way in every basis. So may a qubit, but then it can be pure.
    singles = survey.shots.estimates(search.single_sites(survey.shots.sites))
    means, lows, highs = np.array([each.expectation for each in singles]).T.reshape(3, 3, -1)
    lean = np.maximum(lows.min(axis=0), -highs.max(axis=0)).clip(0)
    is_impure = (means**2).sum(axis=0) < survey.policy.pure_site
    is_too_pure = 3 * lean**2 > 1 + survey.policy.unphysical
    suspects = np.flatnonzero((lean**2 >= survey.policy.visible) & (is_impure | is_too_pure))
    return Doubt(Reason.BIASED_BITS, tuple(suspects.tolist())) if len(suspects) else None


def _worst_set(survey: Survey) -> tuple[float, tuple[Estimate, ...]]:
    """Return how far strings that all anticommute surely break Σ ⟨P⟩² ≤ 1, and those strings."""
    rows, squares = survey.rows[:_MOST_TRIED], survey.lows[:_MOST_TRIED] ** 2
    clashes = paulis.anticommute(rows, rows) == 1
    worst, worst_members = 0.0, []
    for first in range(len(rows)):
        members, options = [first], clashes[first]
        while options.any():
            members.append(int(options.argmax()))
            options = options & clashes[members[-1]]
        if (excess := float(squares[members].sum()) - 1) > worst:
            worst, worst_members = excess, members
    return worst, tuple(survey.pool[index] for index in worst_members)
