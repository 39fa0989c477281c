"""Opens a backend by its name, and gives simulators their base class and their declarations."""

from __future__ import annotations

import enum
import inspect
from abc import abstractmethod
from collections.abc import Iterator

from statehsp import registry
from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.errors import StateHSPError, UnsupportedError, suggestion
from statehsp.groups import Integers
from statehsp.interfaces.backend import Backend
from statehsp.interfaces.evolution import Evolution
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting
from statehsp.model.problem import Problem
from statehsp.sources import Source
from statehsp.states import State

__all__ = ["Backend", "Effort", "Evolution", "StructuredBackend"]


class Effort(enum.IntEnum):
    """What a simulator expects a state to cost it. The default backend tries the least first.

    Attributes:
        NONE: The state is small, or already in the simulator's own form.
        LOW: The cost is polynomial, and a state that does not suit is declined at once.
        MODEST: The cost is held down by a tight limit, past which the state is declined.
        HIGH: It may take seconds to build the state, or to find that it does not suit.
        HIGHEST: It may take minutes.

    >>> min(Effort).name
    'NONE'
    """

    NONE = 0
    LOW = 1
    MODEST = 2
    HIGH = 3
    HIGHEST = 4


class StructuredBackend(Backend):
    """A simulator that draws the labels directly, and runs no circuits.

    A subclass implements `source`. The run is still charged what the real circuits would cost.

    Args:
        device: It must be None, since such a backend has no devices.

    Attributes:
        follows_circuits: Whether it implements `evolve`, as mid-circuit measurements, ``trace``
            and the assertions need.
        suits: Why the default backend picks it, for a note to the user. Empty for no note.

    >>> import statehsp
    >>> from statehsp.representations import SiteSwaps
    >>> from statehsp.sources import Source
    >>> class Zeros(Source):  # a product state passes every swap test
    ...     def draw(self, shots):
    ...         return [[0] * len(self.group.moduli)] * shots
    >>> class Products(StructuredBackend):
    ...     def source(self, problem, jobs):
    ...         state, swaps = problem.state, isinstance(problem.representation, SiteSwaps)
    ...         if not swaps or (state.vector() != 0).sum() > 1:
    ...             raise statehsp.UnsupportedError("it takes only the cuts of a basis state")
    ...         return Zeros(problem.group, jobs.rng)
    >>> statehsp.run("unentanglement", [0, 1, 0, 0], backend=Products(), seed=1).answer.factors
    ((0,), (1,))
    """

    metered = False
    width = float("inf")
    follows_circuits = False
    suits = "it takes this problem"

    def __init__(self, device: object = None) -> None:
        if device is not None:
            raise StateHSPError(
                "this backend has no devices", cure=f"Drop ':{device}' from its name."
            )
        super().__init__()

    @abstractmethod
    def source(self, problem: Problem, jobs: Jobs) -> Source:
        """Prepare to draw a problem's labels.

        Args:
            problem: The instance. Raise `UnsupportedError` if it is of a kind that you cannot take.
            jobs: The run. Draw all randomness from ``jobs.rng``, so that the seed fixes it.

        Returns:
            A source with exactly the distribution of the real circuit.
        """

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        """Declare what a state would cost, for a `Plugin` that is ``offered="by effort"``.

        Args:
            effort: Each `Effort` is asked about in turn, until some simulator takes the state.
            state: The state.
            problem: The question about it, or None if its circuit is to be followed by `evolve`.

        Returns:
            This simulator, or a copy with tighter limits, to be tried at that effort. Else None.
        """
        return None

    def candidates(
        self, state: State, problem: Problem | None, settings: Settings
    ) -> Iterator[Backend]:
        """List the simulators that this backend stands for.

        Args:
            state: As for `offer`.
            problem: As for `offer`.
            settings: The run's settings.

        Yields:
            The simulators to try in turn. By default that is this one alone.
        """
        yield self

    def evolve(self, circuit: Circuit) -> Evolution:
        """Start to follow a circuit.

        Args:
            circuit: Its wires, and as many of its gates as are known, to plan by. None is applied.

        Returns:
            The state with every wire at level 0.
        """
        raise UnsupportedError(
            f"the backend '{self.name}' cannot follow a circuit gate by gate",
            cure="Choose another.",
        )

    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        raise UnsupportedError(
            f"the backend '{self.name}' runs no circuits", cure="Choose another."
        )


def open_backend(choice: object, settings: Settings) -> Backend:
    """Return the backend for a name such as ``qiskit:fake_torino``, or for an SDK's object."""
    if isinstance(choice, Backend):
        choice.name = choice.name or type(choice).__name__
        return choice
    device: object = choice
    if isinstance(choice, str):
        name, device = registry.split_name(choice)
        entry = registry.registry().find(name, "backend")
    elif found := registry.registry().taking("backend", choice):
        entry = found
    else:
        raise StateHSPError(
            f"no backend takes a {type(choice).__name__}",
            cure="Pass a name, a statehsp.Backend, or the sampler or device of an SDK that "
            "`statehsp plugins` lists.",
        )
    factory, name = entry.load(), entry.plugin.name
    table = dict(settings.backends.get(name, {}))
    parameters = list(inspect.signature(factory).parameters.values())
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        keys = [parameter.name for parameter in parameters]
        for key in sorted(set(table) - set(keys)):
            raise StateHSPError(
                f"unknown key '{key}' in [backends.{name}]", cure=suggestion(key, keys)
            )
    stored = table.pop("device", None)
    backend: Backend = factory(stored if device is None else device, **table)
    if not backend.name:
        backend.name = choice if isinstance(choice, str) else f"{name}:{type(choice).__name__}"
    return backend


def require_layout_taken(backend: Backend, settings: Settings) -> None:
    """Refuse a layout that the backend would ignore."""
    if settings.initial_layout and not backend.takes_layout:
        raise UnsupportedError(
            f"the backend '{backend.name}' takes no layout",
            cure=Message("Name a device, or drop {}.", Setting("initial_layout")),
        )
