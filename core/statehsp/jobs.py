"""Sends circuits to a backend, and keeps account of the shots bought."""

from __future__ import annotations

import itertools
import math
import shlex
import tempfile
import time
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from statehsp.checkpoint import Job, append, fingerprint, open_checkpoint
from statehsp.circuits import Circuit
from statehsp.config import Settings
from statehsp.errors import (
    BackendError,
    InconclusiveError,
    LimitError,
    StateHSPError,
    TransientError,
)
from statehsp.feedback import log
from statehsp.modular import Integers

if TYPE_CHECKING:
    from statehsp.backends import Backend

_LONGEST_PAUSE = 60  # seconds


class Jobs:
    """One run's dealings with its backend, as a context manager that saves what was paid for.

    Attributes:
        settings: The run's settings.
        rng: The run's only randomness, from which each job's seed is drawn.
        shots: The shots bought so far, those taken from a checkpoint included.
    """

    def __init__(self, backend: Backend, settings: Settings) -> None:
        self.settings = settings
        self.rng = np.random.default_rng(settings.seed)
        self.shots = 0
        self._backend = backend
        self._seeds: set[int] = set()
        self._unsaved: list[Job] = []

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
            return
        path = self._rescue() if self._unsaved else settings.checkpoint
        if path and self.shots:
            flag = f"--checkpoint {shlex.quote(str(path))}"
            log.warning(f"the shots bought so far are kept. To resume, run again with {flag}")

    def room(self, circuit: Circuit) -> float:
        """Return how many more shots of this circuit the run can have."""
        stored = len(self._stored.get(fingerprint(circuit), ())) if self._stored else 0
        return max((self.settings.max_shots or math.inf) - self.shots, stored)

    def run(self, circuit: Circuit, shots: int) -> Integers:
        """Return the outcomes of this many shots, using up stored ones before buying any."""
        if shots > self.room(circuit):
            raise LimitError(
                f"the run has had {self.shots:,} shots and needs at least {shots:,} more, past the "
                f"cap of {self.settings.max_shots:,}. Raise --max-shots, or ask for less with a "
                "larger --epsilon or, on a noisy backend, fewer --shots."
            )
        batches = [self._restore(circuit, shots)]
        while missing := shots - sum(map(len, batches)):
            batches.append(self._buy(circuit, min(missing, self._backend.job_shots or missing)))
        return np.concatenate(batches)

    @cached_property
    def _stored(self) -> dict[str, Integers]:
        """The checkpoint's shots that this run has not used, by circuit."""
        if not (path := self.settings.checkpoint):
            return {}
        batches: dict[str, list[Integers]] = {}
        for job in open_checkpoint(path, self._backend.name, self.settings.max_file_bytes):
            batches.setdefault(job.circuit, []).append(job.outcomes)
            self._seeds.add(job.seed)
        try:
            return {key: np.concatenate(outcomes) for key, outcomes in batches.items()}
        except ValueError:
            raise self._damaged() from None

    def _restore(self, circuit: Circuit, shots: int) -> Integers:
        if not self._stored or (key := fingerprint(circuit)) not in self._stored:
            if self._stored and not self.shots:
                log.warning(f"the shots in {self.settings.checkpoint} are of other circuits")
            return np.zeros((0, len(circuit.measured)), np.int8)
        outcomes, self._stored[key] = np.split(self._stored[key], [shots])
        if _flaw(outcomes, circuit, len(outcomes)):
            raise self._damaged()
        self.shots += len(outcomes)
        return outcomes

    def _buy(self, circuit: Circuit, shots: int) -> Integers:
        # A simulator would answer a seed from before a resume with the very same shots.
        while (seed := int(self.rng.integers(2**31))) in self._seeds:
            pass
        self._seeds.add(seed)
        outcomes = np.asarray(self._send(circuit, shots, seed))
        if flaw := _flaw(outcomes, circuit, shots):
            raise BackendError(
                f"the backend '{self._backend.name}' returned {flaw}. Report this to its authors."
            )
        self.shots += shots
        if self.settings.checkpoint or self._backend.metered:
            self._unsaved.append(Job(fingerprint(circuit), seed, outcomes.astype(np.int64)))
        if self.settings.checkpoint:
            append(self.settings.checkpoint, self._unsaved)
            self._unsaved.clear()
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

    def _rescue(self) -> Path | None:
        """Write the unsaved jobs to a new checkpoint, here or else in the temporary folder."""
        for folder in (Path(), Path(tempfile.gettempdir())):
            paths = (folder / f"statehsp-checkpoint-{n}.jsonl" for n in itertools.count(1))
            try:
                path = next(path for path in paths if not path.exists())
                open_checkpoint(path, self._backend.name, self.settings.max_file_bytes)
                append(path, self._unsaved)
            except (StateHSPError, OSError) as error:
                log.warning(f"the shots could not be saved in {folder}: {error}")
            else:
                return path
        return None

    def _damaged(self) -> StateHSPError:
        return StateHSPError(
            f"{self.settings.checkpoint} holds outcomes that its circuits cannot give. "
            "Restore the file, or give --checkpoint a new path."
        )


def _flaw(outcomes: Integers, circuit: Circuit, shots: int) -> str | None:
    """Say what keeps an array from being this many shots of the circuit, if anything does."""
    levels = np.array([circuit.dimensions[wire] for wire in circuit.measured])
    if outcomes.shape != (shots, len(levels)):
        return f"the shape {outcomes.shape} for {shots} shots of {len(levels)} wires"
    if outcomes.dtype.kind not in "biu":
        return f"outcomes of type {outcomes.dtype}, not integers"
    if ((outcomes < 0) | (outcomes >= levels)).any():
        return "an outcome that is no level of its wire"
    return None
