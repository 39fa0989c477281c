"""A problem on a backend: the one door to the state, where every use is charged."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from statehsp.backends import Backend, open_backend, require_layout_taken
from statehsp.base import feedback
from statehsp.base.settings import Settings
from statehsp.circuits import Complexes
from statehsp.errors import UnsupportedError
from statehsp.groups import Element, Integers, engines
from statehsp.interfaces import Coset
from statehsp.interfaces.jobs import Jobs
from statehsp.limits import require_memory, require_within
from statehsp.messages import Message, Setting
from statehsp.model.cost import Cost
from statehsp.model.problem import Problem
from statehsp.representations import Representation
from statehsp.sources import Search, Source

__all__ = ["Experiment"]

_BYTES_A_DIGIT = 32  # of a label, while it is drawn and scored

_REPLICA_SEED = 0x9E3779B97F4A7C15  # any that no user would give


class Experiment:
    """Serves the samplers' requests, and charges each what its real circuit would cost.

    A sampler or an application is handed one. To make your own, use `open`.

    Attributes:
        problem: The instance.
        backend: Where it runs.
        settings: The run's settings.
        noisy: Whether samples are to be treated as unreliable.
        uses_queries: Whether preparations are charged as queries or as copies.

    >>> import statehsp
    >>> from statehsp.representations import SiteSwaps
    >>> problem = Problem(SiteSwaps([2, 2]), statehsp.read_state([1, 0, 0, 0]), gap=0.1)
    >>> with Experiment.open(problem, Settings(seed=1)) as experiment:
    ...     experiment.sample(2).tolist(), experiment.cost.copies
    ([[0, 0], [0, 0]], 4)
    """

    def __init__(self, problem: Problem, backend: Backend, jobs: Jobs) -> None:
        self.problem = problem
        self.backend = backend
        self.settings = jobs.settings
        self.noisy = jobs.noisy
        self.uses_queries = False
        self._jobs = jobs
        self._sources = {1: backend.source(problem, jobs)}
        self._preparations = self._circuits = 0

    @classmethod
    @contextlib.contextmanager
    def open(cls, problem: Problem, settings: Settings) -> Iterator[Experiment]:
        """Put a problem on a backend, for the length of a ``with`` block.

        Args:
            problem: The instance.
            settings: The run's settings, which name the backend and the engine.

        Yields:
            The experiment, with nothing spent yet.
        """
        settings.require_group_bits((problem.group.order - 1).bit_length())
        with engines.preferring(settings.engine):
            backend = open_backend(settings.backend, settings).select(problem, settings)
            if settings.exact and (settings.noisy or not backend.resolves_exactly):
                raise UnsupportedError(
                    Message(
                        "{} needs a simulator that holds the state. On '{}' it would take over "
                        "10^11 shots without any noise",
                        Setting("exact", True),
                        backend.name,
                    ),
                    cure=Message(
                        "Use {} without {}, or for a run give {} in its place.",
                        Setting("backend", Settings.backend),
                        Setting("noisy", True),
                        Setting("epsilon"),
                    ),
                )
            require_layout_taken(backend, settings)
            jobs = Jobs(backend, settings)
            with jobs.runner:
                experiment = cls(problem, backend, jobs)
                with feedback.progress("sampling", "samples") as advance:
                    experiment._sources[1].on_draw = advance
                    yield experiment

    def replica(self) -> Experiment:
        """Open the same simulated state afresh, for a report that must not touch this run.

        Returns:
            An experiment that resolves exactly, with a cost of its own and always the same seed.
        """
        settings = replace(
            self.settings, seed=_REPLICA_SEED, exact=True, checkpoint=None, max_shots=None
        )
        return Experiment(self.problem, self.backend, Jobs(self.backend, settings))

    @property
    def source(self) -> Source:
        """Where the labels come from, for reports. Nothing charges what is taken from it."""
        return self._sources[1]

    @property
    def twirled(self) -> bool:
        """Whether the readout of the last batch of shots was twirled."""
        return self._jobs.runner.twirled

    @property
    def cost(self) -> Cost:
        """What has been spent so far."""
        return Cost(
            copies=0 if self.uses_queries else self._preparations,
            queries=self._preparations if self.uses_queries else 0,
            circuits=self._circuits,
            shots=max(self._jobs.runner.shots, self._circuits),
        )

    def sample(self, shots: int) -> Integers:
        """Take Fourier samples.

        Args:
            shots: How many.

        Returns:
            Their labels, one a row.
        """
        self._require_samples(shots)
        size = _BYTES_A_DIGIT * shots * len(self.problem.group.moduli)
        cure = Message("Ask for fewer {}.", Setting("shots"))
        require_memory(size, f"holding {shots:,} samples", cure)
        labels = self._sources[1].take(shots)
        self._charge(shots, self.problem.representation.copies)
        return labels

    def first_outside(self, coset: Coset, limit: int, *, blocks: int = 1) -> Element | None:
        """Sample until a label is new. Only the samples up to that one are charged.

        Args:
            coset: The labels that the samples so far account for.
            limit: The most samples to take.
            blocks: The number of inputs that each sample's Fourier circuit acts on together.

        Returns:
            The first label outside the coset, or None if none came.
        """
        self._require_samples(limit * blocks)
        used, label = self._source(blocks).wait(coset, limit)
        self._charge(used, blocks * self.problem.representation.copies)
        return label

    def search(self, request: Search) -> Element | None:
        """Run one amplified circuit.

        Args:
            request: The circuit, and its probability of success.

        Returns:
            A label outside the request's coset, or None if the circuit found none.
        """
        self._require_samples(request.length)
        label = self._sources[1].search(request)
        self._charge(1, request.length * self.problem.representation.copies)
        return label

    def measure(self, representation: Representation, shots: int) -> Integers:
        """Take Fourier samples of another representation on the same state.

        Args:
            representation: The operators to measure, such as the stabilizers whose signs are
                sought.
            shots: How many samples.

        Returns:
            Their labels in that representation's group, one a row.
        """
        problem = Problem(representation, self.problem.state, self.problem.gap)
        labels = self.backend.source(problem, self._jobs).take(shots)
        self._charge(shots, representation.copies)
        return labels

    def measure_each(self, representations: Sequence[Representation], shots: int) -> list[Integers]:
        """Do as `measure` does for several representations, whose circuits may share a job.

        Args:
            representations: What to measure, such as the strings of several local bases.
            shots: How many samples of each.

        Returns:
            The labels of each.
        """
        self._require_samples(shots * len(representations))
        state, gap = self.problem.state, self.problem.gap
        sources = [
            self.backend.source(Problem(each, state, gap), self._jobs) for each in representations
        ]
        labels = self._jobs.runner.take_each(sources, shots)
        for each in representations:
            self._charge(shots, each.copies)
        return labels

    def overlaps(self, elements: Integers) -> tuple[float, ...] | None:
        """Read |⟨R(g)⟩| off the simulated state, as a report on an answer that costs nothing.

        Args:
            elements: The elements g, one a row.

        Returns:
            The overlap of each, or None if the backend does not hold the state.
        """
        values = self._sources[1].overlaps(elements)
        return None if values is None else tuple(values.clip(0, 1).tolist())

    def means(self, elements: Integers) -> Complexes | None:
        """Read ⟨R(g)⟩ off the simulated state, as a report on an answer that costs nothing.

        Args:
            elements: The elements g, one a row.

        Returns:
            The expectation value of each, or None if the backend does not hold the state.
        """
        return self._sources[1].means(elements)

    def factor(self, sites: Sequence[int]) -> Complexes | None:
        """Read a factor off the simulated state, as a report on an answer that costs nothing.

        Args:
            sites: The sites of an unentangled factor, the first being the most significant.

        Returns:
            Its amplitudes, or None if the backend does not hold the state.
        """
        return self._sources[1].factor(sites)

    def _source(self, blocks: int) -> Source:
        if blocks not in self._sources:
            self._sources[blocks] = self._sources[1].collective(blocks)
        return self._sources[blocks]

    def _require_samples(self, more: int) -> None:
        total = self._preparations // self.problem.representation.copies + more
        require_within(total, self.settings.max_samples, "max_samples", "the number of samples")

    def _charge(self, circuits: int, preparations_each: int) -> None:
        self._circuits += circuits
        self._preparations += circuits * preparations_each
