"""Shots in local bases, and the expectation that they give a Pauli string."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from statehsp.groups import Integers
from statehsp_plugins.decoders.intervals import Floats, Interval, mean_interval, pauli_levels
from statehsp_plugins.decoders.single import algebra
from statehsp_toolkit import paulis


@dataclass(frozen=True)
class Estimate:
    """A string's expectation, from the shots that measured it and the bases that those were in."""

    pauli: str
    expectation: Interval
    shots: float
    bases: int

    @property
    def size(self) -> Interval:
        """|⟨P⟩|, between its limits."""
        value, low, high = self.expectation
        return Interval(abs(value), max(low, -high, 0.0), max(-low, high))

    @property
    def signed(self) -> str:
        """The string with the sign that was seen."""
        return ("-" if self.expectation.value < 0 else "+") + self.pauli

    @property
    def varies(self) -> bool:
        """Whether two of the shots disagree on it."""
        return self.shots > 0 and self.size.value < 1


class LocalShots:
    """Shots of one copy. The limits of all its estimates hold together, with probability 1 - δ.

    Args:
        bases: For each outcome, the basis of each site, as `algebra.letters` numbers them.
        bits: For each outcome, 1 at each site whose eigenvalue was -1.
        counts: How often each outcome came.
        delta: δ.
        planned: Strings that were chosen before any shot was seen, whose limits are narrower.

    >>> bases, bits = np.array([[1, 1], [1, 1], [2, 1]]), np.array([[0, 1], [1, 0], [0, 0]])
    >>> shots = LocalShots(bases, bits, np.array([300.0, 300.0, 50.0]), 0.01)
    >>> [found] = shots.estimates(paulis.parsed(["ZZ"]))
    >>> print(found.signed, found.size, found.shots, found.bases)
    -ZZ 1.00 [0.97, 1.00] 600.0 1
    """

    def __init__(
        self,
        bases: Integers,
        bits: Integers,
        counts: Floats,
        delta: float,
        planned: tuple[str, ...] = (),
    ) -> None:
        is_seen = counts > 0
        self.bases = np.asfortranarray(bases[is_seen], np.int8)
        self.bits = np.asfortranarray(bits[is_seen], np.int8)
        self.counts, self.delta, self.sites = counts[is_seen], delta, bases.shape[1]
        keys = np.ascontiguousarray(self.bases).view(f"S{self.sites}").ravel()
        self.basis_numbers = np.unique(keys, return_inverse=True)[1]
        self.shots_by_basis = np.bincount(self.basis_numbers, self.counts)
        self.known: dict[str, Estimate] = {}
        self._planned = frozenset(planned)

    def level(self, weight: int) -> float:
        """Return the level of a string that the shots themselves suggest. All share half of δ."""
        return float(pauli_levels(weight, self.sites, self.delta / 8))

    def estimates(self, rows: Integers) -> list[Estimate]:
        """Return each string's estimate, which is kept in `known`."""
        strings = paulis.written(rows)
        for pauli, letters in zip(strings, algebra.letters(rows), strict=True):
            if pauli not in self.known:
                self.known[pauli] = self._estimate(pauli, letters)
        return [self.known[pauli] for pauli in strings]

    def best_of_classes(self, rows: Integers, group: Integers) -> list[Estimate]:
        """For each string, return the tried one with most shots that differs by one of a group."""
        self.estimates(rows)
        tried = sorted(self.known.values(), key=lambda each: (each.shots, each.pauli.count("I")))
        everything = np.vstack([rows, paulis.parsed([each.pauli for each in tried])])
        keys = algebra.class_keys(everything, group)
        best = dict(zip(keys[len(rows) :], tried, strict=True))
        return [best[key] for key in keys[: len(rows)]]

    def _estimate(self, pauli: str, letters: Integers) -> Estimate:
        support = np.flatnonzero(letters)
        used = np.flatnonzero((self.bases[:, support] == letters[support]).all(axis=1))
        if not len(used):
            return Estimate(pauli, Interval(0.0, -1.0, 1.0), 0.0, 0)
        counts, numbers = self.counts[used], self.basis_numbers[used]
        is_odd = np.bitwise_xor.reduce(self.bits[np.ix_(used, support)], axis=1) == 1
        shots, odd = float(counts.sum()), float(counts[is_odd].sum())
        mean = (shots - 2 * odd) / shots
        bases = np.count_nonzero(np.bincount(numbers))
        residuals = np.bincount(numbers, counts * (1 - 2.0 * is_odd - mean)).astype(np.float64)
        level = self.level(len(support))
        if pauli in self._planned:
            level = min(level, math.log(4 * len(self._planned) / self.delta))
        trials = _independent_trials(shots, mean, residuals, int(bases))
        return Estimate(pauli, mean_interval(mean, trials, level), shots, int(bases))


def _independent_trials(shots: float, mean: float, residuals: Floats, bases: int) -> float:
    """Return what some shots are worth, given each basis's sum of their deviations from the mean.

    The shots of one basis share its drift and its crosstalk. Where the bases differ by more than
    shot noise, the variance between them sets the number, which can fall to that of the bases.
    """
    if bases < 2 or not residuals.any():
        return shots
    variance = bases / (bases - 1) * float(residuals @ residuals) / shots**2
    return min(shots, max((1 - mean**2) / variance, bases))
