"""`JobQueue`, for a device whose jobs outlive the process that sent them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from statehsp.circuits import Circuit
from statehsp.errors import BackendError
from statehsp.groups import Integers


@dataclass(frozen=True)
class Submission:
    """What a checkpoint needs to collect one circuit's shots from a job later.

    The circuits that share a job each have a submission, with the same tag and ids.

    Attributes:
        seed: A seed that no other submission or job of the checkpoint has.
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
        cure: A sentence on what the user can do about it.
        passing: Whether a new job may well succeed.
        may_have_run: Whether the device may have executed it, so that it counts against the cap.

    >>> LostJobError("job d3k was cancelled").passing
    False
    """

    def __init__(
        self, reason: str, *, cure: str = "", passing: bool = False, may_have_run: bool = False
    ) -> None:
        super().__init__(reason, cure=cure)
        self.passing = passing
        self.may_have_run = may_have_run


class JobQueue(ABC):
    """Sends a job and collects it in two steps, so that a failure between them wastes no shots.

    Any method raises `TransientError` if the service is out of reach, and is then called again.

    Attributes:
        depth: The most jobs that may wait at once.
        max_circuits: The most circuits in one job. More than 1 takes `submit_together`.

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
    max_circuits = 1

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
            circuit: What the job runs, or one of the circuits that share it.
            job: Its id.

        Returns:
            All that circuit's shots, as `Backend.run` gives them, even if the device executed more
            or fewer than were asked for.

        Raises:
            LostJobError: If the job failed or is unknown.
        """

    def submit_together(self, circuits: Sequence[Circuit], shots: int, seed: int, tag: str) -> str:
        """Send several circuits as one job, for a service that charges for each job.

        Args:
            circuits: What to run. They differ, and there are at most ``max_circuits``.
            shots: How many times to run each.
            seed: A seed that no other job of the run has.
            tag: A unique label for the job to carry, by which `find` knows it.

        Returns:
            The service's id for the job, with which `collect` is called for each circuit.
        """
        [circuit] = circuits
        return self.submit(circuit, shots, seed, tag)

    def rounded(self, shots: int) -> int:
        """Work out what a job will execute, so that none is sent that would pass the cap.

        Args:
            shots: The shots that are wanted of one circuit.

        Returns:
            The shots that the device executes when it is asked for those. By default, the same.
        """
        return shots

    def is_pending(self, job: str) -> bool:
        """Poll a job once. Each poll that is answered starts the count of retries afresh.

        Args:
            job: Its id.

        Returns:
            Whether it is still queued or running. By default False, so that `collect` waits.
        """
        return False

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
