"""Runs trials on Dask, a few batches at a time, and hands their rows back in order."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import importlib.util
import logging
import signal
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from multiprocessing import resource_tracker
from typing import Any

from statehsp import BackendError, StateHSPError, registry
from statehsp.base.feedback import log
from statehsp.messages import Message
from statehsp_plugins.commands.sweep import trials
from statehsp_plugins.commands.sweep.rows import Row
from statehsp_plugins.commands.sweep.tasks import Task

Batch = list[tuple[Task, int]]

_BATCH_SECONDS = 1.0  # long beside the scheduler's few milliseconds, and little to lose to a kill
_LARGEST_BATCH = 1000
_BATCHES_A_THREAD = 4
_CONNECT_SECONDS = 10
_LOCAL = {
    "distributed.scheduler.allowed-failures": 1,
    # With no dashboard to feed, Dask's watch on itself only takes time and memory from the trials.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "1 minute",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 10,
}


def require_dask() -> None:
    """Refuse, with the command that installs it, if Dask is missing."""
    if not importlib.util.find_spec("distributed"):
        raise StateHSPError("a sweep on workers " + registry.needs(["distributed"], "dask"))


@contextlib.contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """Yield a client of the given scheduler, or of so many new workers on the loopback."""
    import dask
    from distributed import Client, LocalCluster

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            scratch = stack.enter_context(tempfile.TemporaryDirectory())
            stack.enter_context(dask.config.set(_LOCAL | {"temporary-directory": scratch}))
            with _interrupts_held():
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    memory_limit=None,
                    silence_logs=logging.CRITICAL,
                    preload=[__name__],
                    env={"TQDM_DISABLE": "1"},
                )
                stack.enter_context(cluster)
        try:
            client = Client(scheduler or cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise StateHSPError(
                Message("cannot reach a Dask scheduler at {}: {}", scheduler, error),
                cure="Check the address, which looks like tcp://127.0.0.1:8786.",
            ) from None
        stack.enter_context(client)
        if not client.nthreads():
            log.info("waiting for a worker to join %s", scheduler)
        try:
            yield client
        except StateHSPError:
            raise
        except (Exception, asyncio.CancelledError) as error:
            raise BackendError(
                Message("the Dask cluster failed ({}: {})", type(error).__name__, error),
                cure="Check that it is up and has this release of statehsp everywhere, then run "
                "the sweep again to resume.",
            ) from error


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put Ctrl-C off, since neither a half-started cluster nor its workers can stop quietly."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    held: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # which the workers inherit
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if held:
        signal.raise_signal(signal.SIGINT)


def dask_setup(worker: Any) -> None:
    """Leave Ctrl-C to the sweep, which closes its workers. Dask calls this as one starts."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def rehearse(client: Any, tasks: Sequence[Task]) -> list[Task]:
    """Check the tasks where they will run, since plugins, files and memory differ there."""
    return list(client.gather([_submit(client, trials.rehearse, task) for task in tasks]))


def run(client: Any, pending: Iterable[tuple[Task, int]]) -> Iterator[list[Row]]:
    """Yield the rows of all the trials, in the order given."""
    from distributed import KilledWorker

    seconds: dict[str, float] = {}
    batches = _batches(pending, seconds)
    submitted: deque[tuple[Batch, Any]] = deque()
    while True:
        room = _BATCHES_A_THREAD * max(sum(client.nthreads().values()), 1)
        while len(submitted) < room and (batch := next(batches, None)):
            submitted.append((batch, _submit(client, _run_batch, batch)))
        if not submitted:
            return
        batch, future = submitted.popleft()
        try:
            rows, spent = future.result()
        except KilledWorker:
            # Dask blames all that a dead worker held. Only a trial run alone shows its guilt.
            for _, other in submitted:
                other.exception()  # waits for it
            for task, trial in batch:
                yield _run_alone(client, task, trial)
        else:
            seconds.update(spent)
            yield rows


def _batches(pending: Iterable[tuple[Task, int]], seconds: dict[str, float]) -> Iterator[Batch]:
    """Fill each batch by the times seen so far. A trial of unknown length ends its batch."""
    batch: Batch = []
    expected = 0.0
    for task, trial in pending:
        batch.append((task, trial))
        expected += seconds.get(task.identity, _BATCH_SECONDS)
        if expected >= _BATCH_SECONDS or len(batch) == _LARGEST_BATCH:
            yield batch
            batch, expected = [], 0.0
    if batch:
        yield batch


def _submit(client: Any, function: Callable[[Any], Any], argument: Any) -> Any:
    # Inside a partial the argument is one opaque object, which Dask does not search for keys.
    return client.submit(functools.partial(function, argument), pure=False)


def _run_alone(client: Any, task: Task, trial: int) -> list[Row]:
    from distributed import KilledWorker

    try:
        return list(_submit(client, _run_batch, [(task, trial)]).result()[0])
    except KilledWorker:
        cause = RuntimeError("every worker that ran this trial died, perhaps for want of memory")
        return [trials.failed(task, trial, cause)]


def _run_batch(batch: Batch) -> tuple[list[Row], dict[str, float]]:
    rows, seconds = [], {}
    with trials.notes_once():
        for task, trial in batch:
            start = time.perf_counter()
            rows.append(trials.run_trial(task, trial))
            seconds[task.identity] = time.perf_counter() - start
    return rows, seconds
