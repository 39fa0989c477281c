"""The queue of a remote device whose SDK sends a job and waits for it in one call."""

from __future__ import annotations

from collections.abc import Callable

from statehsp import BackendError, TransientError
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import JobQueue, LostJobError
from statehsp.messages import Message


class UnansweredError(TransientError):
    """A call ended with no word of its job, which the device may be running."""


class UnreachableJobError(TransientError):
    """A job's result is out of reach, and the same call will ask for it without sending another."""


class BlockingQueue(JobQueue):
    """Such a call gives no id, so a job that is cut off is lost. It still counts against the cap.

    Args:
        prepare: Compiles a circuit, or refuses it before a job is recorded as sent.
        sample: Takes a circuit, the shots and a seed, and returns all the shots executed.
    """

    depth = 1

    def __init__(
        self, prepare: Callable[[Circuit], object], sample: Callable[[Circuit, int, int], Integers]
    ) -> None:
        self._prepare = prepare
        self._sample = sample
        self._latest = "", 0, 0

    def submit(self, circuit: Circuit, shots: int, seed: int, tag: str) -> str:
        self._prepare(circuit)
        self._latest = tag, shots, seed
        return tag

    def collect(self, circuit: Circuit, job: str) -> Integers:
        tag, shots, seed = self._latest
        if job != tag:
            reason = "a job was cut off, and this device's SDK cannot fetch it"
            raise LostJobError(reason, may_have_run=True)
        try:
            return self._sample(circuit, shots, seed)
        except UnreachableJobError:
            raise
        except UnansweredError as error:
            reason = Message("{}, and may have run it", error.cause)
            raise LostJobError(reason, passing=True, may_have_run=True) from None
        except BackendError as error:
            raise LostJobError(
                error.cause, cure=error.cure, passing=isinstance(error, TransientError)
            ) from None
