"""The loop of Algorithm 1."""

from __future__ import annotations

import math
from collections.abc import Iterator

from statehsp.groups import Element
from statehsp.interfaces import Coset, HSPSampler, Progress, StoppingRule


def grow(coset: Coset, sampler: HSPSampler, rule: StoppingRule, delta: float) -> Iterator[Element]:
    """Add the sampler's labels to the coset until the rule stops, and yield each once it is in."""
    problem = sampler.experiment.problem
    progress, largest = Progress(delta, math.log(problem.group.order)), problem.largest_quotient
    while True:
        progress.complete = coset.size >= largest
        progress.evidence = sampler.evidence
        failure = rule.next_failure(progress)
        if failure is None:
            return
        label = sampler.sample(coset, failure)
        progress.calls += 1
        progress.ended = label is None
        if label is not None:
            coset.add(label)
            progress.found += 1
            yield label
