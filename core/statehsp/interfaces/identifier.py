"""`SubspaceIdentifier`, the circuit that tells old labels from new ones."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.circuits import Circuit
from statehsp.groups.coset import Coset


class SubspaceIdentifier(ABC):
    """Builds U_⊥, which tests a label's membership coherently."""

    @abstractmethod
    def circuit(self, coset: Coset) -> Circuit:
        """Return a circuit on the label's wires, then any ancillas, then a flag qubit.

        It sets the flag for labels inside the coset. It may move a label by an element of the span.
        """
