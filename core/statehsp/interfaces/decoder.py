"""`Decoder`, which finds a subgroup in samples of which some are wrong."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Element, Integers, Subgroup
from statehsp.model.problem import Problem


@dataclass(frozen=True)
class Decoding:
    """What a decoder made of noisy samples.

    Attributes:
        subgroup: The subgroup that stands out.
        origin: A label that gives its elements' phases.
        evidence: The overlaps, their intervals and the like, as JSON data.
        guarantee: One sentence on what the answer does and does not show.

    >>> from statehsp import AbelianGroup
    >>> Decoding(AbelianGroup([2]).subgroup([[1]]), (0,), {}, "It stands out.").subgroup.order
    2
    """

    subgroup: Subgroup
    origin: Element
    evidence: dict[str, Any]
    guarantee: str


class Decoder(ABC):
    """Finds the subgroup in samples of which some are wrong. A subclass implements `decode`.

    Attributes:
        takes_bell_outcomes: Whether, for cuts of n qubits, it would rather have each shot's 2n bits
            than its label: those of X⊗X at each site, and then of Z⊗Z. It may be given either.

    >>> class Trusting(Decoder):
    ...     def decode(self, problem, labels, counts, delta, rng):
    ...         subgroup = problem.group.subgroup(labels).annihilator()
    ...         return Decoding(subgroup, (0,) * labels.shape[1], {}, "Every shot was trusted.")
    """

    takes_bell_outcomes = False

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        """Return 0 if the decoder cannot take this problem. The highest is the default."""
        return 1

    @abstractmethod
    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: NDArray[np.float64],
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        """Decode labels seen so many times each, or raise `InconclusiveError`."""
