"""Follows a state's factors through its circuit.

After a gate, every factor that changes holds one of its wires. Mostly a wire's own purity, or a
plain link between two wires, settles them. Otherwise the solver runs on the state so far.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from statehsp import LimitError, Problem, Settings, UnsupportedError
from statehsp.base import feedback
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit
from statehsp.circuits.history import History, WrittenGate
from statehsp.experiment import Experiment
from statehsp.representations import SiteSwaps
from statehsp.solving.solver import find_subgroup
from statehsp_plugins.backends.simulators import replay
from statehsp_plugins.backends.simulators.common.evolution import Collapse, Evolution
from statehsp_plugins.backends.simulators.common.structure import parts_of, wires_of

Partition = tuple[tuple[int, ...], ...]

#: The name of the measurements and resets between two gates.
MEASUREMENT = "measurement"

_FAILURE = 1e-9
_TRIES = 8


def changes(
    dimensions: Sequence[int], history: History, settings: Settings
) -> list[tuple[int, WrittenGate, Partition]]:
    """Return each gate that changes the factors, by its index, with the factors after it."""
    refusals = {}
    for name, make in replay.choices(Circuit(dimensions, history.operations), settings):
        backend = name.split()[0]
        own = dataclasses.replace(settings, exact=True, backend=backend, sites=None)
        try:
            return _Follower(make(), dimensions, own).run(history)
        except (UnsupportedError, LimitError) as refusal:
            refusals[backend] = refusal
    reasons = "".join(f"\n  {name}: {reason}" for name, reason in refusals.items())
    raise LimitError(f"no simulator here can follow this circuit.{reasons}")


def _events(history: History) -> Iterator[tuple[int, WrittenGate]]:
    """Yield each gate by its index, and any measurements before it under the same index."""
    done, end = 0, len(history.operations)
    for index, gate in enumerate([*history.gates(), WrittenGate("", "", range(end, end))]):
        between = range(done, gate.operations.start)
        if any(isinstance(history.operations[k].gate, Collapse) for k in between):
            where = f"before gate {index}" if gate.name else "at the end"
            yield index, WrittenGate(MEASUREMENT, where, between)
        if gate.name:
            yield index, gate
        done = gate.operations.stop


class _Follower:
    def __init__(self, evolution: Evolution, dimensions: Sequence[int], settings: Settings) -> None:
        self._evolution, self._settings = evolution, settings
        self._swaps = SiteSwaps(dimensions)
        self._factor_of = {wire: frozenset([wire]) for wire in range(len(dimensions))}
        self._rng = np.random.default_rng(0)

    def run(self, history: History) -> list[tuple[int, WrittenGate, Partition]]:
        found, gates, done = [], list(_events(history)), 0
        with feedback.progress("following the circuit", "gates", len(gates)) as advance:
            for index, gate in gates:
                advance(1)
                steps = history.operations[done : gate.operations.stop]
                measures = any(isinstance(step.gate, Collapse) for step in steps)
                wires = {
                    wire for step in steps if len(wires_of(step)) > 1 for wire in wires_of(step)
                }
                replay.run(self._evolution, steps)
                done = gate.operations.stop
                if not wires and not measures:
                    continue
                parts = None if measures else self._plain_factors(sorted(wires))
                parts = self._solved_factors() if parts is None else parts
                if any(self._factor_of[min(part)] != part for part in parts):
                    self._factor_of |= {wire: part for part in parts for wire in part}
                    factors = sorted(map(tuple, map(sorted, set(self._factor_of.values()))))
                    if measures and gate.name != MEASUREMENT:
                        gate = gate._replace(name=f"{gate.name}, with a measurement")
                    found.append((index, gate, tuple(factors)))
        return found

    def _plain_factors(self, wires: list[int]) -> list[frozenset[int]] | None:
        """Return the new factors of these wires, if quick tests settle them."""
        evolution = self._evolution
        merged = frozenset().union(*(self._factor_of[wire] for wire in wires))

        def are_linked(first: int, *others: int, tries: int = 1) -> bool:
            # A weak link may show between only some of the wires, or only for some projections.
            reached, waiting = [first], list(others)
            for wire in itertools.chain.from_iterable(itertools.repeat(reached, tries)):
                for other in [each for each in waiting if evolution.links(wire, each, self._rng)]:
                    reached.append(other)
                    waiting.remove(other)
            return not waiting

        if len(wires) == 2 and are_linked(*wires):
            return [merged]
        lone = [w for w in wires if np.linalg.norm(evolution.density(w)) ** 2 > 1 - EXACT]
        rest = [wire for wire in wires if wire not in lone]
        if rest and not are_linked(*rest, tries=_TRIES):
            return None
        others = merged.difference(lone)
        return (
            [frozenset([wire]) for wire in lone] + [others] * bool(others)
            if rest or not others
            else None
        )

    def _solved_factors(self) -> list[frozenset[int]]:
        everything = self._swaps.group.subgroup([[1] * len(self._factor_of)])
        state = self._evolution.state()
        problem = Problem(self._swaps, state, EXACT, up_to_phase=False, known=everything)
        with Experiment.open(problem, self._settings) as experiment:
            rows = find_subgroup(experiment, _FAILURE).subgroup.matrix
        parts = parts_of(rows)
        return [frozenset(np.flatnonzero(parts == k).tolist()) for k in range(parts.max() + 1)]
