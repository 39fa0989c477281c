"""A Hamiltonian that is a sum of Pauli terms, at any width."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from statehsp.operators import PauliSum
from statehsp_apps.subjects.terms import Terms
from statehsp_apps.survey.probes.base import Images, Probe, Reals
from statehsp_apps.survey.probes.simulated import moves

_LETTERS = (0, 1, 3, 2)  # what `Terms` calls I, X, Y and Z
#: The sign of [a, b] = ±2i c, for letters as `Terms` numbers them.
_COMMUTATORS = np.array([[0, 0, 0, 0], [0, 0, -1, 1], [0, 1, 0, -1], [0, -1, 1, 0]])


class SumOfTerms(Probe):
    """Reads everything off the terms. The identity takes no part."""

    def __init__(self, operator: PauliSum, are_fermions: bool) -> None:
        super().__init__(
            operator.dimensions, ((0, 1),) * len(operator.names) if are_fermions else None
        )
        terms = Terms.of(operator, are_fermions)
        terms = terms.chosen(np.flatnonzero(terms.letters.any(axis=1)))
        self._terms = replace(
            terms, coefficients=terms.coefficients / np.linalg.norm(terms.coefficients)
        )

    def features(self) -> Reals:
        terms = self._terms
        values = terms.coefficients.real + np.pi / 4 * terms.coefficients.imag
        if terms.are_fermions:  # the sign depends on the order of the modes
            values = np.abs(values)
        sizes = np.count_nonzero(terms.letters, axis=1)
        features = np.zeros((terms.count, terms.count, 4, 4))
        for a, b in itertools.product(range(terms.letters.shape[1]), repeat=2):
            places = terms.sites[:, a], terms.sites[:, b], terms.letters[:, a], terms.letters[:, b]
            np.add.at(features, places, values / np.sqrt(sizes))
        return features[:, :, 1:, 1:].reshape(terms.count, terms.count, 9)

    def overlap(self, images: Images) -> complex:
        terms = self._terms
        if not len(terms.coefficients):
            return 1
        moved = terms.moved(moves(images, self.dimensions, self.parities), (1,))
        _, ours, theirs = np.intersect1d(terms.keys(), moved.keys(), return_indices=True)
        return max(float(np.vdot(terms.coefficients[ours], moved.coefficients[theirs]).real), 0.0)

    def covariance(self) -> tuple[Reals, Reals | None]:
        """Return the Gram matrix of the commutators, which with a mode's Z take no string."""
        from scipy import sparse

        terms, size = self._terms, 4 * len(self.bases)
        if not len(terms.coefficients):
            return np.zeros((size, size)), None
        rows, keys, values = [], [], []
        for column, index in itertools.product(range(terms.letters.shape[1]), (1, 2, 3)):
            signs = _COMMUTATORS[_LETTERS[index], terms.letters[:, column]]
            changed = terms.chosen(signs != 0)
            changed.letters[:, column] ^= _LETTERS[index]
            rows.append(4 * changed.sites[:, column] + index)
            keys.append(changed.keys())
            values.append(2 * signs[signs != 0] * changed.coefficients)
        columns = np.unique(np.concatenate(keys), return_inverse=True)[1]
        places, shape = (np.concatenate(rows), columns), (size, columns.max() + 1)
        commutators = sparse.csr_array((np.concatenate(values), places), shape=shape)
        return (commutators.conj() @ commutators.T).toarray().real, None
