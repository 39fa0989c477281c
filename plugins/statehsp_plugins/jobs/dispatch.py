"""One job's way through a queue, with retries, and a record of it at every step."""

from __future__ import annotations

import contextlib
import time
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.errors import BackendError, StateHSPError, TransientError
from statehsp.groups import Integers
from statehsp.interfaces.checkpoint_store import CheckpointStore
from statehsp.interfaces.job_queue import JobQueue, LostJobError, Submission
from statehsp.messages import Message, Setting, as_sentence, joined

T = TypeVar("T")

_LONGEST_PAUSE = 60  # seconds
_POLL_PAUSE = 0.5
_LISTING_PAUSE = 1  # for a new job to show in the service's list


class Dispatcher:
    """Sends and collects jobs so that none is forgotten, and none is sent twice.

    No error proves that a job was not made: the answer may have been lost, or the SDK's client may
    have repeated a request that was accepted. So only a look-up of its tag settles what exists.

    Attributes:
        lost: The shots that never came back, though the device may have executed them.
    """

    def __init__(self, queue: JobQueue, store: CheckpointStore, retries: int) -> None:
        self.depth = queue.depth
        self.lost = 0
        self._queue = queue
        self._store = store
        self._retries = retries
        self._found: dict[str, list[str]] = {}  # the ids that a look-up gave for each tag
        self._collected: set[str] = set()  # the tags of which a circuit has been asked for

    def send(self, seeds: Mapping[Circuit, int], shots: int) -> dict[Circuit, Submission]:
        """Send circuits as a job. Its tag is recorded first, in case its id never comes back."""
        tag = f"statehsp-{uuid.uuid4().hex}"
        parts = {circuit: Submission(seed, shots, tag) for circuit, seed in seeds.items()}
        for circuit, sent in parts.items():
            self._store.remember(circuit, sent)
        job = self._submit(parts)
        parts = {circuit: self._with_ids(circuit, sent, [job]) for circuit, sent in parts.items()}
        found = self._try_look_up(tag, [job]) or []
        return {circuit: self._with_ids(circuit, sent, found) for circuit, sent in parts.items()}

    def collect(self, circuit: Circuit, sent: Submission) -> list[Integers]:
        """Return a circuit's outcomes, and those of any duplicate that was stopped too late."""
        if not sent.ids:
            self._look_up(sent.tag)
        elif sent.tag not in self._collected:  # the look-up after sending may have failed
            self._try_look_up(sent.tag, sent.ids)
        self._collected.add(sent.tag)
        sent = self._with_ids(circuit, sent, self._found.get(sent.tag, []))
        batches, losses = [], []
        for job in sent.ids:
            try:
                while retrying(partial(self._queue.is_pending, job), self._retries):
                    time.sleep(_POLL_PAUSE)
                batches.append(retrying(partial(self._queue.collect, circuit, job), self._retries))
            except LostJobError as loss:
                losses.append(loss)
        billed = [loss for loss in losses if loss.may_have_run]
        self.lost += sent.shots * len(billed)
        if batches:
            return batches
        if not billed:
            self._store.forget(circuit, sent)
        raise losses[0] if losses else LostJobError("a job never reached the service")

    def cancel(self, jobs: Iterable[str], retries: int = 0) -> None:
        """Stop the jobs with these ids, as far as the service can be reached."""
        for job in jobs:
            with contextlib.suppress(BackendError):
                retrying(partial(self._queue.cancel, job), retries)

    def _submit(self, parts: Mapping[Circuit, Submission]) -> str:
        """Return the id of a job with these parts, which a request that failed may have made."""
        first, attempt = next(iter(parts.values())), 0
        while True:
            try:
                return self._queue.submit_together(list(parts), first.shots, first.seed, first.tag)
            except StateHSPError as error:
                fault = error
            if isinstance(fault, TransientError) and attempt < self._retries:
                pause_after(fault, attempt, self._retries)
                found = self._look_up(first.tag)
            else:
                found = self._last_look(parts, first.tag, fault)
            if found:
                log.info(f"the service made job {found[0]}, though its request had failed")
                return found[0]
            attempt += 1

    def _last_look(
        self, parts: Mapping[Circuit, Submission], tag: str, fault: StateHSPError
    ) -> list[str]:
        """Return the ids of the jobs that were made despite a final fault, or else raise that."""
        found: list[str] | None = []
        if isinstance(fault, BackendError):  # any other refused the circuit before it was sent
            time.sleep(_LISTING_PAUSE)
            found = self._try_look_up(tag)
        if found:
            return found
        if isinstance(fault, TransientError):
            raise _out_of_retries(fault, self._retries) from fault
        if found is not None:
            for circuit, sent in parts.items():
                self._store.forget(circuit, sent)
        raise fault

    def _look_up(self, tag: str, known: Sequence[str] = ()) -> list[str]:
        """Return the ids of the jobs that carry a tag, and cancel all but the first."""
        if tag not in self._found:
            listed = retrying(partial(self._queue.find, tag), self._retries)
            if not listed:
                return []
            self._found[tag] = list(dict.fromkeys([*listed, *known]))
            if duplicates := self._found[tag][1:]:
                names = ", ".join(duplicates)
                log.warning(f"cancelling {names}, which the service made as duplicates")
                self.cancel(duplicates, self._retries)
        return self._found[tag]

    def _try_look_up(self, tag: str, known: Sequence[str] = ()) -> list[str] | None:
        """Look a tag up, or return None if the service does not tell."""
        try:
            return self._look_up(tag, known)
        except BackendError as error:
            log.warning(Message("a job tagged {} may have gone unseen, since {}", tag, error))
            return None

    def _with_ids(self, circuit: Circuit, sent: Submission, found: list[str]) -> Submission:
        """Record more ids of a submission."""
        ids = tuple(dict.fromkeys([*found, *sent.ids]))
        if ids != sent.ids:
            self._store.remember(circuit, sent := replace(sent, ids=ids))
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
    if attempt >= retries:
        raise _out_of_retries(fault, retries) from fault
    pause = min(2**attempt, _LONGEST_PAUSE)
    log.warning(as_sentence(fault) + f" Trying again in {pause} s.")
    time.sleep(pause)


def _out_of_retries(fault: BackendError, retries: int) -> BackendError:
    cure = Message("Run again later, or raise {} above {}.", Setting("retries"), retries)
    return BackendError(fault.cause, cure=joined(" ", [fault.cure, cure]), where=fault.where)
