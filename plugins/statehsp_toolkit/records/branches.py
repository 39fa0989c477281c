"""The branches of a circuit that measures: all of them where they are few, and else a sample."""

from __future__ import annotations

import collections
import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from statehsp import Settings
from statehsp.circuits import Program
from statehsp.states import State
from statehsp_toolkit.records.record import ImpossibleRecordError
from statehsp_toolkit.records.replay import Collapse
from statehsp_toolkit.records.running import Run

MOST_BRANCHES = 256
SAMPLED_BRANCHES = 32
_RAREST = 1e-10  # a result that is less likely than this is the work of a rounded angle


class Branch(NamedTuple):
    """The state that one branch ends in, and the seed that draws it if it was drawn."""

    state: State
    seed: int | None


class Branches:
    """Iterates over the branches of a program from the all-zero state.

    Attributes:
        is_complete: After the last, whether those were all.
    """

    def __init__(self, program: Program, settings: Settings) -> None:
        self._program, self._settings = program, settings
        self._bits: dict[tuple[int, ...], float] = {}
        self.is_complete = False

    @property
    def count(self) -> int:
        """How many branches it has given."""
        return len(self._bits)

    @property
    def covered_bits(self) -> float:
        """log2 of the probability that a run takes one of the branches given so far."""
        largest = max(self._bits.values())
        return largest + math.log2(sum(2 ** (bits - largest) for bits in self._bits.values()))

    def __iter__(self) -> Iterator[Branch]:
        first = Run.of(self._program, self._settings)
        yield self._noted(first, self._settings.seed)
        if 2 ** sum(map(_is_fork, first.record.collapses)) > MOST_BRANCHES:
            yield from self._sampled()
        else:
            yield from self._others(first)

    def seed_of_last(self) -> int | None:
        """Return a small seed that draws the branch that was given last, if there is one."""
        wanted = next(reversed(self._bits))
        for seed in range(SAMPLED_BRANCHES):
            with contextlib.suppress(ImpossibleRecordError):
                run = Run.of(self._program, replace(self._settings, seed=seed))
                run.state()
                if _levels_at_forks(run) == wanted:
                    return seed
        return None

    def _sampled(self) -> Iterator[Branch]:
        for seed in range(self._settings.seed + 1, self._settings.seed + SAMPLED_BRANCHES):
            try:
                yield self._noted(Run.of(self._program, replace(self._settings, seed=seed)), seed)
            except ImpossibleRecordError:
                continue  # what is postselected cannot follow this draw

    def _others(self, first: Run) -> Iterator[Branch]:
        """Go back to each fork of each run, and take another way there. Early forks go first."""
        waiting = collections.deque(_departures(first, 0))
        is_whole = True
        while waiting and self.count < MOST_BRANCHES:
            levels = waiting.popleft()
            try:
                branch = self._noted(run := Run.of(self._program, self._settings, levels), None)
            except ImpossibleRecordError:
                is_whole = False  # what is postselected cannot follow, but may after a later fork
                continue
            yield branch
            waiting += _departures(run, len(levels))
        self.is_complete = is_whole and not waiting

    def _noted(self, run: Run, seed: int | None) -> Branch:
        state = run.state()
        forks = [each for each in run.record.collapses if _is_fork(each)]
        self._bits[_levels_at_forks(run)] = sum(math.log2(each.probability) for each in forks)
        return Branch(state, seed)


def _is_fork(collapse: Collapse) -> bool:
    is_open = collapse.matters and not collapse.is_fixed
    return is_open and sum(weight > _RAREST for weight in collapse.weights) > 1


def _levels_at_forks(run: Run) -> tuple[int, ...]:
    return tuple(each.level or 0 for each in run.record.collapses if _is_fork(each))


def _departures(run: Run, start: int) -> Iterator[tuple[int, ...]]:
    """Yield the levels of a run up to each fork from ``start`` on, with another level there."""
    collapses = run.record.collapses
    for index in range(start, len(collapses)):
        if _is_fork(fork := collapses[index]):
            before = [each.level or 0 for each in collapses[:index]]
            for level, weight in enumerate(fork.weights):
                if level != fork.level and weight > _RAREST:
                    yield (*before, level)
