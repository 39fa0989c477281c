"""What a simulator reports beside an answer: the exact symmetries, then the near ones in order."""

from __future__ import annotations

from dataclasses import dataclass, field

from statehsp.base.settings import EXACT, Settings
from statehsp.experiment import Experiment
from statehsp.groups import Element, Subgroup
from statehsp.registry import registry

_MOST_MISSES = 3


@dataclass(frozen=True)
class Ranking:
    """A state's symmetries as a simulator reads them off it, whatever the run's seed.

    Attributes:
        exact: The subgroup of the exact symmetries.
        near: The best element outside that subgroup, then the best outside the span so far, and so
            on, each with its overlap |⟨R(g)⟩|.
        complete: Whether that order is the true one, and not just the best found.

    >>> import statehsp
    >>> from statehsp.representations import SiteSwaps
    >>> problem = statehsp.Problem(SiteSwaps([2, 2]), statehsp.read_state([1, 0, 0, 0.01]), 0.01)
    >>> ranking = statehsp.solve(problem).ranking
    >>> ranking.exact.generators, round(ranking.near[1, 0], 4)
    (((1, 1),), 0.9998)
    """

    exact: Subgroup
    near: dict[Element, float] = field(default_factory=dict)
    complete: bool = True

    def missed_by(self, subgroup: Subgroup, gap: float) -> dict[Element, float]:
        """Pick out what a run's samples ruled out, though it lies within the run's gap.

        Args:
            subgroup: The run's answer.
            gap: Its problem's gap.

        Returns:
            The best three such elements of `near`, with their overlaps.
        """
        missed: dict[Element, float] = {}
        for element, overlap in self.near.items():
            if len(missed) < _MOST_MISSES and overlap > 1 - gap + EXACT and element not in subgroup:
                missed[element] = overlap
        return missed


def rank(
    experiment: Experiment, subgroup: Subgroup, overlaps: tuple[float, ...] | None, power: int = 1
) -> Ranking | None:
    """Ask the ranker plugin for its report on a run that found a subgroup with these overlaps.

    ``power`` is that of `Application.overlap_power`.
    """
    pays_for_shots = experiment.backend.metered and not experiment.backend.resolves_exactly
    if overlaps is None or experiment.noisy or pays_for_shots:
        return None
    floor = 1 - experiment.problem.gap
    if experiment.settings.exact and floor:
        floor = (1 - Settings.epsilon) ** power
    is_exact = min(overlaps, default=1) >= 1 - EXACT
    ranker = registry().fallback("ranker").load()
    ranking: Ranking | None = ranker(experiment, subgroup if is_exact else None, floor)
    return ranking
