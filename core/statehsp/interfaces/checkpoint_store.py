"""`CheckpointStore`, which keeps the shots that a run has paid for."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import Submission
from statehsp.model.routing import Routing


class CheckpointStore(ABC):
    """Keeps each job's outcomes, and hands those of an earlier run back once each.

    The last four methods are optional. With them, a job that is still waiting in a `JobQueue` when
    a run ends is collected by the next.

    Args:
        backend: The backend's name. Shots from another are of no use.
        settings: The run's settings. Their ``checkpoint`` is None if the user named no file.

    Attributes:
        routings: The backend's own `Backend.routings`. A store may save them with the shots, and
            add those of the shots that it hands back.

    >>> import statehsp, tempfile
    >>> from statehsp.circuits import Circuit
    >>> built_in = statehsp.registry.load("checkpoint store", "lines")
    >>> circuit = Circuit([2], measured=[0])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     settings = statehsp.Settings(seed=1, checkpoint=f"{folder}/shots.jsonl")
    ...     first = built_in("device", settings)
    ...     before = first.available(circuit)
    ...     first.keep(circuit, 7, statehsp.registry.load("backend", "numpy")().run(circuit, 5, 7))
    ...     later = built_in("device", settings)
    ...     before, len(later.restore(circuit, 3)), later.available(circuit), later.has_seed(7)
    (0, 3, 2, True)
    """

    def __init__(self, backend: str, settings: Settings) -> None:
        self.backend = backend
        self.settings = settings
        self.routings: dict[str, Routing] = {}

    @abstractmethod
    def available(self, circuit: Circuit) -> int:
        """Count the stored shots that are still unused.

        Args:
            circuit: The circuit whose shots are wanted.

        Returns:
            How many `restore` could give.
        """

    @abstractmethod
    def restore(self, circuit: Circuit, shots: int) -> Integers:
        """Hand back stored shots, which are then used up.

        Args:
            circuit: The circuit whose shots are wanted.
            shots: The most to give.

        Returns:
            Their outcomes, as `Backend.run` gives them. There are no rows if none is left.
        """

    @abstractmethod
    def has_seed(self, seed: int) -> bool:
        """Look a seed up, so that a resumed run does not repeat a simulator's shots.

        Args:
            seed: The seed that the next job would have.

        Returns:
            Whether a stored job had it.
        """

    @abstractmethod
    def keep(self, circuit: Circuit, seed: int, outcomes: Integers) -> None:
        """Record a finished job, which closes the submission with the same seed.

        Args:
            circuit: What was run.
            seed: The job's seed.
            outcomes: Its shots, as `Backend.run` gives them.
        """

    @abstractmethod
    def rescue(self) -> None:
        """Save what is still unsaved, since the run was cut short, and say how to resume."""

    def remember(self, circuit: Circuit, sent: Submission) -> None:  # noqa: B027
        """Record a job before it is sent, and again when its id is known.

        Args:
            circuit: What the job runs.
            sent: What it takes to collect the job later.
        """

    def forget(self, circuit: Circuit, sent: Submission) -> None:  # noqa: B027
        """Record that a job ended without shots.

        Args:
            circuit: What the job was to run.
            sent: The job, as it was given to `remember`.
        """

    def waiting(self, circuit: Circuit) -> list[Submission]:
        """Hand back, once, the jobs that earlier runs left waiting.

        Args:
            circuit: The circuit whose jobs are wanted.

        Returns:
            Those jobs, as they were given to `remember`.
        """
        return []

    def has_waiting(self) -> bool:
        """Look for jobs that are still open.

        Returns:
            Whether a job is recorded as sent, and as neither finished nor failed.
        """
        return False
