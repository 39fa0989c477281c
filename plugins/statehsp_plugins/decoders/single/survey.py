"""Sorts the strings that the shots show into stabilizers, and evidence against others."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp_plugins.decoders.policy import Policy
from statehsp_plugins.decoders.single import algebra
from statehsp_plugins.decoders.single.findings import Plan
from statehsp_plugins.decoders.single.shots import Estimate, LocalShots
from statehsp_toolkit import paulis


class Survey:
    """What follows from the strings that have been estimated so far.

    A string that anticommutes with a stabilizer has the expectation 0, and Pauli noise keeps it so.
    Hence each string that is surely the state's rules out all that anticommute with it.

    Attributes:
        pool: The strings whose expectation is surely not 0, the surest first.
        rows: The same as rows of bits.
        lows: The lower limit on each one's |⟨P⟩|.
        is_shown: Which are too strong to be the work of noise.
    """

    def __init__(self, shots: LocalShots, plan: Plan, policy: Policy, *, is_exact: bool) -> None:
        self.shots, self.plan, self.policy, self.is_exact = shots, plan, policy, is_exact
        nonzero = (each for each in shots.known.values() if each.size.low > 0)
        self.pool = sorted(nonzero, key=lambda each: -each.size.low)
        self.rows = self.rows_of(each.pauli for each in self.pool)
        self.lows = np.array([each.size.low for each in self.pool])
        self.is_shown = self.lows**2 >= (0 if is_exact else policy.visible)
        # Whatever anticommutes with a string does so with one of these that is at least as strong.
        self._leaders = paulis.independent(self.rows)

    def rows_of(self, strings: Iterable[str]) -> Integers:
        """Return the rows of any number of strings."""
        listed = list(strings)
        return paulis.parsed(listed) if listed else np.zeros((0, 2 * self.shots.sites), np.int8)

    def opponents(self, rows: Integers) -> list[Estimate | None]:
        """Return for each string the surest one of the pool that anticommutes with it."""
        if not len(rows) or not self.pool:
            return [None] * len(rows)
        clashes = paulis.anticommute(rows, self.rows[self._leaders])
        return [self.pool[self._leaders[row.argmax()]] if row.any() else None for row in clashes]

    @cached_property
    def refuters(self) -> Integers:
        """Generators of the strings that are surely the state's."""
        return np.asarray(self.rows[self._leaders[self.is_shown[self._leaders]]])

    @cached_property
    def accepted(self) -> list[Estimate]:
        """The strings of the pool that count as stabilizers, the surest first."""
        triples = zip(self.pool, self.opponents(self.rows), self._may_be_accepted(), strict=True)
        return [each for each, opponent, may in triples if may and self._holds(each, opponent)]

    @cached_property
    def generators(self) -> list[Estimate]:
        """The surest independent ones among those."""
        rows = self.rows_of(each.pauli for each in self.accepted)
        return [self.accepted[index] for index in paulis.independent(rows)]

    @cached_property
    def group(self) -> Integers:
        """The rows of the generators."""
        return self.rows_of(each.pauli for each in self.generators)

    @cached_property
    def remainder(self) -> Integers:
        """Light strings that, with the group, generate all that nothing has ruled out."""
        return algebra.light_beyond(self.group, algebra.commutant(self.refuters))

    @property
    def lists_whole_remainder(self) -> bool:
        """Whether `open_blocks` has every class of the remainder."""
        return len(self.remainder) <= algebra.MOST_LISTED

    @cached_property
    def open_blocks(self) -> list[list[Estimate]]:
        """The remainder's classes: all of them, or those of each part that shares no site."""
        if not len(self.remainder):
            return []
        parts = [self.remainder] if self.lists_whole_remainder else algebra.blocks(self.remainder)
        listed = [algebra.products(p) if len(p) <= algebra.MOST_LISTED else p for p in parts]
        rows = algebra.lightened(np.vstack(listed), self.group)
        found = iter(self.shots.best_of_classes(rows, self.group))
        return [[next(found) for _ in part] for part in listed]

    def is_resolved(self, string: Estimate) -> bool:
        """Return whether a string has the shots to be told from a stabilizer, or to pass as one."""
        if self.is_exact and string.varies:
            return True
        value, low, high = string.size
        half_width = max(high - value, value - low)
        return low**2 >= self.policy.visible or half_width**2 < self.policy.visible

    def unresolved(self, strings: Sequence[Estimate]) -> tuple[str, ...]:
        """Return those that lack such shots."""
        return tuple(each.pauli for each in strings if not self.is_resolved(each))

    def _may_be_accepted(self) -> NDArray[np.bool_]:
        """Under noise, what the circuit is known not to have is not taken for a stabilizer."""
        if self.plan.expected is None or self.is_exact or not self.pool:
            return np.ones(len(self.pool), bool)
        keys = algebra.class_keys(self.rows, self.rows_of(self.plan.expected))
        return np.array([not any(key) for key in keys])

    def _holds(self, string: Estimate, opponent: Estimate | None) -> bool:
        if string.size.low**2 < self.policy.visible:
            return False
        if self.is_exact:
            return not string.varies and opponent is None
        if opponent is None:
            return True
        own, opposed = string.size.value**2, opponent.size.low**2
        return opposed <= self.policy.quiet_share * (own + opposed)
