"""Sends circuits to a backend, and keeps account of the shots bought."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from statehsp.circuits import Circuit
from statehsp.config import Settings
from statehsp.errors import BackendError
from statehsp.modular import Integers

if TYPE_CHECKING:
    from statehsp.backends import Backend


class Jobs:
    """One run's dealings with its backend, as a context manager.

    Attributes:
        settings: The run's settings.
        rng: The run's only randomness, from which each job's seed is drawn.
        shots: The shots bought so far.
    """

    def __init__(self, backend: Backend, settings: Settings) -> None:
        self.settings = settings
        self.rng = np.random.default_rng(settings.seed)
        self.shots = 0
        self._backend = backend

    def __enter__(self) -> Jobs:
        return self

    def __exit__(self, *failure: object) -> None:
        return None

    def run(self, circuit: Circuit, shots: int) -> Integers:
        """Return the outcomes of this many shots."""
        outcomes = np.asarray(self._backend.run(circuit, shots, int(self.rng.integers(2**31))))
        if outcomes.shape != (shots, len(circuit.measured)):
            raise BackendError(
                f"the backend '{self._backend.name}' returned the shape {outcomes.shape} for "
                f"{shots} shots of {len(circuit.measured)} wires. Report this to its authors."
            )
        self.shots += shots
        return outcomes
