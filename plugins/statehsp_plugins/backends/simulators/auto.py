"""Picks a simulator from the problem, the circuit and the free memory."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from statehsp import Backend, LimitError, Problem, Settings, UnsupportedError
from statehsp.backends import StructuredBackend, open_backend
from statehsp.base.feedback import log
from statehsp.circuits import Circuit, Fourier, Gate, Load, MultiplyAdd, Phase, Shift, Swap, Unitary
from statehsp.interfaces.jobs import Jobs
from statehsp.registry import registry
from statehsp.sources import Source
from statehsp.states import MatrixProductState, SparseState, VectorState
from statehsp_plugins.states import PermutedChain

_Choice = tuple[str, dict[str, int]]

_SMALL = 1 << 16  # amplitudes that dense handles before any other backend has loaded
_SMALL_BOUNDARY = 64  # the bonds of all the copies together, up to which mps beats dense
_SMALL_BLOCK = 11  # qubits of a frame's block, up to which it beats the others
_PARTS = "parts"
_REASONS = {
    "stim": "every gate is Clifford",
    "frame": "few of the gates are not Clifford",
    "mps": "the state has little entanglement",
    "dense": "the state vector fits in memory",
    _PARTS: "the circuit falls into parts that no gate joins",
}


class AutoBackend(StructuredBackend):
    """Offers the problem to each simulator in turn, the cheapest first. Each may decline."""

    def select(self, problem: Problem, settings: Settings) -> Backend:
        if problem.closed_form:
            return open_backend("closed-form", settings)
        first, last = (_offered(when, settings) for when in ("first", "last"))
        choices = itertools.chain(first, _candidates(problem), last)
        name, backend, refused = _first_taker(choices, problem, settings)
        if refused or name != "dense":
            reason = _REASONS.get(name, "it takes this problem")
            log.info("picked the %s backend, since %s", backend.name, reason)
        return backend

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        return self.select(problem, jobs.settings).source(problem, jobs)


def _first_taker(
    choices: Iterable[_Choice], problem: Problem, settings: Settings
) -> tuple[str, Backend, bool]:
    """Return the first backend that takes a problem, and whether any declined before it."""
    refusals: dict[str, str] = {}
    for name, table in choices:
        try:
            return name, _opened(name, table, settings).select(problem, settings), bool(refusals)
        except (UnsupportedError, LimitError) as refusal:
            if name != _PARTS:
                refusals[name] = str(refusal).partition(" Use --backend auto")[0]
    reasons = "".join(f"\n  {name}: {reason}" for name, reason in refusals.items())
    raise LimitError(
        f"no simulator here can take this problem.{reasons}\n"
        "A device can: see --backend qiskit, and `statehsp export`."
    )


def _opened(name: str, table: dict[str, int], settings: Settings) -> Backend:
    if name == _PARTS:
        from statehsp_plugins.backends.simulators.parts import PartsBackend

        return PartsBackend(lambda part, own: _first_taker(_candidates(part), part, own)[1])
    given = settings.backends.get(name, {})
    limits = {
        key: min(limit, given.get(key, limit), key=_as_number) for key, limit in table.items()
    }
    tables = {**settings.backends, name: {**given, **limits}}
    return open_backend(name, dataclasses.replace(settings, backends=tables))


def _as_number(limit: object) -> float:
    return limit if isinstance(limit, int) else -math.inf  # the backend refuses it by name


def _offered(when: str, settings: Settings) -> Iterator[_Choice]:
    """Yield the installed simulators of third parties that ask to be tried first, or last."""
    for entry in registry().entries("backend"):
        name = entry.plugin.name
        is_offered = entry.plugin.offered == when and not entry.missing()
        if is_offered and (not settings.exact or open_backend(name, settings).resolves_exactly):
            yield name, {}


def _candidates(problem: Problem) -> Iterator[_Choice]:
    state = problem.state
    small = math.prod(state.dimensions) <= _SMALL
    if isinstance(state, VectorState | SparseState):
        yield "dense", {}
    elif isinstance(state, MatrixProductState | PermutedChain):
        yield from ((name, {}) for name in (("dense", "mps") if small else ("mps", "dense")))
    elif small:
        yield from ((name, {}) for name in ("dense", "stim", "mps"))
    else:
        yield "stim", {}
        if hasattr(state, "frame") or is_mostly_clifford(state.preparation):
            yield "frame", {"max_block": _SMALL_BLOCK}
        bond = round(_SMALL_BOUNDARY ** (1 / max(problem.representation.copies, 2)))
        yield "mps", {"max_bond": bond}
        yield from ((name, {}) for name in (_PARTS, "dense", "mps"))
        is_hopeful = hasattr(state, "frame") or is_mostly_clifford(state.preparation, 20)
        yield "frame", {} if is_hopeful else {"max_block": _SMALL_BLOCK}


def is_mostly_clifford(circuit: Circuit, each: int = 2) -> bool:
    """Guess, by its gates' looks, whether a circuit has at most so many T gates' worth a qubit."""
    allowance, weights = each * len(circuit.dimensions), functools.cache(_weight)
    for step in circuit.flatten():
        allowance -= weights(step.gate, len(step.controls))
        if allowance < 0:
            return False
    return True


def _weight(gate: Gate, controls: int) -> int:
    """Return about how many rotations of a gate are far from Clifford."""
    if isinstance(gate, Shift | Phase | Swap | MultiplyAdd | Fourier):
        turns = gate.turns * (2 if controls else 4) if isinstance(gate, Phase) else 0
        width = controls + 1 + (not isinstance(gate, Shift | Phase))
        return 0 if width <= 2 and abs(turns - round(turns)) < 1e-3 else 2 ** min(width, 20) - 1
    if isinstance(gate, Unitary):
        # The entries of a Clifford gate have one size, and phases that differ by quarter turns.
        entries = gate.entries[np.abs(gate.entries) > 1e-3]
        is_alike = np.abs((entries / entries[0]) ** 4 - 1).max() < 1e-2
        return 0 if is_alike else (len(gate.entries) << controls) ** 2 - 1
    return int(isinstance(gate, Load))
