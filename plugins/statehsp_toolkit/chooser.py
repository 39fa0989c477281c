"""The one chooser of simulators. It knows them only by what they declare."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from statehsp import Backend, LimitError, Problem, Settings, StateHSPError, UnsupportedError
from statehsp.backends import Effort, StructuredBackend, open_backend
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit
from statehsp.messages import Message, Setting, as_sentence, joined
from statehsp.registry import registry, split_name
from statehsp.states import CircuitState, State

T = TypeVar("T", bound=Backend)
R = TypeVar("R")

#: The cure that a simulator gives when it declines, and that is void once all have been tried.
TRY_THE_OTHERS = Message(
    "Use {}, which also tries the other simulators.", Setting("backend", "auto")
)


def by_effort(
    state: State,
    problem: Problem | None,
    settings: Settings,
    *more: StructuredBackend,
    at_most: Effort = Effort.HIGHEST,
) -> Iterator[Backend]:
    """Yield the simulators that offer to take a state, the least effort first.

    Within one effort they come as they are registered, and then ``more``. None is imported before
    its turn.
    """
    opened = functools.cache(functools.partial(open_backend, settings=settings))
    for effort in Effort:
        if effort > at_most:
            return
        for choice in (*offered("by effort"), *more):
            simulator = opened(choice) if isinstance(choice, str) else choice
            if not isinstance(simulator, StructuredBackend):
                continue
            is_able = problem is not None or simulator.follows_circuits
            if is_able and (offer := simulator.offer(effort, state, problem)):
                yield offer


def offered(when: str) -> list[str]:
    """Return the names of the installed backends that ask for problems at this point."""
    entries = registry().entries("backend")
    return [e.plugin.name for e in entries if e.plugin.offered == when and not e.missing()]


def named_follower(settings: Settings) -> StructuredBackend | None:
    """Return the settings' backend if it can follow a circuit. No device is opened to find out."""
    kind = choice = settings.backend
    if isinstance(choice, str):
        kind = registry().find(split_name(choice)[0], "backend").load()
    if not getattr(kind, "follows_circuits", False):
        return None
    backend = open_backend(choice, settings)
    assert isinstance(backend, StructuredBackend)
    return backend


def followers(circuit: Circuit, settings: Settings) -> Iterator[StructuredBackend]:
    """Yield the simulators to follow a circuit with: the settings' own, or else all that offer."""
    state = CircuitState(circuit)
    if named := named_follower(settings):
        simulators = named.candidates(state, None, settings)
    else:
        simulators = by_effort(state, None, settings)
    return (each for each in simulators if isinstance(each, StructuredBackend))


class NoSimulatorError(LimitError, UnsupportedError):
    """Every simulator that was tried has declined."""

    _before_cure = "\n"  # the cause is a list, with a line for each


class Refusals:
    """Why each simulator declined. Of its several tries, the last one's reason stands."""

    def __init__(self, task: str, cure: str = "") -> None:
        self._task, self._cure = task, cure
        self._reasons: dict[str, StateHSPError] = {}

    def add(self, simulator: Backend, reason: StateHSPError) -> None:
        """Note a refusal."""
        self._reasons[simulator.name] = reason

    def first_taker(self, simulators: Iterable[T], attempt: Callable[[T], R]) -> R:
        """Return what the first simulator that does not decline makes of an attempt."""
        for simulator in simulators:
            try:
                return attempt(simulator)
            except (UnsupportedError, LimitError) as reason:
                self.add(simulator, reason)
        lines = [f"no simulator here can {self._task}."]
        for name, refusal in self._reasons.items():
            is_complete = refusal.cure and refusal.cure != TRY_THE_OTHERS
            words = refusal if is_complete else as_sentence(refusal.cause)
            lines.append(Message("  {}: {}", name, words))
        raise NoSimulatorError(joined("\n", lines), cure=self._cure)


def overlap_shift(angle: float) -> float:
    """Bound how far a state that is off by this angle can move an overlap of 1, on two copies."""
    return 4 * angle**2


def require_accuracy(angle: float, gap: float) -> None:
    """Decline a state that rounding may have moved so far as to change an answer at this gap."""
    if overlap_shift(angle) > max(gap / 10, EXACT):
        raise UnsupportedError(
            f"rounding angles to multiples of pi/2 could move an overlap by "
            f"{overlap_shift(angle):.1g}, which could change the answer",
            cure=Message(
                "Write them as pi/2, or ask for an answer that need not be exact, with a larger "
                "{}.",
                Setting("epsilon"),
            ),
        )
