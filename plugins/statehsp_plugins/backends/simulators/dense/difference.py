"""The rare labels of several copies of a vector, which lies near an exact eigenvector φ.

The copies of φ never escape, so an escaping label has the same probability in ψ^D - φ^D. With
η = ψ - φ, that difference is the sum of the D products φ^k η ψ^(D-k-1). A draw from one of them,
kept by rejection, is a draw from their sum, and the label then comes from its orbit as usual.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp_plugins.backends.simulators.common.rare import Candidates
from statehsp_plugins.backends.simulators.common.transforms import choose, sample_labels, squares
from statehsp_plugins.backends.simulators.dense.full import FullKet
from statehsp_plugins.backends.simulators.dense.layout import Indices

#: What this takes at its peak, for each amplitude.
BYTES = 160


class Orbit(NamedTuple):
    """The basis states that the group makes of one draw from each copy.

    Attributes:
        indices: For each copy, its flat index at each point of the orbit.
        moduli: The shape of the orbit.
        label: Turns the outcome of the orbit's Fourier transform into the label.
        phases: The phase that the group gives to each point of the orbit.
    """

    indices: Sequence[Indices]
    moduli: Sequence[int]
    label: Callable[[Integers], Integers]
    phases: Complexes | float = 1.0


def difference_candidates(
    vector: Complexes,
    eigenvector: Complexes,
    dimensions: Sequence[int],
    copies: int,
    orbit_of: Callable[[Integers], Orbit],
    rng: np.random.Generator,
) -> Candidates:
    """Return the candidates of a vector, given an eigenvector of any norm and phase."""
    near = eigenvector * (np.vdot(eigenvector, vector) / np.vdot(eigenvector, eigenvector))
    psi, phi, eta = (FullKet(each, dimensions) for each in (vector, near, vector - near))
    terms = [[phi] * k + [eta] + [psi] * (copies - k - 1) for k in range(copies)]
    weights = np.array([math.prod(ket.norm / psi.norm for ket in term) for term in terms])

    def amplitudes(indices: Sequence[Indices]) -> Complexes:
        return np.array([math.prod(map(FullKet.at, term, indices)) for term in terms])

    def draw() -> Integers | None:
        draws = np.concatenate([ket.draw(1, rng) for ket in terms[int(choose(weights, rng))]])
        parts = amplitudes(draws @ psi.strides)
        if rng.random() * copies * squares(parts).sum() >= abs(parts.sum()) ** 2:
            return None
        orbit = orbit_of(draws)
        values = amplitudes(orbit.indices).sum(axis=0) * orbit.phases
        return orbit.label(sample_labels(values, orbit.moduli, rng))

    return Candidates(copies * float(weights.sum()), draw)
