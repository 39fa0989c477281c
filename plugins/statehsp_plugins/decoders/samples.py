"""Noisy samples, and the overlaps that they estimate."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes
from statehsp.groups import AbelianGroup, Element, Elements, Integers
from statehsp_plugins.decoders.evidence import Candidate
from statehsp_plugins.decoders.intervals import Floats, Interval, effective_trials, mean_interval

_BLOCK = 1 << 20  # character values held at once
_DIRECTIONS = 256  # phases that stand for the whole circle in a bound on a modulus


class Samples:
    """Distinct labels with their shares of the shots. Mitigation may leave a share negative.

    Attributes:
        shots: The number of shots.
        trials: The plain shots that would be as precise, which negative shares make fewer.
        level: -ln of the chance that one limit may fail, allowing for every element of the group.
    """

    def __init__(
        self,
        group: AbelianGroup,
        labels: Elements,
        counts: Floats,
        delta: float,
        *,
        up_to_phase: bool = False,
    ) -> None:
        self.group = group
        self.delta = delta
        self.up_to_phase = up_to_phase
        self.labels, where = distinct(group.array(labels))
        self.shots = float(counts.sum())
        self.shares = np.asarray(np.bincount(where, counts) / self.shots, np.float64)
        self.trials = effective_trials(counts)
        phases = (2 if group.exponent <= 2 else _DIRECTIONS) if up_to_phase else 1
        self.level = math.log(4 * phases * group.order) - math.log(delta)

    def means(self, elements: Elements, weights: Floats | None = None) -> Complexes:
        """Return the mean of χ_λ(g) for each g, under the shares or under other weights."""
        weights = self.shares if weights is None else weights
        elements = self.group.array(elements)
        total = np.zeros(len(elements), np.complex128)
        step = _BLOCK // (len(elements) + elements.shape[1]) + 1
        for start in range(0, len(weights), step):
            rows = slice(start, start + step)
            turns = self.group.pairing(self.labels[rows], elements)
            if self.group.exponent <= 2:
                total += weights[rows].sum() - 2 * (weights[rows] @ turns)
            else:
                angles = np.asarray(turns / self.group.exponent, np.float64)
                total += weights[rows] @ np.exp(2j * np.pi * angles)
        return total

    def overlaps(self, means: Complexes) -> Floats:
        """Return the overlaps that these means stand for."""
        return np.asarray(np.abs(means) if self.up_to_phase else means.real)

    def candidates(self, elements: Elements) -> tuple[Candidate, ...]:
        """Return the elements with limits that hold for all of the group at once."""
        elements = self.group.array(elements)
        pairs = zip(elements.tolist(), self.overlaps(self.means(elements)), strict=True)
        return tuple(Candidate(tuple(row), self.interval(overlap)) for row, overlap in pairs)

    def interval(self, overlap: float) -> Interval:
        """Return the limits of an overlap."""
        found = mean_interval(overlap, self.trials, self.level)
        return found._replace(low=max(found.low, 0.0)) if self.up_to_phase else found

    def runner_up(self, element: Element) -> Candidate:
        """Return the best element outside some subgroup, with a tighter upper limit.

        Whatever the subgroup, the true best outside it is one of the log2 |G| elements of a greedy
        basis, so the upper limit need allow only for those.
        """
        [candidate] = self.candidates([element])
        level = math.log(4 * self.group.order.bit_length()) - math.log(self.delta)
        high = mean_interval(candidate.overlap.value, self.trials, level).high
        return Candidate(element, candidate.overlap._replace(high=high))

    def without_peak(self, element: Element) -> float:
        """Return an element's overlap once the commonest label is no commoner than the next."""
        weights = self.shares.copy()
        weights[weights.argmax()] = np.sort(weights)[-2] if len(weights) > 1 else 1
        total = weights.sum()
        return float(self.overlaps(self.means([element], weights / total))[0]) if total > 0 else 0.0

    def disagreement(self, generators: Integers, origin: Element) -> float | None:
        """Return the share of the shots that give some generator another phase than the origin."""
        if not len(generators):
            return None
        expected = self.group.pairing([origin], generators)
        step = _BLOCK // (len(generators) + generators.shape[1]) + 1
        wrong = [
            (self.group.pairing(self.labels[start : start + step], generators) != expected).any(1)
            for start in range(0, len(self.labels), step)
        ]
        return min(max(float(self.shares[np.concatenate(wrong)].sum()), 0.0), 1.0)

    def origin(self, generators: Integers) -> Element | None:
        """Return a label that gives each generator its commonest phase, if any label does."""
        group = self.group
        if not self.up_to_phase or not len(generators):
            return (0,) * len(group.moduli)
        rows = []
        for generator, turns in zip(
            generators, group.pairing(generators, self.labels), strict=True
        ):
            values, where = np.unique(turns, return_inverse=True)
            rows.append([-int(values[np.bincount(where, self.shares).argmax()]), *generator])
        # Such a λ is where (1, λ) annihilates every (-phase, generator).
        solutions = AbelianGroup([group.exponent, *group.moduli]).subgroup(rows).annihilator()
        return next((row[1:] for row in solutions.generators if row[0] == 1), None)


def distinct(rows: Integers) -> tuple[Integers, NDArray[np.intp]]:
    """Return the distinct rows and the place of each row among them, in linear time."""
    places: dict[Any, int] = {}
    keys = map(tuple, rows) if rows.dtype == object else (row.tobytes() for row in rows)
    where = np.fromiter((places.setdefault(key, len(places)) for key in keys), np.intp, len(rows))
    unique = np.empty((len(places), rows.shape[1]), rows.dtype)
    unique[where] = rows
    return unique, where
