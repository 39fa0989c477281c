"""`StoppingRule`, which decides when sampling ends."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass


@dataclass
class Progress:
    """What a stopping rule may know.

    Attributes:
        delta: δ, the failure probability allowed.
        log_order: ln |G|.
        calls: t, the sampler calls so far.
        found: i, the calls that gave a new label.
        ended: Whether the last call said END.
        complete: Whether the group is down to what is known to be in it.
        evidence: See `HSPSampler.evidence`.
    """

    delta: float
    log_order: float
    calls: int = 0
    found: int = 0
    ended: bool = False
    complete: bool = False
    evidence: float | None = None


class StoppingRule(ABC):
    """Decides how hard each sampler call tries, and when there are no more calls."""

    @abstractmethod
    def next_failure(self, progress: Progress) -> float | None:
        """Return δ̃ for the next call, or None to stop."""
