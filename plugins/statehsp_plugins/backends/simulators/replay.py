"""Runs a circuit that measures on the way, on the cheapest simulator that can hold it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from statehsp import LimitError, Option, Settings, StateHSPError, UnsupportedError, registry
from statehsp.circuits import Circuit, Operation, Shift
from statehsp.options import integer
from statehsp_plugins.backends.simulators.auto import is_mostly_clifford
from statehsp_plugins.backends.simulators.common.evolution import Collapse, Evolution
from statehsp_plugins.backends.simulators.dense.evolution import VectorEvolution
from statehsp_plugins.backends.simulators.frame.backend import MAX_BLOCK, PRINTED, TYPED
from statehsp_plugins.backends.simulators.frame.frame import Frame
from statehsp_plugins.backends.simulators.frame.states import FrameEvolution
from statehsp_plugins.backends.simulators.mps.backend import INVISIBLE, MAX_BOND
from statehsp_plugins.backends.simulators.mps.build import orders
from statehsp_plugins.backends.simulators.mps.evolution import ChainEvolution

_IMPOSSIBLE = 1e-14  # a probability that may be nothing but rounding
_SMALL = 1 << 16
_SMALL_BLOCK, _SMALL_BOND = 10, 8


class ImpossibleOutcomeError(StateHSPError):
    """A measurement was to give a result that has no probability."""

    def __init__(self, collapse: Collapse) -> None:
        super().__init__("a measurement cannot give the result that was fixed for it")
        self.collapse = collapse


class Replay:
    """Follows a growing list of steps. If a simulator gives up, the next one starts over."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._evolution: Evolution | None = None
        self._dimensions: tuple[int, ...] = ()
        self._done = 0
        self._refusals: dict[str, str] = {}
        self._failed: set[str] = set()
        self._name = ""

    def advance(self, dimensions: Sequence[int], steps: Sequence[Operation]) -> Evolution:
        """Apply the steps that are new, settle each `Collapse` among them, and return the state."""
        if tuple(dimensions) != self._dimensions:
            self._evolution, self._dimensions = None, tuple(dimensions)
        while True:
            try:
                self._evolution = self._evolution or self._start(steps)
                run(self._evolution, steps[self._done :])
            except (UnsupportedError, LimitError) as refusal:
                if not self._name:
                    raise
                self._failed.add(self._name)
                self._refusals[self._name.split()[0]], self._evolution = str(refusal), None
            else:
                self._done = len(steps)
                return self._evolution

    def _start(self, steps: Sequence[Operation]) -> Evolution:
        self._done = 0
        for name, make in choices(Circuit(self._dimensions, steps), self._settings):
            if name not in self._failed:
                self._name = name
                return make()
        self._name = ""
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in self._refusals.items())
        raise LimitError(
            f"no simulator here can follow this circuit.{reasons}\nA device cannot repeat the "
            "results of measurements, so use a smaller circuit, or --backend auto."
        )


def run(evolution: Evolution, steps: Sequence[Operation]) -> None:
    """Apply steps, drawing the result of each measurement that has none."""
    for measures, group in itertools.groupby(steps, lambda step: isinstance(step.gate, Collapse)):
        if not measures:
            evolution.apply(list(group))
            continue
        for collapse, (wire,), _ in group:
            assert isinstance(collapse, Collapse)
            weights = evolution.weights(wire)
            weights[weights < _IMPOSSIBLE] = 0
            if collapse.level is None:
                totals = weights.cumsum()
                collapse.level = int(totals.searchsorted(collapse.chance * totals[-1], "right"))
            if collapse.level >= len(weights) or not weights[collapse.level]:
                raise ImpossibleOutcomeError(collapse)
            collapse.probability = float(weights[collapse.level])
            evolution.project(wire, collapse.level)
            if collapse.resets and collapse.level:
                evolution.apply([Operation(Shift(-collapse.level), (wire,))])


def choices(circuit: Circuit, settings: Settings) -> Iterator[tuple[str, Callable[[], Evolution]]]:
    """Yield the simulators to try: the one that the settings name, or all, the cheapest first."""
    dimensions, named = circuit.dimensions, settings.backend
    named = registry.split_name(named)[0] if isinstance(named, str) else ""

    def limit(backend: str, key: str, default: int) -> int:
        given = settings.backends.get(backend, {}).get(key, default)
        return int(Option(key, "", integer(0)).parse(given, key))

    def frame(block: int, least: float) -> Evolution:
        if set(dimensions) != {2}:
            raise UnsupportedError("it takes only qubits")
        return FrameEvolution(Frame(len(dimensions), block, least))

    def chain(bond: int) -> Evolution:
        order = orders(len(dimensions), circuit.operations)[0]
        return ChainEvolution(dimensions, order, bond, INVISIBLE)

    block, bond = limit("frame", "max_block", MAX_BLOCK), limit("mps", "max_bond", MAX_BOND)
    makers: dict[str, Callable[[], Evolution]] = {
        "stim": functools.partial(frame, 0, PRINTED),
        "frame small": functools.partial(frame, min(block, _SMALL_BLOCK), 0.0),
        "mps small": functools.partial(chain, min(bond, _SMALL_BOND)),
        "dense": functools.partial(VectorEvolution, dimensions),
        "mps": functools.partial(chain, bond),
        "frame": functools.partial(frame, block, TYPED),
    }
    names = [name for name in makers if name.split()[0] == named]
    if not names and math.prod(dimensions) <= _SMALL:
        names = ["dense"]
    elif not names:
        names = [n for n in makers if n != "frame small" or is_mostly_clifford(circuit)]
    return ((name, makers[name]) for name in names)
