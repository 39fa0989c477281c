"""Sends circuits to a backend, and keeps account of the shots bought."""

from __future__ import annotations

import math
import time
from typing import Protocol

import numpy as np

from statehsp.base.feedback import log
from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.errors import BackendError, InconclusiveError, LimitError, TransientError
from statehsp.groups import Integers
from statehsp.interfaces.checkpoint_store import CheckpointStore
from statehsp.registry import registry

_LONGEST_PAUSE = 60  # seconds


class Device(Protocol):
    """The members of a `Backend` that sending a job takes."""

    name: str
    metered: bool
    job_shots: int | None

    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers: ...


class Jobs:
    """One run's dealings with its backend, as a context manager that saves what was paid for.

    Attributes:
        settings: The run's settings.
        rng: The run's only randomness, from which each job's seed is drawn.
        shots: The shots bought so far, those taken from a checkpoint included.
    """

    def __init__(self, backend: Device, settings: Settings) -> None:
        self.settings = settings
        self.rng = np.random.default_rng(settings.seed)
        self.shots = 0
        self._backend = backend
        self._seeds: set[int] = set()
        store = registry().for_file("checkpoint store", settings.checkpoint or "")
        self._store: CheckpointStore = store.load()(backend.name, settings)

    def __enter__(self) -> Jobs:
        return self

    def __exit__(self, kind: object, failure: BaseException | None, traceback: object) -> None:
        settings = self.settings
        if failure is None or isinstance(failure, InconclusiveError):
            if not self.shots and (settings.checkpoint or settings.max_shots):
                log.warning(
                    f"the backend '{self._backend.name}' bought no shots, "
                    "so --checkpoint and --max-shots had no effect"
                )
        elif self.shots:
            self._store.rescue()

    def room(self, circuit: Circuit) -> float:
        """Return how many more shots of this circuit the run can have."""
        stored = self._store.available(circuit)
        return max((self.settings.max_shots or math.inf) - self.shots, stored)

    def run(self, circuit: Circuit, shots: int) -> Integers:
        """Return the outcomes of this many shots, using up stored ones before buying any."""
        if shots > self.room(circuit):
            raise LimitError(
                f"the run has had {self.shots:,} shots and needs at least {shots:,} more, past the "
                f"cap of {self.settings.max_shots:,}. Raise --max-shots, or ask for less with a "
                "larger --epsilon or, on a noisy backend, fewer --shots."
            )
        batches = [self._store.restore(circuit, shots)]
        self.shots += len(batches[0])
        while missing := shots - sum(map(len, batches)):
            batches.append(self._buy(circuit, min(missing, self._backend.job_shots or missing)))
        return np.concatenate(batches)

    def _buy(self, circuit: Circuit, shots: int) -> Integers:
        # A simulator would answer a seed from before a resume with the very same shots.
        while (seed := int(self.rng.integers(2**31))) in self._seeds or self._store.has_seed(seed):
            pass
        self._seeds.add(seed)
        outcomes = np.asarray(self._send(circuit, shots, seed))
        if flaw := flaw_in(outcomes, circuit, shots):
            raise BackendError(
                f"the backend '{self._backend.name}' returned {flaw}. Report this to its authors."
            )
        self.shots += shots
        if self.settings.checkpoint or self._backend.metered:
            self._store.keep(circuit, seed, outcomes)
        return outcomes

    def _send(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        for attempt in range(self.settings.retries):
            try:
                return self._backend.run(circuit, shots, seed)
            except TransientError as fault:
                pause = min(2**attempt, _LONGEST_PAUSE)
                log.warning(f"{str(fault).rstrip('.')}. Trying again in {pause} s.")
                time.sleep(pause)
        try:
            return self._backend.run(circuit, shots, seed)
        except TransientError as fault:
            raise BackendError(
                f"{str(fault).rstrip('.')}. Run again later, or allow more than "
                f"{self.settings.retries} --retries."
            ) from fault


def flaw_in(outcomes: Integers, circuit: Circuit, shots: int) -> str | None:
    """Say what keeps an array from being this many shots of the circuit, if anything does."""
    levels = np.array([circuit.dimensions[wire] for wire in circuit.measured])
    if outcomes.shape != (shots, len(levels)):
        return f"the shape {outcomes.shape} for {shots} shots of {len(levels)} wires"
    if outcomes.dtype.kind not in "biu":
        return f"outcomes of type {outcomes.dtype}, not integers"
    if ((outcomes < 0) | (outcomes >= levels)).any():
        return "an outcome that is no level of its wire"
    return None
