"""IBM Runtime's queue, where a job can be found by its tag and collected by its id."""

from __future__ import annotations

import re
import zlib
from typing import Any

import numpy as np

from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import JobQueue, LostJobError
from statehsp_plugins.backends.sdks.adapter import Adapter, borrowing, has_outcomes
from statehsp_plugins.backends.sdks.qiskit.convert import bits_of

_TRY_AGAIN = re.compile(r"internal error|try again|temporar", re.IGNORECASE)
_ENDED = ("RuntimeJobFailureError", "RuntimeJobMaxTimeoutError", "RuntimeInvalidStateError")
_NO_JOB = "none:"  # and the shots, for a circuit whose outcome is certain


class RuntimeQueue(JobQueue):
    """Sends a backend's compiled circuits through its Runtime sampler.

    Args:
        backend: Compiles the circuits, and puts errors in words that hold no credential.
        service: The `QiskitRuntimeService` behind its sampler.
    """

    def __init__(self, backend: Adapter, service: Any) -> None:
        self._backend = backend
        self._service = service
        self._jobs: dict[str, Any] = {}

    def submit(self, circuit: Circuit, shots: int, seed: int, tag: str) -> str:
        if not has_outcomes(circuit):
            return f"{_NO_JOB}{shots}"
        sampler, program = self._backend.program(circuit)
        environment = sampler.options.environment
        tags = [*(environment.job_tags or ()), tag]
        tagged = borrowing(environment, "job_tags", tags)
        with self._backend.explaining("could not send a job"), tagged:
            job = sampler.run([program], shots=shots)
        self._jobs[job.job_id()] = job
        log.info(f"sent job {job.job_id()} of {shots:,} shots to {self._backend.name}")
        return str(job.job_id())

    def find(self, tag: str) -> list[str]:
        with self._backend.explaining("could not look for a job"):
            jobs = self._service.jobs(job_tags=[tag], descending=False)
        # All but one of these may be cancelled, so the service's filter is not taken on trust.
        return [job.job_id() for job in jobs if tag in (job.tags or ())]

    def collect(self, circuit: Circuit, job: str) -> Integers:
        if job.startswith(_NO_JOB):
            return np.zeros((int(job.removeprefix(_NO_JOB)), len(circuit.measured)), np.int64)
        with self._backend.explaining(f"could not fetch job {job}"):
            bits = bits_of(self._result(job))
        self._jobs.pop(job)
        return self._backend.levels(circuit, bits, zlib.crc32(job.encode()))

    def cancel(self, job: str) -> None:
        with self._backend.explaining(f"could not cancel job {job}"):
            self._job(job).cancel()

    def _job(self, job: str) -> Any:
        if job not in self._jobs:
            self._jobs[job] = self._service.job(job)
        return self._jobs[job]

    def _result(self, job: str) -> Any:
        where = f"job {job} on '{self._backend.name}'"
        try:
            result = self._job(job).result()
        except Exception as error:
            if type(error).__name__ == "RuntimeJobNotFound":
                reason = f"{where} is deleted, or was sent from another account"
                raise LostJobError(reason, may_have_run=True) from None
            if type(error).__name__ in _ENDED:
                reason = f"{where} gave no shots ({self._backend.quote(error)})"
                raise LostJobError(reason, passing=is_internal_failure(error)) from None
            raise
        if result is None:
            raise LostJobError(f"{where} finished, but its result is empty", may_have_run=True)
        return result


def is_internal_failure(error: BaseException) -> bool:
    """Return whether a job failed through a fault of IBM's that a new job may not meet."""
    return type(error).__name__ == "RuntimeJobFailureError" and bool(_TRY_AGAIN.search(str(error)))
