"""Exact expectation values of a simulated state. They are reports, and cost no sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from statehsp import AbelianGroup, Backend, Problem, Settings, UnsupportedError
from statehsp.backends import StructuredBackend, open_backend
from statehsp.base.settings import EXACT
from statehsp.circuits import Complexes
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.representations import Representation, SiteSwaps, WeylStrings
from statehsp.states import State
from statehsp_toolkit import chooser


def means(
    representation: Representation, rows: Integers, state: State, settings: Settings
) -> Complexes:
    """Return ⟨R(g)⟩ for some elements g, from the first simulator that can give it exactly."""
    problem = Problem(representation, state.restricted(None), EXACT)
    settings = replace(settings, exact=True, sites=None)
    named = open_backend(settings.backend, settings)

    def means_on(backend: Backend) -> Complexes:
        with Experiment.open(problem, replace(settings, backend=backend)) as experiment:
            values = experiment.means(representation.group.array(rows))
        if values is None:
            raise UnsupportedError("it holds the state, but cannot compute this of it exactly")
        return values

    if not isinstance(named, StructuredBackend):
        return means_on(named)
    candidates = named.candidates(problem.state, problem, settings)
    return chooser.Refusals("check this exactly").first_taker(candidates, means_on)


def purity(state: State, sites: Sequence[int], settings: Settings) -> float:
    """Return the purity of some sites' state."""
    row = np.isin(range(len(state.dimensions)), sites)[None]
    return float(means(SiteSwaps(state.dimensions), row, state, settings)[0].real)


def leaks(state: State, sites: Sequence[int], settings: Settings) -> dict[int, float]:
    """Return the probability with which each of some sites reads anything but 0."""
    levels = [state.dimensions[site] for site in sites]
    z = np.equal.outer(sites, range(len(state.dimensions))).astype(np.int8)
    clocks = WeylStrings(AbelianGroup(levels), state.dimensions, np.zeros_like(z), z)
    units = np.eye(len(z), dtype=int)
    powers = np.vstack([np.outer(range(1, d), units[k]) for k, d in enumerate(levels)])
    totals = (powers > 0).T @ (1 - means(clocks, powers, state, settings).real) / levels
    return dict(zip(sites, totals.tolist(), strict=True))
