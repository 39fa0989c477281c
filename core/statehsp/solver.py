"""The sampling framework: the loop of Algorithm 1, with its parts as plugins."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

from statehsp import noise, registry
from statehsp.config import Options, Settings, resolve
from statehsp.errors import InconclusiveError, LimitError, StateHSPError
from statehsp.experiment import Experiment
from statehsp.feedback import log
from statehsp.groups import AbelianGroup, Element, Subgroup
from statehsp.interfaces import Coset, Engine, HSPSampler, Progress, StoppingRule
from statehsp.problem import Problem
from statehsp.results import Cost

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
    """

    subgroup: Subgroup
    origin: Element
    cost: Cost
    growth: list[tuple[int, float]] = field(default_factory=list)
    caveat: str | None = None
    evidence: dict[str, Any] | None = None

    def phase(self, element: Element) -> Fraction:
        """Return t, where R(element)|φ⟩ = exp(2πi t)|φ⟩."""
        return self.subgroup.group.eigenphase(self.origin, element)


def solve(problem: Problem, **options: Unpack[Options]) -> Solution:
    """Find a problem's hidden subgroup. The problem's own gap stands for ``epsilon``.

    >>> import numpy as np, statehsp
    >>> from statehsp.representations import SiteSwaps
    >>> state = statehsp.read_state(np.array([1, 0, 0, 1]) / np.sqrt(2))
    >>> solve(Problem(SiteSwaps([2, 2]), state, gap=0.1), seed=1).subgroup.generators
    ((1, 1),)
    """
    settings, _ = resolve(options)
    require_feasible(problem, settings)
    with Experiment.open(problem, settings) as experiment:
        return find_subgroup(experiment, settings.delta)


def require_feasible(problem: Problem, settings: Settings) -> None:
    """Refuse unknown names and a hopeless gap, before any state is simulated."""
    registry.registry().find(settings.sampler.partition(":")[0], "sampler")
    for kind, name in (
        ("stopping rule", settings.stopping),
        ("identifier", settings.identifier),
        ("engine", settings.engine),
        ("decoder", settings.decoder),
    ):
        if name is not None:
            registry.registry().find(name, kind)
    if 2 / problem.gap > settings.max_samples:
        raise LimitError(
            f"a gap of {problem.gap:.3g} takes more than the limit of {settings.max_samples:,} "
            "samples. Use a larger --epsilon, or raise the limit with --max-samples."
        )
    if problem.gap < _FINEST_GAP:
        raise LimitError(
            f"a gap of {problem.gap:.3g} is lost in rounding, which hides any below "
            f"{_FINEST_GAP}. Use a larger --epsilon."
        )


def open_engine(group: AbelianGroup, name: str | None = None) -> Engine:
    """Return the named engine, or the one that best fits the group, with an empty span."""
    factory: Any = registry.load("engine", name) if name else registry.best("engine", group)
    if factory.fitness(group) <= 0:
        raise StateHSPError(f"the engine '{name}' cannot work over {group.name}; drop --engine")
    engine: Engine = factory(group)
    return engine


def find_subgroup(experiment: Experiment, delta: float) -> Solution:
    """Sample until the subgroup is found, with failure probability ``delta``."""
    problem, settings = experiment.problem, experiment.settings
    name, _, argument = settings.sampler.partition(":")
    make_sampler: Any = registry.load("sampler", name)
    experiment.uses_queries = make_sampler.uses_queries
    if experiment.noisy:
        found = noise.sample_and_decode(experiment, delta)
        return Solution(
            found.subgroup, found.origin, experiment.cost, [], found.guarantee, found.evidence
        )
    if settings.shots:
        log.info("--shots applies only with --noisy. To cap this run's shots, use --max-shots.")
    rule: StoppingRule = registry.load("stopping rule", settings.stopping)()
    span = open_engine(problem.group, settings.engine)
    sampler: HSPSampler = make_sampler(experiment, problem.gap, argument or None)
    origin = experiment.sample(1)[0] if problem.up_to_phase else [0] * len(problem.group.moduli)
    coset = Coset(problem.group.element(origin), span)
    growth: list[tuple[int, float]] = []
    for _ in range(_REFINEMENTS + 1):
        _grow(coset, sampler, rule, Progress(delta, math.log(problem.group.order)), growth)
        subgroup = span.kernel()
        if problem.admissible is None or problem.admissible(subgroup):
            noise.warn_of_noise(experiment, subgroup, growth)
            return Solution(subgroup, coset.origin, experiment.cost, growth, sampler.assumption())
        sampler = make_sampler(experiment, sampler.gap / 2, argument or None)
    raise InconclusiveError(
        "the group found is not of the form that an exact answer has, so the state has "
        "near-symmetries finer than the resolution. Use a much smaller --epsilon, "
        "or --noisy if the samples may be wrong."
    )


def _grow(
    coset: Coset,
    sampler: HSPSampler,
    rule: StoppingRule,
    progress: Progress,
    growth: list[tuple[int, float]],
) -> None:
    experiment = sampler.experiment
    known = experiment.problem.known
    largest_span = coset.group.order // (known.order if known else 1)
    while True:
        progress.complete = coset.span.order >= largest_span
        progress.evidence = sampler.evidence
        failure = rule.next_failure(progress)
        if failure is None:
            return
        label = sampler.sample(coset, failure)
        if label is not None:
            coset.add(label)
            progress.found += 1
            growth.append((experiment.cost.preparations, math.log2(coset.span.order)))
        progress.calls += 1
        progress.ended = label is None
