"""From a problem to its hidden subgroup: opens the plugins, and runs the loop on them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Unpack

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.base.feedback import log
from statehsp.base.settings import EXACT, Options, Settings
from statehsp.errors import InconclusiveError, LimitError
from statehsp.experiment import Experiment
from statehsp.groups import Element, Integers, Subgroup
from statehsp.interfaces import Coset, StoppingRule
from statehsp.interfaces.engine import open_engine
from statehsp.interfaces.noise_handler import open_noise_handler
from statehsp.interfaces.sampler import load_sampler, open_sampler
from statehsp.messages import Message, Setting
from statehsp.model.cost import Cost
from statehsp.model.problem import Problem
from statehsp.solving.loop import grow
from statehsp.solving.ranking import Ranking, rank

_REFINEMENTS = 6  # halvings of the gap before a subgroup of the wrong form is given up on
_FINEST_GAP = 1e-11  # simulators take an overlap within 1e-12 of 1 for exact


@dataclass(frozen=True)
class Solution:
    """A hidden subgroup, before an application puts it in its own terms.

    Attributes:
        subgroup: H.
        origin: λ₀, a label that gives the phases of H's elements.
        cost: What finding it took.
        growth: After each new generator, the copies or queries spent and log2 of the span's order.
        caveat: What the guarantee assumes, or for noisy samples the sentence that replaces it.
        evidence: A decoder's report, if the samples were noisy.
        overlaps: The true overlap of each of H's generators, if a simulator holds the state.
        near_misses: Some elements that a rare sample ruled out, with their true overlaps.
        samples: For counts that were measured elsewhere, the labels and how often each came.
        labels: For exact samples, the origin and then each label that made the span grow.
        caution: A decoder's warning, which comes before the answer.
        ranking: From `solve` on a simulator, the exact subgroup and the near-symmetries in order.
        signed: From single copies, signed Pauli strings that generate H.

    >>> import statehsp
    >>> from statehsp.representations import WeylOperators
    >>> found = solve(Problem(WeylOperators([2]), statehsp.read_state([0, 1]), gap=0.1), seed=1)
    >>> found.subgroup.generators, found.overlaps
    (((0, 1),), (1.0,))
    """

    subgroup: Subgroup
    origin: Element
    cost: Cost
    growth: list[tuple[int, float]] = field(default_factory=list)
    caveat: str | None = None
    evidence: dict[str, Any] | None = None
    overlaps: tuple[float, ...] | None = None
    near_misses: dict[Element, float] = field(default_factory=dict)
    samples: tuple[Integers, Any] | None = field(default=None, compare=False, repr=False)
    labels: tuple[Integers, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    caution: str | None = None
    ranking: Ranking | None = field(default=None, compare=False, repr=False)
    signed: tuple[str, ...] | None = field(default=None, repr=False, kw_only=True)

    def phase(self, element: Element) -> Fraction:
        """Give the eigenvalue of a symmetry.

        Args:
            element: The coordinates of an element g of the subgroup.

        Returns:
            The fraction t, from 0 up to 1, for which R(g)|φ⟩ = exp(2πi t)|φ⟩.
        """
        return self.subgroup.group.eigenphase(self.origin, element)


def solve(problem: Problem, **options: Unpack[Options]) -> Solution:
    """Find a problem's hidden subgroup.

    Args:
        problem: The instance. Its own gap stands for ``epsilon``.
        **options: The shared `Options`.

    Returns:
        The subgroup, with the phases of its elements and the cost.

    >>> import numpy as np, statehsp
    >>> from statehsp.representations import SiteSwaps
    >>> state = statehsp.read_state(np.array([1, 0, 0, 1]) / np.sqrt(2))
    >>> solve(Problem(SiteSwaps([2, 2]), state, gap=0.1), seed=1).subgroup.generators
    ((1, 1),)
    """
    settings, _ = resolve(options)
    if settings.exact and problem.gap < 1:
        problem = replace(problem, gap=EXACT)
    require_feasible(problem, settings)
    with Experiment.open(problem, settings) as experiment:
        return with_ranking(find_subgroup(experiment, settings.delta), experiment)


def with_ranking(found: Solution, experiment: Experiment, power: int = 1) -> Solution:
    """Add a simulator's report on the exact and near symmetries, which costs no samples."""
    if (ranking := rank(experiment, found.subgroup, found.overlaps, power)) is None:
        return found
    missed = ranking.missed_by(found.subgroup, experiment.problem.gap)
    return replace(found, ranking=ranking, near_misses=missed)


def require_feasible(problem: Problem, settings: Settings) -> None:
    """Refuse unknown names and a hopeless gap, before any state is simulated."""
    load_sampler(settings.sampler)
    for kind, name in (
        ("stopping rule", settings.stopping),
        ("identifier", settings.identifier),
        ("engine", settings.engine),
        ("decoder", settings.decoder),
        ("noise handler", settings.noise_handler),
    ):
        if name is not None:
            registry.registry().find(name, kind)
    if 2 / problem.gap > settings.max_samples:
        raise LimitError(
            f"a gap of {problem.gap:.3g} takes more than the limit of "
            f"{settings.max_samples:,} samples",
            cure=Message(
                "Use a larger {}, or raise the limit with {}.",
                Setting("epsilon"),
                Setting("max_samples"),
            ),
        )
    if problem.gap < _FINEST_GAP:
        raise LimitError(
            f"a gap of {problem.gap:.3g} is lost in rounding, which hides any below {_FINEST_GAP}",
            cure=Message("Use a larger {}.", Setting("epsilon")),
        )


def find_subgroup(experiment: Experiment, delta: float) -> Solution:
    """Sample until the subgroup is found, with failure probability ``delta``."""
    problem, settings = experiment.problem, experiment.settings
    experiment.uses_queries = load_sampler(settings.sampler)[0].uses_queries
    noise = open_noise_handler(settings)
    if experiment.noisy or settings.single_copy:
        found = noise.solve(experiment, delta)
        report = found.guarantee, found.evidence, experiment.overlaps(found.subgroup.matrix)
        solved = Solution(found.subgroup, found.origin, experiment.cost, [], *report)
        return replace(solved, caution=found.caution, signed=found.signed)
    if settings.shots:
        log.info(
            Message(
                "{} limits the solver only with {}. To cap its shots, use {}.",
                Setting("shots"),
                Setting("noisy", True),
                Setting("max_shots"),
            )
        )
    rule: StoppingRule = registry.load("stopping rule", settings.stopping)()
    span = open_engine(problem.group, settings.engine)
    sampler = open_sampler(experiment, problem.gap)
    origin = experiment.sample(1)[0] if problem.up_to_phase else [0] * len(problem.group.moduli)
    coset = Coset(problem.group.element(origin), span)
    growth: list[tuple[int, float]] = []
    for _ in range(_REFINEMENTS + 1):
        for _label in grow(coset, sampler, rule, delta):
            growth.append((experiment.cost.preparations, math.log2(coset.size)))
        subgroup = span.kernel()
        if problem.admissible is None or problem.admissible(subgroup):
            noise.review(experiment, subgroup, growth)
            solved = Solution(subgroup, coset.origin, experiment.cost, growth, sampler.assumption())
            overlaps = experiment.overlaps(subgroup.matrix)
            return replace(solved, overlaps=overlaps, labels=tuple(coset.labels))
        sampler = open_sampler(experiment, sampler.gap / 2)
    raise InconclusiveError(
        "the group found is not of the form that an exact answer has, so the state has "
        "near-symmetries finer than the resolution",
        cure=Message(
            "Use a much smaller {}, or {} if the samples may be wrong.",
            Setting("epsilon"),
            Setting("noisy", True),
        ),
    )
