"""`SubspaceIdentifier`, the circuit that tells old labels from new ones."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.circuits import Circuit
from statehsp.groups.coset import Coset


class SubspaceIdentifier(ABC):
    """Builds U_⊥, which tests coherently whether a label is old. The query samplers need it.

    >>> from statehsp import AbelianGroup, registry
    >>> from statehsp.interfaces import Coset
    >>> coset = Coset((0, 0), registry.load("engine", "howell")(AbelianGroup([3, 3])))
    >>> wires = registry.load("identifier", "equations")().circuit(coset).dimensions
    >>> wires[:2], wires[-1]
    ((3, 3), 2)
    """

    @abstractmethod
    def circuit(self, coset: Coset) -> Circuit:
        """Build the circuit that sets a flag for the labels inside a coset.

        Args:
            coset: The labels that the samples so far account for.

        Returns:
            A circuit on the label's wires, then any ancillas, then the flag qubit. It may move a
            label by an element of the span.
        """
