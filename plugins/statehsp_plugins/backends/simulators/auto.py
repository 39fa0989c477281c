"""Picks a simulator from the problem, the circuit and the free memory."""

from __future__ import annotations

import dataclasses
import math

from statehsp import Backend, LimitError, Problem, Settings, UnsupportedError
from statehsp.backends import StructuredBackend, open_backend
from statehsp.base.feedback import log
from statehsp.interfaces.jobs import Jobs
from statehsp.registry import registry
from statehsp.sources import Source
from statehsp.states import MatrixProductState, SparseState, VectorState

_SMALL = 1 << 16  # amplitudes that dense handles before any other backend has loaded
_SMALL_BOUNDARY = 64  # the bonds of all the copies together, up to which mps beats dense
_REASONS = {
    "stim": "every gate is Clifford",
    "mps": "the state has little entanglement",
    "dense": "the state vector fits in memory",
}


class AutoBackend(StructuredBackend):
    """Offers the problem to each simulator in turn, the cheapest first. Each may decline."""

    def select(self, problem: Problem, settings: Settings) -> Backend:
        if problem.closed_form:
            return open_backend("closed-form", settings)
        refusals: dict[str, str] = {}
        for name, table in (*_offered("first"), *_candidates(problem), *_offered("last")):
            tables = {**settings.backends, name: {**settings.backends.get(name, {}), **table}}
            try:
                backend = open_backend(name, dataclasses.replace(settings, backends=tables))
                backend = backend.select(problem, settings)
            except (UnsupportedError, LimitError) as refusal:
                refusals[name] = _without_auto(str(refusal))
                continue
            if refusals or name != "dense":
                log.info(
                    "picked the %s backend, since %s",
                    name,
                    _REASONS.get(name, "it takes this problem"),
                )
            return backend
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in refusals.items())
        raise LimitError(
            f"no simulator here can take this problem.{reasons}\n"
            "A device can: see --backend qiskit, and `statehsp export`."
        )

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        return self.select(problem, jobs.settings).source(problem, jobs)


def _offered(when: str) -> list[tuple[str, dict[str, int]]]:
    """Return the installed simulators of third parties that ask to be tried first, or last."""
    entries = (entry for entry in registry().entries("backend") if entry.plugin.offered == when)
    return [(entry.plugin.name, {}) for entry in entries if not entry.missing()]


def _candidates(problem: Problem) -> list[tuple[str, dict[str, int]]]:
    state = problem.state
    small = math.prod(state.dimensions) <= _SMALL
    if isinstance(state, VectorState | SparseState):
        return [("dense", {})]
    if isinstance(state, MatrixProductState):
        return [(name, {}) for name in (("dense", "mps") if small else ("mps", "dense"))]
    if small:
        return [("dense", {}), ("stim", {}), ("mps", {})]
    bond = round(_SMALL_BOUNDARY ** (1 / max(problem.representation.copies, 2)))
    return [("stim", {}), ("mps", {"max_bond": bond}), ("dense", {}), ("mps", {})]


def _without_auto(message: str) -> str:
    return message.partition(" Use --backend auto")[0]
