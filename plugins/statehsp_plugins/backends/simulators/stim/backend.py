"""The backend for Clifford circuits."""

from __future__ import annotations

import functools
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import stim

from statehsp import AbelianGroup, Backend, Problem, Settings, Subgroup, UnsupportedError
from statehsp.backends import StructuredBackend
from statehsp.groups import Integers
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.interfaces.jobs import Jobs
from statehsp.model.fourier import sampling_circuit
from statehsp.representations import SiteSwaps, WeylOperators, WeylStrings
from statehsp.sources import Source
from statehsp.states import MatrixProductState, SparseState, State, VectorState
from statehsp_plugins.backends.simulators.common.one_copy import wants_queries
from statehsp_plugins.backends.simulators.stim.convert import to_stim


class StimBackend(StructuredBackend):
    """Runs the Bell circuit as it stands, and Pauli strings as Stim's own joint measurements."""

    def __init__(self, device: object = None) -> None:
        super().__init__(device)
        self._preparation = functools.lru_cache(maxsize=1)(_preparation)

    def select(self, problem: Problem, settings: Settings) -> Backend:
        representation = problem.representation
        is_paulis = isinstance(representation, WeylStrings) and problem.group.exponent <= 2
        if not (is_paulis or isinstance(representation, SiteSwaps | WeylOperators)):
            raise UnsupportedError(
                "stim takes swaps between copies and Pauli strings, and these operators are "
                "neither. Use --backend auto."
            )
        self._preparation(problem.state)
        if isinstance(representation, SiteSwaps) and wants_queries(settings):
            raise UnsupportedError(
                "stim cannot amplify cuts. Use --sampler copy, or --backend dense up to 14 qubits."
            )
        return self

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        kind = _SwapSource if isinstance(problem.representation, SiteSwaps) else _PauliSource
        return kind(problem, self._preparation(problem.state), jobs.rng)


class _CliffordSource(Source):
    batch = 1024

    def __init__(self, problem: Problem, preparation: Any, rng: np.random.Generator) -> None:
        super().__init__(problem.group, rng)
        self._representation = problem.representation
        self._preparation = preparation
        if isinstance(strings := problem.representation, WeylStrings):
            measurement, self._decode = _measure_strings(strings)
            circuit = preparation + measurement
        else:
            neutral, self._decode = sampling_circuit(problem)
            circuit = to_stim(neutral)
        self._sampler = circuit.compile_sampler(seed=int(rng.integers(2**63)))

    def draw(self, shots: int) -> Integers:
        return self._decode(self._sampler.sample(shots).view(np.int8))

    @cached_property
    def _stabilizers(self) -> tuple[Integers, Integers]:
        """The x and the z bits of the state's stabilizers."""
        _, _, x, z, _, _ = self._preparation.to_tableau().to_numpy()
        return x.view(np.int8), z.view(np.int8)


class _SwapSource(_CliffordSource):
    def proves(self, subgroup: Subgroup) -> bool:
        # The echelon form of a direct sum keeps each row within one summand.
        x, z = np.hsplit(_span(np.hstack(self._stabilizers)).matrix, 2)
        support = (x | z).astype(np.float32)
        inside = support @ subgroup.matrix.T.astype(np.float32)
        return bool(((inside == 0) | (inside == support.sum(axis=1, keepdims=True))).all())


class _PauliSource(_CliffordSource):
    """Its labels are uniform on a coset of a subspace, so their escape probability is exact."""

    def proves(self, subgroup: Subgroup) -> bool:
        return not self.group.pairing(self._directions.matrix, subgroup.matrix).any()

    def escape_probability(self, coset: Coset) -> float:
        both = open_engine(self.group)
        both.update(self._directions.matrix)
        both.update(coset.span.rows())
        if Coset(coset.origin, both).outside(self._any_label)[0]:
            return 1.0
        return 1 - coset.span.order / both.order

    @cached_property
    def _any_label(self) -> Integers:
        return self.draw(1)

    @cached_property
    def _directions(self) -> Subgroup:
        """A stabilizer flips the outcomes of the generators that it anticommutes with."""
        x, z = self._stabilizers
        flips = np.hstack([z, x])
        if isinstance(strings := self._representation, WeylStrings):
            weyl = AbelianGroup([2] * flips.shape[1])
            flips = weyl.pairing(flips, np.hstack([strings.x, strings.z]))
        return _span(flips)


def _span(rows: Integers) -> Subgroup:
    engine = open_engine(AbelianGroup([2] * rows.shape[1]))
    engine.update(rows)
    return engine.group.subgroup(engine.rows())


def _preparation(state: State) -> Any:
    if isinstance(state, VectorState | SparseState | MatrixProductState):
        raise UnsupportedError("stim takes a circuit, not amplitudes. Use --backend auto.")
    return to_stim(state.preparation)


def _measure_strings(strings: WeylStrings) -> tuple[Any, Callable[[Integers], Integers]]:
    """Measure each string without its sign, which Stim's MPP would drop, and put that in after."""
    x, z = strings.x % 2 == 1, strings.z % 2 == 1
    negative = np.rint(2 * strings.turns - (x & z).sum(axis=1) / 2).astype(np.int64) % 2 == 1
    lines = []
    for letters in 2 * x + z:
        factors = (f"{'IZXY'[k]}{site}" for site, k in enumerate(letters.tolist()) if k)
        lines.append(f"MPP {'*'.join(factors)}" if letters.any() else "MPAD 0")
    return stim.Circuit("\n".join(lines)), lambda bits: bits ^ negative
