"""Sends circuits to a backend, and keeps account of the shots executed."""

from __future__ import annotations

import bisect
import contextlib
import math
from collections import deque
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Self

import numpy as np

from statehsp import Backend, Problem
from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.errors import BackendError, InconclusiveError, LimitError
from statehsp.groups import Integers
from statehsp.interfaces.checkpoint_store import CheckpointStore
from statehsp.interfaces.job_queue import LostJobError, Submission
from statehsp.interfaces.jobs import JobRunner, Jobs
from statehsp.messages import Message, Setting, as_sentence
from statehsp.registry import registry
from statehsp.sources import Source
from statehsp_plugins.checkpoints.fingerprint import fingerprint
from statehsp_plugins.checkpoints.outcomes import flaw_in
from statehsp_plugins.jobs.dispatch import Dispatcher, pause_after, retrying
from statehsp_plugins.jobs.plan import Job, plan_jobs, total_shots
from statehsp_plugins.jobs.signals import unwinding_on_termination
from statehsp_plugins.jobs.source import CircuitSource
from statehsp_plugins.jobs.twirl import is_balanced, require_no_stuck_bits, share_out, with_mask


class ThriftyRunner(JobRunner):
    """Pays for no shot twice and for none past the cap, and saves those of a run that fails."""

    backend: Backend

    def __init__(self, backend: Backend, jobs: Jobs) -> None:
        super().__init__(backend, jobs)
        self.settings = settings = jobs.settings
        self._seeds: set[int] = set()
        self._unused: dict[Hashable, list[Integers]] = {}  # by circuit, and counted in ``shots``
        self._resumed: set[str] = set()  # the tags of earlier runs' jobs that have been met
        self._signals = contextlib.ExitStack()
        store = registry().for_file("checkpoint store", settings.checkpoint or "")
        self._store: CheckpointStore = store.load()(backend.name, settings)
        self._store.routings = backend.routings
        queue = backend.job_queue
        self._dispatcher = Dispatcher(queue, self._store, settings.retries) if queue else None

    @classmethod
    def fitness(cls, backend: Backend) -> float:
        return 1

    def __enter__(self) -> Self:
        if self.backend.metered:
            self._signals.enter_context(unwinding_on_termination())
        return self

    def __exit__(self, kind: object, failure: BaseException | None, traceback: object) -> None:
        with self._signals:
            if failure is not None and (self.shots or self._store.has_waiting()):
                self._store.rescue()
        has_finished = failure is None or isinstance(failure, InconclusiveError)
        if (
            has_finished
            and not self.shots
            and (self.settings.checkpoint or self.settings.max_shots)
        ):
            log.warning(
                Message(
                    "the backend '{}' executed no shots, so {} and {} had no effect",
                    self.backend.name,
                    Setting("checkpoint"),
                    Setting("max_shots"),
                )
            )

    def source(self, problem: Problem) -> Source:
        return CircuitSource(problem, self.jobs)

    def room(self, circuit: Circuit, shots: int) -> int:
        if self.settings.max_shots is None:
            return shots
        held = self._shots_in_hand(circuit)
        allowance = self._allowance - self._store.available(circuit)
        affordable = bisect.bisect_right(
            range(1, shots + 1), allowance, key=lambda n: total_shots(self._plan({circuit: n}))
        )
        return min(held + affordable, shots)

    def run(self, circuit: Circuit, shots: int) -> Integers:
        return self._run_together([circuit], shots)[0]

    def take_each(self, sources: Sequence[Source], shots: int) -> list[Integers]:
        measurements = [each.measurement for each in sources if isinstance(each, CircuitSource)]
        if len(measurements) < len(sources):
            return super().take_each(sources, shots)
        outcomes = self._run_together([each.circuit for each in measurements], shots)
        return [each.decode(own) for each, own in zip(measurements, outcomes, strict=True)]

    def _run_together(self, circuits: Sequence[Circuit], shots: int) -> list[Integers]:
        """Return so many shots of each circuit, from few jobs, and twirled if they are noisy."""
        if not self.jobs.noisy:
            return self._run_each(dict.fromkeys(circuits, shots))
        twirls = [share_out(circuit, shots, self._shots_in_hand) for circuit in circuits]
        wanted = {
            with_mask(circuit, mask): share
            for circuit, twirl in zip(circuits, twirls, strict=True)
            for mask, share in twirl
        }
        batches, outcomes = iter(self._run_each(wanted)), []
        self.twirled = True
        for twirl in twirls:
            masks, shares = zip(*twirl, strict=True)
            raw = np.concatenate([next(batches) for _ in twirl])
            flips = np.repeat(masks, shares, axis=0)
            require_no_stuck_bits(raw, flips, np.ones(shots))
            self.twirled &= is_balanced(flips, np.ones(shots))
            outcomes.append(self.jobs.rng.permutation(raw ^ flips))
        return outcomes

    def _shots_in_hand(self, circuit: Circuit) -> int:
        """Return how many shots of this circuit the run has without sending a job.

        Any job of this circuit that an earlier run left waiting is collected first.
        """
        for sent in self._store.waiting(circuit) if self._dispatcher else ():
            is_first_sight = sent.tag not in self._resumed
            self._resumed.add(sent.tag)
            if is_first_sight:
                job = sent.ids[0] if sent.ids else sent.tag
                log.info(f"collecting job {job} of an earlier run")
            try:
                self._collect(circuit, sent)
            except LostJobError as loss:
                if is_first_sight:
                    log.warning(as_sentence(loss) + " A new job will take its place.")
        unused = self._unused.get(self._key(circuit), ())
        return self._store.available(circuit) + sum(map(len, unused))

    def _run_each(self, wanted: Mapping[Circuit, int]) -> list[Integers]:
        """Return so many shots of each circuit. No job is sent unless all fit under the cap."""
        missing = {
            each: max(shots - self._shots_in_hand(each), 0) for each, shots in wanted.items()
        }
        for circuit in wanted:
            stored = self._store.restore(circuit, self._store.available(circuit))
            self._unused.setdefault(self._key(circuit), []).insert(0, stored)
            self.shots += len(stored)
        # Shares that differ by one shot are evened out, which saves a job, if the cap allows.
        jobs = self._plan(missing, padding=1)
        if total_shots(jobs) > self._allowance:
            jobs = self._plan(missing)
        self._require_room(total_shots(jobs), sum(missing.values()))
        if self._dispatcher:
            self._run_queued(deque(jobs), self._dispatcher)
        else:
            for [circuit], shots, _ in jobs:
                run = partial(self.backend.run, circuit, shots, seed := self._new_seed())
                self._keep(circuit, seed, retrying(run, self.settings.retries), shots)
        return [self._use(circuit, shots) for circuit, shots in wanted.items()]

    def _plan(self, wanted: Mapping[Circuit, int], padding: int = 0) -> list[Job]:
        return plan_jobs(wanted, self.backend.job_queue, self.backend.job_shots, padding)

    def _run_queued(self, jobs: deque[Job], dispatcher: Dispatcher) -> None:
        """Send several jobs before waiting for the first, so that they queue together."""
        waiting: deque[tuple[Job, dict[Circuit, Submission]]] = deque()
        try:
            while jobs or waiting:
                while jobs and len(waiting) < dispatcher.depth:
                    job = jobs.popleft()
                    seeds = {circuit: self._new_seed() for circuit in job.circuits}
                    waiting.append((job, dispatcher.send(seeds, job.shots)))
                jobs.extendleft(self._finish(*waiting[0]))
                waiting.popleft()
                if jobs:
                    self._require_room(total_shots([*jobs, *(job for job, _ in waiting)]))
        except KeyboardInterrupt:
            submissions = (sent for _, parts in waiting for sent in parts.values())
            dispatcher.cancel(dict.fromkeys(job for sent in submissions for job in sent.ids))
            raise

    def _finish(self, job: Job, parts: Mapping[Circuit, Submission]) -> list[Job]:
        """Collect a job, and return the jobs that make up for whatever it did not give."""
        missing, loss = dict.fromkeys(parts, job.shots), None
        for circuit, sent in parts.items():
            try:
                missing[circuit] -= self._collect(circuit, sent)
            except LostJobError as error:
                loss = error
        if loss is None:
            return self._plan(missing)
        if not loss.passing:
            raise loss
        pause_after(loss, job.attempt, self.settings.retries)
        return [again._replace(attempt=job.attempt + 1) for again in self._plan(missing)]

    def _collect(self, circuit: Circuit, sent: Submission) -> int:
        """Wait for a job, keep one circuit's shots, and return how many the device executed."""
        assert self._dispatcher
        outcomes = np.concatenate(self._dispatcher.collect(circuit, sent))
        self._keep(circuit, sent.seed, outcomes, len(outcomes) or sent.shots)
        if len(outcomes) > sent.shots:
            excess = f"the device executed {len(outcomes):,} shots for a request of {sent.shots:,}"
            if self._allowance < 0:
                log.warning(
                    Message("{}, which takes the run past {}", excess, Setting("max_shots"))
                )
            else:
                log.info(excess)
        return len(outcomes)

    def _keep(self, circuit: Circuit, seed: int, outcomes: Integers, shots: int) -> None:
        outcomes = np.asarray(outcomes)
        if flaw := flaw_in(outcomes, circuit, shots):
            raise BackendError(
                f"the backend '{self.backend.name}' returned {flaw}",
                cure="Report this to its authors.",
            )
        self.shots += shots
        self._unused.setdefault(self._key(circuit), []).append(outcomes)
        if self.settings.checkpoint or self.backend.metered:
            self._store.keep(circuit, seed, outcomes)

    def _use(self, circuit: Circuit, shots: int) -> Integers:
        used, rest = np.split(np.concatenate(self._unused.pop(self._key(circuit))), [shots])
        if len(rest):
            self._unused[self._key(circuit)] = [rest]
        return used

    def _key(self, circuit: Circuit) -> Hashable:
        """Return what equal circuits have in common, if a queue or a file can leave shots over."""
        return fingerprint(circuit) if self._dispatcher or self.settings.checkpoint else circuit

    @property
    def _lost_shots(self) -> int:
        return self._dispatcher.lost if self._dispatcher else 0

    @property
    def _allowance(self) -> float:
        return (self.settings.max_shots or math.inf) - self.shots - self._lost_shots

    def _require_room(self, shots: int, unrounded: int | None = None) -> None:
        """Refuse shots that would pass the cap, and say so if only their rounding does."""
        if not shots or shots <= self._allowance:
            return
        spent = f"the run has had {self.shots:,} shots"
        if self._lost_shots:
            spent += f", may have paid for {self._lost_shots:,} that were lost,"
        cap = f"past the cap of {self.settings.max_shots:,}"
        if unrounded is not None and unrounded <= self._allowance:
            raise LimitError(
                f"{spent} and needs {unrounded:,} more, for which the device would execute "
                f"{shots:,}, {cap}",
                cure=Message(
                    "Raise {}, or change the sampler's options that round its shots up, such as "
                    "those for twirling.",
                    Setting("max_shots"),
                ),
            )
        raise LimitError(
            f"{spent} and needs at least {shots:,} more, {cap}",
            cure=Message(
                "Raise {}, or ask for less with a larger {} or, on a noisy backend, fewer {}.",
                Setting("max_shots"),
                Setting("epsilon"),
                Setting("shots"),
            ),
        )

    def _new_seed(self) -> int:
        # A simulator would answer a seed from before a resume with the very same shots.
        seed = int(self.jobs.rng.integers(2**31))
        while seed in self._seeds or self._store.has_seed(seed):
            seed = int(self.jobs.rng.integers(2**31))
        self._seeds.add(seed)
        return seed
