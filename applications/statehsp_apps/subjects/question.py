"""An application that can be asked about an operator as well as a state."""

from __future__ import annotations

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any

from statehsp import Application, Problem, Result, Settings, Solution, registry
from statehsp.front.reading import read_operator
from statehsp.messages import joined
from statehsp.model.cost import Cost
from statehsp.operators import PauliSum
from statehsp.solving.application import AnswerT
from statehsp.states import State
from statehsp_apps.subjects import cautions
from statehsp_apps.subjects.subject import Subject, modes_of
from statehsp_apps.subjects.terms import Finding
from statehsp_toolkit.operators import asked_sites

_FROM_TERMS = (
    "This answer is exact: it was read off the operator's terms, with no sample. It tells "
    "apart any two coefficients that differ by {:g} of the largest."
)


class SiteQuestion(Application[AnswerT]):
    """A subclass implements `pose` and `from_terms` in place of ``problem``.

    Attributes:
        subject: What the last problem was posed on.
        is_about_cuts: Whether an operator's identity term matters.
    """

    subject: Subject
    is_about_cuts = False

    @abstractmethod
    def pose(self, subject: Subject) -> Problem:
        """Say which group acts on the subject, and how."""

    @abstractmethod
    def from_terms(self, operator: PauliSum, problem: Problem) -> Finding | None:
        """Return what a sum's terms show of the problem, or None if it takes samples."""

    def problem(self, source: object) -> Problem:
        self.subject = Subject.read(source, self.settings, for_cuts=self.is_about_cuts)
        return self.pose(self.subject)

    def run(self, name: str, source: object) -> Result[AnswerT]:
        if not self.settings.operator:
            return super().run(name, source)
        operator, own = read_operator(source, self.settings), copy.copy(self)
        has_epsilon = "epsilon" in self.settings.origins or self.epsilon != Settings.epsilon
        # One broken bond of a long chain is a share of the norm that the usual ε would pass.
        if self.is_simulated and self.settings.sampler == Settings.sampler and not has_epsilon:
            own.settings = replace(self.settings, exact=True)
        result = None
        if own.settings.exact and self.settings.backend == Settings.backend:
            result = own._by_terms(name, operator) if isinstance(operator, PauliSum) else None
        result = result or Application.run(own, name, operator)
        count, numbers = len(result.sites) // 2, result.site_numbers
        return replace(result, sites=result.sites[:count], site_numbers=numbers and numbers[:count])

    @property
    def is_simulated(self) -> bool:
        """Whether a simulator will answer, with no noise and no stored shots."""
        backend = self.settings.backend
        if isinstance(backend, str):
            backend = registry.load("backend", registry.split_name(backend)[0])
        is_plain = not (self.settings.noisy or self.settings.checkpoint)
        return is_plain and getattr(backend, "resolves_exactly", False) is True

    def _by_terms(self, name: str, operator: PauliSum) -> Result[Any] | None:
        settings, count = self.settings, len(operator.names)
        sites = State(operator.dimensions * 2, operator.names * 2)
        if (part := asked_sites(operator, settings)) is not None:
            sites.part = (*part, *(count + site for site in part))
        sites.modes = modes_of(operator)
        self.subject = Subject.of(sites, settings)
        problem = self.pose(self.subject)
        if (found := self.from_terms(operator, problem)) is None:
            return None
        if found.nearest_miss < Settings.epsilon:
            sites.cautions += (cautions.NearlyCommutes(found.nearest_miss),)
        solution = Solution(found.subgroup, (0,) * len(problem.group.moduli), Cost())
        return Result(
            application=name,
            group=problem.group,
            subgroup=found.subgroup,
            answer=self.answer(problem, solution, None),
            guarantee=_FROM_TERMS.format(found.tolerance),
            epsilon=self.epsilon,
            delta=settings.delta,
            backend="terms",
            sampler=settings.sampler,
            stopping=settings.stopping,
            seed=settings.seed,
            cost=solution.cost,
            sites=sites.asked.names,
            site_numbers=sites.part,
            overlaps=(1.0,) * len(found.subgroup.matrix),
            caution=joined(" ", sites.cautions),
            input_caution=joined(" ", sites.cautions),
            exact_subgroup=found.subgroup,
        )
