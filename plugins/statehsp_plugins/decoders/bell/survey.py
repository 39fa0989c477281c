"""The Pauli strings that stand out in Bell shots, and which of them are stabilizers.

A stabilizer stands well clear of every string that anticommutes with it, however mixed the whole
state is. Where the purity can be measured, a second test applies: Tr(ρPρP) / Tr ρ² is ⟨P⟩² for a
pure state, and stays 1 for a stabilizer under Pauli noise.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from statehsp import AbelianGroup
from statehsp.base import feedback
from statehsp.groups import Integers
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.decoders.bell import readout, search
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.samples import Floats, distinct
from statehsp_toolkit import paulis

#: The least ⟨P⟩² that is not put down to a device's coherent errors.
VISIBLE = 0.1

_CONTRAST = 2.5  # a stabilizer's least ratio to its best rival
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.35  # of the two's sum that a rival may have, by the noise
_MOST_COHERENT = 0.1
_SURE = 0.6  # above this, a string has no rival as large as itself
_HALF = 0.5  # a stabilizer on a single bit that is weaker may be that bit's bias
_POOL = 4096
_BATCHES = 20
_MOST_COLLIDED = 400  # sites
_MOST_STEPS = 12


class Survey:
    """A pool of strings with their verdicts, which grows as `run` searches.

    Args:
        shots: The shots.
        removed: The bias that was taken out of each bit, and which may have been the state's.
        unproven: The bits whose bias may be the device's.
        rng: For the searches.

    Attributes:
        rows: The strings whose ⟨P⟩² stands out from shot noise, the strongest first.
        values: Their ⟨P⟩².
        rivals: For each, the best ⟨P⟩² in the pool that anticommutes with it.
        accepted: The indices of independent stabilizers.
        rests_on_bias: Whether those generate a string on one bit that is too weak to be one.
    """

    def __init__(
        self, shots: BellShots, removed: Floats, unproven: list[int], rng: np.random.Generator
    ) -> None:
        self.shots, self._removed, self._rng = shots, removed, rng
        self.rows = np.zeros((0, 2 * shots.sites), np.int8)
        self._unproven = unproven
        self._varied: set[bytes] = set()
        self._judge()

    @property
    def stabilizers(self) -> Integers:
        """The accepted strings."""
        return np.asarray(self.rows[self.accepted])

    @property
    def lows(self) -> Floats:
        """A lower limit on each value."""
        return self.values - self._margins

    @property
    def strongest(self) -> Integers:
        """Independent strings of the pool, the strongest first."""
        return np.asarray(self.rows[paulis.independent(self.rows)])

    @property
    def decays(self) -> dict[int, float]:
        """The bits whose bias may be the device's, each with its highest possible rate of decay."""
        return readout.explicable(self.shots, self._unproven, self.rows)

    def run(self, hints: Integers, *, thorough: bool = True) -> str | None:
        """Search until no stabilizer can be missing; return how that is known, or else None."""
        self._add(hints)
        with feedback.progress("searching", "stabilizers", self.shots.sites) as advance:
            shown = 0
            for proposals in self._proposals():
                if self._add(proposals) or not shown:
                    self._peel()
                    advance(len(self.accepted) - shown)
                    shown = len(self.accepted)
                    if (settled := self._settled(thorough=False)) or not thorough:
                        return settled
        return self._settled(thorough=True)

    def doubtful(self) -> Integers:
        """Return the strongest string that may be a stabilizer and is not accepted, if any."""
        return np.asarray(self.rows[self._open & ~self._rejected][:1])

    def rejected(self) -> Integers:
        """Return the strongest string that commutes with the stabilizers and is none, if any."""
        return np.asarray(self.rows[self._open & self._rejected][:1])

    def _proposals(self) -> Iterator[Integers]:
        shots, rng = self.shots, self._rng
        yield self.rows[:0]
        if 2 * shots.sites <= search.LISTED:
            return
        if shots.sites <= _MOST_COLLIDED:
            batches, idle = search.collisions(shots, rng), 0
            # A small state has few strings of weight 5, and one batch meets them all.
            while idle < (_BATCHES if shots.sites > 40 else 1):
                before = len(self.accepted)
                yield next(batches)
                idle = 0 if len(self.accepted) > before else idle + 1
        for _ in range(_MOST_STEPS):
            before, basis = len(self.accepted), search.remainder_basis(self.stabilizers)
            if search.LISTED < len(basis) <= search.SEARCHED:
                yield search.folded(shots, basis, rng)
                if len(self.accepted) == before:
                    yield search.information_sets(shots, basis, rng)[0]
            if len(self.accepted) == before:
                return

    def _peel(self) -> None:
        """What is left commutes with what is found, so search there while that gains anything.

        A weak string may be half of a pair, as a T gate makes, so look beside those too.
        """
        for _ in range(_MOST_STEPS):
            before, sure = self.stabilizers, self.values[self.accepted] > _SURE
            for found in [before] if sure.all() else [before, before[sure]]:
                if len(basis := search.remainder_basis(found)):
                    listed = len(basis) <= search.LISTED
                    self._add(
                        (search.best_products if listed else search.best_pairs)(self.shots, basis)
                    )
            if len(self.accepted) == len(before):
                return

    def _add(self, rows: Integers) -> bool:
        """Take in the strings that stand out, and their variations; return whether any was new."""
        is_new = False
        for _ in range(_MOST_STEPS):
            rows = distinct(np.vstack([self.rows, rows[rows.any(axis=1)].astype(np.int8)]))[0]
            values = np.concatenate([self.values, self.shots.values(rows[len(self.rows) :])])
            order = np.argsort(-values, kind="stable")
            order = order[values[order] > self.shots.margins(rows[order])]
            # Products of strong strings are many, and must not crowd out a weaker new one.
            kept = np.arange(len(order)) < _POOL
            kept[paulis.independent(rows[order])] = True
            if not (order[kept] >= len(self.rows)).any():
                break
            self.rows, is_new = rows[order[kept]], True
            self._judge()
            fresh = [row for row in self.stabilizers if row.tobytes() not in self._varied]
            self._varied.update(row.tobytes() for row in fresh)
            rows = search.variations(np.array(fresh, np.int8).reshape(-1, rows.shape[1]))
        return is_new

    def _judge(self) -> None:
        rows, purity = self.rows, self.shots.purity
        self.values, self._margins = values, margins = (
            self.shots.values(rows),
            self.shots.margins(rows),
        )
        clashes = paulis.anticommute(rows, rows).astype(bool)
        self.rivals = np.max(np.broadcast_to(values, clashes.shape), 1, where=clashes, initial=0)
        least = np.max(np.broadcast_to(self.lows, clashes.shape), 1, where=clashes, initial=0)
        # Coherent errors make rivals too, so the noisier a string is, the more it is allowed.
        share = np.maximum(_LEAST_SHARE, _MOST_SHARE * (1 - values - self.rivals))
        total, deficits = values + self.rivals, self._deficits(rows, values)
        self._rejected = (least > np.minimum(2 * share, _MOST_SHARE) * total) | (
            deficits > max(self._coherent, 1 - purity.value) + 1e-9
        )
        # A rival that is not in the pool may lie just under the shot noise.
        clear = (values >= np.maximum(VISIBLE, _CONTRAST * self.rivals)) & (least <= share * total)
        clear &= ~self._rejected & (values > 1.5 * margins)
        clear &= values > (rows * np.roll(self._removed, self.shots.sites)).max(axis=1)
        candidates = np.flatnonzero(clear)
        self.accepted: Integers = candidates[paulis.independent(rows[candidates])]
        if len(self.accepted) < self.shots.sites:
            # Short of a stabilizer state, a state that only leans on a string can show a contrast.
            candidates = np.flatnonzero(clear & (deficits <= self._coherent + 1e-9))
            self._trusted = len(paulis.independent(rows[candidates])) == len(self.accepted)
        span = open_engine(AbelianGroup([2] * rows.shape[1]))
        span.update(self.stabilizers)
        units = np.eye(rows.shape[1], dtype=np.int8)
        self.rests_on_bias = bool((self.shots.values(units[~span.outside(units)]) < _HALF).any())
        self._open = ~clashes[:, self.accepted].any(axis=1) & span.outside(rows)

    @property
    def _coherent(self) -> float:
        """How far coherent errors, which barely show in the purity, may lower that ratio."""
        return min(10 * (1 - self.shots.purity.value), _MOST_COHERENT)

    def _deficits(self, rows: Integers, values: Floats) -> Floats:
        """Return a lower limit on 1 - Tr(ρPρP) / Tr ρ², by Bernstein's inequality."""
        shots, purity = self.shots, self.shots.purity
        scale = shots.levels(rows) / shots.trials
        slack = 2 * (np.sqrt((1 - values).clip(0) * scale) + scale / 1.5)
        lost = purity.value - shots.values(rows, swapped=True) - slack
        return np.asarray(lost.clip(0) / max(purity.high, 1e-9))

    def _settled(self, *, thorough: bool) -> str | None:
        shots, purity = self.shots, self.shots.purity
        if self.rests_on_bias:
            return None
        if len(self.accepted) == shots.sites:
            return "there is no room for another"
        if not self._trusted:
            return None
        is_visible = self._open & (self.values >= VISIBLE)
        if not (is_visible & ~self._rejected).any():
            # A bit's bias shows in its products with the stabilizers and with other biases too.
            biases = open_engine(AbelianGroup([2] * 2 * shots.sites))
            biases.update(self.stabilizers)
            biases.update(np.eye(2 * shots.sites, dtype=np.int8)[list(self.decays)])
            seen = self.rows[self._open & (self.lows >= VISIBLE) & biases.outside(self.rows)]
            rank = len(paulis.independent(np.vstack([self.stabilizers, seen])))
            if rank + len(self.accepted) == 2 * shots.sites:
                return f"every other string anticommutes with one whose <P>^2 is above {VISIBLE}"
        basis = search.remainder_basis(self.stabilizers)
        if purity.low <= VISIBLE or (len(basis) > search.LISTED and not thorough):
            return None
        if len(basis) <= search.LISTED:
            best = search.best_products(shots, basis, swapped=True)
        else:
            best, reach = search.information_sets(shots, basis, self._rng, swapped=True)
            if reach > 2 * purity.value / (1 + purity.value):
                return None
        deficits = self._deficits(best, shots.values(best))
        if (deficits > max(self._coherent, 1 - purity.value) + 1e-9).all():
            return "the swap test shows that no other is missed under Pauli noise"
        return None
