"""`HSPSampler`, which finds the next label."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from statehsp import registry
from statehsp.groups import Element
from statehsp.groups.coset import Coset
from statehsp.interfaces.access import StateAccess


class HSPSampler(ABC):
    """Finds a label that the samples so far do not account for, or says END.

    This is the only step of the algorithm that touches the state, and so the one that sets its
    cost. While some element that is no symmetry survives, a Fourier sample rules one out with
    probability at least ε/2. A sampler in the copy model waits for such a sample, which takes
    O(1/ε) copies. One in the query model amplifies it, which takes O(1/√ε) queries.

    An implementation gives `sample`, and reaches the state only through its experiment. One in the
    query model also sets ``uses_queries``.

    Args:
        experiment: The only way to the state, which charges for each use.
        gap: ε. An incomplete coset is escaped with probability at least ε/2.
        argument: The text after the colon in the sampler's name, if any.

    >>> import math
    >>> class Patient(HSPSampler):
    ...     def sample(self, coset, failure):
    ...         limit = math.ceil(2 / self.gap * math.log(1 / failure))
    ...         return self.experiment.first_outside(coset, limit)
    >>> from statehsp.testing import suite
    >>> suite("sampler", Patient)[0].outcome()
    ('passed', '')
    """

    #: Whether the sampler works in the query model, rather than on copies.
    uses_queries: ClassVar[bool] = False

    def __init__(self, experiment: StateAccess, gap: float, argument: str | None = None) -> None:
        self.experiment = experiment
        self.gap = gap
        self.argument = argument

    @abstractmethod
    def sample(self, coset: Coset, failure: float) -> Element | None:
        """Look for a label outside the coset.

        Args:
            coset: The labels that the samples so far account for.
            failure: The greatest probability with which it may say END although the escape
                probability is at least half the gap.

        Returns:
            A new label, or None for END. END is certain if no label can escape.
        """

    @property
    def evidence(self) -> float | None:
        """E, where any one non-symmetry survives the samples so far with probability ≤ exp(-E).

        None if the sampler's samples are not independent, so that it has no such bound.
        """
        return None

    def assumption(self) -> str | None:
        """Say what the guarantee takes on the caller's word.

        Returns:
            A clause that is added to the guarantee, or None if it assumes nothing.
        """
        return None


def load_sampler(choice: str) -> tuple[type[HSPSampler], str | None]:
    """Return the class that ``NAME`` or ``NAME:ARGUMENT`` names, and the argument."""
    name, argument = registry.split_name(choice)
    factory: Any = registry.load("sampler", name)
    return factory, argument


def open_sampler(experiment: StateAccess, gap: float) -> HSPSampler:
    """Return the sampler that an experiment's settings name."""
    factory, argument = load_sampler(experiment.settings.sampler)
    return factory(experiment, gap, argument)
