"""The continuous on-site symmetries and the total spin, from the one-site covariances."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.settings import EXACT
from statehsp.circuits import Complexes
from statehsp_apps.survey.probes.base import Probe, Reals

_NEGLIGIBLE = 1e-6  # of a coefficient, beside the largest


@dataclass(frozen=True)
class OnSiteSum:
    """A sum Q of traceless Hermitian operators on single sites, which generates exp(iθQ).

    Attributes:
        terms: The matrix on each site that has one. No eigenvalue is larger than 1 in size.
        value: ⟨Q⟩, or None if the survey is of an operator H.
        variance: That of Q, or for an operator ‖[Q, H]‖²/‖H‖². It is 0 for an exact symmetry.

    >>> import statehsp
    >>> [spin] = statehsp.run("survey", [0, 1]).continuous.generators
    >>> spin.terms[0].real.tolist(), spin.value
    ([[1.0, 0.0], [0.0, -1.0]], -1.0)
    """

    terms: Mapping[int, Complexes] = field(compare=False)
    value: float | None
    variance: float


@dataclass(frozen=True)
class Continuous:
    """The sums of one-site operators of which the state is an eigenvector.

    Attributes:
        generators: A basis of them.
        approximate: Further ones whose variance is below ε, the least first.

    >>> import statehsp
    >>> statehsp.run("survey", [0, 0.5**0.5, -(0.5**0.5), 0]).continuous.dimension
    3
    """

    generators: tuple[OnSiteSum, ...]
    approximate: tuple[OnSiteSum, ...]

    @property
    def dimension(self) -> int:
        """The number of independent generators."""
        return len(self.generators)


def find_continuous(probe: Probe, epsilon: float) -> Continuous:
    """Take the null space of the covariance matrix, and then its lowest other directions."""
    from scipy import linalg

    covariance, means = probe.covariance()
    is_used = np.array([basis.any(axis=(1, 2)) for basis in probe.bases])
    is_used[:, 0] = False
    used = np.flatnonzero(is_used)
    covariance = covariance[np.ix_(used, used)]
    variances, directions = np.linalg.eigh(covariance)
    entries = linalg.block_diag(*map(_entries, probe.bases))

    def summed(direction: Reals) -> OnSiteSum:
        weights = np.zeros(is_used.shape)
        weights[is_used] = direction * (abs(direction) > _NEGLIGIBLE * abs(direction).max())
        sites = np.flatnonzero(weights.any(axis=1)).tolist()
        terms = {site: np.tensordot(weights[site], probe.bases[site], 1) for site in sites}
        scale = max(float(np.linalg.norm(term, 2)) for term in terms.values())
        value = None if means is None else round(float(means[used] @ direction) / scale, 9) + 0.0
        variance = float(direction @ covariance @ direction) / scale**2
        return OnSiteSum({site: term / scale for site, term in terms.items()}, value, variance)

    def readable(chosen: NDArray[Any]) -> Reals:
        rows = directions[:, chosen].T
        return _echelon(rows, rows @ entries)

    exact = map(summed, readable(variances < EXACT))
    # Directions of one variance, as the three of a spin are, have no basis of their own.
    low = np.flatnonzero((variances >= EXACT) & (variances < epsilon))
    groups = np.split(low, 1 + np.flatnonzero(np.diff(np.log(variances[low])) > 1e-3))
    near = [summed(row) for group in groups for row in readable(group)]
    near.sort(key=lambda each: float(f"{each.variance:.6g}"))
    return Continuous(
        tuple(OnSiteSum(each.terms, each.value, 0.0) for each in exact),
        tuple(each for each in near if each.variance < epsilon),
    )


def _entries(basis: Complexes) -> Reals:
    """Return the entries of a site's traceless operators: those above the diagonal, then on it."""
    own = basis[1:][basis[1:].any(axis=(1, 2))]
    above = own[:, *np.triu_indices(own.shape[1], 1)].conj().copy().view(np.float64)
    return np.hstack([above, own.diagonal(axis1=1, axis2=2).real])


def _echelon(rows: Reals, entries: Reals) -> Reals:
    """Return the basis of a span that is the identity on its first large independent entries."""
    rest, pivots = entries.copy(), []
    for _ in rows:
        sizes = np.linalg.norm(rest, axis=0)
        pivots.append(pivot := int(np.argmax(sizes > 0.3 * sizes.max())))
        rest -= np.outer(rest[:, pivot], rest[:, pivot] @ rest) / sizes[pivot] ** 2
    return np.asarray(np.linalg.solve(entries[:, sorted(pivots)], rows), np.float64)


def find_spin(probe: Probe, epsilon: float) -> tuple[Fraction, float] | None:
    """Return the total spin of qubits, and a bound on the weight of all others, if that is low."""
    covariance, means = probe.covariance()
    assert means is not None
    count = len(probe.dimensions)
    totals = np.tile(np.eye(4)[1:] / 2, count)
    length = float(np.linalg.norm(totals @ means))
    square = float(np.trace(totals @ covariance @ totals.T)) + length**2
    least = Fraction(count % 2, 2)
    spin = least + max(round(math.sqrt(max(square, 0) + 0.25) - 0.5 - least), 0)
    value = float(spin * (spin + 1))
    if abs(square - value) > 2 * (spin + 1) * epsilon:
        return None
    if spin == least:  # no lower spin can make up for a higher one
        outside = (square - value) / float(2 * spin + 2)
    elif spin == Fraction(count, 2):
        outside = (value - square) / float(2 * spin)
    elif abs(length - spin) + abs(square - value) < EXACT:  # a state of highest weight
        outside = 0.0
    else:
        outside = probe.spin_spread(value) / float(2 * spin) ** 2
    return (spin, outside if outside > EXACT else 0.0) if outside < epsilon else None
