"""Measurements of a state vector in one local basis, as a run on single copies makes them."""

from __future__ import annotations

import numpy as np

from statehsp.groups import Integers
from statehsp.representations import Representation, WeylStrings
from statehsp_plugins.backends.simulators.common.one_copy import ProjectionSource
from statehsp_plugins.backends.simulators.common.transforms import squares
from statehsp_plugins.backends.simulators.dense.layout import FlatKet
from statehsp_plugins.backends.simulators.gatewise import evolve
from statehsp_toolkit.fourier import digits_of


def is_local_basis(representation: Representation) -> bool:
    """Return whether there are several generators, each a Pauli operator on a qubit of its own."""
    if not isinstance(representation, WeylStrings) or set(representation.dimensions) != {2}:
        return False
    used = (representation.x | representation.z) != 0
    return bool(len(used) > 1 and (used.sum(axis=1) == 1).all() and used.sum(axis=0).max() == 1)


class LocalBasisSource(ProjectionSource):
    """Turns the vector once for a large batch, where projecting would pass over it every shot."""

    _ket: FlatKet

    def draw(self, shots: int) -> Integers:
        measurement = self._representation.measurement()
        if shots <= self.batch or measurement is None:
            return super().draw(shots)
        circuit, decode = measurement
        turned = evolve(self._ket.full().reshape(circuit.dimensions).copy(), circuit)
        weights = squares(turned.ravel())
        indices = self.rng.choice(len(weights), shots, p=weights / weights.sum())
        return decode(np.asarray(digits_of(indices, circuit.dimensions))[:, list(circuit.measured)])
