"""The backend interface, and the default way from a gate-level backend to samples."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from functools import cached_property

from statehsp import registry
from statehsp.circuits import Circuit
from statehsp.config import Settings
from statehsp.errors import StateHSPError, UnsupportedError, suggestion
from statehsp.fourier import sampling_circuit
from statehsp.groups import Element
from statehsp.jobs import Jobs
from statehsp.modular import Integers
from statehsp.problem import Problem
from statehsp.representations import Measurement
from statehsp.sources import Search, Source

__all__ = ["Backend", "StructuredBackend"]


class Backend(ABC):
    """Something that runs circuits. A subclass implements `run` and inherits the rest.

    Args:
        device: The text after the colon in the backend's name, or the user's own object. Further
            keywords that a subclass takes come from its ``[backends.NAME]`` table.

    Attributes:
        name: What results call it. It is set when the backend is opened by name.
        noisy: Whether its samples may be wrong.
        metered: Whether shots are dear enough to be saved when a run is cut short.
        width: The qubits that it runs with ease, which sizes a collective circuit.
        job_shots: The most shots that one job may have, if there is a limit.
    """

    name = ""
    noisy = False
    metered = True
    width: float = 16
    job_shots: int | None = None

    def __init__(self, device: object = None) -> None:
        self.device = device

    @abstractmethod
    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        """Return the levels of ``circuit.measured``, in that order, with one row a shot.

        Every job has a seed of its own. Raise `TransientError` for a fault that may pass.
        """

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        """Return the source of a problem's samples. By default it runs the real circuits."""
        return _CircuitSource(problem, jobs)

    def select(self, problem: Problem, settings: Settings) -> Backend:
        """Return the backend that will do the work, which is this one unless it delegates."""
        return self


class StructuredBackend(Backend):
    """A simulator that answers the samplers directly, and runs no circuits."""

    metered = False
    width = float("inf")

    def __init__(self, device: object = None) -> None:
        if device is not None:
            raise StateHSPError(f"this backend has no devices; drop ':{device}' from its name")
        super().__init__()

    @abstractmethod
    def source(self, problem: Problem, jobs: Jobs) -> Source:
        """Return a source with exactly the distribution of the real circuit."""

    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        raise UnsupportedError(f"the backend '{self.name}' runs no circuits; use numpy or qiskit")


def open_backend(choice: object, settings: Settings) -> Backend:
    """Return the backend for a name such as ``qiskit:fake_torino``, or for an SDK's object."""
    if isinstance(choice, Backend):
        choice.name = choice.name or type(choice).__name__
        return choice
    device: object = choice
    if isinstance(choice, str):
        name, _, device = choice.partition(":")
        entry, device = registry.registry().find(name, "backend"), device or None
    elif found := registry.registry().taking("backend", choice):
        entry = found
    else:
        raise StateHSPError(
            f"no backend takes a {type(choice).__name__}. Pass a name, a statehsp.Backend, "
            "or a sampler or device of Qiskit, Cirq or PennyLane."
        )
    factory, name = entry.load(), entry.plugin.name
    table = dict(settings.backends.get(name, {}))
    parameters = list(inspect.signature(factory).parameters.values())
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        keys = [parameter.name for parameter in parameters]
        for key in sorted(set(table) - set(keys)):
            raise StateHSPError(
                f"unknown key '{key}' in [backends.{name}]. {suggestion(key, keys)}"
            )
    stored = table.pop("device", None)
    backend: Backend = factory(stored if device is None else device, **table)
    if not backend.name:
        backend.name = choice if isinstance(choice, str) else f"{name}:{type(choice).__name__}"
    return backend


class _CircuitSource(Source):
    batch = 4096

    def __init__(self, problem: Problem, jobs: Jobs, blocks: int = 1) -> None:
        super().__init__(problem.group, jobs.rng)
        self._problem = problem
        self._jobs = jobs
        self._blocks = blocks

    @cached_property
    def _measurement(self) -> Measurement:
        return sampling_circuit(self._problem, self._blocks)

    def draw(self, shots: int) -> Integers:
        return self._measurement.decode(self._jobs.run(self._measurement.circuit, shots))

    def search(self, request: Search) -> Element | None:
        flag, *label = self._jobs.run(request.circuit(), 1)[0].tolist()
        return None if flag else tuple(label)

    def collective(self, blocks: int) -> Source:
        return _CircuitSource(self._problem, self._jobs, blocks)

    def _stock(self, needed: int, wanted: int) -> None:
        if len(self._spare) < needed:
            # Near the cap on shots, leave room for the circuits that the answer may yet need.
            share = len(self._spare) + self._jobs.room(self._measurement.circuit) * 7 / 8
            super()._stock(needed, max(needed, int(min(wanted, share))))
