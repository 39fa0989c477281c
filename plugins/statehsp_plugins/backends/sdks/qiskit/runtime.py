"""IBM Runtime's queue, where a job can be found by its tag and collected by its id."""

from __future__ import annotations

import math
import re
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp import BackendError
from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import JobQueue, LostJobError
from statehsp.messages import Message, Setting
from statehsp_plugins.backends.sdks.adapter import Adapter, borrowing, has_outcomes
from statehsp_plugins.backends.sdks.qiskit.convert import bits_of
from statehsp_plugins.checkpoints.fingerprint import fingerprint

_TRY_AGAIN = re.compile(r"internal error|try again|temporar", re.IGNORECASE)
_RAN_TOO_LONG = "RuntimeJobMaxTimeoutError"
_ENDED = ("RuntimeJobFailureError", "RuntimeInvalidStateError", _RAN_TOO_LONG)
_NO_JOB = "none:"  # and the shots, for circuits whose outcome is certain
_LABEL = "statehsp"  # the key in a circuit's metadata by which its result is known
# What Runtime's twirling takes for "auto": this many randomizations, of no fewer shots than this.
_RANDOMIZATIONS, _SHOTS_A_RANDOMIZATION = 32, 64


class RuntimeQueue(JobQueue):
    """Sends a backend's compiled circuits through its Runtime sampler, many to a job.

    Args:
        backend: Compiles the circuits, and puts errors in words that hold no credential.
        sampler: The Runtime sampler that takes the jobs.
        service: The `QiskitRuntimeService` behind it.
    """

    max_circuits = 100

    def __init__(self, backend: Adapter, sampler: Any, service: Any) -> None:
        self._backend = backend
        self._sampler = sampler
        self._service = service
        self._jobs: dict[str, Any] = {}
        # The results of each job that are not yet collected. A private job gives them only once.
        self._fetched: dict[str, list[Any]] = {}

    def submit(self, circuit: Circuit, shots: int, seed: int, tag: str) -> str:
        return self.submit_together([circuit], shots, seed, tag)

    def submit_together(self, circuits: Sequence[Circuit], shots: int, seed: int, tag: str) -> str:
        if not any(map(has_outcomes, circuits)):
            return f"{_NO_JOB}{shots}"
        programs = [self._labelled(circuit) for circuit in circuits]
        environment = self._sampler.options.environment
        tags = [*(environment.job_tags or ()), tag]
        tagged = borrowing(environment, "job_tags", tags)
        with self._backend.explaining("could not send a job"), tagged:
            job = self._sampler.run(programs, shots=shots)
        self._jobs[job.job_id()] = job
        total = shots * len(programs)
        log.info(f"sent job {job.job_id()} of {total:,} shots to {self._backend.name}")
        return str(job.job_id())

    def rounded(self, shots: int) -> int:
        twirling = self._sampler.options.twirling
        if not (twirling.enable_gates or twirling.enable_measure):
            return shots
        rounds, each = twirling.num_randomizations, twirling.shots_per_randomization
        if not isinstance(each, int):
            if isinstance(rounds, int):
                each = math.ceil(shots / rounds)
            else:
                each = max(_SHOTS_A_RANDOMIZATION, math.ceil(shots / _RANDOMIZATIONS))
        return each * (rounds if isinstance(rounds, int) else math.ceil(shots / each))

    def is_pending(self, job: str) -> bool:
        if job.startswith(_NO_JOB):
            return False
        with self._backend.explaining(f"could not poll job {job}"):
            return not self._job(job).in_final_state()

    def find(self, tag: str) -> list[str]:
        with self._backend.explaining("could not look for a job"):
            jobs = self._service.jobs(job_tags=[tag], descending=False)
        # All but one of these may be cancelled, so the service's filter is not taken on trust.
        return [job.job_id() for job in jobs if tag in (job.tags or ())]

    def collect(self, circuit: Circuit, job: str) -> Integers:
        if job.startswith(_NO_JOB):
            return np.zeros((int(job.removeprefix(_NO_JOB)), len(circuit.measured)), np.int64)
        with self._backend.explaining(f"could not fetch job {job}"):
            bits = bits_of(self._take_result(circuit, job))
        seed = zlib.crc32(f"{job} {fingerprint(circuit)}".encode())
        return self._backend.levels(circuit, bits, seed)

    def cancel(self, job: str) -> None:
        with self._backend.explaining(f"could not cancel job {job}"):
            self._job(job).cancel()

    def _labelled(self, circuit: Circuit) -> Any:
        program = self._backend.program(circuit)[1].copy()
        program.metadata = {_LABEL: fingerprint(circuit)}
        return program

    def _job(self, job: str) -> Any:
        if job not in self._jobs:
            try:
                self._jobs[job] = self._service.job(job)
            except Exception as error:
                if type(error).__name__ != "RuntimeJobNotFound":
                    raise
                reason = f"{self._title(job)} is deleted, or was sent from another account"
                raise LostJobError(reason, may_have_run=True) from None
        return self._jobs[job]

    def _take_result(self, circuit: Circuit, job: str) -> Any:
        """Return a circuit's part of a job's result. A job of one circuit needs no label."""
        results = self._fetched.pop(job, None) or self._fetch(job)
        labels = [each.metadata.get("circuit_metadata", {}).get(_LABEL) for each in results]
        if labels != [None] and fingerprint(circuit) not in labels:
            raise BackendError(
                f"the result of {self._title(job)} does not say which shots are this circuit's",
                cure="Upgrade qiskit-ibm-runtime, and resume the run.",
            )
        result = results.pop(0 if labels == [None] else labels.index(fingerprint(circuit)))
        if results:
            self._fetched[job] = results
        else:
            self._jobs.pop(job, None)
        return result

    def _fetch(self, job: str) -> list[Any]:
        try:
            result = self._job(job).result()
        except Exception as error:
            if type(error).__name__ not in _ENDED:
                raise
            reason = f"{self._title(job)} gave no shots ({self._backend.quote(error)})"
            passing, billed = is_internal_failure(error), self._was_billed(job, error)
            if billed:
                cap = Setting("max_shots")
                reason = Message("{}. It may have run, so it counts against {}.", reason, cap)
            cure = ""
            if type(error).__name__ == _RAN_TOO_LONG:
                cure = "Lower job_shots, or raise the sampler's max_execution_time."
            raise LostJobError(reason, cure=cure, passing=passing, may_have_run=billed) from None
        if result is None:
            reason = f"{self._title(job)} finished, but its result is empty"
            raise LostJobError(reason, may_have_run=True)
        return list(result)

    def _was_billed(self, job: str, error: Exception) -> bool:
        """Return whether a job that failed or was cancelled may have used the device's time."""
        if type(error).__name__ == _RAN_TOO_LONG:
            return True
        if is_internal_failure(error):
            return False
        try:
            metrics = self._job(job).metrics()
            if not metrics["timestamps"].get("running"):
                return False
            # Until the usage is final, the client gives it as 0.
            is_final = metrics["usage"].get("status", "pending") != "pending"
            return not is_final or self._job(job).usage() != 0
        except Exception:
            return True

    def _title(self, job: str) -> str:
        return f"job {job} on '{self._backend.name}'"


def is_internal_failure(error: BaseException) -> bool:
    """Return whether a job failed through a fault of IBM's that a new job may not meet."""
    return type(error).__name__ == "RuntimeJobFailureError" and bool(_TRY_AGAIN.search(str(error)))
