"""`StoppingRule`, which decides when sampling ends."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass


@dataclass
class Progress:
    """What a stopping rule may know.

    Args:
        delta: δ, the failure probability allowed.
        log_order: The natural logarithm of the group's order.
        calls: t, the sampler calls so far.
        found: i, the calls that gave a new label.
        ended: Whether the last call said END.
        complete: Whether the group is down to what is known to be in it.
        evidence: See `HSPSampler.evidence`.

    >>> progress = Progress(delta=0.01, log_order=5.5)
    >>> progress.calls, progress.ended
    (0, False)
    """

    delta: float
    log_order: float
    calls: int = 0
    found: int = 0
    ended: bool = False
    complete: bool = False
    evidence: float | None = None


class StoppingRule(ABC):
    """Decides how hard each sampler call tries, and when there are no more calls.

    >>> class FirstEnd(StoppingRule):
    ...     def next_failure(self, progress):
    ...         if progress.ended or progress.complete:
    ...             return None
    ...         return progress.delta / 2 ** (progress.calls + 1)
    >>> FirstEnd().next_failure(Progress(delta=0.01, log_order=5.5))
    0.005
    """

    @abstractmethod
    def next_failure(self, progress: Progress) -> float | None:
        """Decide on the next call of the sampler.

        Args:
            progress: How the run has gone so far.

        Returns:
            The failure probability that the next call is allowed, or None to stop.
        """
