"""Plain measurements of a chain, and its sectors by a sweep that keeps the partial sums apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from statehsp import UnsupportedError
from statehsp.groups import Integers
from statehsp.representations import SitePhases
from statehsp_plugins.backends.simulators.common.rare import ROUNDING
from statehsp_plugins.backends.simulators.common.sectors import LevelSource, Sectors
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.backends.simulators.mps.evolution import decompose

#: For each value of the partial sums, a matrix F such that F†F is that part's state on the bond.
_Parts = dict[bytes, Any]

_NEGLIGIBLE = 1e-9  # an amplitude, whose weight no reported overlap would show
_MOST_PARTS = 256  # beyond the bond, which is all that a definite sum needs


class ChainLevels(LevelSource):
    """A sum that is nearly definite has few partial sums at each bond, so one sweep lists them."""

    def __init__(self, chain: Chain, phases: SitePhases, rng: np.random.Generator) -> None:
        super().__init__(phases, rng)
        self._chain = chain
        self._definite: dict[bytes, bool] = {}

    def _measure(self, shots: int) -> Integers:
        return self._chain.draw(shots, self.rng)

    def _are_definite(self, rows: Integers) -> bool:
        weights = self._on_every_site(rows)
        if (key := weights.tobytes()) not in self._definite:
            try:
                sizes = sorted(map(_weight, self._last_parts(weights).values()))
                self._definite[key] = sum(sizes[:-1]) < ROUNDING
            except UnsupportedError:
                self._definite[key] = False
        return self._definite[key]

    def _sectors(self, weights: Integers) -> Sectors:
        parts = self._last_parts(weights[None])
        values = np.frombuffer(b"".join(parts), np.int64)
        sizes = np.array([_weight(part) for part in parts.values()])
        return Sectors(values, sizes, lambda sector: self._draw_with(weights, values[sector]))

    def _draw_with(self, weights: Integers, total: int) -> Integers:
        """Measure from the last site back, given the sum of the whole."""
        chain, levels = self._chain, np.zeros(len(weights), np.int64)
        right: Any = np.ones(1)
        steps = list(zip(self._sweep(weights[None]), chain.order, chain.tensors, strict=False))
        for parts, site, tensor in reversed(steps):
            branches = (tensor @ right).T
            rests = (total - weights[site] * np.arange(len(branches))) % self.group.exponent
            chances = [
                _weight(parts[rest.tobytes()] @ branch) if rest.tobytes() in parts else 0.0
                for rest, branch in zip(rests, branches, strict=True)
            ]
            levels[site] = level = int(choose(np.array(chances), self.rng))
            total, right = rests[level], branches[level] / np.linalg.norm(branches[level])
        return levels

    def _last_parts(self, weights: Integers) -> _Parts:
        last: _Parts = {}
        for parts in self._sweep(weights):
            last = parts
        return last

    def _sweep(self, weights: Integers) -> Iterator[_Parts]:
        """Yield the parts at each bond, for the sums that the rows give."""
        parts: _Parts = {np.zeros(len(weights), np.int64).tobytes(): np.ones((1, 1))}
        yield parts
        for site, tensor in zip(self._chain.order, self._chain.tensors, strict=True):
            blocks = defaultdict(list)
            for key, part in parts.items():
                branches = np.tensordot(part, tensor, 1)
                for level in range(tensor.shape[1]):
                    sums = np.frombuffer(key, np.int64) + level * weights[:, site]
                    blocks[(sums % self.group.exponent).tobytes()].append(branches[:, level])
            parts = {}
            for key, own in blocks.items():
                if _weight(stacked := np.vstack(own)) > _NEGLIGIBLE**2:
                    _, sizes, basis = decompose(stacked)
                    parts[key] = (sizes[:, None] * basis)[sizes > _NEGLIGIBLE]
            if len(parts) > self._chain.bond + _MOST_PARTS:
                raise UnsupportedError("mps cannot list so many values of a sum of the levels")
            yield parts


def _weight(part: Any) -> float:
    return float(np.vdot(part, part).real)
