"""The rules for which strings of a pool are stabilizers, and which are surely not.

A stabilizer stands well clear of every string that anticommutes with it, however mixed the whole
state is. Where the purity can be measured, a second test applies: Tr(ρPρP) / Tr ρ² is ⟨P⟩² for a
pure state, and stays 1 for a stabilizer under Pauli noise.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup
from statehsp.groups import Integers
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.decoders.bell.pool import Pool
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.policy import Policy
from statehsp_toolkit import paulis

_ROUNDING = 1e-9


class Judgement:
    """The verdicts on a pool.

    Args:
        pool: The strings.
        removed: The bias that was taken out of each bit, and which may have been the state's.
        ambiguous: The bits whose bias is as likely the state's as the device's.
        policy: The thresholds.

    Attributes:
        accepted: The indices of independent stabilizers.
        is_open: Which strings commute with those, and are no product of them.
        may_only_lean: Whether the swap test speaks against some of them. Short of a stabilizer
            state, a state that only leans towards a string can show a contrast.
        rests_on_bias: Whether they generate a string on one bit that is too weak to be one.
    """

    def __init__(
        self, pool: Pool, removed: Floats, ambiguous: Sequence[int], policy: Policy
    ) -> None:
        self._pool, self._policy = pool, policy
        shots, rows, values = pool.shots, pool.rows, pool.values
        opposed = pool.best_anticommuting(values)
        self._totals = values + opposed
        # Coherent errors lift anticommuting strings too, so a noisier string is allowed more.
        self._shares = np.maximum(policy.quiet_share, policy.noisy_share * (1 - self._totals))
        is_clear = values >= np.maximum(policy.visible, policy.contrast * opposed)
        is_clear &= pool.best_anticommuting(pool.lows) <= self._shares * self._totals
        is_clear &= ~fails_swap_test(shots, pool.deficits, policy)
        # An anticommuting string that is not in the pool may lie just under the shot noise.
        is_clear &= values > policy.margin_contrast * pool.margins
        opposed_bits = np.roll(rows, shots.sites, axis=1)
        is_clear &= values > (opposed_bits * removed).max(axis=1)
        is_clear &= ~opposed_bits[:, list(ambiguous)].any(axis=1)
        clear = np.flatnonzero(is_clear)
        self.accepted: Integers = clear[paulis.independent(rows[clear])]

        steady = rows[is_clear & (pool.deficits <= _coherent(shots, policy) + _ROUNDING)]
        is_short = len(self.accepted) < shots.sites
        self.may_only_lean = is_short and len(paulis.independent(steady)) < len(self.accepted)

        span = open_engine(AbelianGroup([2] * rows.shape[1]))
        span.update(rows[self.accepted])
        units = np.eye(rows.shape[1], dtype=np.int8)
        self.rests_on_bias = bool(
            (shots.values(units[~span.outside(units)]) < policy.bit_bias).any()
        )
        self.is_open = ~pool.anticommute[:, self.accepted].any(axis=1) & span.outside(rows)

    def are_rejected(self, sure_lows: Floats, distortion: float) -> NDArray[np.bool_]:
        """Return which strings are surely no stabilizers, whatever a faulty readout did."""
        pool, policy = self._pool, self._policy
        shares = np.minimum(policy.rejecting_shares * self._shares, policy.noisy_share)
        is_opposed = pool.best_anticommuting(sure_lows) > shares * self._totals
        return is_opposed | fails_swap_test(pool.shots, pool.deficits, policy, distortion)


def fails_swap_test(
    shots: BellShots, deficits: Floats, policy: Policy, distortion: float = 0.0
) -> NDArray[np.bool_]:
    """Return which deficits are too large for a stabilizer.

    A fault that changes a share d of the shots moves Tr ρ² - Tr(ρPρP) by at most 2d.
    """
    allowed = max(_coherent(shots, policy), 1 - shots.purity.value) + _ROUNDING
    return deficits > allowed + 2 * distortion / max(shots.purity.high, _ROUNDING)


def _coherent(shots: BellShots, policy: Policy) -> float:
    """Return the deficit that coherent errors may cause, which barely show in the purity."""
    return min(policy.coherent_per_impurity * (1 - shots.purity.value), policy.visible)
