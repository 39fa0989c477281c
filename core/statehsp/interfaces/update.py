"""`Update`, which keeps the span of the labels."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Elements, Integers


class Update(ABC):
    """Keeps the span of the labels seen so far, which the paper calls S^⊥.

    Every label of a Fourier sample is a character that is trivial on the hidden subgroup H, so the
    span grows towards H^⊥. It is held in a normal form, for two reasons: adding one label costs
    one reduction and not a whole elimination, and a sampler can ask at any time whether a label is
    new. A label that is new at least doubles the span, so at most log2 |G/H| ever arrive.

    An implementation gives `update`, `rows` and `decompose`. It is registered together with its
    `DualSolver`, as an `Engine`.

    >>> import statehsp
    >>> span = statehsp.registry.load("engine", "gf2")(statehsp.AbelianGroup([2, 2, 2]))
    >>> span.update([[1, 1, 0], [0, 1, 1]])
    >>> span.order, span.outside([[1, 0, 1], [1, 0, 0]]).tolist()
    (4, [False, True])
    """

    group: AbelianGroup

    @abstractmethod
    def update(self, labels: Elements) -> None:
        """Add labels to the span.

        Args:
            labels: Labels, one a row, which need not be new.
        """

    @abstractmethod
    def rows(self) -> Integers:
        """List the span's canonical generators.

        Returns:
            A matrix with one in each row, equal to `Subgroup.matrix` of the span.
        """

    @abstractmethod
    def decompose(self, labels: Elements) -> tuple[Integers, Integers]:
        """Divide labels by the span's generators.

        Args:
            labels: Labels, one a row.

        Returns:
            c and q with ``labels = c @ rows() + q``. A row of q is zero only inside the span.
        """

    @property
    def order(self) -> int:
        """The number of labels in the span."""
        return self.group.subgroup(self.rows()).order

    def outside(self, labels: Elements) -> NDArray[np.bool_]:
        """Test which labels lie outside the span.

        Args:
            labels: Labels, one a row.

        Returns:
            True for each label that would make the span grow.
        """
        return np.asarray((self.decompose(labels)[1] != 0).any(axis=1))
