"""The backend for states of low entanglement."""

from __future__ import annotations

import math

from statehsp import Backend, Option, Problem, Settings, UnsupportedError
from statehsp.backends import StructuredBackend
from statehsp.base.feedback import log
from statehsp.bounds import fixed_budget
from statehsp.interfaces.jobs import Jobs
from statehsp.options import integer
from statehsp.representations import SitePermutations, WeylOperators, WeylStrings
from statehsp.sources import Source
from statehsp.states import MatrixProductState, SparseState, State, VectorState
from statehsp_plugins.backends.simulators.common.one_copy import one_copy_source, wants_queries
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.backends.simulators.mps.local import LocalSource, local_measurement
from statehsp_plugins.backends.simulators.mps.weyl import WeylSource

_TRUNCATION_SHARE = 0.1  # of δ
_LARGEST_AMPLIFIED = 1 << 10


class MpsBackend(StructuredBackend):
    """Samples from a matrix product state, which it is given or builds from a circuit.

    Args:
        device: None.
        max_bond: The largest bond dimension that a circuit's state may need.
    """

    def __init__(self, device: object = None, max_bond: int = 64) -> None:
        super().__init__(device)
        self.max_bond = Option("max_bond", "", integer(1)).parse(max_bond, "max_bond")
        self._built: tuple[State, Chain] | None = None

    def select(self, problem: Problem, settings: Settings) -> Backend:
        representation = problem.representation
        if isinstance(representation, SitePermutations | WeylStrings):
            amplifies = problem.group.order <= _LARGEST_AMPLIFIED
        elif local_measurement(representation):
            amplifies = False
        else:
            raise UnsupportedError(
                "mps takes operators that move sites or act on each site apart, and these do "
                "neither. Use --backend dense."
            )
        if wants_queries(settings) and not amplifies:
            raise UnsupportedError(
                "mps cannot amplify this problem. Use --sampler copy, or --backend dense for a "
                "small state, or --backend stim for a Clifford circuit's stabilizers."
            )
        self._chain(problem, settings)
        return self

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        chain, representation = self._chain(problem, jobs.settings), problem.representation
        if isinstance(representation, WeylOperators) and representation.copies > 2:
            return WeylSource(chain, representation, jobs.rng)
        by_overlaps = isinstance(representation, WeylStrings) and wants_queries(jobs.settings)
        if not by_overlaps and (measurement := local_measurement(representation)):
            return LocalSource(chain, representation, measurement, jobs.rng)
        return one_copy_source(chain, representation, jobs.rng)

    def _chain(self, problem: Problem, settings: Settings) -> Chain:
        if self._built is None or self._built[0] is not problem.state:
            self._built = problem.state, self._build(problem, settings)
        return self._built[1]

    def _build(self, problem: Problem, settings: Settings) -> Chain:
        state = problem.state
        if isinstance(state, MatrixProductState):
            return Chain(state.tensors)
        if isinstance(state, VectorState | SparseState):
            return Chain.of_vector(state.vector(), state.dimensions)
        from statehsp_plugins.backends.simulators.mps.build import build_chain

        # A discarded weight w spoils a sample with probability about w for each copy in it.
        samples = 3 * fixed_budget(math.log2(problem.group.order), problem.gap, settings.delta) + 1
        allowance = _TRUNCATION_SHARE * settings.delta / (samples * problem.representation.copies)
        chain, discarded = build_chain(state.preparation, self.max_bond, allowance)
        if discarded:
            log.info("mps discarded a weight of %.1g, too little to change the answer", discarded)
        return chain
