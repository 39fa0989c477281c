"""Locating unentanglement: the finest partition across which a state is a product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import Answer, Application, Option, Options, Problem, Result, Solution, Subgroup
from statehsp.experiment import Experiment
from statehsp.options import fraction
from statehsp.representations import SiteSwaps

__all__ = ["Factors", "find_factors"]


@dataclass(frozen=True)
class Factors(Answer):
    """The sites of each factor, sorted."""

    factors: tuple[tuple[int, ...], ...]

    def to_dict(self) -> dict[str, Any]:
        return {"factors": [list(factor) for factor in self.factors]}

    def describe(self, sites: Sequence[str]) -> str:
        if len(self.factors) == 1 and len(sites) > 1:
            return f"1 factor: all {len(sites)} sites are entangled together."
        if len(self.factors) == len(sites):
            return f"{len(sites)} factor{'s' * (len(sites) > 1)}: every site is unentangled."
        lines = ["  " + " ".join(sites[site] for site in factor) for factor in self.factors]
        return "\n".join([f"{len(lines)} unentangled factors:", *lines])


class Unentanglement(Application[Factors]):
    """Swaps sites between two copies. The overlap of a set's swap is the purity of its cut."""

    options = (
        Option(
            "trace_distance",
            "promise that each factor is this far from a product; sets epsilon to its square",
            fraction,
            replaces="epsilon",
        ),
    )
    claim = (
        "No true cut is missed, and with probability {chance} "
        "each cut found has purity above {floor}."
    )

    @property
    def epsilon(self) -> float:
        # Purity is at most the largest Schmidt weight, which is 1 - distance².
        distance = self.values["trace_distance"]
        return super().epsilon if distance is None else float(distance**2)

    def problem(self, source: object) -> Problem:
        state = statehsp.read_state(source, self.settings)
        swaps = SiteSwaps(state.dimensions)
        everything = swaps.group.subgroup([[1] * len(state.dimensions)])
        return Problem(
            swaps,
            state,
            self.epsilon,
            up_to_phase=False,
            known=everything,
            admissible=_is_partition,
        )

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Factors:
        rows = solution.subgroup.matrix
        return Factors(tuple(tuple(np.flatnonzero(row).tolist()) for row in rows))


def find_factors(
    source: object, *, trace_distance: float | None = None, **options: Unpack[Options]
) -> Result[Factors]:
    """Find the finest partition of the sites across which the state factorises.

    >>> pair = np.eye(3).ravel() / np.sqrt(3)
    >>> find_factors(np.kron([0.6, 0.8], pair), dimension=[2, 3, 3], seed=1).answer.factors
    ((0,), (1, 2))
    """
    return statehsp.run("unentanglement", source, trace_distance=trace_distance, **options)


def _is_partition(subgroup: Subgroup) -> bool:
    """The canonical generators of a partition's group are its parts."""
    return bool((subgroup.matrix.sum(axis=0) == 1).all())
