"""The three stopping rules."""

from __future__ import annotations

import math
import sys

from statehsp.interfaces import Progress, StoppingRule


class Budget(StoppingRule):
    """Algorithm 1: make 3(i + b) calls that each fail half the time, with b = ⌈log2 1/δ⌉."""

    def next_failure(self, progress: Progress) -> float | None:
        initial = math.ceil(-math.log2(progress.delta))
        return 0.5 if progress.calls < 3 * (progress.found + initial) else None


class Fixed(StoppingRule):
    """Take (2/ε) ln(|G|/δ) samples, whatever they show.

    Amplified samples are not independent, so there it is the paper's simpler strategy: each call
    gets δ / log2 |G|, and the first END stops.
    """

    def next_failure(self, progress: Progress) -> float | None:
        if progress.evidence is not None:
            return _rest_of_budget(progress, progress.delta)
        most_generators = max(progress.log_order / math.log(2), 1)
        return None if progress.ended else progress.delta / most_generators


class Sequential(StoppingRule):
    """Stop at the first END, or when a fixed budget is spent, or when nothing is left to find.

    After i generators a call may fail with probability δ / (i + 1)(i + 2), and these sum to δ.
    Where the fixed budget applies, the two ways to stop get half of δ each.
    """

    def next_failure(self, progress: Progress) -> float | None:
        if progress.ended or progress.complete:
            return None
        share = 1 / ((progress.found + 1) * (progress.found + 2))
        if progress.evidence is None:
            return progress.delta * share
        rest = _rest_of_budget(progress, progress.delta / 2)
        return None if rest is None else max(rest, progress.delta / 2 * share)


def _rest_of_budget(progress: Progress, delta: float) -> float | None:
    """Return the failure probability of a call that would use up the fixed budget."""
    missing = progress.log_order - math.log(delta) - (progress.evidence or 0)
    # A large group's budget underflows as a probability, and then takes several calls.
    return max(math.exp(-missing), sys.float_info.min) if missing > 1e-9 else None
