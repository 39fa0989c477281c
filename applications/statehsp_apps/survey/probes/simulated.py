"""A state that a simulator holds, and an operator that is held as one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp import AbelianGroup, Settings, UnsupportedError
from statehsp.backends import StructuredBackend
from statehsp.limits import require_memory
from statehsp.representations import FermionPermutations, SitePermutations
from statehsp.representations.fermions import Parities
from statehsp.states import SparseState, State
from statehsp_apps import expectations
from statehsp_apps.survey.probes import moments, spin
from statehsp_apps.survey.probes.base import Images, Probe, Reals, StateProbe, by_pairs
from statehsp_toolkit import chooser

_SMALL_VECTOR = 1 << 18
_LARGEST_VECTOR = 1 << 26
_SPARSE = 256  # a state is worth keeping as a list if it has under one amplitude in so many
_PASSES = 1 << 28  # amplitudes that the failed tests of one search may read
_LEAST_PATIENCE = 16


def permutation_order(images: Sequence[int]) -> int:
    """Return the least power of a permutation that moves nothing."""
    from sympy.combinatorics import Permutation

    return math.lcm(*map(len, Permutation(list(images)).cyclic_form))


def moves(
    images: Sequence[int], dimensions: Sequence[int], parities: Parities | None
) -> SitePermutations | FermionPermutations:
    """Return the representation of one permutation's powers."""
    group = AbelianGroup([max(permutation_order(images), 2)])
    if parities:
        return FermionPermutations(group, parities, [images])
    return SitePermutations(group, dimensions, [images])


class SimulatedState(StateProbe):
    """Reads the correlations off the state's own form, and asks a simulator for the overlaps."""

    def __init__(self, state: State, parities: Parities | None, settings: Settings) -> None:
        super().__init__(state.dimensions, parities)
        self._state, self._settings = with_amplitudes(state, settings), settings
        work = size = math.prod(state.dimensions)
        self._chain: Sequence[Any] | None = None
        self._listed: SparseState | None = None
        self._order = list(getattr(self._state, "order", range(len(state.dimensions))))
        if size > _SMALL_VECTOR and hasattr(self._state, "tensors"):
            self._chain = self._state.tensors
            work = sum(len(tensor) ** 3 for tensor in self._state.tensors)
        elif size > _SMALL_VECTOR and isinstance(self._state, SparseState):
            listed = len(self._state.amplitudes)
            if size > min(_LARGEST_VECTOR, _SPARSE * listed):
                self._listed, work = self._state, listed * len(self._order)
        self.patience = min(max(_PASSES // work, _LEAST_PATIENCE), self.patience)

    def _moments(self) -> Reals:
        if self._listed:
            return moments.of_amplitudes(self._listed, self.bases)
        if self._chain:
            return self._chain_moments(self._chain)
        return moments.of_vector(self._state.vector(), self.bases)

    def _chain_moments(self, tensors: Sequence[Any]) -> Reals:
        along = moments.of_chain(tensors, [self.bases[site] for site in self._order])
        places = np.argsort(self._order)
        return np.asarray(along[places][:, :, places])

    def finer_features(self) -> Reals | None:
        """Apply one invertible matrix to every site, which commutes with every permutation.

        It is not unitary, so the correlations of many sites then show in those of two.
        """
        if self._listed:
            return None
        filters = [_filter(basis) for basis in self.bases]
        if self._chain:
            pairs = zip(self._order, self._chain, strict=True)
            return by_pairs(self._chain_moments([filters[site] @ own for site, own in pairs]))
        require_memory(32 * math.prod(self.dimensions), "telling the sites apart")
        vector = self._state.vector()
        for matrix in filters:  # each site in turn goes from the front to the back
            vector = vector.reshape(len(matrix), -1).T @ matrix.T
        return by_pairs(moments.of_vector(vector.ravel(), self.bases))

    def overlap(self, images: Images) -> complex:
        own = moves(images, self.dimensions, self.parities)
        return complex(
            expectations.means(own, np.ones((1, 1), int), self._state, self._settings)[0]
        )

    def spin_spread(self, value: float) -> float:
        if self._chain:
            return spin.of_chain(self._chain, value)
        if math.prod(self.dimensions) > _LARGEST_VECTOR:
            return super().spin_spread(value)
        return spin.of_vector(self._state.vector(), value)


class SimulatedOperator(Probe):
    """An operator as a state on two registers, of which the second takes each conjugate."""

    def __init__(self, both: SimulatedState) -> None:
        count = len(both.dimensions) // 2
        super().__init__(both.dimensions[:count], both.parities and both.parities[:count])
        self._both, self.patience = both, both.patience

    def features(self) -> Reals:
        return self._paired(self._both.features())

    def finer_features(self) -> Reals | None:
        finer = self._both.finer_features()
        return None if finer is None else self._paired(finer)

    def _paired(self, features: Reals) -> Reals:
        return np.dstack([part for half in np.vsplit(features, 2) for part in np.hsplit(half, 2)])

    def overlap(self, images: Images) -> complex:
        both = (*images, *(len(images) + site for site in images))
        return max(self._both.overlap(both).real, 0.0)

    def covariance(self) -> tuple[Reals, Reals | None]:
        # [A, H] is A on the first register less its transpose on the second.
        is_imaginary = np.concatenate([basis.imag.any(axis=(1, 2)) for basis in self.bases])
        commutators = np.vstack([np.eye(len(is_imaginary)), np.diag(2.0 * is_imaginary - 1)])
        second = self._both.moments.reshape(len(commutators), -1)
        return commutators.T @ second @ commutators, None


def _filter(basis: Any) -> Any:
    """Return a generic matrix that is well within reach of the identity, and keeps the parity."""
    turn = np.tensordot(np.cos(np.arange(1, len(basis)) ** 2), basis[1:], 1)
    return basis[0] + 0.4 * turn / np.linalg.norm(turn, 2)


def with_amplitudes(state: State, settings: Settings) -> State:
    """Return a state that lists its amplitudes, so that a circuit is run only once."""
    if state.lists_amplitudes:
        return state
    circuit = state.preparation

    def run(simulator: StructuredBackend) -> State:
        evolution = simulator.evolve(circuit)
        evolution.apply(circuit.operations)
        if not (held := evolution.state()).lists_amplitudes:
            raise UnsupportedError("it does not hold the amplitudes")
        return held

    refusals = chooser.Refusals("hold this state's amplitudes")
    return refusals.first_taker(chooser.followers(circuit, settings), run)
