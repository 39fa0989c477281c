"""Finds the strings worth estimating. It only proposes, so its constants judge nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers, modular
from statehsp_plugins.decoders.intervals import Floats, margin
from statehsp_plugins.decoders.single import algebra
from statehsp_plugins.decoders.single.shots import LocalShots
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest

_Singles = NDArray[np.float32]

_MOST_ENTRIES = 1 << 23  # of the shots that are searched; the estimates use them all
_LITTLE_WORK, _MOST_WORK = 2e10, 3e12  # floating-point operations
_WORK_A_PRODUCT = 5e6  # the cost of setting one matrix product up
_KEPT_A_PRODUCT, _MOST_HITS, _KEPT = 256, 50_000, 256
_FULLEST_BASES = 48
_SPARE_SHOTS = 20  # beyond one for each site, so that few parities are constant by chance


class LightSearch:
    """Scores every string of one weight, by products of a matrix with three columns a site.

    A column holds a site's eigenvalue in the shots that measured it in one basis, and else 0.
    """

    def __init__(self, shots: LocalShots) -> None:
        self._shots = shots
        kept = np.random.default_rng(0).permutation(len(shots.counts))
        kept = np.sort(kept[: _MOST_ENTRIES // shots.sites])
        is_measured = shots.bases[kept][:, :, None] == np.arange(1, 4)
        signs = 1 - 2 * shots.bits[kept][:, :, None]
        self._columns = (is_measured * signs).reshape(len(kept), -1).astype(np.float32)
        self._counts = shots.counts[kept].astype(np.float32)
        self._singles = self._counts @ self._columns / (self._counts @ abs(self._columns)).clip(1)

    def is_cheap(self, weight: int) -> bool:
        """Return whether this weight takes no time worth saving."""
        return self._work(weight) <= _LITTLE_WORK

    def can_reach(self, weight: int) -> bool:
        """Return whether this weight is affordable, and has the shots to show a string."""
        shots = self._shots
        usual = max(self._counts.sum() / 3**weight, shots.shots_by_basis.max())
        is_visible = margin(usual, shots.level(weight)) < 1
        return bool(weight <= shots.sites and is_visible and self._work(weight) <= _MOST_WORK)

    def strings(self, weight: int) -> Integers:
        """Return strings of this weight, from 2 up, that stand out from shot noise.

        They generate all such strings that were met, each from stronger ones.
        """
        found = list(self._scored((), self._columns, self._counts, weight))
        if not found:
            return np.zeros((0, 2 * self._shots.sites), np.int8)
        columns, means, margins = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(margins - abs(means), kind="stable")[:_MOST_HITS]
        columns, means, margins = columns[order], means[order], margins[order]
        letters = np.zeros((len(order), self._shots.sites), np.int8)
        np.put_along_axis(letters, columns // 3, (columns % 3 + 1).astype(np.int8), axis=1)
        rows = algebra.from_letters(letters)
        # What its sites' own means do not explain says most about entanglement.
        surprise = abs(means - self._singles[columns].prod(axis=1)) - margins
        return np.asarray(rows[np.union1d(paulis.independent(rows), np.argsort(-surprise)[:_KEPT])])

    def _work(self, weight: int) -> float:
        sites = self._shots.sites
        products = math.comb(sites - 2, weight - 2) * 3.0 ** (weight - 2)
        return 72 * math.comb(sites, weight) * len(self._counts) + _WORK_A_PRODUCT * products

    def _scored(
        self, prefix: tuple[int, ...], later: _Singles, signed_counts: _Singles, weight: int
    ) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Yield the columns, means and margins of strings that start with some columns.

        ``later`` has the shots that measured those, and the columns of the sites after them.
        """
        first, level = self._columns.shape[1] - later.shape[1], self._shots.level(weight)
        if abs(signed_counts).sum() < 2 * level:
            return
        if (missing := weight - len(prefix)) > 2:
            for column in range(later.shape[1] - 3 * (missing - 1)):
                used = np.flatnonzero(later[:, column])
                rest = later[used, 3 * (column // 3 + 1) :]
                counts = signed_counts[used] * later[used, column]
                yield from self._scored((*prefix, first + column), rest, counts, weight)
            return
        weighted = later * signed_counts[:, None]
        sums, trials = weighted.T @ later, abs(weighted).T @ abs(later)
        a, b = np.nonzero(np.triu(sums**2 > 2 * level * trials, 1))
        means, margins = sums[a, b] / trials[a, b], margin(trials[a, b], level)
        best = np.argsort(margins - abs(means))[: _KEPT_A_PRODUCT if prefix else None]
        if len(best):
            start = np.tile(np.array(prefix, np.intp), (len(best), 1))
            columns = np.column_stack([start, first + a[best], first + b[best]])
            yield columns, means[best], margins[best]


def single_sites(sites: int) -> Integers:
    """Return Z on each site, then X on each, and then Y."""
    return np.vstack([algebra.diagonal(np.full(sites, letter, np.int8)) for letter in (1, 2, 3)])


def constant_parities(shots: LocalShots) -> Iterator[Integers]:
    """Yield, for each basis with many shots, light strings on which all of them agree."""
    for used in _fullest_bases(shots):
        parities = algebra.kernel(shots.bits[used] ^ shots.bits[used[0]])
        yield lightest(algebra.from_letters(parities * shots.bases[used[0]]))


def diagonal_commuting(shots: LocalShots, shown: Integers, group: Integers) -> Iterator[Integers]:
    """Yield, for each such basis, the strings in it that commute with some, modulo a group."""
    for used in _fullest_bases(shots):
        own = algebra.diagonal(shots.bases[used[0]])
        rows = modular.matmul(algebra.kernel(paulis.anticommute(shown, own)), own, 2)
        rows = algebra.light_beyond(group, np.asarray(rows, np.int8))
        yield algebra.products(rows) if len(rows) <= algebra.MOST_LISTED else rows


def _fullest_bases(shots: LocalShots) -> Iterator[Integers]:
    for number in np.argsort(-shots.shots_by_basis, kind="stable")[:_FULLEST_BASES]:
        if shots.shots_by_basis[number] >= shots.sites + _SPARE_SHOTS:
            yield np.flatnonzero(shots.basis_numbers == number)
