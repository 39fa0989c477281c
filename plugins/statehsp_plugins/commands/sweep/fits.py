"""The statistics of a sweep: slopes, crossings and intervals."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import Any

#: x, y and the standard error of y.
Point = tuple[float, float, float]

_Z = 1.959964  # for 95% intervals


def line(points: Sequence[Point]) -> dict[str, Any]:
    """Fit a line by least squares.

    The slope's standard error is the larger of two: that from the points' own errors, and that
    from their scatter about the line, which also shows a curve that is no line.

    >>> line([(0, 1, 0), (1, 3, 0), (2, 5, 0)])
    {'slope': 2.0, 'intercept': 1.0, 'error': 0.0, 'r_squared': 1.0}
    """
    xs, ys = [x for x, _, _ in points], [y for _, y, _ in points]
    middle = statistics.fmean(xs)
    if not (width := math.fsum((x - middle) ** 2 for x in xs)):  # close ε can share a logarithm
        return {"slope": 0.0, "intercept": ys[0], "error": 0.0, "r_squared": 0.0}
    slope, intercept = statistics.linear_regression(xs, ys)
    residue = math.fsum((y - slope * x - intercept) ** 2 for x, y, _ in points)
    scatter = math.sqrt(residue / max(len(points) - 2, 1) / width)
    carried = math.hypot(*((x - middle) * error for x, _, error in points)) / width
    spread = statistics.pvariance(ys) * len(ys)
    return {
        "slope": slope,
        "intercept": intercept,
        "error": max(scatter, carried),
        "r_squared": 1 - residue / spread if spread else 1.0,
    }


def power(points: Sequence[Point]) -> dict[str, Any]:
    """Fit a line to the natural logarithms, so that the slope is the exponent."""
    return line([(math.log(x), math.log(y), error / y) for x, y, error in points])


def crossing(ratios: Sequence[Sequence[float]]) -> float | None:
    """Return the x at which a ratio first rises to 1, by interpolating the logarithms.

    >>> round(crossing([[0.01, 0.5], [1, 2]]), 3)
    0.1
    """
    if ratios[0][1] < 1:
        for (left, low), (right, high) in itertools.pairwise(ratios):
            if high >= 1:
                return float(left * (right / left) ** (math.log(low) / math.log(low / high)))
    return None


def wilson(hits: int, trials: int) -> list[float]:
    """Return Wilson's 95% interval for a rate.

    >>> [round(end, 3) for end in wilson(0, 100)]
    [0.0, 0.037]
    """
    middle = (hits + _Z**2 / 2) / (trials + _Z**2)
    reach = _Z * math.sqrt(hits * (trials - hits) / trials + _Z**2 / 4) / (trials + _Z**2)
    return [middle - reach if hits else 0.0, middle + reach if hits < trials else 1.0]
