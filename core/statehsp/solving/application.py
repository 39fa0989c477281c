"""The application interface: from a user's input to a problem, and from a subgroup to an answer."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar

from statehsp.base.settings import EXACT, Settings
from statehsp.base.wording import one_minus
from statehsp.errors import InconclusiveError, StateHSPError
from statehsp.experiment import Experiment
from statehsp.groups import engines
from statehsp.messages import Message, Setting, joined
from statehsp.model.problem import Problem
from statehsp.model.routing import describe_faults, largest
from statehsp.options import Option
from statehsp.solving.answer import Answer
from statehsp.solving.cautions import NotExact, OverlapsUnknown
from statehsp.solving.result import Result
from statehsp.solving.solver import Solution, find_subgroup, require_feasible, with_ranking

AnswerT = TypeVar("AnswerT", bound=Answer)

_EXACT_CLAIM = (
    "This answer is exact: no symmetry is missed, and on the simulated state each one found has "
    "an overlap within 1e-10 of 1."
)


class Application(ABC, Generic[AnswerT]):
    """A question about a state. A subclass implements `problem` and `answer`.

    To take ``--sites``, build the representation on ``state.asked.dimensions``, and give `Problem`
    the whole state. An application that uses ``state.dimensions`` refuses the flag.

    It finds the shared `Settings` in ``settings``, and its own options by name in ``values``.

    Args:
        settings: The shared options.
        **values: The values of its own options.

    Attributes:
        options: The application's own options. Their values arrive in `values`.
        input_help: What the positional argument is, or None if there is none.
        reserved_delta: The share of δ that is kept for measurements that `answer` makes.
        takes_single_copy: Whether it can answer under the setting ``single_copy``.
        claim: The guarantee, with ``{chance}`` for 1 - δ and ``{floor}`` for 1 - ε.
        ranks: Whether a result from a simulator has ``exact_generators`` and ``approximate``. A
            caller that reads only the answer, as a sweep does, turns it off to save the time.

    >>> import statehsp
    >>> from statehsp.representations import SitePermutations
    >>> class Verdict(statehsp.Answer):
    ...     def __init__(self, holds):
    ...         self.holds = holds
    ...     def to_dict(self):
    ...         return {"mirror": self.holds}
    ...     def describe(self, sites):
    ...         return "Mirror symmetric." if self.holds else "Not mirror symmetric."
    >>> class Mirror(Application):
    ...     def problem(self, source):
    ...         state = statehsp.read_state(source, self.settings)
    ...         sites, group = state.asked.dimensions, statehsp.group("Z2")
    ...         mirror = SitePermutations(group, sites, [range(len(sites))[::-1]])
    ...         return statehsp.Problem(mirror, state, self.epsilon)
    ...     def answer(self, problem, solution, experiment):
    ...         return Verdict(solution.subgroup.order == 2)
    >>> Mirror(statehsp.Settings(seed=1)).run("mirror", [0.6, 0, 0, 0.8]).describe()
    'Mirror symmetric.'
    """

    options: ClassVar[tuple[Option, ...]] = ()
    input_help: ClassVar[str | None] = "a circuit or amplitude file, or - for standard input"
    reserved_delta: ClassVar[float] = 0.0
    takes_single_copy: ClassVar[bool] = False
    claim: ClassVar[str] = (
        "No exact symmetry is missed, and with probability {chance} "
        "each one found has overlap above {floor}."
    )
    ranks: bool = True

    def __init__(self, settings: Settings, **values: Any) -> None:
        self.settings = settings
        self.values = {option.name: option.default for option in self.options} | values

    @abstractmethod
    def problem(self, source: object) -> Problem:
        """Say which group acts on which state, and how.

        Args:
            source: The user's input, which `statehsp.read_state` turns into a state. For counts
                measured elsewhere it is a bare `State`, with only dimensions and names.

        Returns:
            The instance to solve.
        """

    @abstractmethod
    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> AnswerT:
        """Put the subgroup in the application's terms.

        Args:
            problem: What `problem` returned.
            solution: The subgroup, with the phases of its elements.
            experiment: The way to further measurements. It is None for counts measured elsewhere.

        Returns:
            The result's `Answer`.
        """

    def overlap_power(self, problem: Problem) -> int:
        """Say how the overlap that ε is about relates to the representation's.

        Args:
            problem: What `problem` returned.

        Returns:
            The power of the former that |⟨R(g)⟩| is. For a Pauli string on two copies it is 2.
        """
        return 1

    def exact_answer(self, problem: Problem, solution: Solution, replica: Experiment) -> AnswerT:
        """Put the exact subgroup in the application's terms, when the samples left a larger one.

        Args:
            problem: What `problem` returned.
            solution: The exact subgroup, which a simulator read off the state.
            replica: The way to further measurements, which the run is not charged for.

        Returns:
            By default what `answer` gives. Override it if that writes a file or takes long.
        """
        return self.answer(problem, solution, replica)

    def require_backend(self, experiment: Experiment) -> None:
        """Refuse a backend that could not give the whole answer, before any shot is paid for.

        Args:
            experiment: The problem on its backend. Raise `UnsupportedError` to refuse it.
        """

    @property
    def epsilon(self) -> float:
        """The resolution that the result reports."""
        return self.settings.epsilon

    def guarantee(self) -> str:
        """Say what an answer from noiseless samples guarantees.

        Returns:
            One sentence, which by default is ``claim`` with its numbers filled in.
        """
        chance, floor = one_minus(self.settings.delta), one_minus(self.epsilon)
        return self.claim.format(chance=chance, floor=floor)

    def run(self, name: str, source: object) -> Result[AnswerT]:
        """Pose the problem, solve it and answer.

        Args:
            name: What the result calls the application.
            source: The user's input.

        Returns:
            The answer, with what it guarantees and what it cost.
        """
        settings = self.settings
        if settings.single_copy and not self.takes_single_copy:
            raise StateHSPError(
                f"{name} cannot be answered from single copies in local bases",
                cure=Message("Drop {}.", Setting("single_copy", True)),
            )
        with engines.preferring(settings.engine):
            problem = self.problem(source)
        require_feasible(problem, settings)
        state = problem.state
        asked = state.part or range(len(state.dimensions))
        if settings.sites and state.part is None and state.restricted(settings.sites).part:
            raise StateHSPError(
                f"{name} asks about a whole state", cure=Message("Drop {}.", Setting("sites"))
            )
        with Experiment.open(problem, settings) as experiment:
            self.require_backend(experiment)
            remark = experiment.backend.answer_remark

            def result(**outcome: Any) -> Result[Any]:
                return Result(
                    application=name,
                    group=problem.group,
                    epsilon=self.epsilon,
                    delta=settings.delta,
                    backend=experiment.backend.name,
                    sampler=settings.sampler,
                    stopping=settings.stopping,
                    seed=settings.seed,
                    cost=experiment.cost,
                    sites=state.asked.names,
                    site_numbers=state.part,
                    outcomes=state.outcomes,
                    probability=state.probability,
                    logical=tuple(map(state.logical.get, asked)) if state.logical else None,
                    device=largest(experiment.backend.routings.values()),
                    **outcome,
                )

            try:
                found = find_subgroup(experiment, settings.delta * (1 - self.reserved_delta))
                if self.ranks:
                    found = with_ranking(found, experiment, self.overlap_power(problem))
                reports = self._reports(found, experiment)
                answer = self.answer(problem, found, experiment)
            except InconclusiveError as error:
                error.add(joined(" ", [_spoiled_sites(experiment), remark]))
                error.result = result(
                    subgroup=None, answer=None, guarantee=str(error), evidence=error.evidence
                )
                raise
        near = sum(overlap < 1 - EXACT for overlap in found.overlaps or ())
        if experiment.noisy or settings.single_copy:
            claims = [found.caveat]
        elif near or found.overlaps is None:
            claims = [self.guarantee(), found.caveat]
        else:
            claims = [_EXACT_CLAIM]
        cautions = list(state.cautions)
        if near:
            cautions.append(NotExact(near, len(found.subgroup.matrix), settings.exact))
        is_simulated = experiment.backend.resolves_exactly and not experiment.noisy
        known_order = problem.known.order if problem.known else 1
        found_more_than_known = found.subgroup.order > known_order
        if claims == [_EXACT_CLAIM] and found_more_than_known:
            cautions += state.exactness_cautions
        input_cautions = state.cautions
        if found.ranking and found.ranking.exact.order > known_order:
            input_cautions += state.exactness_cautions
        may_be_near = problem.gap < 1 and not settings.exact
        if is_simulated and found.overlaps is None and found_more_than_known and may_be_near:
            cautions.append(OverlapsUnknown())
        return result(
            subgroup=found.subgroup,
            answer=answer,
            guarantee=joined(" ", [*claims, state.remark, remark]),
            growth=found.growth,
            evidence=found.evidence,
            overlaps=found.overlaps,
            near_misses=found.near_misses,
            caution=joined(" ", [*cautions, found.caution, _spoiled_sites(experiment)]) or None,
            input_caution=joined(" ", input_cautions) or None,
            **reports,
        )

    def _reports(self, found: Solution, experiment: Experiment) -> dict[str, Any]:
        """Return the fields of a result that come from the ranking."""
        if (ranking := found.ranking) is None:
            return {}
        problem, exact = experiment.problem, ranking.exact
        root = 1 / self.overlap_power(problem)
        reports: dict[str, Any] = {
            "exact_subgroup": exact,
            "approximate": {element: value**root for element, value in ranking.near.items()},
            "approximate_complete": ranking.complete,
        }
        if exact.order < found.subgroup.order:
            # Every label gives the same phases to exact symmetries, so the origin still serves.
            overlaps = (1.0,) * len(exact.matrix)
            solution = replace(found, subgroup=exact, overlaps=overlaps, near_misses={})
            with contextlib.suppress(StateHSPError):  # the run's own answer may still be had
                reports["exact_answer"] = self.exact_answer(problem, solution, experiment.replica())
        return reports


def _spoiled_sites(experiment: Experiment) -> str | None:
    """Return a sentence on the sites that lie on faults of the chip, if any does."""
    faults = experiment.backend.chip_faults
    return describe_faults(faults, experiment.problem.state.names) if faults else None
