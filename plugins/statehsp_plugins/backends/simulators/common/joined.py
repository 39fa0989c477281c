"""Labels that are put together from those of a state's factors, or cut down from the whole's."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statehsp import AbelianGroup, Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.backends.simulators.common.rare import Candidates, SimulatedSource, union


class Share(NamedTuple):
    """One source's part in a label: its coordinates ``theirs`` are added to ``ours``.

    ``sites`` are the sites of the whole state that it holds.
    """

    source: SimulatedSource
    ours: Sequence[int]
    theirs: Sequence[int]
    sites: Sequence[int]

    def embedded(self, rows: Integers) -> Integers:
        """Return some of our elements as the source's."""
        own = np.zeros((len(rows), len(self.source.group.moduli)), rows.dtype)
        own[:, self.theirs] = rows[:, self.ours]
        return own


class JoinedSource(SimulatedSource):
    """Adds up the labels of independent sources, and a constant one."""

    def __init__(
        self,
        group: AbelianGroup,
        shares: Sequence[Share],
        rng: np.random.Generator,
        offset: Integers | None = None,
    ) -> None:
        super().__init__(group, rng)
        self._shares = shares
        self._offset = np.zeros(len(group.moduli), np.int64) if offset is None else offset
        self.batch = min((share.source.batch for share in shares), default=1)
        self.patience = max((share.source.patience for share in shares), default=1)
        self.is_approximate = any(share.source.is_approximate for share in shares)

    def draw(self, shots: int) -> Integers:
        return self._joined([share.source.take(shots) for share in self._shares], shots)

    def proves(self, subgroup: Subgroup) -> bool:
        return all(
            share.source.proves(share.source.group.subgroup(share.embedded(subgroup.matrix)))
            for share in self._shares
        )

    def has_gap(self, gap: float) -> bool:
        return all(share.source.has_gap(gap) for share in self._shares)

    def factor(self, sites: Sequence[int]) -> Complexes | None:
        for share in self._shares:
            if set(sites) <= set(share.sites):
                return share.source.factor([share.sites.index(site) for site in sites])
        return None

    def escape_probability(self, coset: Coset) -> float:
        if len(self._shares) != 1 or self._offset.any():
            return super().escape_probability(coset)
        [share] = self._shares
        group = share.source.group
        span = open_engine(group)
        span.update(group.subgroup(share.embedded(coset.span.kernel().matrix)).annihilator().matrix)
        origin = share.embedded(self.group.array([coset.origin]))[0]
        return share.source.escape_probability(Coset(group.element(origin), span))

    def _expectations(self, rows: Integers) -> Complexes:
        turns = self.group.pairing(self._offset[None], rows)[0] / self.group.exponent
        values = np.exp(-2j * np.pi * turns)
        for share in self._shares:
            touching = rows[:, share.ours].any(axis=1)
            values[touching] *= share.source.expectations(share.embedded(rows[touching]))
        return np.asarray(values)

    def _candidates(self, rows: Integers) -> Candidates | None:
        owned = [share.embedded(rows[rows[:, share.ours].any(axis=1)]) for share in self._shares]
        pieces = []
        for index, (share, own) in enumerate(zip(self._shares, owned, strict=True)):
            if not (found := share.source.candidates(own)):
                return None
            pieces.append(Candidates(found.rate, functools.partial(self._beside, index, found)))
        ends = np.cumsum([len(share.source.group.moduli) for share in self._shares])[:-1]

        def violated(labels: Integers) -> Integers:
            triples = zip(self._shares, owned, np.split(labels, ends), strict=True)
            return np.array([s.source.violated(own, label).any() for s, own, label in triples])

        together = union(pieces, violated, self.rng)

        def draw() -> Integers | None:
            labels = together.draw()
            return None if labels is None else self._joined(np.hsplit(labels[None], ends), 1)[0]

        return Candidates(together.rate, draw)

    def _joined(self, labels: Sequence[Integers], shots: int) -> Integers:
        total = np.tile(self._offset, (shots, 1))
        for share, own in zip(self._shares, labels, strict=True):
            np.add.at(total.T, list(share.ours), own.T[list(share.theirs)].astype(total.dtype))
        return total

    def _beside(self, chosen: int, candidates: Candidates) -> Integers | None:
        """Draw one share's candidate beside plain labels of the others, end to end."""
        if (label := candidates.draw()) is None:
            return None
        labels = [
            label if index == chosen else share.source.take(1)[0]
            for index, share in enumerate(self._shares)
        ]
        return np.concatenate(labels)
