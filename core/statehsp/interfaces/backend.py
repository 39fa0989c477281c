"""`Backend`, which runs circuits."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces.circuit_source import CircuitSource
from statehsp.interfaces.job_queue import JobQueue
from statehsp.interfaces.jobs import Jobs
from statehsp.model.problem import Problem
from statehsp.sources import Source


class Backend(ABC):
    """A simulator or a device: whatever turns a circuit into shots.

    A subclass implements `run` alone, and then serves every application, group and sampler. The
    core builds the circuits, splits them into jobs, retries, keeps checkpoints and counts the cost.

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
            probability 10⁻¹⁰ in little time, as ``--exact`` needs.
        width: The qubits that it runs with ease, which sizes a collective circuit.
        job_shots: The most shots that one job may have, if there is a limit.
        job_queue: If set, jobs go through it in place of `run`, and outlast a run that is killed.

    >>> import numpy as np, statehsp
    >>> from statehsp.testing.truth import outcome_law
    >>> class Tabulating(Backend):
    ...     def run(self, circuit, shots, seed):
    ...         law = outcome_law(circuit)
    ...         drawn = np.random.default_rng(seed).choice(law.size, shots, p=law.ravel())
    ...         return np.stack(np.unravel_index(drawn, law.shape), axis=1)
    >>> statehsp.run("stabilizer", [0, 1], backend=Tabulating(), seed=1).answer.stabilizers
    ('-Z',)
    """

    name = ""
    noisy = False
    metered = True
    resolves_exactly = False
    width: float = 16
    job_shots: int | None = None
    job_queue: JobQueue | None = None

    def __init__(self, device: object = None) -> None:
        self.device = device

    @abstractmethod
    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        """Return the levels of ``circuit.measured``, in that order, with one row a shot.

        Every job has a seed of its own. Raise `TransientError` for a fault that may pass.
        """

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        """Return the source of a problem's samples. By default it runs the real circuits."""
        return CircuitSource(problem, jobs)

    def select(self, problem: Problem, settings: Settings) -> Backend:
        """Return the backend that will do the work, which is this one unless it delegates.

        Raise `UnsupportedError` or `LimitError` to decline the problem.
        """
        return self
