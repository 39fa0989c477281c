"""`JobQueue`, for a device whose jobs outlive the process that sent them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from statehsp.circuits import Circuit
from statehsp.errors import BackendError
from statehsp.groups import Integers


@dataclass(frozen=True)
class Submission:
    """What a checkpoint needs to collect a job later.

    Attributes:
        seed: The job's seed, which no other job of the checkpoint has.
        shots: The shots that were asked for.
        tag: A unique label. It is recorded before the job is sent, and finds it if no id came back.
        ids: The service's id for the job, and then those of any duplicates that its client made.

    >>> Submission(seed=7, shots=1000, tag="statehsp-5f0c").ids
    ()
    """

    seed: int
    shots: int
    tag: str
    ids: tuple[str, ...] = ()


class LostJobError(BackendError):
    """A job will never give its shots, so it is of no use to ask for them again.

    Args:
        reason: What happened to it.
        passing: Whether a new job may well succeed.
        may_have_run: Whether the device may have executed it, so that it counts against the cap.

    >>> LostJobError("job d3k was cancelled").passing
    False
    """

    def __init__(self, reason: str, *, passing: bool = False, may_have_run: bool = False) -> None:
        super().__init__(reason)
        self.passing = passing
        self.may_have_run = may_have_run


class JobQueue(ABC):
    """Sends a job and collects it in two steps, so that a failure between them wastes no shots.

    Any method raises `TransientError` if the service is out of reach, and is then called again.

    Attributes:
        depth: The most jobs that may wait at once.

    >>> import statehsp
    >>> device, results = statehsp.registry.load("backend", "numpy")(), {}
    >>> class Service(JobQueue):
    ...     def submit(self, circuit, shots, seed, tag):
    ...         results[tag] = device.run(circuit, shots, seed)
    ...         return tag
    ...     def collect(self, circuit, job):
    ...         return results[job]
    >>> device.job_queue = Service()
    >>> statehsp.run("stabilizer", [0, 1], backend=device, seed=1).answer.stabilizers
    ('-Z',)
    """

    depth = 8

    @abstractmethod
    def submit(self, circuit: Circuit, shots: int, seed: int, tag: str) -> str:
        """Send a job, and do not wait for it.

        Args:
            circuit: What to run.
            shots: How many times.
            seed: A seed that no other job of the run has.
            tag: A unique label for the job to carry, by which `find` knows it.

        Returns:
            The service's id for the job.
        """

    @abstractmethod
    def collect(self, circuit: Circuit, job: str) -> Integers:
        """Wait for a job, which another process may have sent.

        Args:
            circuit: What the job runs.
            job: Its id.

        Returns:
            All its shots, as `Backend.run` gives them, even if the device executed more or fewer
            than were asked for.

        Raises:
            LostJobError: If the job failed or is unknown.
        """

    def find(self, tag: str) -> list[str]:
        """Look for jobs whose id never came back. By default none is found.

        Args:
            tag: The label that was given to `submit`.

        Returns:
            The ids of the jobs that carry it, oldest first.
        """
        return []

    def cancel(self, job: str) -> None:  # noqa: B027
        """Stop a job, unless it has ended.

        Args:
            job: Its id.
        """
