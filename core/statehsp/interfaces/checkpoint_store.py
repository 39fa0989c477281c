"""`CheckpointStore`, which keeps the shots that a run has paid for."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.groups import Integers


class CheckpointStore(ABC):
    """Keeps each job's outcomes, and hands those of an earlier run back once each.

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
        """Record a finished job."""

    @abstractmethod
    def rescue(self) -> None:
        """Save what is still unsaved, since the run was cut short, and say how to resume."""
