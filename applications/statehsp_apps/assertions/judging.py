"""Judges an assertion in every branch, and says what it could not rule out."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from statehsp import LimitError, Settings, StateHSPError, UnsupportedError
from statehsp.base.config import resolve
from statehsp.base.settings import EXACT
from statehsp.front.reading import read_input, read_state
from statehsp.messages import Message, Setting, Subcommand
from statehsp.states import State
from statehsp_apps.assertions import checks
from statehsp_apps.verify import roles
from statehsp_apps.verify.deciding import by_proof
from statehsp_apps.verify.telling import Teller
from statehsp_toolkit.records.branches import Branch, Branches
from statehsp_toolkit.records.remarks import chance_in_words
from statehsp_toolkit.records.unrolled import final_measurements

Check = Callable[[State, Settings, float], str | None]

_BUDGET = 20_000  # conflicts, so that a test stays quick
_FULL_STRENGTH = 1e-6  # a leak with any weaker step may be only that of a rounded angle


class _Default(float):
    """A tolerance that the user did not give."""


DEFAULT_TOLERANCE: float = _Default(EXACT)


@dataclass(frozen=True)
class Judgement:
    """What is wrong, if anything, and else what could not be ruled out."""

    failure: str | None = None
    doubts: tuple[str, ...] = ()


class Subject:
    """An input that has been read once, for any number of assertions."""

    def __init__(self, source: object, tolerance: float, options: dict[str, Any]) -> None:
        _require_tolerance(tolerance)
        self._tolerance = tolerance
        self._is_seeded = options.get("seed") is not None
        self._settings, _ = resolve({**options, "seed": options.get("seed") or 0, "exact": True})
        self._input = read_input(source, self._settings)

    def judged(self, check: Check, sites: str | None) -> Judgement:
        """Check the state in each branch, or in the one that the user's seed picks."""
        sites, settings = sites or self._settings.sites, replace(self._settings, sites=None)
        branches: Iterable[Branch]
        if isinstance(self._input, State) or self._is_seeded:
            branches = [Branch(read_state(self._input, settings), settings.seed)]
        else:
            branches = Branches(self._input, settings)
        could_hide = False
        for state, seed in branches:
            asked = state.restricted(sites) if sites else state
            if failure := check(asked, settings, self._tolerance):
                if seed is None and isinstance(branches, Branches):
                    seed = branches.seed_of_last()
                return Judgement(failure + _branch_of(state, seed))
            could_hide |= bool(state.exactness_cautions)
        doubts = []
        if isinstance(branches, Branches) and not branches.is_complete:
            doubts.append(_coverage(branches))
        if could_hide and self._tolerance is DEFAULT_TOLERANCE:
            doubts.append(_rare_fault())
        return Judgement(None, tuple(doubts))

    def judged_zero(self, sites: str | None) -> Judgement:
        """Check for leaks on a simulator, and by a proof if that fails to settle it."""
        try:
            simulated = self.judged(checks.leakage, sites)
        except (LimitError, UnsupportedError):
            if proved := self._proved_zero(sites):
                return proved
            raise
        return (simulated.doubts and self._proved_zero(sites)) or simulated

    def _proved_zero(self, sites: str | None) -> Judgement | None:
        """Decide from the circuit's text, for all branches and however rare a leak is."""
        program, settings = self._input, self._settings
        is_one_branch = self._is_seeded or settings.outcomes is not None
        if isinstance(program, State) or set(program.dimensions) != {2} or program.parameters:
            return None
        everything = frozenset(range(len(program.names)))
        clean = frozenset(roles.sites_of(program, sites or settings.sites)) or everything
        chosen = {"clean": clean, "dirty": frozenset[int](), "zero": everything - clean}
        left_out = set() if settings.keep_measurements else final_measurements(program)
        try:
            question = roles.question_of(program, chosen, {}, left_out)
        except UnsupportedError:
            return None
        question = replace(question, compares_records=False).without_ending()
        decision = by_proof(question, _BUDGET)
        if not decision.findings:
            return None if decision.doubts else Judgement()
        finding = decision.findings[0]
        is_plain = finding.strength > _FULL_STRENGTH and not (is_one_branch and question.slots)
        if not is_plain or self._tolerance is not DEFAULT_TOLERANCE:
            return None
        return Judgement(Teller(program, question.slots).leak(finding))


def _require_tolerance(tolerance: object) -> None:
    if not (isinstance(tolerance, numbers.Real) and 0 <= float(tolerance) < 1):
        raise StateHSPError(
            f"the tolerance must be a number from 0 to below 1, not {tolerance!r:.40}"
        )


def _branch_of(state: State, seed: int | None) -> str:
    if not state.is_drawn:
        return ""
    results = f"the results {state.outcomes:.40}" if state.outcomes else ""
    if seed is None:
        return f" That is in a branch with {results or 'some values that resets discard'}."
    drawn = Message(" That is with {}", Setting("seed", seed))
    return drawn + (f", which gives {results}." if results else ".")


def _coverage(branches: Branches) -> str:
    return Message(
        "Only {} of the circuit's branches were checked, which together have the probability {}. "
        "To verify ancillas in every branch, use {}.",
        branches.count,
        chance_in_words(branches.covered_bits),
        Subcommand("verify", "assert_clean"),
    )


def _rare_fault() -> str:
    return Message(
        "In a circuit this wide, a fault on a single input could hide under the tolerance of "
        "1e-10. To verify ancillas on every input, use {}.",
        Subcommand("verify", "assert_clean"),
    )
