"""Turns a decoder's decision into its evidence and its sentences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from statehsp import AbelianGroup, InconclusiveError, Subgroup
from statehsp.base.wording import one_minus
from statehsp.groups import Element
from statehsp.interfaces import Decoding
from statehsp_plugins.decoders.samples import Candidate, Interval, Samples

QUIETER = "Use a shorter circuit or a quieter device."
MORE_OR_QUIETER = "Take more shots, or use a shorter circuit or a quieter device."

_LISTED = 4  # overlaps in a sentence; of more it gives the lowest
_LONGEST_NAME = 40
_MOST_LEADS = 20


@dataclass
class Verdict:
    """What a decoder has found so far.

    Attributes:
        rejected: The best candidate that is left out.
        extra: Further keys for the evidence.
        delta: The chance that a claim fails, if the samples' limits have only a share of it.
    """

    decoder: str
    samples: Samples
    rejected: Candidate | None = None
    extra: dict[str, Any] = field(default_factory=dict)
    delta: float | None = None

    def accept(
        self,
        subgroup: Subgroup,
        canonical: Sequence[Candidate],
        origin: Element,
        claim: str,
        strongest: Sequence[Candidate] = (),
    ) -> Decoding:
        """Return the subgroup, with the claim after the figures of its ``strongest`` generators."""
        generators = strongest or canonical
        share = self.samples.disagreement(subgroup.matrix, origin) if generators else None
        figures = []
        if len(generators) > _LISTED:
            lowest = min(each.overlap for each in generators)
            figures.append(f"{len(generators)} generators, of which the lowest overlap is {lowest}")
        elif generators:
            overlaps = ", ".join(str(each.overlap) for each in generators)
            figures.append(f"overlap{'s' * (len(generators) > 1)} {overlaps}")
        if self.rejected:
            figures.append(f"best rejected {self.describe(self.rejected)}")
        if share is not None:
            figures.append(f"{share:.1%} of the shots disagree")
        summary = f"Decoded {self.samples.shots:,.0f} shots as noisy: {'; '.join(figures)}."
        return Decoding(subgroup, origin, self._evidence(canonical, share), f"{summary} {claim}")

    def refuse(self, reason: str) -> InconclusiveError:
        """Return the error to raise. The reason says what would help."""
        return InconclusiveError(reason, self._evidence([], None) | {"leads": self._leads()})

    def _leads(self) -> list[str]:
        """Return a few lines on what stands out, though it makes no answer."""
        if not (strongest := self.extra.get("strongest")):
            stands_out = self.rejected and self.rejected.overlap.low > 0
            return (
                [f"In doubt: {self.describe(self.rejected)}"]
                if self.rejected and stands_out
                else []
            )
        lines = [f"  {s['pauli']}  {Interval(s['overlap'], *s['interval'])}" for s in strongest]
        more = [f"  and {len(lines) - _MOST_LEADS} more"] * (len(lines) > _MOST_LEADS)
        title = "These Pauli strings stand out, with <P>^2 and its interval:"
        return [title, *lines[:_MOST_LEADS], *more]

    def describe(self, candidate: Candidate) -> str:
        """Return a candidate as a person reads it."""
        name = written(self.samples.group, candidate.element)
        if len(name) > _LONGEST_NAME:
            name = f"{name[:_LONGEST_NAME]}..."
        return f"{name} at {candidate.overlap}"

    def claim(self, text: str) -> str:
        """Return a sentence that holds with probability 1 - δ."""
        return f"With probability at least {one_minus(self.delta or self.samples.delta)}, {text}."

    def _evidence(self, generators: Sequence[Candidate], share: float | None) -> dict[str, Any]:
        return {
            "decoder": self.decoder,
            "shots": round(self.samples.shots),
            "generators": [each.to_dict() for each in generators],
            "rejected": self.rejected.to_dict() if self.rejected else None,
            "disagreement": None if share is None else round(share, 9),
            **self.extra,
        }


def written(group: AbelianGroup, element: Element) -> str:
    """Return a group's own element as text.

    >>> written(AbelianGroup([2, 2, 2]), (0, 1, 1)), written(AbelianGroup([4, 6]), (2, 3))
    ('011', '(2, 3)')
    """
    own = group.decode(element)
    if own == element and (group.exponent == 2 or len(element) == 1):
        return "".join(map(str, element))
    return str(own)


def floor(number: float) -> str:
    """Return a lower limit as text, rounded the safe way."""
    return f"{math.floor(number * 100 + 1e-9) / 100:.2f}"


def ceiling(number: float) -> str:
    """Return an upper limit as text, rounded the safe way."""
    return f"{math.ceil(number * 100 - 1e-9) / 100:.2f}"
