"""The backend for problems that know their own distribution."""

from __future__ import annotations

from statehsp import Backend, Problem, UnsupportedError
from statehsp.backends import Effort, StructuredBackend
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting
from statehsp.sources import Source
from statehsp.states import State


class ClosedFormBackend(StructuredBackend):
    """Draws from `Problem.closed_form`, so no state is ever built."""

    resolves_exactly = True
    suits = ""

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        return self if effort == Effort.NONE and problem and problem.closed_form else None

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        if problem.closed_form is None:
            raise UnsupportedError(
                "this problem has no closed form",
                cure=Message("Use {}.", Setting("backend", "auto")),
            )
        source: Source = problem.closed_form(jobs.rng)
        return source
