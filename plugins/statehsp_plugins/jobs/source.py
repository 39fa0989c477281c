"""The default source of labels, which runs the real circuits."""

from __future__ import annotations

from functools import cached_property

from statehsp.groups import Element, Integers
from statehsp.interfaces.jobs import Jobs
from statehsp.model.fourier import sampling_circuit
from statehsp.model.problem import Problem
from statehsp.representations import Measurement
from statehsp.sources import Search, Source


class CircuitSource(Source):
    """Sends a problem's circuits to the backend as jobs, and decodes their outcomes."""

    batch = 4096

    def __init__(self, problem: Problem, jobs: Jobs, blocks: int = 1) -> None:
        super().__init__(problem.group, jobs.rng)
        self._problem = problem
        self._jobs = jobs
        self._blocks = blocks

    @cached_property
    def measurement(self) -> Measurement:
        """The circuit, and the way from its outcomes to labels."""
        return sampling_circuit(self._problem, self._blocks)

    def draw(self, shots: int) -> Integers:
        circuit, decode = self.measurement
        return decode(self._jobs.runner.run(circuit, shots))

    def search(self, request: Search) -> Element | None:
        flag, *label = self._jobs.runner.run(request.circuit(), 1)[0].tolist()
        return None if flag else tuple(label)

    def collective(self, blocks: int) -> Source:
        return CircuitSource(self._problem, self._jobs, blocks)

    def _stock(self, needed: int, wanted: int) -> None:
        if len(self._spare) < needed:
            # Near the cap on shots, leave room for the circuits that the answer may yet need.
            room = self._jobs.runner.room(self.measurement.circuit, 2 * wanted)
            share = len(self._spare) + room * 7 / 8
            super()._stock(needed, max(needed, int(min(wanted, share))))
