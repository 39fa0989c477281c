"""Conserved charges: the weighted sums of the levels that have one value in a state."""

from __future__ import annotations

import copy
import math
from dataclasses import replace
from typing import Unpack

import numpy as np

import statehsp
from statehsp import (
    Application,
    Option,
    Options,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
)
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.messages import Message, Setting
from statehsp.options import integer
from statehsp.representations import SitePhases
from statehsp.states import State
from statehsp_apps.charges.answer import Charge, Charges
from statehsp_apps.charges.lattice import finite_charges, integer_charges
from statehsp_apps.charges.naming import named
from statehsp_apps.splitting import with_a_qubit_a_mode

__all__ = ["Charge", "Charges", "find_charges"]

_SMALL_MODULI = math.lcm(*range(1, 17))
_RARE_WAIT = 10  # samples, after which a new outcome may be a rare one
_MOST_RULED_OUT = 3
_GROUPED_LEVELS = frozenset(levels**count for levels in range(2, 7) for count in range(2, 9))
_LARGEST_MODULUS = 2**31 - 1  # up to which a product of two residues fits 64 bits


class ConservedCharges(Application[Charges]):
    """Finds the phases on the sites that keep the state, in a group that has every small clock."""

    options = (
        Option("modulus", "also find charges modulo this (default: those up to 16)", integer(2)),
    )
    ranks = False  # by overlap, every small rotation would be a near-symmetry
    claim = (
        "No exact charge of that form is missed, and with probability {chance} "
        "each one found has its value in more than {floor} of all measurements."
    )

    def problem(self, source: object) -> Problem:
        if self.settings.operator:
            raise StateHSPError(
                "this question is about a state", cure=Message("Drop {}.", Setting("operator"))
            )
        state = statehsp.read_state(source, self.settings)
        state = _with_doubt_of_grouping(with_a_qubit_a_mode(state, self.settings))
        dimensions = state.asked.dimensions
        modulus = math.lcm(_SMALL_MODULI, self.values["modulus"] or 1)
        if modulus > _LARGEST_MODULUS:
            raise StateHSPError(
                f"the modulus {self.values['modulus']} is too large beside the small ones",
                cure=Message("Give {} one of its factors at a time.", Setting("modulus")),
            )
        for levels in sorted(set(dimensions)):  # a qudit's own clock
            if math.lcm(modulus, levels) <= _LARGEST_MODULUS:
                modulus = math.lcm(modulus, levels)
        return Problem(SitePhases(modulus, dimensions), state, self.epsilon)

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Charges:
        covered, origin = problem.group.exponent, np.array(solution.origin, object)
        steps = _steps(solution)
        whole = integer_charges(steps)
        found = [(row, 0) for row in whole] + finite_charges(steps, whole, covered)
        charges = [
            Charge(
                tuple(row.tolist()), modulus, row @ origin % modulus if modulus else row @ origin
            )
            for row, modulus in found
        ]
        if experiment and min(solution.overlaps or (), default=1) < 1:
            elements = [charge.element(covered) for charge in charges]
            if chances := experiment.overlaps(problem.group.array(elements)):
                charges = [replace(c, probability=p) for c, p in zip(charges, chances, strict=True)]
        charges, usual = named(charges, problem.state, steps, solution.origin)
        missed = _ruled_out(solution, steps, experiment) if experiment else ()
        return Charges(tuple(charges), usual, covered, problem.state.asked.dimensions, missed)

    def run(self, name: str, source: object) -> Result[Charges]:
        result = super().run(name, source)
        return replace(result, exact_subgroup=result.subgroup) if result.exact else result


def find_charges(
    source: object, *, modulus: int | None = None, **options: Unpack[Options]
) -> Result[Charges]:
    """Find the weighted sums of the levels that have a definite value, with no candidates given.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        modulus: A further modulus to search. All up to 16 are searched anyway, as is each site's
            number of levels.
        **options: The shared `Options`.

    Returns:
        A result whose answer is `Charges`.

    >>> w_state = np.array([0, 1, 1, 0, 1, 0, 0, 0]) / np.sqrt(3)
    >>> find_charges(w_state, seed=1).answer.charges
    (Charge(weights=(1, 1, 1), modulus=0, value=1),)
    >>> even = np.array([1, 0, 0, 1, 0, 1, 1, 0]) / 2
    >>> find_charges(even, seed=1).answer.charges
    (Charge(weights=(1, 1, 1), modulus=2, value=0),)
    """
    return statehsp.run("charges", source, modulus=modulus, **options)


def _with_doubt_of_grouping(state: State) -> State:
    """Warn of sites that could each be several spins, whose Sᶻ is not linear in the level."""
    is_explained = state.modes or state.quantity or type(state) is State  # the last is counts
    if is_explained or _GROUPED_LEVELS.isdisjoint(state.asked.dimensions):
        return state
    state = copy.copy(state)
    state.cautions += (
        "Only sums that are linear in each site's level are searched. If a site holds several "
        "spins or modes, their total is no such sum, so give them as sites of their own.",
    )
    return state


def _steps(solution: Solution) -> Integers:
    """Return the differences from the origin of the measured levels that the subgroup rests on.

    The subgroup knows a sum only modulo M. The levels themselves show which are whole numbers.
    """
    group, rows = solution.subgroup.group, solution.subgroup.matrix
    if listed := solution.labels or (solution.evidence or {}).get("outcomes"):
        labels = group.array(listed)
    elif solution.samples is not None:
        labels = np.unique(group.array(solution.samples[0])[solution.samples[1] > 0], axis=0)
    else:
        raise StateHSPError(
            "this decoder does not say which shots it trusts",
            cure=Message("Drop {}.", Setting("decoder")),
        )
    steps = group.array(labels - np.array(solution.origin))
    steps = steps[~group.pairing(steps, rows).any(axis=1)].astype(np.int64)
    return np.where(2 * steps > group.exponent, steps - group.exponent, steps)


def _ruled_out(solution: Solution, steps: Integers, experiment: Experiment) -> tuple[Charge, ...]:
    """Return the U(1) charges that a rare sample broke, and that a simulator puts within ε."""
    gap, group = experiment.problem.gap, solution.subgroup.group
    waits = np.diff([0, *(spent for spent, _ in solution.growth)])
    rare = np.flatnonzero(waits >= _RARE_WAIT)
    if not len(rare) or solution.overlaps is None or experiment.uses_queries:
        return ()
    rows = [row for row in integer_charges(steps[: rare[0] + 1]) if (steps @ row).any()]
    rows = rows[:_MOST_RULED_OUT]
    chances = experiment.overlaps(group.array([row.tolist() for row in rows])) or ()
    return tuple(
        Charge(tuple(row.tolist()), 0, row @ np.array(solution.origin, object), probability=chance)
        for row, chance in zip(rows, chances, strict=False)
        if chance > 1 - max(gap, Settings.epsilon)
    )
