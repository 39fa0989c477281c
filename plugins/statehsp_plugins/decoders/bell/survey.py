"""Searches Bell shots for strong Pauli strings, until no stabilizer can be missing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup
from statehsp.base import feedback
from statehsp.groups import Integers
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.decoders.bell import faults, readout, search
from statehsp_plugins.decoders.bell.pool import Pool
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.bell.stabilizers import Judgement, fails_swap_test
from statehsp_plugins.decoders.evidence import Dropout
from statehsp_plugins.decoders.findings import Completeness
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.policy import Policy
from statehsp_plugins.decoders.samples import distinct
from statehsp_toolkit import paulis

# These steer the search and bound its cost. None of them judges a string.
_STRONG = 0.6  # a weaker string may be half of a pair, as a T gate makes
_POOL = 4096
_BATCHES = 20
_FEW_SITES = 40  # so few have few strings of weight 5, and one batch meets them all
_MOST_COLLIDED = 400  # sites
_MOST_STEPS = 12


class Survey:
    """A pool of strings with their verdicts, which grows as `run` searches.

    Args:
        measured: The shots as they came.
        policy: The thresholds.
        rng: For the searches.
        is_even: Whether every bias is known to be the state's.

    Attributes:
        biases: The bits whose bias is put down to the readout.
        shots: The shots without those biases.
        completeness: After `run`, how it is known that no stabilizer is missing, if it is.
    """

    def __init__(
        self,
        measured: BellShots,
        policy: Policy,
        rng: np.random.Generator,
        *,
        is_even: bool,
    ) -> None:
        self._measured, self._policy, self._rng = measured, policy, rng
        self.biases = readout.Biases() if is_even else readout.small_biases(measured, policy)
        small = list(self.biases.small)
        self.shots = measured.evened(small, rng)
        self._removed = np.zeros(2 * measured.sites)
        self._removed[small] = np.abs(measured.biases[small])
        self._unproven = [] if is_even else readout.unproven_biases(self.shots, policy)
        self._varied: set[bytes] = set()
        self._negativity = 0.0
        self._dropouts: dict[bytes, Dropout | None] = {}
        self.completeness: Completeness | None = None
        self._adopt(np.zeros((0, 2 * measured.sites), np.int8))

    @property
    def stabilizers(self) -> Integers:
        """The accepted strings."""
        return np.asarray(self.pool.rows[self.judgement.accepted])

    @property
    def strongest(self) -> Integers:
        """See `Pool.strongest`."""
        return self.pool.strongest

    @property
    def decays(self) -> dict[int, float]:
        """The bits whose bias may be the device's, each with its highest possible rate of decay."""
        return readout.decay_rates(self.shots, self._unproven, self.pool.rows, self._policy)

    @property
    def dropout(self) -> Dropout | None:
        """An outcome that is commoner than any state makes it."""
        if (key := self.strongest.tobytes()) not in self._dropouts:
            self._dropouts = {key: faults.dropout(self._measured, self.strongest)}
        return self._dropouts[key]

    @property
    def distortion(self) -> float:
        """The largest shift in a ⟨P⟩² that is surely the work of the readout."""
        surplus = self.dropout.surplus if self.dropout else 0.0
        return max(surplus, self._negativity, self.pool.negativity)

    @property
    def sure_lows(self) -> Floats:
        """A lower limit on each ⟨P⟩² of the pool, less what a faulty readout may have added."""
        return np.asarray(self.pool.lows - np.maximum(self.pool.faked, self.distortion))

    @property
    def are_rejected(self) -> NDArray[np.bool_]:
        """Which strings of the pool are surely no stabilizers."""
        return self.judgement.are_rejected(self.sure_lows, self.distortion)

    def run(self, hints: Integers, *, thorough: bool = True) -> None:
        """Search until no stabilizer can be missing, or if not ``thorough`` for one round."""
        self._add(hints)
        with feedback.progress("searching", "stabilizers", self.shots.sites) as advance:
            shown = 0
            for proposals in self._proposals():
                if self._add(proposals) or not shown:
                    self._peel()
                    advance(len(self.stabilizers) - shown)
                    shown = len(self.stabilizers)
                    self.completeness = self._completeness(thorough=False)
                    if self.completeness or not thorough:
                        return
        self.completeness = self._completeness(thorough=True)

    def _proposals(self) -> Iterator[Integers]:
        shots, rng = self.shots, self._rng
        yield self.pool.rows[:0]
        if 2 * shots.sites <= search.LISTED:
            return
        if shots.sites <= _MOST_COLLIDED:
            batches, idle = search.collisions(shots, rng), 0
            while idle < (_BATCHES if shots.sites > _FEW_SITES else 1):
                before = len(self.stabilizers)
                yield next(batches)
                idle = 0 if len(self.stabilizers) > before else idle + 1
        for _ in range(_MOST_STEPS):
            before, basis = len(self.stabilizers), search.remainder_basis(self.stabilizers)
            if search.LISTED < len(basis) <= search.SEARCHED:
                yield search.folded(shots, basis, rng)
                if len(self.stabilizers) == before:
                    yield search.information_sets(shots, basis, rng)[0]
            if len(self.stabilizers) == before:
                return

    def _peel(self) -> None:
        """What is left commutes with what is found, so search there while that gains anything."""
        for _ in range(_MOST_STEPS):
            before = self.stabilizers
            is_strong = self.pool.values[self.judgement.accepted] > _STRONG
            for found in [before] if is_strong.all() else [before, before[is_strong]]:
                if len(basis := search.remainder_basis(found)):
                    is_listed = len(basis) <= search.LISTED
                    propose = search.best_products if is_listed else search.best_pairs
                    self._add(propose(self.shots, basis))
            if len(self.stabilizers) == len(before):
                return

    def _add(self, rows: Integers) -> bool:
        """Take in the strings that stand out, and their variations; return whether any was new."""
        is_new = False
        for _ in range(_MOST_STEPS):
            known = self.pool.rows
            rows = distinct(np.vstack([known, rows[rows.any(axis=1)].astype(np.int8)]))[0]
            values = np.concatenate([self.pool.values, self.shots.values(rows[len(known) :])])
            margins = self.shots.margins(rows)
            negativity = faults.negativity(self.shots, rows[values < -margins])
            self._negativity = max(self._negativity, negativity)
            order = np.argsort(-values, kind="stable")
            order = order[values[order] > margins[order]]
            # Products of strong strings are many, and must not crowd out a weaker new one.
            kept = np.arange(len(order)) < _POOL
            kept[paulis.independent(rows[order])] = True
            if not (order[kept] >= len(known)).any():
                break
            self._adopt(rows[order[kept]])
            is_new = True
            fresh = [row for row in self.stabilizers if row.tobytes() not in self._varied]
            self._varied.update(row.tobytes() for row in fresh)
            rows = search.variations(np.array(fresh, np.int8).reshape(-1, rows.shape[1]))
        return is_new

    def _adopt(self, rows: Integers) -> None:
        self.pool = Pool(self.shots, rows)
        self.judgement = Judgement(self.pool, self._removed, self.biases.ambiguous, self._policy)

    def _completeness(self, *, thorough: bool) -> Completeness | None:
        if self.judgement.rests_on_bias or self.judgement.may_only_lean:
            return None
        if len(self.stabilizers) == self.shots.sites:
            return Completeness.FULL_RANK
        if self._others_anticommute():
            return Completeness.OTHERS_ANTICOMMUTE
        return Completeness.SWAP_TEST if self._others_fail_swap_test(thorough) else None

    def _others_anticommute(self) -> bool:
        """Whether visible strings that are no stabilizers leave no room for another."""
        pool, is_open, visible = self.pool, self.judgement.is_open, self._policy.visible
        if (is_open & (pool.values >= visible) & ~self.are_rejected).any():
            return False
        # A bit's bias shows in its products with the stabilizers and with other biases too.
        width = 2 * self.shots.sites
        biases = open_engine(AbelianGroup([2] * width))
        biases.update(self.stabilizers)
        biases.update(np.eye(width, dtype=np.int8)[list(self.decays)])
        seen = pool.rows[is_open & (self.sure_lows >= visible) & biases.outside(pool.rows)]
        rank = len(paulis.independent(np.vstack([self.stabilizers, seen])))
        return bool(rank + len(self.stabilizers) == width)

    def _others_fail_swap_test(self, thorough: bool) -> bool:
        shots, purity = self.shots, self.shots.purity
        if purity.low <= self._policy.visible:
            return False
        basis = search.remainder_basis(self.stabilizers)
        if len(basis) <= search.LISTED:
            best = search.best_products(shots, basis, swapped=True)
        elif thorough:
            best, reach = search.information_sets(shots, basis, self._rng, swapped=True)
            if reach > 2 * purity.value / (1 + purity.value):
                return False
        else:
            return False
        deficits = shots.deficits(best)
        return bool(fails_swap_test(shots, deficits, self._policy, self.distortion).all())
