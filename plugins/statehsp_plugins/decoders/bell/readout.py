"""What a device's readout does to Bell shots, and no state can: stuck bits and uneven errors."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from statehsp.groups import Integers
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.samples import Floats
from statehsp_toolkit import paulis

TWIRL = "Check that readout, or twirl it as `statehsp export --twirl` does."

#: The largest bias of one bit that may be the device's.
LARGEST_BIAS = 0.35
_PURE_SITE = 0.75  # the least sum of a site's three ⟨P⟩²
_SLIGHT = 0.05
_MOST_READ = 16
_SPREAD = 3  # how much worse than a typical bit another may be
_TOLERATED = 0.2  # how far ordinary uneven readout takes the shots outside what a state can give
_PURITY_COST = 2.5  # the most bias that uneven readout adds for each unit of -ln(purity)
_CORRELATION_COST = 1.3  # and for each unit that it takes from two bits' correlation
_SHOTS_CORRELATED = 1 << 16


def _letters(shots: BellShots) -> tuple[Floats, Floats]:
    """Return ⟨P⟩² and its margin for X, Z and Y, with a column for each site."""
    x, z = np.split(np.eye(2 * shots.sites, dtype=np.int8), 2)
    singles = np.vstack([x, z, x ^ z])
    return shots.values(singles).reshape(3, -1), shots.margins(singles).reshape(3, -1)


def impossibility(shots: BellShots, strong: Integers, names: Sequence[str]) -> str | None:
    """Say how the shots break a rule that two copies of any state obey, if they clearly do.

    Every ⟨P⟩² is at least 0, and those of strings that all anticommute add up to at most 1.
    """
    sites = shots.sites
    values, margins = _letters(shots)
    too_large = (values - margins).clip(0).sum(axis=0) > 1 + _TOLERATED
    faulty = np.flatnonzero(too_large | ((values + margins).min(axis=0) < -_TOLERATED))
    suspects = [bit for bit in (*faulty, *faulty + sites) if abs(values.flat[bit]) > _TOLERATED]
    if not len(faulty) and len(strong):
        lows = shots.values(strong) - shots.margins(strong)
        clashes = paulis.anticommute(strong, strong) * (lows[:, None] + lows)
        if clashes.max() <= 1 + _TOLERATED:
            return None
        pair = strong[list(np.unravel_index(clashes.argmax(), clashes.shape))]
        suspects = np.flatnonzero(min(pair, key=np.count_nonzero)).tolist()
    elif not len(faulty):
        return None
    return (
        "no two copies of a state give these shots, so the readout is at fault: see "
        f"{named(suspects or [*faulty, *faulty + sites], shots, names)}. A bit may be stuck, or "
        f"the bits may be in another order than `cx i, n+i; h i` gives. {TWIRL}"
    )


def evened(shots: BellShots, rng: np.random.Generator) -> tuple[BellShots, list[int]]:
    """Take out each small bias of one bit that the readout could have made; return those bits.

    Flipping the commoner value at random makes an uneven error an even one, at the price of more
    noise. A bias that is too large for the noise that the shots show is the state's, and stays.
    """
    units = np.eye(2 * shots.sites, dtype=np.int8)
    biases, margins = shots.values(units), shots.margins(units)
    sizes, noise = np.abs(biases), 3 / math.sqrt(shots.trials)
    chosen = (sizes > noise) & (sizes < LARGEST_BIAS)
    if not chosen.any() or (shots.signs < 0).any():
        return shots, []
    signs = (1 - 2 * shots.bits[:_SHOTS_CORRELATED]).astype(np.float32)
    correlations = np.abs(signs.T @ signs) / len(signs) - units
    excess = (sizes - margins)[:, None] + sizes - _CORRELATION_COST * (1 - correlations)
    # Two bits that mostly agree show how much error they have. The purity shows it for the others.
    paired = chosen & (correlations > 0.5).any(axis=1)
    paired &= (chosen := chosen & ~((correlations > 0.5) & (excess > 0)).any(axis=1))
    typical = -_PURITY_COST * math.log(max(shots.purity.value, 1e-9)) / len(sizes)
    typical = max(typical, float(np.median(sizes[paired])) if paired.any() else 0)
    suspects = np.flatnonzero(paired | (chosen & (sizes < _SPREAD * typical))).tolist()
    bits = shots.bits.copy()
    for bit in suspects:
        bits[rng.random(len(bits)) < sizes[bit] / (1 + sizes[bit]), bit] = biases[bit] > 0
    return BellShots(bits, shots.signs, shots.delta, shots.trials), suspects


def unproven(shots: BellShots) -> list[int]:
    """Return the biased bits that nothing shows to be the state's.

    A bias is the state's if it is large and its site is nearly pure. A bit that decays mostly makes
    its site look mixed instead.
    """
    values, margins = _letters(shots)
    lows, total = np.abs(values) - margins, values.sum(axis=0)
    is_own = (values[:2] >= LARGEST_BIAS) & (total > _PURE_SITE) & (values.min(axis=0) > -_SLIGHT)
    return np.flatnonzero((lows[:2] > 0) & ~is_own).tolist()


def explicable(shots: BellShots, bits: Sequence[int], strong: Integers) -> dict[int, float]:
    """Return the bits whose bias may be mostly decay, each with the highest rate that it may have.

    If a bit decays at the rate r, a string that reads it has a ⟨P⟩² of at most 1 - r, plus r times
    that of the string without the bit. So a strong string shows that the rate is low.
    """
    rates, units = {}, np.eye(2 * shots.sites, dtype=np.int8)[list(bits)]
    for bit, unit, bias in zip(bits, units, np.abs(shots.values(units)), strict=True):
        reading = strong[np.flatnonzero(strong[:, bit])[:_MOST_READ]]
        room = (1 - np.abs(shots.values(reading ^ unit))).clip(1e-9)
        if (rate := ((1 - shots.values(reading)) / room).min(initial=bias)) > bias / 2:
            rates[bit] = float(rate)
    return rates


def named(bits: Sequence[int], shots: BellShots, names: Sequence[str]) -> str:
    """Return some bits with their sites, and how often they read 0."""
    zeros = 1 - shots.bits[:, list(bits[:3])].mean(axis=0)
    shown = [
        f"bit {bit} (site {names[bit % shots.sites]}, 0 in {share:.0%} of the shots)"
        for bit, share in zip(bits, zeros, strict=False)
    ]
    return ", ".join(shown) + f" and {len(bits) - 3} more" * (len(bits) > 3)
