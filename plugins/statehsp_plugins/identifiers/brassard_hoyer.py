"""The subspace identifier of the paper's appendix, after Brassard and Høyer."""

from __future__ import annotations

import numpy as np

from statehsp.circuits import Circuit, Control, MultiplyAdd, Operation, Shift
from statehsp.interfaces import Coset, SubspaceIdentifier


class BrassardHoyer(SubspaceIdentifier):
    """Runs the membership decomposition on the label, and flags a remainder of zero.

    Each row of the span has an ancilla that takes its coefficient. The label is left as the
    origin plus the remainder, which is as good a new generator as the label itself.
    """

    def circuit(self, coset: Coset) -> Circuit:
        moduli = coset.group.moduli
        dimensions = list(moduli)
        restore = [Operation(Shift(digit), (w,)) for w, digit in enumerate(coset.origin) if digit]
        operations = [step.inverse() for step in restore]
        for row in coset.span.rows():
            terms = {int(wire): int(row[wire]) for wire in np.flatnonzero(row)}
            column, ancilla = min(terms), len(dimensions)
            dimensions.append(moduli[column] // terms[column])
            operations.append(Operation(MultiplyAdd(1, terms[column]), (column, ancilla)))
            operations += [Operation(MultiplyAdd(-f), (ancilla, wire)) for wire, f in terms.items()]
        zero = tuple(Control(wire, 0) for wire in range(len(moduli)))
        operations.append(Operation(Shift(), (len(dimensions),), zero))
        return Circuit([*dimensions, 2], operations + restore)
