"""What a run returns: the answer, what it guarantees, and what it cost."""

from __future__ import annotations

import html
from dataclasses import asdict, dataclass, field
from typing import Any, Generic, TypeVar

from statehsp.files import PathLike
from statehsp.groups import AbelianGroup, Subgroup
from statehsp.model.cost import Cost
from statehsp.registry import registry
from statehsp.solving.answer import Answer

RESULT_SCHEMA = 1

AnswerT_co = TypeVar("AnswerT_co", bound=Answer | None, covariant=True)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Generic[AnswerT_co]):
    """An application's answer. ``str(result)`` is the plain output and `to_dict` the JSON.

    The result on an `InconclusiveError` has None for the subgroup and the answer, and the reason
    in place of the guarantee.
    """

    application: str
    group: AbelianGroup
    subgroup: Subgroup | None
    answer: AnswerT_co
    guarantee: str
    epsilon: float
    delta: float
    backend: str
    sampler: str
    stopping: str
    seed: int
    cost: Cost
    sites: tuple[str, ...] = ()
    growth: list[tuple[int, float]] = field(default_factory=list)
    evidence: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the result as JSON data."""
        solved = self.subgroup is not None
        return {
            "schema": RESULT_SCHEMA,
            "application": self.application,
            "status": "solved" if solved else "inconclusive",
            "group": list(self.group.moduli),
            "subgroup": {"generators": self.subgroup.matrix.tolist()} if self.subgroup else None,
            "answer": self.answer.to_dict() if self.answer is not None else None,
            "guarantee" if solved else "reason": self.guarantee,
            "epsilon": self.epsilon,
            "delta": self.delta,
            "backend": self.backend,
            "sampler": self.sampler,
            "stopping": self.stopping,
            "seed": self.seed,
            "cost": asdict(self.cost),
            "sites": list(self.sites),
            "growth": [list(point) for point in self.growth],
            "evidence": self.evidence,
        }

    def plot(self, file: PathLike | None = None, *, axes: Any = None) -> Any:
        """Draw the result, on the caller's axes if given, and return the Matplotlib figure."""
        return view_for(file)(self.to_dict(), file, axes)

    def __str__(self) -> str:
        answer = "Inconclusive." if self.answer is None else self.answer.describe(self.sites)
        cost = f"Cost: {self.cost}, on {self.backend} with seed {self.seed}."
        return f"{answer}\n{self.guarantee}\n{cost}"

    def __repr__(self) -> str:
        return (
            f"Result(application={self.application!r}, answer={self.answer!r}, cost={self.cost!r})"
        )

    def _repr_html_(self) -> str:
        answer = "Inconclusive." if self.answer is None else self.answer.describe(self.sites)
        run = f"{self.application} on {self.backend}: {self.cost}, with seed {self.seed}"
        # The answer scrolls, since wrapping would break up a table of long Pauli strings.
        return (
            f'<div><pre style="max-height: 24em; overflow: auto; white-space: pre">'
            f"{html.escape(answer)}</pre><p>{html.escape(self.guarantee)}</p>"
            f'<p style="opacity: 0.7">{html.escape(run)}</p></div>'
        )


def view_for(file: PathLike | None) -> Any:
    """Return the view that draws a file with this ending."""
    return registry().for_file("view", str(file or "")).load()


def check_picture(file: PathLike) -> None:
    """Refuse a picture that cannot be drawn or saved, before the run is paid for."""
    if check := getattr(view_for(file), "check", None):
        check(file)
