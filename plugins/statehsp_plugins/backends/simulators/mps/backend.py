"""The backend for states of low entanglement."""

from __future__ import annotations

import copy
import math

from statehsp import Backend, Option, Problem, Settings, UnsupportedError
from statehsp.backends import Effort, Evolution
from statehsp.base.feedback import log
from statehsp.base.settings import EXACT
from statehsp.base.wording import counted
from statehsp.bounds import fixed_budget
from statehsp.circuits import Circuit
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting
from statehsp.options import integer
from statehsp.representations import (
    FermionPermutations,
    FermionSwaps,
    Representation,
    SitePermutations,
    SitePhases,
    SiteSwaps,
    WeylOperators,
    WeylStrings,
)
from statehsp.representations.fermions import Fermionic
from statehsp.states import State
from statehsp_plugins.backends.simulators.common.forms import Forms
from statehsp_plugins.backends.simulators.common.one_copy import LARGEST_TABLE, one_copy_source
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import Simulator, wants_queries
from statehsp_plugins.backends.simulators.mps import sources
from statehsp_plugins.backends.simulators.mps.build import build_chain, orders
from statehsp_plugins.backends.simulators.mps.chain import USE_DENSE, Chain
from statehsp_plugins.backends.simulators.mps.evolution import ChainEvolution
from statehsp_plugins.backends.simulators.mps.fermions import FermionSwapSource
from statehsp_plugins.backends.simulators.mps.levels import ChainLevels
from statehsp_plugins.backends.simulators.mps.sweeps import sweep_for

MAX_BOND = 64
#: A discarded weight that no reported overlap would show.
INVISIBLE = EXACT / 10
_TRUNCATION_SHARE = 0.1  # of δ
_LARGEST_AMPLIFIED = 1 << 10
_SMALL_BOUNDARY = 64  # the bonds of all the copies together, up to which a chain beats a vector
_PRODUCTS_A_SECOND = 1.5e9  # of complex numbers on one core, once a boundary outgrows the cache
_SLOW = 60  # seconds
_FORMS: Forms[Chain] = Forms(f"{__package__}.forms")
_SOURCES = {
    SiteSwaps: sources.SwapSource,
    FermionSwaps: FermionSwapSource,
    WeylOperators: sources.WeylSource,
}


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
        self._has_warned = False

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
            isinstance(representation, SitePermutations | FermionPermutations | WeylStrings)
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
        chain, _ = self._chain(representation, problem, settings)
        if isinstance(representation, Fermionic) and chain.order != sorted(chain.order):
            raise UnsupportedError(
                "mps takes fermions only on a chain that has the sites in order", cure=USE_DENSE
            )

    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        chain, discarded = self._chain(representation, problem, jobs.settings)
        source: SimulatedSource
        if isinstance(representation, SitePhases):
            source = ChainLevels(chain, representation, jobs.rng)
        elif sweep := sweep_for(representation):
            kind = _SOURCES.get(
                type(representation),
                sources.LocalSource if representation.copies == 1 else sources.CopiesSource,
            )
            source = kind(chain, representation, sweep, jobs.rng)
            if not self._has_warned:  # a report may open the same state again
                self._has_warned = _warn_if_slow(chain, representation)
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
            keep_order=isinstance(representation, Fermionic)
            or (representation.copies == 1 and not isinstance(representation, SitePhases)),
        )
        if discarded > INVISIBLE:
            log.info("mps discarded a weight of %.1g, too little to change the answer", discarded)
        return chain, discarded


def sampling_seconds(chain: Chain, representation: Representation) -> float:
    """Estimate how long a run sweeps the chain, with about a sample for each generator."""
    copies, products = representation.copies, 0.0
    for left, levels, right in (tensor.shape for tensor in chain.tensors):
        # The copies cross the site in turn, each with its own bond in the boundary.
        boundaries = sum(float(left) ** (copies - k) * float(right) ** k for k in range(copies))
        products += 2 * levels * right * boundaries
    return (
        (len(representation.group.moduli) + SimulatedSource.patience)
        * products
        / _PRODUCTS_A_SECOND
    )


def _warn_if_slow(chain: Chain, representation: Representation) -> bool:
    """Return whether there was cause to warn."""
    if (seconds := sampling_seconds(chain, representation)) < _SLOW:
        return False
    is_hours = seconds >= 7200
    log.warning(
        "this will be slow: mps expects roughly %s on one core. A sample takes %d copies, so the "
        "time grows as the bond of %d to the power %d. Truncate the state to a smaller bond to "
        "save time.",
        counted(round(seconds / 3600), "hour")
        if is_hours
        else counted(round(seconds / 60), "minute"),
        representation.copies,
        chain.bond,
        representation.copies + 1,
    )
    return True
