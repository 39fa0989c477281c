"""Finds what only a rare sample ruled out, for a report on the answer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statehsp.base.settings import EXACT
from statehsp.experiment import Experiment
from statehsp.groups import Element, Subgroup

_SHORT_WAIT = 3  # samples; a label that comes sooner is hardly ever a rare one
_MOST_TRIED = 16
_MOST_REPORTED = 3


def near_misses(
    experiment: Experiment, subgroup: Subgroup, labels: Sequence[Element], spent: Sequence[int]
) -> dict[Element, float]:
    """Return a few elements outside the subgroup whose overlap is above 1 - gap, the best first.

    Args:
        experiment: The run.
        subgroup: Its answer.
        labels: The origin, and then each label that made the span grow.
        spent: The preparations used when each of the latter arrived.
    """
    problem, group = experiment.problem, subgroup.group
    if problem.gap == 1 or problem.gap <= 10 * EXACT:
        return {}
    waits = np.diff([0, *spent]) / problem.representation.copies
    steps = set(np.flatnonzero(waits >= max(_SHORT_WAIT, 0.1 / problem.gap))[:1].tolist())
    if len(waits) and waits[-1] >= _SHORT_WAIT:
        steps.add(len(waits) - 1)
    found: dict[Element, float] = {}
    for step in sorted(steps):
        differences = group.array(labels[: step + 1]) - group.array(labels[:1])
        before = group.subgroup(differences).annihilator().matrix
        lost = group.pairing(group.array(labels[step + 1 :]) - group.array(labels[:1]), before)
        rows = before[lost.any(axis=0)][: _MOST_TRIED if step < len(waits) - 1 else 1]
        found |= zip(map(group.element, rows), experiment.overlaps(rows) or (), strict=False)
    best = sorted(found.items(), key=lambda item: -item[1])[:_MOST_REPORTED]
    return {element: overlap for element, overlap in best if overlap > 1 - problem.gap + EXACT}
