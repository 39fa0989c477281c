"""The backends for Clifford circuits, and for those with some other gates."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Iterator

from statehsp import Backend, Option, Problem, Settings, UnsupportedError
from statehsp.backends import Effort, Evolution
from statehsp.base.feedback import log
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit
from statehsp.interfaces.jobs import Jobs
from statehsp.messages import Message, Setting
from statehsp.options import integer
from statehsp.representations import (
    Representation,
    SitePhases,
    SiteSwaps,
    WeylOperators,
    WeylStrings,
)
from statehsp.states import State
from statehsp_plugins.backends.simulators.common.forms import Forms
from statehsp_plugins.backends.simulators.common.one_copy import ProjectionSource
from statehsp_plugins.backends.simulators.common.rare import SimulatedSource
from statehsp_plugins.backends.simulators.common.simulator import (
    Simulator,
    rounded_by,
    wants_queries,
)
from statehsp_plugins.backends.simulators.frame.bell import CutSource, PauliSource
from statehsp_plugins.backends.simulators.frame.frame import Frame
from statehsp_plugins.backends.simulators.frame.levels import CliffordLevels
from statehsp_plugins.backends.simulators.frame.looks import is_mostly_clifford
from statehsp_plugins.backends.simulators.frame.states import FrameEvolution
from statehsp_plugins.backends.simulators.frame.strings import CliffordStringSource, FrameKet
from statehsp_toolkit.chooser import TRY_THE_OTHERS, overlap_shift, require_accuracy

MAX_BLOCK = 22
#: What is left of a Clifford angle that was typed to three decimals, or printed to eight.
TYPED, PRINTED = 1e-3, 2e-7
_SMALL_BLOCK = 10
_MODEST_BLOCK = 11  # up to this many qubits in a block, a frame beats the other simulators
_FORMS: Forms[Frame] = Forms(f"{__package__}.forms")


class FrameBackend(Simulator):
    """Holds the state as a Clifford unitary applied to small dense blocks.

    Args:
        device: None.
        max_block: The most qubits that one dense block may have.
    """

    follows_circuits = True
    suits = "few of the gates are not Clifford"
    _title = "frame"
    _least_angle = TYPED

    def __init__(self, device: object = None, max_block: int = MAX_BLOCK) -> None:
        super().__init__(device)
        self.max_block = Option("max_block", "", integer(0)).parse(max_block, "max_block")
        self._built: tuple[State, FrameKet] | None = None

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        if state.lists_amplitudes and state not in _FORMS:
            return None
        if effort == Effort.MODEST and (state in _FORMS or is_mostly_clifford(state.preparation)):
            return self._with_limits(_MODEST_BLOCK, self._least_angle if problem else 0.0)
        return self if effort == Effort.HIGH else None

    def candidates(
        self, state: State, problem: Problem | None, settings: Settings
    ) -> Iterator[Backend]:
        if problem is None and self.max_block:
            yield self._with_limits(_MODEST_BLOCK, 0.0)  # keep every rotation while that is cheap
        yield self

    def evolve(self, circuit: Circuit) -> Evolution:
        self._require_qubits(circuit.dimensions)
        return FrameEvolution(Frame(len(circuit.dimensions), self.max_block, self._least_angle))

    def _with_limits(self, max_block: int, least_angle: float) -> FrameBackend:
        limited = copy.copy(self)
        limited.max_block, limited._least_angle = min(self.max_block, max_block), least_angle
        return limited

    def _require_qubits(self, dimensions: tuple[int, ...]) -> None:
        if set(dimensions) != {2}:
            raise UnsupportedError(f"{self._title} takes only qubits", cure=TRY_THE_OTHERS)

    def admit(self, representation: Representation, problem: Problem, settings: Settings) -> None:
        is_plain = isinstance(representation, SitePhases) and not wants_queries(settings)
        if is_plain and self._is_stabilizer_state(problem, settings):
            return
        is_paulis = isinstance(representation, WeylStrings) and set(problem.group.moduli) == {2}
        if not (is_paulis or isinstance(representation, SiteSwaps | WeylOperators)):
            raise UnsupportedError(
                f"{self._title} takes swaps between copies and Pauli strings, and these operators "
                "are neither",
                cure=TRY_THE_OTHERS,
            )
        if is_paulis or not wants_queries(settings):
            self._ket(problem, settings)
        elif isinstance(representation, SiteSwaps) or not self._is_stabilizer_state(
            problem, settings
        ):
            raise UnsupportedError(
                f"{self._title} cannot amplify cuts, or the stabilizers of other states than "
                "stabilizer states",
                cure=Message(
                    "Use {}, or {} up to 13 qubits.",
                    Setting("sampler", "copy"),
                    Setting("backend", "dense"),
                ),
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
        if isinstance(representation, SitePhases):
            source = CliffordLevels(ket, representation, jobs.rng)
        elif not isinstance(representation, WeylStrings):
            kind = CutSource if isinstance(representation, SiteSwaps) else PauliSource
            source = kind(ket, representation.group, jobs.rng)
        elif ket.frame.blocks:
            source = ProjectionSource(ket, representation, jobs.rng)
        else:
            source = CliffordStringSource(ket, representation, jobs.rng)
        return rounded_by(source, ket.frame.slack)

    def _ket(self, problem: Problem, settings: Settings, most: int | None = None) -> FrameKet:
        state, limit = problem.state, min(self.max_block, most or self.max_block)
        if self._built is None or self._built[0] is not state:
            if state in _FORMS:
                frame = _FORMS.load(state)
            elif state.lists_amplitudes:
                raise UnsupportedError(
                    f"{self._title} takes a circuit, not amplitudes", cure=TRY_THE_OTHERS
                )
            else:
                self._require_qubits(state.dimensions)
                frame = self._build(state.preparation, limit)
                _account_for(frame, EXACT if settings.exact else problem.gap)
            if frame.blocks and not self.max_block:
                raise UnsupportedError(
                    f"{self._title} takes only stabilizer states", cure=TRY_THE_OTHERS
                )
            self._built = state, FrameKet(frame)
        return self._built[1]

    def _build(self, circuit: Circuit, max_block: int) -> Frame:
        """Keep every rotation while that is cheap, and else drop what typing left of an angle."""
        with contextlib.suppress(UnsupportedError):
            return _run(circuit, min(max_block, _SMALL_BLOCK), 0.0)
        return _run(circuit, max_block, self._least_angle)


class StimBackend(FrameBackend):
    """The frame with no dense block, in which Stim does all the work."""

    suits = "every gate is Clifford"
    _title = "stim"
    _least_angle = PRINTED

    def __init__(self, device: object = None) -> None:
        super().__init__(device, max_block=0)

    def offer(self, effort: Effort, state: State, problem: Problem | None) -> Backend | None:
        is_taken = state in _FORMS or not state.lists_amplitudes
        return self if is_taken and effort == Effort.LOW else None

    def _build(self, circuit: Circuit, max_block: int) -> Frame:
        return _run(circuit, max_block, self._least_angle)


def _run(circuit: Circuit, max_block: int, least: float) -> Frame:
    frame = Frame(len(circuit.dimensions), max_block, least)
    frame.apply(circuit.operations)
    blocks = frame.distinct_blocks
    frame.tidy(b for b in blocks if not b.is_checked and len(b.qubits) <= _SMALL_BLOCK)
    return frame


def _account_for(frame: Frame, gap: float) -> None:
    require_accuracy(frame.slack, gap)
    if (shift := overlap_shift(frame.slack)) > EXACT:
        log.warning(
            "the answer is found by rounding %s angles to multiples of pi/2, which may move an "
            "overlap by %.1g",
            f"{frame.dropped:,}",
            shift,
        )
