"""Samples phases on the sites, whose label is a plain measurement of one copy."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import LimitError, Subgroup, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.interfaces import Coset
from statehsp.representations import SitePhases
from statehsp_plugins.backends.simulators.common.rare import (
    HIGHEST_RATE,
    ROUNDING,
    Candidates,
    SimulatedSource,
    union,
)
from statehsp_plugins.backends.simulators.common.transforms import choose


class Sectors(NamedTuple):
    """The parts of a state in which a weighted sum of the levels has one value each.

    Attributes:
        values: The sum in each sector, modulo the group's exponent.
        weights: The probability of each sector.
        draw: Measures every site of the sector with this index.
    """

    values: Integers
    weights: NDArray[np.float64]
    draw: Callable[[int], Integers]

    @property
    def others(self) -> NDArray[np.float64]:
        """The weights, with 0 for the heaviest sector."""
        return np.where(np.arange(len(self.weights)) == self.weights.argmax(), 0.0, self.weights)


class LevelSource(SimulatedSource):
    """Judges an element by its sectors, since a small rotation has an overlap near 1 anyway."""

    batch = patience = 256

    def __init__(self, phases: SitePhases, rng: np.random.Generator) -> None:
        super().__init__(phases.group, rng)
        self._sites, self._width = list(phases.sites), len(phases.dimensions)
        self._split: dict[tuple[int, ...], Sectors] = {}

    @abstractmethod
    def _measure(self, shots: int) -> Integers:
        """Return the level of every site, with a row for each shot."""

    @abstractmethod
    def _sectors(self, weights: Integers) -> Sectors:
        """Split the state by a sum with a weight for every site, or raise `UnsupportedError`."""

    def draw(self, shots: int) -> Integers:
        return self._measure(shots)[:, self._sites]

    def proves(self, subgroup: Subgroup) -> bool:
        try:
            return self._are_definite(subgroup.matrix)
        except (UnsupportedError, LimitError):
            return False

    def overlaps(self, elements: Integers) -> NDArray[np.float64] | None:
        if self.is_approximate:
            return None
        try:
            if self._are_definite(elements):
                return np.ones(len(elements))
            broken = np.array([self._sectors_of(row).others.sum() for row in elements])
        except (UnsupportedError, LimitError):
            return None
        return np.where(broken < ROUNDING, 1.0, 1 - broken)

    def candidates(self, rows: Integers) -> Candidates | None:
        near, pieces, rate = [], [], 0.0
        try:
            for index, row in enumerate(rows):
                sectors = self._sectors_of(row)
                if (broken := float(sectors.others.sum())) > self.floor:
                    near.append(index)
                    pieces.append(Candidates(broken, functools.partial(self._unusual, sectors)))
                    if (rate := rate + broken) > HIGHEST_RATE:
                        return None
        except (UnsupportedError, LimitError):
            return None
        return union(pieces, functools.partial(self.violated, rows[near]), self.rng)

    def _are_definite(self, rows: Integers) -> bool:
        return all(self._sectors_of(row).others.sum() < ROUNDING for row in rows)

    def _unusual(self, sectors: Sectors) -> Integers:
        return sectors.draw(int(choose(sectors.others, self.rng)))[self._sites]

    def _usual(self, rows: Integers) -> Integers:
        split = map(self._sectors_of, rows)
        return np.array([-each.values[each.weights.argmax()] for each in split], np.int64)

    def _expectations(self, rows: Integers) -> Complexes:
        turn = -2j * np.pi / self.group.exponent
        split = map(self._sectors_of, rows)
        return np.array([each.weights @ np.exp(turn * each.values) for each in split], complex)

    def _sectors_of(self, row: Integers) -> Sectors:
        if (key := tuple(row.tolist())) not in self._split:
            self._split[key] = self._sectors(self._on_every_site(row[None])[0])
        return self._split[key]

    def _on_every_site(self, rows: Integers) -> Integers:
        weights = np.zeros((len(rows), self._width), np.int64)
        weights[:, self._sites] = rows
        return weights


class ListedLevels(LevelSource):
    """Takes a weighted sum at each basis state of a support that can be listed."""

    @abstractmethod
    def _probabilities(self) -> NDArray[np.float64]:
        """Return the probability of each basis state of the support."""

    @abstractmethod
    def _sums(self, weights: Integers) -> Integers:
        """Return Σ weights · levels at each of them, modulo the group's exponent."""

    @abstractmethod
    def _levels_at(self, place: int) -> Integers:
        """Return the levels of one of them."""

    def escape_probability(self, coset: Coset) -> float:
        rows, probabilities = coset.span.kernel().matrix, self._probabilities()
        expected = self.group.pairing([coset.origin], rows)[0]
        escapes = np.zeros(len(probabilities), bool)
        for weights, value in zip(self._on_every_site(rows), expected, strict=True):
            escapes |= self._sums(weights) != value
        return float(probabilities[escapes].sum())

    def _sectors(self, weights: Integers) -> Sectors:
        values, places = np.unique(self._sums(weights), return_inverse=True)

        def draw(sector: int) -> Integers:
            inside = self._sums(weights) == values[sector]
            return self._levels_at(int(choose(self._probabilities() * inside, self.rng)))

        sizes = np.bincount(places, self._probabilities())
        return Sectors(values, np.asarray(sizes, np.float64), draw)
