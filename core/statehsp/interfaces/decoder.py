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
        caution: What the reader must know before the answer. It becomes the first line.
        signed: From single copies, signed Pauli strings that generate the subgroup.

    >>> from statehsp import AbelianGroup
    >>> Decoding(AbelianGroup([2]).subgroup([[1]]), (0,), {}, "It stands out.").subgroup.order
    2
    """

    subgroup: Subgroup
    origin: Element
    evidence: dict[str, Any]
    guarantee: str
    caution: str | None = None
    signed: tuple[str, ...] | None = None


class Decoder(ABC):
    """Finds the subgroup in samples of which some are wrong. A subclass implements `decode`.

    Attributes:
        takes_bell_outcomes: Whether, for cuts of n qubits, it would rather have each shot's 2n bits
            than its label: those of X⊗X at each site, and then of Z⊗Z. It may be given either.
        readout_is_even: Set before `decode`: whether the readout was twirled, so that a bit's bias
            is the state's and not the device's.

    >>> import numpy as np, statehsp
    >>> from statehsp.representations import SiteSwaps
    >>> class DroppingRare(Decoder):
    ...     def decode(self, problem, labels, counts, delta, rng):
    ...         subgroup = problem.group.subgroup(labels[counts > 5]).annihilator()
    ...         return Decoding(subgroup, (0,) * labels.shape[1], {}, "Rare labels were dropped.")
    >>> problem = statehsp.Problem(SiteSwaps([2, 2]), statehsp.states.State([2, 2]), gap=0.1)
    >>> labels, counts = np.array([[0, 0], [1, 1], [0, 1]]), np.array([74.0, 24.0, 2.0])
    >>> DroppingRare().decode(problem, labels, counts, 0.01, np.random.default_rng(1)).subgroup
    AbelianGroup([2, 2]).subgroup([[1, 1]])
    """

    takes_bell_outcomes = False
    readout_is_even = False

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        """Say how well the decoder suits a problem.

        Args:
            problem: The instance.

        Returns:
            0 if it cannot take that problem. The decoder with the highest value is the default.
        """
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
        """Find the subgroup that stands out from the noise.

        Args:
            problem: The instance. For counts that were measured elsewhere, its state may have only
                dimensions and names.
            labels: The labels that were seen, one a row.
            counts: How often each row was seen.
            delta: δ, the failure probability allowed.
            rng: The only randomness to use, so that the seed fixes the result.

        Returns:
            The subgroup, with the evidence for it.

        Raises:
            InconclusiveError: If the samples support no answer.
        """
