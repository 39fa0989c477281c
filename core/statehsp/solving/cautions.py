"""What a run has to say before its answer is read."""

from __future__ import annotations

from dataclasses import dataclass

from statehsp.messages import Message, Setting


@dataclass(frozen=True)
class NotExact:
    """Of so many ``generators``, ``near`` hold only approximately."""

    near: int
    generators: int
    asked_for_exact: bool

    def __str__(self) -> str:
        if self.asked_for_exact:
            cure = Message("Try a smaller {}.", Setting("delta"))
        else:
            cure = Message("For the exact answer, give {}.", Setting("exact", True))
        holds = "holds" if self.near == 1 else "hold"
        doubt = f"Not exact: {self.near} of the {self.generators} found {holds} only approximately."
        return Message("{} {}", doubt, cure)


@dataclass(frozen=True)
class OverlapsUnknown:
    """The simulator could not tell whether the generators are exact."""

    def __str__(self) -> str:
        return (
            "Not shown to be exact. The simulator could not compute the true overlaps, as when it "
            "rounds angles or truncates, so some of these may be near-symmetries."
        )
