"""`CheckpointStore`, which keeps the shots that a run has paid for."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import Submission


class CheckpointStore(ABC):
    """Keeps each job's outcomes, and hands those of an earlier run back once each.

    The last four methods are optional. With them, a job that is still waiting in a `JobQueue` when
    a run ends is collected by the next.

    Args:
        backend: The backend's name. Shots from another are of no use.
        settings: The run's settings. Their ``checkpoint`` is None if the user named no file.
    """

    def __init__(self, backend: str, settings: Settings) -> None:
        self.backend = backend
        self.settings = settings

    @abstractmethod
    def available(self, circuit: Circuit) -> int:
        """Return how many stored shots of this circuit are still unused."""

    @abstractmethod
    def restore(self, circuit: Circuit, shots: int) -> Integers:
        """Use up and return at most this many stored shots."""

    @abstractmethod
    def has_seed(self, seed: int) -> bool:
        """Return whether a stored job had this seed."""

    @abstractmethod
    def keep(self, circuit: Circuit, seed: int, outcomes: Integers) -> None:
        """Record a finished job, which closes the submission with the same seed."""

    @abstractmethod
    def rescue(self) -> None:
        """Save what is still unsaved, since the run was cut short, and say how to resume."""

    def remember(self, circuit: Circuit, sent: Submission) -> None:  # noqa: B027
        """Record a job before it is sent, and again when its id is known."""

    def forget(self, circuit: Circuit, sent: Submission) -> None:  # noqa: B027
        """Record that a job ended without shots."""

    def waiting(self, circuit: Circuit) -> list[Submission]:
        """Hand back, once, the jobs of this circuit that earlier runs left waiting."""
        return []

    def has_waiting(self) -> bool:
        """Return whether a job is recorded as sent, and as neither finished nor failed."""
        return False
