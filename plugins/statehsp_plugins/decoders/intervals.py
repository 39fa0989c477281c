"""Confidence limits and tests, which assume only that the shots are independent.

Each takes a *level*: -ln of the chance that it may fail. To let a decoder choose freely among N
candidates and still fail with probability δ, the level is ln(N/δ).
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Interval(NamedTuple):
    """An estimate between its confidence limits."""

    value: float
    low: float
    high: float

    def to_dict(self, key: str, interval_key: str) -> dict[str, Any]:
        """Return JSON data under these two keys."""
        value, low, high = (round(float(number), 6) + 0.0 for number in self)
        return {key: value, interval_key: [low, high]}

    def __str__(self) -> str:
        value, low, high = (round(number, 2) + 0.0 for number in self)
        return f"{value:.2f} [{low:.2f}, {high:.2f}]"


def share_interval(share: float, trials: float, level: float) -> Interval:
    """Return Chernoff's limits on a mean in [0, 1]. Each fails with probability exp(-level).

    >>> print(share_interval(1.0, 100, 5.0))
    1.00 [0.95, 1.00]
    """
    share = min(max(float(share), 0.0), 1.0)

    def limit(inside: float, outside: float) -> float:
        for _ in range(40):
            middle = (inside + outside) / 2
            if middle in (inside, outside):
                break
            pairs = ((share, middle), (1 - share, 1 - middle))
            if trials * sum(p * math.log(p / q) for p, q in pairs if p) > level:
                outside = middle
            else:
                inside = middle
        return outside

    return Interval(share, limit(share, 0.0), limit(share, 1.0))


def mean_interval(mean: float, trials: float, level: float) -> Interval:
    """Return the same limits for a mean in [-1, 1]."""
    return Interval(*(2 * share - 1 for share in share_interval((1 + mean) / 2, trials, level)))


def margin(trials: ArrayLike, level: ArrayLike) -> Floats:
    """Return Hoeffding's half-width for means in [-1, 1]: wider than Chernoff's, but for arrays.

    >>> float(margin(10_000, 18))
    0.06
    """
    return np.asarray(np.sqrt(2 * np.divide(level, trials)))


def rare_margin(variance: ArrayLike, trials: ArrayLike, level: ArrayLike) -> Floats:
    """Return Bernstein's half-width for means of terms within 2 of them, and mostly 0."""
    scale = np.divide(level, trials)
    return np.asarray(np.sqrt(2 * np.multiply(variance, scale)) + 4 * scale / 3)


def is_commoner(first: Floats, second: Floats, trials: float, level: float) -> NDArray[np.bool_]:
    """Return where one of two exclusive events is surely the commoner, by the sign test.

    >>> is_commoner(np.array([0.02, 0.02]), np.array([0.0, 0.015]), 1000, 10.0).tolist()
    [True, False]
    """
    first, second = np.maximum(first, 0), np.maximum(second, 0)
    mean = (first + second) / 2
    surprise = sum(
        share * np.log(np.divide(share, mean, out=np.ones_like(share), where=share > 0))
        for share in (first, second)
    )
    return np.asarray((first > second) & (trials * surprise > level))


def effective_trials(counts: Floats) -> float:
    """Return the plain shots that are as precise as these counts, of which some may be negative.

    >>> effective_trials(np.array([60.0, 40.0])), effective_trials(np.array([150.0, -50.0]))
    (100.0, 25.0)
    """
    total = float(counts.sum())
    return total * (total / float(np.abs(counts).sum())) ** 2


def pauli_levels(weights: ArrayLike, sites: int, delta: float) -> Floats:
    """Return the level for Pauli strings of these weights. Light strings get the lowest.

    The chances add up to at most 2δ over all the strings, so it does not matter which are tried.
    """
    weights = np.asarray(weights)
    among = weights * math.log(3 * sites) + np.log((weights + 1) * (weights + 2))
    return np.asarray(np.minimum(among, sites * math.log(4)) - math.log(delta))
