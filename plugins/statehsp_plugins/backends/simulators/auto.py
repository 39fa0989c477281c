"""The default backend, which hands each problem to the simulator that suits it."""

from __future__ import annotations

from collections.abc import Iterator

from statehsp import Backend, Problem, Settings
from statehsp.backends import StructuredBackend, open_backend
from statehsp.base.feedback import log
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting, Subcommand
from statehsp.sources import Source
from statehsp.states import State
from statehsp_plugins.backends.simulators.parts import PartsBackend
from statehsp_toolkit import chooser


class AutoBackend(StructuredBackend):
    """Offers the problem to each simulator in turn, the cheapest first. Each may decline."""

    resolves_exactly = True
    follows_circuits = True

    def candidates(
        self, state: State, problem: Problem | None, settings: Settings
    ) -> Iterator[Backend]:
        is_sampled = problem is not None and not problem.closed_form
        if is_sampled:
            yield from _offered("first", settings)
        yield from chooser.by_effort(state, problem, settings, PartsBackend())
        if is_sampled:
            yield from _offered("last", settings)

    def select(self, problem: Problem, settings: Settings) -> Backend:
        refusals = chooser.Refusals(
            "take this problem",
            Message(
                "A device can: see {}, and {}.",
                Setting("backend", "qiskit"),
                Subcommand("export", "export_circuit"),
            ),
        )
        backend = refusals.first_taker(
            self.candidates(problem.state, problem, settings),
            lambda candidate: candidate.select(problem, settings),
        )
        if reason := getattr(backend, "suits", self.suits):
            log.info("picked the %s backend, since %s", backend.name, reason)
        return backend

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        return self.select(problem, jobs.settings).source(problem, jobs)


def _offered(when: str, settings: Settings) -> Iterator[Backend]:
    """Yield the backends that ask to be tried first, or last, whatever the problem."""
    for name in chooser.offered(when):
        backend = open_backend(name, settings)
        if backend.resolves_exactly or not settings.exact:
            yield backend
