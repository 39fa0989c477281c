"""Commuting Pauli strings on one copy of a sparse state, measured without growing its support."""

from __future__ import annotations

import numpy as np

from statehsp.base.packing import merged
from statehsp.groups import Element, Integers
from statehsp.representations import Representation, WeylStrings
from statehsp_plugins.backends.simulators.common.one_copy import ProjectionSource
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet
from statehsp_plugins.backends.simulators.sparse.words import characters, shifted


def are_foldable(representation: Representation) -> bool:
    """Return whether a representation is by Weyl strings that shift no site but qubits."""
    if not isinstance(representation, WeylStrings):
        return False
    return set(representation.dimensions) == {2} or not representation.x.any()


class StringSource(ProjectionSource):
    """Projects on each string that flips bits, and reads the others off one plain measurement.

    After a projection the basis states come in pairs, of which the one with 0 at some flipped bit
    is enough. The later strings are multiplied by the measured one, so that none flips that bit.
    """

    _ket: SparseKet
    _representation: WeylStrings

    def _follow(self, indices: list[int]) -> Element:
        ket, strings, levels = self._ket, self._representation, np.array(self._ket.dimensions)
        x, z = strings.x[indices] % levels, strings.z[indices] % levels
        turns = strings.turns[indices].copy()
        # Each row stays a string with the eigenvalue of its generator, and ends with no shifts.
        for row in range(len(indices)):
            if not x[row].any():
                continue
            own_x, own_z = x[row].copy(), z[row].copy()
            pivot = int(own_x.argmax())
            ket, eigenphase = self._folded(ket, own_x, own_z, pivot)
            flipping = np.flatnonzero(x[:, pivot])
            turns[flipping] += (z[flipping] @ own_x) / 2 - eigenphase
            x[flipping] ^= own_x
            z[flipping] ^= own_z
        [drawn] = ket.draw(1, self.rng)
        turns += (z * drawn % levels / levels).sum(axis=1)
        moduli = np.take(self.group.moduli, indices)
        return tuple((np.rint(-turns * moduli).astype(np.int64) % moduli).tolist())

    def _folded(
        self, ket: SparseKet, x: Integers, z: Integers, pivot: int
    ) -> tuple[SparseKet, float]:
        """Measure X^x Z^z. Return what is left with 0 at the pivot, and the eigenphase in turns."""
        packing = ket.packing
        eigenphases = int(x @ z) % 2 / 4 + np.array([0, 0.5])
        conjugates = np.exp(-2j * np.pi * eigenphases)
        outcome = choose((1 + (conjugates * ket.weyl_overlap(x, z)).real).clip(0), self.rng)
        is_set = packing.unpack(ket.words, [pivot])[:, 0] == 1
        words = np.where(is_set, shifted(packing, ket.words, x), ket.words)
        factors = np.where(is_set, conjugates[outcome] * characters(packing, ket.words, z), 1)
        return SparseKet(packing, *merged(words, ket.values * factors)), eigenphases[outcome]
