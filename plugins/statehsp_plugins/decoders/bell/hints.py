"""Proposes the stabilizers that a known circuit has without noise. Only the shots judge them."""

from __future__ import annotations

import contextlib
import functools
from dataclasses import replace

import numpy as np

from statehsp import Backend, Problem, Settings, StateHSPError
from statehsp.backends import Effort
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.representations import WeylOperators
from statehsp.states import CircuitState, State
from statehsp_toolkit import chooser
from statehsp_toolkit.low_weight import lightest

_HINTED_FROM = 41  # sites; fewer are searched blind in no time
_GAP = 0.1


def proposed(state: State) -> Integers:
    """Return light strings to try, or none if no simulator takes the state with modest effort."""
    sites = len(state.asked.dimensions)
    is_hinted = sites >= _HINTED_FROM and isinstance(state, CircuitState)
    rows = ideal_stabilizers(state, 4 * sites) if is_hinted else None
    return np.zeros((0, 2 * sites), np.int8) if rows is None else rows


def ideal_stabilizers(state: State, samples: int) -> Integers | None:
    """Return light strings on which so many ideal shots all agree, if a simulator takes the state.

    They include any near-stabilizer that those shots do not resolve.
    """
    with contextlib.suppress(StateHSPError):
        problem = Problem(WeylOperators(state.asked.dimensions), state, _GAP)
        settings = Settings(seed=0)
        simulators = chooser.by_effort(state, problem, settings, at_most=Effort.MODEST)
        attempt = functools.partial(_stabilizers, problem, settings, samples)
        return chooser.Refusals("propose stabilizers").first_taker(simulators, attempt)
    return None


def _stabilizers(
    problem: Problem, settings: Settings, samples: int, simulator: Backend
) -> Integers:
    with Experiment.open(problem, replace(settings, backend=simulator)) as experiment:
        labels = problem.group.array(experiment.sample(samples))
    return lightest(problem.group.subgroup(labels ^ labels[0]).annihilator().matrix)
