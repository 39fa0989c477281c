"""The backends for Clifford circuits, and for those with some other gates."""

from __future__ import annotations

import contextlib

from statehsp import Option, Problem, Settings, UnsupportedError
from statehsp.base.feedback import log
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit
from statehsp.interfaces.jobs import Jobs
from statehsp.options import integer
from statehsp.representations import Representation, SiteSwaps, WeylOperators, WeylStrings
from statehsp.states import MatrixProductState, SparseState, State, VectorState
from statehsp_plugins.backends.simulators.common.one_copy import ProjectionSource
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import Simulator, wants_queries
from statehsp_plugins.backends.simulators.frame.bell import CutSource, PauliSource
from statehsp_plugins.backends.simulators.frame.frame import Frame
from statehsp_plugins.backends.simulators.frame.states import FrameState
from statehsp_plugins.backends.simulators.frame.strings import CliffordStringSource, FrameKet
from statehsp_plugins.states import PermutedChain

MAX_BLOCK = 22
#: What is left of a Clifford angle that was typed to three decimals, or printed to eight.
TYPED, PRINTED = 1e-3, 2e-7
_SMALL_BLOCK = 10
_CURE = "Use --backend auto."


class FrameBackend(Simulator):
    """Holds the state as a Clifford unitary applied to small dense blocks.

    Args:
        device: None.
        max_block: The most qubits that one dense block may have.
    """

    _title = "frame"

    def __init__(self, device: object = None, max_block: int = MAX_BLOCK) -> None:
        super().__init__(device)
        self.max_block = Option("max_block", "", integer(0)).parse(max_block, "max_block")
        self._built: tuple[State, FrameKet] | None = None

    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        is_paulis = isinstance(representation, WeylStrings) and set(problem.group.moduli) == {2}
        if not (is_paulis or isinstance(representation, SiteSwaps | WeylOperators)):
            raise UnsupportedError(
                f"{self._title} takes swaps between copies and Pauli strings, and these operators "
                f"are neither. {_CURE}"
            )
        if is_paulis or not wants_queries(settings):
            self._ket(problem, settings)
        elif isinstance(representation, SiteSwaps) or not self._is_stabilizer_state(
            problem, settings
        ):
            raise UnsupportedError(
                f"{self._title} cannot amplify cuts, or the stabilizers of other states than "
                "stabilizer states. Use --sampler copy, or --backend dense up to 13 qubits."
            )

    def _is_stabilizer_state(self, problem: Problem, settings: Settings) -> bool:
        """Large blocks take long to build and seldom vanish again, so none is tried."""
        try:
            return not self._ket(problem, settings, _SMALL_BLOCK).frame.blocks
        except UnsupportedError:
            return False

    def _open(
        self, representation: Representation, problem: Problem, jobs: Jobs
    ) -> SimulatedSource:
        ket = self._ket(problem, jobs.settings)
        source: SimulatedSource
        if not isinstance(representation, WeylStrings):
            kind = CutSource if isinstance(representation, SiteSwaps) else PauliSource
            source = kind(ket, representation.group, jobs.rng)
        elif ket.frame.blocks:
            source = ProjectionSource(ket, representation, jobs.rng)
        else:
            source = CliffordStringSource(ket, representation, jobs.rng)
        source.floor = max(source.floor, _shift(ket.frame))
        source.is_approximate = _shift(ket.frame) > EXACT
        return source

    def _ket(self, problem: Problem, settings: Settings, most: int | None = None) -> FrameKet:
        state, limit = problem.state, min(self.max_block, most or self.max_block)
        if self._built is None or self._built[0] is not state:
            if isinstance(state, VectorState | SparseState | MatrixProductState | PermutedChain):
                raise UnsupportedError(f"{self._title} takes a circuit, not amplitudes. {_CURE}")
            if set(state.dimensions) != {2}:
                raise UnsupportedError(f"{self._title} takes only qubits. {_CURE}")
            frame = (
                state.frame
                if isinstance(state, FrameState)
                else self._build(state.preparation, limit)
            )
            if frame.blocks and not self.max_block:
                raise UnsupportedError(f"{self._title} takes only stabilizer states. {_CURE}")
            _account_for(frame, EXACT if settings.exact else problem.gap / 10)
            self._built = state, FrameKet(frame)
        return self._built[1]

    def _build(self, circuit: Circuit, max_block: int) -> Frame:
        """Keep every rotation while that is cheap, and else drop what typing left of an angle."""
        with contextlib.suppress(UnsupportedError):
            return _run(circuit, min(max_block, _SMALL_BLOCK), 0.0)
        try:
            return _run(circuit, max_block, TYPED)
        except UnsupportedError as error:
            raise UnsupportedError(f"frame stops {str(error).rstrip('.')}. {_CURE}") from None


class StimBackend(FrameBackend):
    """The frame with no dense block, in which Stim does all the work."""

    _title = "stim"

    def __init__(self, device: object = None) -> None:
        super().__init__(device, max_block=0)

    def _build(self, circuit: Circuit, max_block: int) -> Frame:
        try:
            return _run(circuit, max_block, PRINTED)
        except UnsupportedError as error:
            raise UnsupportedError(f"stim takes only Clifford gates: {error}. {_CURE}") from None


def _run(circuit: Circuit, max_block: int, least: float) -> Frame:
    frame = Frame(len(circuit.dimensions), max_block, least)
    frame.apply(circuit.operations)
    blocks = frame.distinct_blocks
    frame.tidy(b for b in blocks if not b.is_checked and len(b.qubits) <= _SMALL_BLOCK)
    return frame


def _shift(frame: Frame) -> float:
    """Bound how far the dropped rotations can move an overlap of 1, on two copies."""
    return 4 * frame.slack**2


def _account_for(frame: Frame, allowance: float) -> None:
    rounded = f"rounding {frame.dropped:,} angles to multiples of pi/2"
    if _shift(frame) > allowance:
        raise UnsupportedError(
            f"{rounded} could move an overlap by {_shift(frame):.1g}, which could change the "
            "answer. Write them as pi/2, or ask for an answer that need not be exact, with a "
            "larger --epsilon."
        )
    if _shift(frame) > EXACT:
        log.warning(
            "the answer is found by %s, which may move an overlap by %.1g", rounded, _shift(frame)
        )
