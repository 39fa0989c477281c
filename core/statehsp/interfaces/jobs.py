"""Sends circuits to a backend, and keeps account of the shots executed."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from statehsp.base.feedback import log
from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.errors import BackendError, InconclusiveError, LimitError
from statehsp.groups import Integers
from statehsp.interfaces.checkpoint_store import CheckpointStore
from statehsp.interfaces.dispatch import Dispatcher, pause_after, retrying
from statehsp.interfaces.job_queue import JobQueue, LostJobError, Submission
from statehsp.registry import registry


class Device(Protocol):
    """The members of a `Backend` that sending a job takes."""

    name: str
    noisy: bool
    metered: bool
    job_shots: int | None
    job_queue: JobQueue | None

    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers: ...


class _Job(NamedTuple):
    circuit: Circuit
    shots: int
    attempt: int = 0


class Jobs:
    """One run's dealings with its backend, as a context manager that saves what was paid for.

    Attributes:
        settings: The run's settings.
        noisy: Whether the shots are to be treated as unreliable.
        twirled: Whether the last batch had each measured wire flipped in half of its shots.
        rng: The run's only randomness, from which each job's seed is drawn.
        shots: The shots executed so far, those taken from a checkpoint included.
    """

    def __init__(self, backend: Device, settings: Settings) -> None:
        self.settings = settings
        self.noisy = backend.noisy if settings.noisy is None else settings.noisy
        self.rng = np.random.default_rng(settings.seed)
        self.shots, self.twirled = 0, False
        self._backend = backend
        self._seeds: set[int] = set()
        self._fresh: dict[Circuit, list[Integers]] = {}  # counted in ``shots``, and not yet used
        self._lost = 0  # shots that never came back, though the device may have executed them
        store = registry().for_file("checkpoint store", settings.checkpoint or "")
        self._store: CheckpointStore = store.load()(backend.name, settings)
        queue = backend.job_queue
        self._dispatcher = Dispatcher(queue, self._store, settings.retries) if queue else None

    def __enter__(self) -> Jobs:
        return self

    def __exit__(self, kind: object, failure: BaseException | None, traceback: object) -> None:
        settings = self.settings
        if failure is None or isinstance(failure, InconclusiveError):
            if not self.shots and (settings.checkpoint or settings.max_shots):
                log.warning(
                    f"the backend '{self._backend.name}' executed no shots, "
                    "so --checkpoint and --max-shots had no effect"
                )
        elif self.shots or self._store.has_waiting():
            self._store.rescue()

    def held(self, circuit: Circuit) -> int:
        """Return how many shots of this circuit the run has without sending a job.

        Any job of this circuit that an earlier run left waiting is collected first.
        """
        for sent in self._store.waiting(circuit) if self._dispatcher else ():
            log.info(f"collecting job {sent.ids[0] if sent.ids else sent.tag} of an earlier run")
            try:
                self._collect(circuit, sent)
            except LostJobError as loss:
                log.warning(f"{str(loss).rstrip('.')}. A new job will take its place.")
        return self._store.available(circuit) + self._unused(circuit)

    def room(self, circuit: Circuit) -> float:
        """Return how many more shots of this circuit the run can have."""
        return max(self.held(circuit), self._allowance + self._unused(circuit))

    def run(self, circuit: Circuit, shots: int) -> Integers:
        """Return the outcomes of this many shots, using up stored ones before sending a job."""
        return self.run_each({circuit: shots})[0]

    def run_each(self, wanted: Mapping[Circuit, int]) -> list[Integers]:
        """Return so many shots of each circuit. No job is sent unless all fit under the cap."""
        missing = {circuit: max(shots - self.held(circuit), 0) for circuit, shots in wanted.items()}
        uncounted = {each: max(shots - self._unused(each), 0) for each, shots in wanted.items()}
        if any(missing.values()):
            self._require_room(sum(uncounted.values()))
        jobs: deque[_Job] = deque()
        for circuit, shots in missing.items():
            stored = self._store.restore(circuit, uncounted[circuit])
            self._fresh.setdefault(circuit, []).insert(0, stored)
            self.shots += len(stored)
            size = self._backend.job_shots or shots or 1
            jobs += (_Job(circuit, min(size, shots - done)) for done in range(0, shots, size))
        if self._dispatcher:
            self._run_queued(jobs, self._dispatcher)
        else:
            for circuit, shots, _ in jobs:
                run = partial(self._backend.run, circuit, shots, seed := self._new_seed())
                self._keep(circuit, seed, retrying(run, self.settings.retries), shots)
        return [self._use(circuit, shots) for circuit, shots in wanted.items()]

    def _run_queued(self, jobs: deque[_Job], dispatcher: Dispatcher) -> None:
        """Send several jobs before waiting for the first, so that they queue together."""
        waiting: deque[tuple[_Job, Submission]] = deque()
        try:
            while jobs or waiting:
                while jobs and len(waiting) < dispatcher.depth:
                    job = jobs.popleft()
                    waiting.append((job, dispatcher.send(job.circuit, job.shots, self._new_seed())))
                job, sent = waiting[0]
                try:
                    if (short := job.shots - self._collect(job.circuit, sent)) > 0:
                        jobs.appendleft(_Job(job.circuit, short))
                except LostJobError as loss:
                    if not loss.passing:
                        raise
                    pause_after(loss, job.attempt, self.settings.retries)
                    jobs.appendleft(job._replace(attempt=job.attempt + 1))
                waiting.popleft()
                if jobs:
                    self._require_room(sum(j.shots for j in (*jobs, *(j for j, _ in waiting))))
        except KeyboardInterrupt:
            dispatcher.cancel(job for _, sent in waiting for job in sent.ids)
            raise

    def _collect(self, circuit: Circuit, sent: Submission) -> int:
        """Wait for a job and keep it, and return how many shots the device executed."""
        assert self._dispatcher
        try:
            outcomes = np.concatenate(self._dispatcher.collect(circuit, sent))
        except LostJobError as loss:
            self._lost += sent.shots * loss.may_have_run
            raise
        self._keep(circuit, sent.seed, outcomes, len(outcomes) or sent.shots)
        if len(outcomes) > sent.shots:
            past = ", which takes the run past --max-shots" * (self._allowance < 0)
            (log.warning if past else log.info)(
                f"the device executed {len(outcomes):,} shots for a job of {sent.shots:,}{past}"
            )
        return len(outcomes)

    def _keep(self, circuit: Circuit, seed: int, outcomes: Integers, shots: int) -> None:
        outcomes = np.asarray(outcomes)
        if flaw := flaw_in(outcomes, circuit, shots):
            raise BackendError(
                f"the backend '{self._backend.name}' returned {flaw}. Report this to its authors."
            )
        self.shots += shots
        self._fresh.setdefault(circuit, []).append(outcomes)
        if self.settings.checkpoint or self._backend.metered:
            self._store.keep(circuit, seed, outcomes)

    def _use(self, circuit: Circuit, shots: int) -> Integers:
        used, rest = np.split(np.concatenate(self._fresh.pop(circuit)), [shots])
        if len(rest):
            self._fresh[circuit] = [rest]
        return used

    def _unused(self, circuit: Circuit) -> int:
        return sum(map(len, self._fresh.get(circuit, ())))

    @property
    def _allowance(self) -> float:
        return (self.settings.max_shots or math.inf) - self.shots - self._lost

    def _require_room(self, shots: int) -> None:
        if shots > self._allowance:
            lost = f", may have paid for {self._lost:,} that were lost," * bool(self._lost)
            raise LimitError(
                f"the run has had {self.shots:,} shots{lost} and needs at least {shots:,} more, "
                f"past the cap of {self.settings.max_shots:,}. Raise --max-shots, or ask for less "
                "with a larger --epsilon or, on a noisy backend, fewer --shots."
            )

    def _new_seed(self) -> int:
        # A simulator would answer a seed from before a resume with the very same shots.
        while (seed := int(self.rng.integers(2**31))) in self._seeds or self._store.has_seed(seed):
            pass
        self._seeds.add(seed)
        return seed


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
