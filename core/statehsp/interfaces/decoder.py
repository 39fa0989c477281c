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
    """

    subgroup: Subgroup
    origin: Element
    evidence: dict[str, Any]
    guarantee: str


class Decoder(ABC):
    """Finds the subgroup in samples of which some are wrong."""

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
