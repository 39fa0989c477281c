"""What the simulators that hold a state share: parts of a state, and ``--exact``."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from statehsp import Backend, Problem, Settings
from statehsp.backends import StructuredBackend
from statehsp.base.settings import EXACT
from statehsp.interfaces.jobs import Jobs
from statehsp.interfaces.sampler import load_sampler
from statehsp.representations import (
    FermionSwaps,
    Paired,
    Representation,
    Restricted,
    SitePermutations,
    SitePhases,
    SiteSwaps,
    SiteUnitaries,
    WeylOperators,
    WeylStrings,
)
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.common.joined import JoinedSource, Share
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_toolkit.chooser import overlap_shift, require_accuracy


class Simulator(StructuredBackend):
    """A subclass sees each representation as one on all the sites, of a type that it knows."""

    resolves_exactly = True

    @abstractmethod
    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        """Build the problem's state, or raise `UnsupportedError` or `LimitError`."""

    @abstractmethod
    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        """Return the source of a representation on the problem's state."""

    def select(self, problem: Problem, settings: Settings) -> Backend:
        require_accuracy(problem.state.error, EXACT if settings.exact else problem.gap)
        self.admit(_on_all_sites(problem.representation)[0], problem, settings)
        return self

    def source(self, problem: Problem, jobs: Jobs) -> SimulatedSource:
        representation, coordinates = _on_all_sites(problem.representation)
        source = rounded_by(self._open(representation, problem, jobs), problem.state.error)
        if coordinates is not None:
            sites = range(len(representation.dimensions))
            ours = [k % len(problem.group.moduli) for k in range(len(coordinates))]
            share = Share(tuned(source, jobs), ours, coordinates, sites)
            source = JoinedSource(problem.group, [share], jobs.rng)
        return tuned(source, jobs)


def tuned(source: SimulatedSource, jobs: Jobs) -> SimulatedSource:
    """Under ``--exact``, have a source pass whatever counts as exact, as single precision needs."""
    if jobs.settings.exact:
        source.floor, source.must_skip = max(source.floor, EXACT), True
    return source


def rounded_by(source: SimulatedSource, angle: float) -> SimulatedSource:
    """Have a source allow for a state that may be off by this angle."""
    source.floor = max(source.floor, overlap_shift(angle))
    source.is_approximate |= overlap_shift(angle) > EXACT
    return source


def simulated(source: Source) -> SimulatedSource:
    """Return the source of one of these simulators as what it is."""
    assert isinstance(source, SimulatedSource)
    return source


def wants_queries(settings: Settings) -> bool:
    """Return whether the chosen sampler will ask for amplification."""
    return load_sampler(settings.sampler)[0].uses_queries


def _on_all_sites(representation: Representation) -> tuple[Representation, list[int] | None]:
    """Return R ⊗ 1 in R's own type, and if its group is then larger, the coordinates of R's.

    Where there are twice as many as R has, its label is the sum of their two halves.
    """
    if isinstance(representation, Paired):
        unpaired, places = _on_all_sites(representation.inner)
        pairs = [*range(len(representation.partners)), *representation.partners]
        return unpaired, pairs if places is None else [places[k] for k in pairs]
    if isinstance(representation, FermionSwaps):
        whole_swaps = FermionSwaps(representation.parities)
        is_whole = whole_swaps.sites == representation.sites
        return whole_swaps, None if is_whole else list(representation.sites)
    if not isinstance(representation, Restricted):
        return representation, None
    inner, dimensions, group = representation.inner, representation.dimensions, representation.group
    sites = list(representation.sites)
    if isinstance(inner, Paired):
        return _on_all_sites(Paired(Restricted(inner.inner, dimensions, sites), inner.partners))
    if isinstance(inner, SiteSwaps):
        return SiteSwaps(dimensions), sites
    if isinstance(inner, SitePhases):
        return SitePhases(group.exponent, dimensions, [sites[s] for s in inner.sites]), None
    if isinstance(inner, WeylOperators):
        # The measurement runs on any number of copies, and what the other sites read is dropped.
        (whole := WeylOperators(dimensions)).copies = inner.copies
        return whole, sites + [len(dimensions) + site for site in sites]
    if isinstance(inner, WeylStrings):
        x, z = np.zeros((2, len(inner.x), len(dimensions)), np.int64)
        x[:, sites], z[:, sites] = inner.x, inner.z
        return WeylStrings(group, dimensions, x, z, inner.turns), None
    if isinstance(inner, SitePermutations):
        moves = np.tile(np.arange(len(dimensions)), (len(inner.generators), 1))
        moves[:, sites] = np.take(sites, inner.generators)
        return SitePermutations(group, dimensions, moves.tolist()), None
    if isinstance(inner, SiteUnitaries):
        placed = [{sites[s]: matrix for s, matrix in g.items()} for g in inner.generators]
        return SiteUnitaries(group, dimensions, placed, inner.copies), None
    return representation, None
