"""The rules for single bits of Bell shots: which are stuck, and which biases are the device's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.policy import Policy
from statehsp_toolkit import paulis

_MOST_READ = 16
_SHOTS_CORRELATED = 1 << 16


def impossible_bits(shots: BellShots, strong: Integers, policy: Policy) -> list[int]:
    """Return the bits by which the shots clearly break a rule that every state obeys.

    Every ⟨P⟩² is at least 0, and those of strings that all anticommute add up to at most 1.
    """
    (values, margins), tolerance = shots.letters, policy.unphysical
    too_large = (values - margins).clip(0).sum(axis=0) > 1 + tolerance
    sites = np.flatnonzero(too_large | ((values + margins).min(axis=0) < -tolerance)).tolist()
    if sites:
        bits = [*sites, *(site + shots.sites for site in sites)]
        return [bit for bit in bits if abs(values.flat[bit]) > tolerance] or bits
    lows = shots.values(strong) - shots.margins(strong)
    sums = paulis.anticommute(strong, strong) * (lows[:, None] + lows)
    if sums.max(initial=0) <= 1 + tolerance:
        return []
    pair = strong[list(np.unravel_index(sums.argmax(), sums.shape))]
    return np.flatnonzero(min(pair, key=np.count_nonzero)).tolist()


class Biases(NamedTuple):
    """The bits whose bias the readout could have made.

    Attributes:
        small: All of them.
        ambiguous: Those of them that a pure state could have made just as well.
    """

    small: tuple[int, ...] = ()
    ambiguous: tuple[int, ...] = ()


def small_biases(shots: BellShots, policy: Policy) -> Biases:
    """Sort out the biases. One that is too large for the noise that the shots show is the state's.

    An eigenstate of Y whose two bits decay gives exactly the shots of a pure qubit that is tilted
    away from Y. So the agreement of a site's own two bits does not show whose their bias is.
    """
    sizes, margins = np.abs(shots.biases), shots.letters[1][:2].ravel()
    least = policy.least_sigmas / math.sqrt(shots.trials)
    is_small = (sizes > least) & (sizes < policy.largest_bias)
    if not is_small.any() or (shots.signs < 0).any():
        return Biases()
    signs = (1 - 2 * shots.bits[:_SHOTS_CORRELATED]).astype(np.float32)
    correlations = np.abs(signs.T @ signs) / len(signs) - np.eye(len(sizes))
    # Two bits that mostly agree show how much error they have. The purity shows it for the others.
    agree = correlations > policy.paired_correlation
    allowed = policy.bias_per_disagreement * (1 - correlations)
    excess = (sizes - margins)[:, None] + sizes - allowed
    is_small &= ~(agree & (excess > 0)).any(axis=1)
    same_site = np.roll(np.eye(len(sizes), dtype=bool), shots.sites, axis=1)
    is_paired = is_small & (agree & ~same_site).any(axis=1)
    impurity = -math.log(max(shots.purity.value, 1e-9)) / len(sizes)
    is_explained = is_paired | (is_small & (sizes < policy.bias_per_impurity * impurity))
    is_tilt = is_small & ~is_explained & (agree & same_site).any(axis=1)
    return Biases(_indices(is_explained | is_tilt), _indices(is_tilt & (sizes > policy.visible)))


def _indices(flags: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(np.flatnonzero(flags).tolist())


def unproven_biases(shots: BellShots, policy: Policy) -> list[int]:
    """Return the biased bits that nothing shows to be the state's.

    A bias is the state's if it is large and its site is nearly pure. A bit that decays mostly makes
    its site look mixed instead.
    """
    values, margins = shots.letters
    is_pure = (values.sum(axis=0) > policy.pure_site) & (values > -margins).all(axis=0)
    is_own = (values[:2] >= policy.largest_bias) & is_pure
    return np.flatnonzero((np.abs(values) > margins)[:2] & ~is_own).tolist()


def decay_rates(
    shots: BellShots, bits: Sequence[int], strong: Integers, policy: Policy
) -> dict[int, float]:
    """Return the bits whose bias may be mostly decay, each with the highest rate that it may have.

    If a bit decays at the rate r, a string that reads it has a ⟨P⟩² of at most 1 - r, plus r times
    that of the string without the bit. So a strong string shows that the rate is low.
    """
    rates, units = {}, np.eye(2 * shots.sites, dtype=np.int8)[list(bits)]
    for bit, unit, bias in zip(bits, units, np.abs(shots.values(units)), strict=True):
        reading = strong[np.flatnonzero(strong[:, bit])[:_MOST_READ]]
        room = (1 - np.abs(shots.values(reading ^ unit))).clip(1e-9)
        rate = float(((1 - shots.values(reading)) / room).min(initial=bias))
        if rate > policy.decay_share * bias:
            rates[bit] = rate
    return rates
