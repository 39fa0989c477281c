"""The parts of the sampling framework. Plugins implement them, and the core does not."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Circuit
from statehsp.groups import AbelianGroup, Element, Elements, Subgroup
from statehsp.modular import Integers
from statehsp.problem import Problem

if TYPE_CHECKING:
    from statehsp.experiment import Experiment

__all__ = [
    "Coset",
    "Decoder",
    "Decoding",
    "DualSolver",
    "Engine",
    "HSPSampler",
    "Progress",
    "StoppingRule",
    "SubspaceIdentifier",
    "Update",
]


class Update(ABC):
    """Keeps S^⊥, the span of the labels seen so far, in a normal form."""

    group: AbelianGroup

    @abstractmethod
    def update(self, labels: Elements) -> None:
        """Add labels to the span."""

    @abstractmethod
    def rows(self) -> Integers:
        """Return the span's canonical generators, as `Subgroup.matrix` has them."""

    @abstractmethod
    def decompose(self, labels: Elements) -> tuple[Integers, Integers]:
        """Return c and q with ``labels = c @ rows() + q``, q being zero only inside the span."""

    @property
    def order(self) -> int:
        """The number of labels in the span."""
        return self.group.subgroup(self.rows()).order

    def outside(self, labels: Elements) -> NDArray[np.bool_]:
        """Return which labels lie outside the span."""
        return np.asarray((self.decompose(labels)[1] != 0).any(axis=1))


class DualSolver(ABC):
    """Turns the span K^⊥ into the subgroup K."""

    @abstractmethod
    def kernel(self) -> Subgroup:
        """Return the elements on which every character of the span is trivial."""


class Engine(Update, DualSolver):
    """`Update` and `DualSolver` on one shared normal form, which starts empty."""

    def __init__(self, group: AbelianGroup) -> None:
        self.group = group

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        """Return 0 if the engine cannot take this group. The highest is the default."""
        return 1


class Coset:
    """The labels λ₀ + K^⊥ that the samples so far account for."""

    def __init__(self, origin: Element, span: Engine) -> None:
        self.origin = origin
        self.span = span
        self.group = span.group
        self._origin = span.group.array([origin])

    def outside(self, labels: Elements) -> NDArray[np.bool_]:
        """Return which labels escape the coset."""
        return self.span.outside(self.group.array(labels) - self._origin)

    def add(self, label: Element) -> None:
        """Grow the coset to hold a label."""
        self.span.update(self.group.array([label]) - self._origin)


class HSPSampler(ABC):
    """Finds a label outside the current coset, or says END.

    Args:
        experiment: The only way to the state, which charges for each use.
        gap: ε. An incomplete coset is escaped with probability at least ε/2.
        argument: The text after the colon in the sampler's name, if any.
    """

    #: Whether the sampler works in the query model, rather than on copies.
    uses_queries: ClassVar[bool] = False

    def __init__(self, experiment: Experiment, gap: float, argument: str | None = None) -> None:
        self.experiment = experiment
        self.gap = gap
        self.argument = argument

    @abstractmethod
    def sample(self, coset: Coset, failure: float) -> Element | None:
        """Return a new label, or None for END.

        END is certain if no label can escape, and has probability at most ``failure`` if the
        escape probability is at least half the gap.
        """

    @property
    def evidence(self) -> float | None:
        """E, where any one non-symmetry survives the samples so far with probability ≤ exp(-E).

        None if the sampler's samples are not independent, so that it has no such bound.
        """
        return None

    def assumption(self) -> str | None:
        """Return a clause for the guarantee, if it rests on something that the caller said."""
        return None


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


class SubspaceIdentifier(ABC):
    """Builds U_⊥, which tests a label's membership coherently."""

    @abstractmethod
    def circuit(self, coset: Coset) -> Circuit:
        """Return a circuit on the label's wires, then any ancillas, then a flag qubit.

        It sets the flag for labels inside the coset. It may move a label by an element of the span.
        """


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
