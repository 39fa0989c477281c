"""The source for the regular representation, which the ordinary hidden subgroup problem uses."""

from __future__ import annotations

import math

import numpy as np

from statehsp import Subgroup
from statehsp.groups import Integers, modular
from statehsp.interfaces import Coset
from statehsp.representations import Representation, WeylStrings
from statehsp_plugins.backends.simulators.common.one_copy import (
    Ket,
    ProjectionSource,
    conjugate_characters,
)
from statehsp_plugins.backends.simulators.common.transforms import sample_sparse_label, squares
from statehsp_plugins.backends.simulators.dense.layout import FlatKet
from statehsp_plugins.backends.simulators.sparse.ket import SparseKet
from statehsp_toolkit.fourier import digits_of, strides_of


def is_regular(representation: Representation) -> bool:
    """Return whether generator k shifts site k by one, and does nothing else."""
    moduli = representation.group.moduli
    return (
        isinstance(representation, WeylStrings)
        and math.prod(representation.dimensions) < 2**63  # the source works on flat indices
        and representation.dimensions[: len(moduli)] == moduli
        and np.array_equal(representation.x, np.eye(*representation.x.shape))
        and not (representation.z.any() or representation.turns.any())
    )


class RegularSource(ProjectionSource):
    """Measures the other sites first, and transforms what is left on the group's."""

    def __init__(self, ket: Ket, representation: Representation, rng: np.random.Generator) -> None:
        assert isinstance(ket, FlatKet | SparseKet)
        super().__init__(ket, representation, rng)
        indices, self._values = ket.support()
        self._values = self._values / np.linalg.norm(self._values)
        self._others = math.prod(ket.dimensions) // self.group.order
        self._elements, self._rest = np.divmod(indices, self._others)

    def draw(self, shots: int) -> Integers:
        moduli, labels = self.group.moduli, []
        for rest in self.rng.choice(self._rest, shots, p=squares(self._values)):
            fibre = self._rest == rest
            labels.append(
                sample_sparse_label(self._elements[fibre], self._values[fibre], moduli, self.rng)
            )
        return -np.array(labels)

    def _weight_inside(self, coset: Coset, subgroup: Subgroup) -> float:
        """The projector averages over each orbit of K, which a coset's remainder names."""
        group = self.group
        elements = group.array(digits_of(self._elements, group.moduli))
        remainders = modular.divide(
            group.lift(elements), group.lift(subgroup.matrix), group.exponent
        )[1]
        names = group.unlift(remainders) @ strides_of(group.moduli) * self._others + self._rest
        orbits = np.unique(names, return_inverse=True)[1]
        terms = self._values * conjugate_characters(coset, elements).conj()
        sums = np.bincount(orbits, terms.real) + 1j * np.bincount(orbits, terms.imag)
        return float(squares(sums).sum() / subgroup.order)
