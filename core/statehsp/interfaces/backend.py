"""`Backend`, which runs circuits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import JobQueue
from statehsp.interfaces.jobs import Jobs
from statehsp.model.problem import Problem
from statehsp.model.routing import Fault, Routing, faults_of
from statehsp.sources import Source


class Backend(ABC):
    """A simulator or a device: whatever turns a circuit into shots.

    A subclass implements `run` alone, and then serves every application, group and sampler. The
    core builds the circuits and counts the cost, and a `JobRunner` splits, retries and saves jobs.

    A simulator that can draw labels without running their circuit overrides `source` instead, as a
    `statehsp.backends.StructuredBackend`. Its labels must have the real circuit's distribution,
    and are charged that circuit's cost.

    Args:
        device: The text after the colon in the backend's name, or the user's own object. Further
            keywords that a subclass takes come from its ``[backends.NAME]`` table.

    Attributes:
        name: What results call it. It is set when the backend is opened by name.
        noisy: Whether its samples may be wrong.
        metered: Whether shots are dear enough to be saved when a run is cut short.
        resolves_exactly: Whether its sources give `Source.overlaps`, and wait for a label of
            probability 10⁻¹⁰ in little time, as ``--exact`` and ``--states`` need. Without it,
            ``auto`` passes the backend over under ``--exact``.
        width: The qubits that it runs with ease, which sizes a collective circuit.
        job_shots: The most shots that one job may have, if there is a limit.
        job_queue: If set, jobs go through it in place of `run`, and outlast a run that is killed.
        takes_layout: Whether it routes circuits for a chip and obeys ``initial_layout``.
        answer_remark: What every answer from it should add to its guarantee.

    >>> import statehsp
    >>> simulator = statehsp.registry.load("backend", "numpy")()
    >>> class Forwarding(Backend):
    ...     def run(self, circuit, shots, seed):
    ...         return simulator.run(circuit, shots, seed)  # or your own SDK's call
    >>> statehsp.run("stabilizer", [0, 1], backend=Forwarding(), seed=1).answer.stabilizers
    ('-Z',)
    """

    name = ""
    noisy = False
    metered = True
    resolves_exactly = False
    width: float = 16
    job_shots: int | None = None
    job_queue: JobQueue | None = None
    takes_layout = False
    answer_remark: str | None = None

    def __init__(self, device: object = None) -> None:
        self.device = device

    @cached_property
    def routings(self) -> dict[str, Routing]:
        """How each of this run's circuits lay on the chip, by its hash in a checkpoint."""
        return {}

    @property
    def chip_faults(self) -> tuple[Fault, ...]:
        """The dead or very bad parts that this run's circuits use, with the sites on each."""
        return faults_of(self.routings.values())

    @abstractmethod
    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        """Run one job.

        Args:
            circuit: What to run. For a device that has only qubits, `lower` rewrites it.
            shots: How many times.
            seed: A seed below 2³¹ that no other job of the run has.

        Returns:
            An integer matrix with a row for each shot, in the order taken, and a column for each
            wire of ``circuit.measured``.

        Raises:
            TransientError: For a fault that may pass. The job is then sent again.
        """

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        """Prepare to draw a problem's labels. By default they come from the real circuits.

        Args:
            problem: The instance.
            jobs: The run, with its ``settings`` and its only randomness, ``rng``.

        Returns:
            The source of the problem's Fourier samples.
        """
        return jobs.runner.source(problem)

    def select(self, problem: Problem, settings: Settings) -> Backend:
        """Accept a problem, decline it, or hand it to another backend.

        Args:
            problem: The instance.
            settings: The run's settings.

        Returns:
            The backend that will do the work, which by default is this one.

        Raises:
            UnsupportedError: To decline the problem. `LimitError` does so too.
        """
        return self
