"""The backend for states of low entanglement."""

from __future__ import annotations

import copy
import math

from statehsp import Backend, Option, Problem, Settings, UnsupportedError
from statehsp.backends import Effort, Evolution
from statehsp.base.feedback import log
from statehsp.base.settings import EXACT
from statehsp.bounds import fixed_budget
from statehsp.circuits import Circuit
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting
from statehsp.options import integer
from statehsp.representations import (
    Representation,
    SitePermutations,
    SiteSwaps,
    WeylOperators,
    WeylStrings,
)
from statehsp.states import State
from statehsp_plugins.backends.simulators.common.forms import Forms
from statehsp_plugins.backends.simulators.common.one_copy import LARGEST_TABLE, one_copy_source
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import Simulator, wants_queries
from statehsp_plugins.backends.simulators.mps import sources
from statehsp_plugins.backends.simulators.mps.build import build_chain, orders
from statehsp_plugins.backends.simulators.mps.chain import USE_DENSE, Chain
from statehsp_plugins.backends.simulators.mps.evolution import ChainEvolution
from statehsp_plugins.backends.simulators.mps.sweeps import sweep_for

MAX_BOND = 64
#: A discarded weight that no reported overlap would show.
INVISIBLE = EXACT / 10
_TRUNCATION_SHARE = 0.1  # of δ
_LARGEST_AMPLIFIED = 1 << 10
_SMALL_BOUNDARY = 64  # the bonds of all the copies together, up to which a chain beats a vector
_FORMS: Forms[Chain] = Forms(f"{__package__}.forms")


class MpsBackend(Simulator):
    """Samples from a matrix product state, which it is given or builds from a circuit.

    Args:
        device: None.
        max_bond: The largest bond dimension that a circuit's state may need.
    """

    follows_circuits = True
    suits = "the state has little entanglement"

    def __init__(self, device: object = None, max_bond: int = MAX_BOND) -> None:
        super().__init__(device)
        self.max_bond = Option("max_bond", "", integer(1)).parse(max_bond, "max_bond")
        self._built: tuple[State, Chain, float] | None = None

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        if state in _FORMS:
            return self if effort == Effort.NONE else None
        if state.lists_amplitudes:
            return None
        if effort == Effort.MODEST:
            copies = max(problem.representation.copies, 2) if problem else 2
            narrow = copy.copy(self)
            narrow.max_bond = min(self.max_bond, round(_SMALL_BOUNDARY ** (1 / copies)))
            return narrow
        return self if effort == Effort.HIGHEST else None

    def evolve(self, circuit: Circuit) -> Evolution:
        order = orders(len(circuit.dimensions), circuit.operations)[0]
        return ChainEvolution(circuit.dimensions, order, self.max_bond, INVISIBLE)

    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        one_copy, order = representation.copies == 1, problem.group.order
        if not (
            isinstance(representation, SitePermutations | WeylStrings)
            or (one_copy and order <= LARGEST_TABLE)
            or sweep_for(representation)
        ):
            raise UnsupportedError(
                "mps takes operators that move sites or act on each site apart, and any "
                f"others in a group of up to {LARGEST_TABLE:,} elements",
                cure=USE_DENSE,
            )
        if wants_queries(settings) and not (one_copy and order <= _LARGEST_AMPLIFIED):
            raise UnsupportedError(
                "mps cannot amplify this problem",
                cure=Message(
                    "Use {}, or {} for a small state, or {} for a Clifford circuit's stabilizers.",
                    Setting("sampler", "copy"),
                    Setting("backend", "dense"),
                    Setting("backend", "stim"),
                ),
            )
        self._chain(representation, problem, settings)

    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        chain, discarded = self._chain(representation, problem, jobs.settings)
        source: SimulatedSource
        if sweep := sweep_for(representation):
            kind = {SiteSwaps: sources.SwapSource, WeylOperators: sources.WeylSource}.get(
                type(representation),
                sources.LocalSource if representation.copies == 1 else sources.CopiesSource,
            )
            source = kind(chain, representation, sweep, jobs.rng)
        else:
            source = one_copy_source(chain, representation, jobs.rng)
        source.is_approximate = discarded > INVISIBLE
        return source

    def _chain(
        self, representation: Representation, problem: Problem, settings: Settings
    ) -> tuple[Chain, float]:
        if self._built is None or self._built[0] is not problem.state:
            self._built = problem.state, *self._build(representation, problem, settings)
        return self._built[1:]

    def _build(
        self, representation: Representation, problem: Problem, settings: Settings
    ) -> tuple[Chain, float]:
        state = problem.state
        if state in _FORMS:
            return _FORMS.load(state), 0.0
        if state.lists_amplitudes:
            return Chain.of_vector(state.vector(), state.dimensions), 0.0
        # A discarded weight w spoils a sample with probability about w for each copy in it.
        samples = 3 * fixed_budget(math.log2(problem.group.order), problem.gap, settings.delta) + 1
        allowance = _TRUNCATION_SHARE * settings.delta / (samples * representation.copies)
        chain, discarded = build_chain(
            state.preparation,
            self.max_bond,
            INVISIBLE if settings.exact else allowance,
            keep_order=representation.copies == 1,
        )
        if discarded > INVISIBLE:
            log.info("mps discarded a weight of %.1g, too little to change the answer", discarded)
        return chain, discarded
