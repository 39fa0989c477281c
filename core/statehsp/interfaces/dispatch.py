"""One job's way through a queue, with retries, and a record of it at every step."""

from __future__ import annotations

import contextlib
import itertools
import time
import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.errors import BackendError, StateHSPError, TransientError
from statehsp.groups import Integers
from statehsp.interfaces.checkpoint_store import CheckpointStore
from statehsp.interfaces.job_queue import JobQueue, LostJobError, Submission

T = TypeVar("T")

_LONGEST_PAUSE = 60  # seconds


class Dispatcher:
    """Sends and collects jobs so that none is forgotten, and none is sent twice."""

    def __init__(self, queue: JobQueue, store: CheckpointStore, retries: int) -> None:
        self.depth = queue.depth
        self._queue = queue
        self._store = store
        self._retries = retries

    def send(self, circuit: Circuit, shots: int, seed: int) -> Submission:
        """Send a job. Its tag is recorded first, in case this process never learns its id."""
        sent = Submission(seed, shots, f"statehsp-{uuid.uuid4().hex}")
        self._store.remember(circuit, sent)
        attempts = itertools.count()

        def attempt() -> str:
            # A request that got no answer may have made the job all the same.
            if next(attempts) and (found := self._queue.find(sent.tag)):
                return found[0]
            return self._queue.submit(circuit, shots, seed, sent.tag)

        try:
            sent = replace(sent, ids=(retrying(attempt, self._retries),))
        except StateHSPError as error:
            if next(attempts) == 1 and not isinstance(error.__cause__, TransientError):
                self._store.forget(circuit, sent)  # it was refused outright
            raise
        self._store.remember(circuit, sent)
        with contextlib.suppress(BackendError):
            # An SDK's client may itself repeat a request that the service had accepted.
            sent = self._identified(circuit, sent, self._queue.find(sent.tag))
        return sent

    def collect(self, circuit: Circuit, sent: Submission) -> list[Integers]:
        """Return the job's outcomes, and those of any duplicate that ran before it was stopped."""
        if not sent.ids:
            found = retrying(partial(self._queue.find, sent.tag), self._retries)
            sent = self._identified(circuit, sent, found)
        batches, losses = [], []
        for job in sent.ids:
            try:
                batches.append(retrying(partial(self._queue.collect, circuit, job), self._retries))
            except LostJobError as loss:
                losses.append(loss)
        if batches:
            return batches
        lost = losses[0] if losses else LostJobError("a job never reached the service")
        if not lost.may_have_run:
            self._store.forget(circuit, sent)
        raise lost

    def cancel(self, jobs: Iterable[str]) -> None:
        """Stop the jobs with these ids, as far as the service can be reached."""
        for job in jobs:
            with contextlib.suppress(BackendError):
                self._queue.cancel(job)

    def _identified(self, circuit: Circuit, sent: Submission, found: list[str]) -> Submission:
        """Record the jobs that carry a submission's tag, and cancel all but one."""
        ids = tuple(dict.fromkeys([*found, *sent.ids]))
        if ids != sent.ids:
            self._store.remember(circuit, sent := replace(sent, ids=ids))
        if duplicates := ids[1:]:
            log.warning(f"cancelling {', '.join(duplicates)}, which the service made as duplicates")
            self.cancel(duplicates)
        return sent


def retrying(action: Callable[[], T], retries: int) -> T:
    """Return what an action returns, trying it again after each temporary fault."""
    attempt = 0
    while True:
        try:
            return action()
        except TransientError as fault:
            pause_after(fault, attempt, retries)
        attempt += 1


def pause_after(fault: BackendError, attempt: int, retries: int) -> None:
    """Wait before the next attempt, or give up if this one, counted from 0, was the last."""
    reason = str(fault).rstrip(".")
    if attempt >= retries:
        cure = f"Run again later, or allow more than {retries} --retries."
        raise BackendError(f"{reason}. {cure}") from fault
    pause = min(2**attempt, _LONGEST_PAUSE)
    log.warning(f"{reason}. Trying again in {pause} s.")
    time.sleep(pause)
