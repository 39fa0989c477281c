"""Simulates the parts of a circuit that no gate joins, each on the simulator that suits it."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from statehsp import AbelianGroup, Backend, Problem, Settings, UnsupportedError
from statehsp.backends import Effort
from statehsp.groups import Integers
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting
from statehsp.representations import Representation, SiteSwaps, WeylOperators, WeylStrings
from statehsp.states import CircuitState, State
from statehsp_plugins.backends.simulators.common.joined import JoinedSource, Share
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import (
    Simulator,
    simulated,
    wants_queries,
)
from statehsp_plugins.backends.simulators.common.structure import components, couplings, subcircuits
from statehsp_toolkit import chooser

_TINY = 4  # sites; all such parts go together, since any chain holds them


class PartsBackend(Simulator):
    """Takes cuts and stabilizers, whose labels on a product state are those of its factors."""

    name = "parts"
    suits = "the circuit falls into parts that no gate joins"

    def __init__(self) -> None:
        super().__init__()
        self._parts: list[tuple[list[int], State, Backend]] = []

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        return self if effort == Effort.MODEST and not state.lists_amplitudes else None

    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        state, self._parts = problem.state, []
        is_alike = isinstance(representation, WeylOperators) and len(set(state.dimensions)) == 1
        if not (is_alike or isinstance(representation, SiteSwaps)) or wants_queries(settings):
            raise UnsupportedError("this problem does not split into parts")
        parts = components(len(state.dimensions), couplings(state.preparation.flatten()))
        parts[np.bincount(parts)[parts] <= _TINY] = -1
        parts = np.unique(parts, return_inverse=True)[1]
        if not parts.any():
            raise UnsupportedError("gates join all of this circuit")
        # The parts' failures add up, and any of them may take as many samples as the whole.
        settings = dataclasses.replace(settings, delta=settings.delta / (parts.max() + 1) ** 2)
        for index, circuit in enumerate(subcircuits(state.preparation, parts)):
            own = Problem(
                _alike(representation, circuit.dimensions), CircuitState(circuit), problem.gap
            )
            sites = np.flatnonzero(parts == index).tolist()
            self._parts.append((sites, own.state, _simulator_of(own, settings)))
        self.name = "+".join(sorted({backend.name for _, _, backend in self._parts}))

    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        count, shares, offset = len(representation.dimensions), [], None
        turns = representation.turns.copy() if isinstance(representation, WeylStrings) else None
        for sites, state, backend in self._parts:
            own: Representation
            if isinstance(representation, WeylStrings) and turns is not None:
                x, z = representation.x[:, sites], representation.z[:, sites]
                if not (ours := np.flatnonzero((x | z).any(axis=1)).tolist()):
                    continue
                own = _strings(state.dimensions, x[ours], z[ours])
                turns[ours] -= own.turns
            else:
                own = _alike(representation, state.dimensions)
                ours = list(sites)
                if isinstance(own, WeylOperators):
                    ours += [count + site for site in sites]
            source = simulated(backend.source(Problem(own, state, problem.gap), jobs))
            shares.append(Share(source, ours, range(len(ours)), sites))
        if turns is not None:
            offset = np.rint(-turns * representation.group.moduli).astype(np.int64)
        return JoinedSource(representation.group, shares, jobs.rng, offset)


def _simulator_of(part: Problem, settings: Settings) -> Backend:
    """Return the first simulator that takes a part, of those whose sources can be joined."""
    offers = chooser.by_effort(part.state, part, settings)
    return chooser.Refusals("take this part").first_taker(
        (offer for offer in offers if isinstance(offer, Simulator)),
        lambda offer: offer.select(part, settings),
    )


def _alike(representation: Representation, dimensions: tuple[int, ...]) -> Representation:
    return (SiteSwaps if isinstance(representation, SiteSwaps) else WeylOperators)(dimensions)


def _strings(dimensions: tuple[int, ...], x: Integers, z: Integers) -> WeylStrings:
    """Return what some strings do to one part, with the phases that give each the sites' order."""
    order = math.lcm(*dimensions)
    if (
        AbelianGroup([order] * 2 * len(dimensions))
        .pairing(np.hstack([x, z]), np.hstack([z, -x]))
        .any()
    ):
        raise UnsupportedError(
            "the operators found do not commute on each part of the circuit, so they are no "
            "stabilizers",
            cure=Message("Use a smaller {}.", Setting("epsilon")),
        )
    halves = (x.astype(np.int64) * z).sum(axis=1) * (1 - order % 2)
    return WeylStrings(AbelianGroup([order] * len(x)), dimensions, x, z, halves / (2 * order))
