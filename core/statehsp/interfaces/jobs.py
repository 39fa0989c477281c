"""`Jobs`, which is a run as its backend sees it, and `JobRunner`, which executes its circuits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from statehsp import registry
from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.model.problem import Problem
from statehsp.sources import Source


class Jobs:
    """One run, as `Backend.source` is handed it.

    Args:
        backend: The `Backend` that does the work.
        settings: The run's settings.

    Attributes:
        rng: The run's only randomness.
        noisy: Whether the shots are to be treated as unreliable.
        runner: What executes the run's circuits: the `JobRunner` that best fits the backend.

    >>> import statehsp
    >>> from statehsp.circuits import Circuit
    >>> jobs = Jobs(statehsp.registry.load("backend", "numpy")(), statehsp.Settings(seed=1))
    >>> jobs.runner.run(Circuit([2], measured=[0]), 2).tolist(), jobs.runner.shots
    ([[0], [0]], 2)
    """

    def __init__(self, backend: Any, settings: Settings) -> None:
        self.settings = settings
        self.rng = np.random.default_rng(settings.seed)
        self.noisy: bool = backend.noisy if settings.noisy is None else settings.noisy
        self.runner: JobRunner = registry.best("job runner", backend)(backend, self)


class JobRunner(ABC):
    """Decides how a run's circuits become jobs, and what is done when one fails.

    It is entered as a context for the length of the run, so it learns how the run ended.

    The built-in runner, ``thrifty``, keeps to the cap on shots, retries, twirls and keeps
    checkpoints. Subclass it to change one of those.

    Args:
        backend: The `Backend` that executes the jobs.
        jobs: The run.

    Attributes:
        shots: The shots executed so far, those taken from a checkpoint included.
        twirled: Whether the last batch had each measured wire flipped in half of its shots.

    >>> import statehsp
    >>> class ForMyLab(statehsp.registry.load("job runner", "thrifty")):
    ...     @classmethod
    ...     def fitness(cls, backend):
    ...         return 2 if backend.name == "my-lab" else 0
    >>> issubclass(ForMyLab, JobRunner)
    True
    """

    def __init__(self, backend: Any, jobs: Jobs) -> None:
        self.backend = backend
        self.jobs = jobs
        self.shots = 0
        self.twirled = False

    @classmethod
    def fitness(cls, backend: Any) -> float:
        """Say how well this runner suits a backend. The fittest is chosen.

        Args:
            backend: The run's `Backend`.

        Returns:
            0 if it cannot serve that backend. The built-in runner gives 1.
        """
        return 0

    @abstractmethod
    def source(self, problem: Problem) -> Source:
        """Prepare to draw a problem's labels from its real circuits.

        Args:
            problem: The instance.

        Returns:
            What `Backend.source` gives by default.
        """

    @abstractmethod
    def run(self, circuit: Circuit, shots: int) -> Integers:
        """Get shots of a circuit, in as many jobs as that takes.

        Args:
            circuit: What to run.
            shots: How many times.

        Returns:
            The outcomes, as `Backend.run` gives them.
        """

    def take_each(self, sources: Sequence[Source], shots: int) -> list[Integers]:
        """Take labels from several sources at once. By default they are asked one after another.

        Args:
            sources: What `Backend.source` gave for some problems.
            shots: How many labels of each.

        Returns:
            The labels of each.
        """
        return [source.take(shots) for source in sources]

    def room(self, circuit: Circuit, shots: int) -> int:
        """Count the shots that the cap leaves for a circuit.

        Args:
            circuit: What would be run.
            shots: The most that are of interest.

        Returns:
            How many of those the run can have. By default, all.
        """
        return shots

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, failure: BaseException | None, traceback: object) -> None:
        return None
