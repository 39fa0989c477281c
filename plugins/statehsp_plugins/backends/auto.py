"""Picks a simulator."""

from __future__ import annotations

from statehsp import Backend, Problem, Settings
from statehsp.backends import StructuredBackend, open_backend
from statehsp.jobs import Jobs
from statehsp.sources import Source


class AutoBackend(StructuredBackend):
    """Hands each problem to the simulator that suits it."""

    def select(self, problem: Problem, settings: Settings) -> Backend:
        return open_backend("closed-form" if problem.closed_form else "numpy", settings)

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        return self.select(problem, jobs.settings).source(problem, jobs)
