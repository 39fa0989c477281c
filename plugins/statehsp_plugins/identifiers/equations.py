"""The subspace identifier of the paper's main text."""

from __future__ import annotations

import math

import numpy as np

from statehsp.circuits import Circuit, Control, MultiplyAdd, Operation, Shift
from statehsp.interfaces import Coset, SubspaceIdentifier


class Equations(SubspaceIdentifier):
    """For each generator s of K, adds up the exponent of χ(s) in an ancilla; then takes their NOR.

    An ancilla needs only as many levels as the order of its generator, which divides M.
    """

    def circuit(self, coset: Coset) -> Circuit:
        group = coset.group
        dimensions, operations = list(group.moduli), []
        for weights in group.lift(coset.span.kernel().matrix):
            common = math.gcd(group.exponent, *weights.tolist())
            levels, ancilla = group.exponent // common, len(dimensions)
            dimensions.append(levels)
            terms = {int(wire): int(weights[wire]) // common for wire in np.flatnonzero(weights)}
            operations += [Operation(MultiplyAdd(f), (wire, ancilla)) for wire, f in terms.items()]
            if offset := sum(f * coset.origin[wire] for wire, f in terms.items()) % levels:
                operations.append(Operation(Shift(-offset), (ancilla,)))
        flag = len(dimensions)
        satisfied = tuple(Control(ancilla, 0) for ancilla in range(len(group.moduli), flag))
        return Circuit([*dimensions, 2], [*operations, Operation(Shift(), (flag,), satisfied)])
