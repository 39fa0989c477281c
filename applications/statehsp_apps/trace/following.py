"""Follows a state's factors through its circuit.

After a gate, every factor that changes holds one of its wires. Mostly a wire's own purity, or a
plain link between two wires, settles them. Otherwise the solver runs on the state so far.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from statehsp import LimitError, Settings
from statehsp.backends import StructuredBackend
from statehsp.base import feedback
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit
from statehsp.circuits.history import History, WrittenGate
from statehsp.circuits.program import Location, wires_of
from statehsp_apps.trace.report import MEASUREMENT, Change
from statehsp_apps.unentanglement import exact_factors
from statehsp_toolkit import chooser
from statehsp_toolkit.records import replay
from statehsp_toolkit.records.replay import Collapse

_TRIES = 8
_PLAINLY_MIXED = 1e-3


def follow(
    dimensions: Sequence[int], history: History, settings: Settings
) -> tuple[tuple[Change, ...], float]:
    """Return each gate that changes the factors, and how far rounding may have moved a purity.

    That is 0 unless no simulator can follow the circuit without rounding its angles.
    """
    circuit = Circuit(dimensions, history.operations)
    rounded: list[tuple[tuple[Change, ...], float]] = []

    def exactly(simulator: StructuredBackend) -> tuple[tuple[Change, ...], float]:
        # Building the last state alone is far quicker, and shows whether the simulator can hold it.
        replay.apply(simulator.evolve(circuit), circuit.operations)
        follower = _Follower(simulator, circuit, settings)
        changes, error = follower.run(history), follower.evolution.error
        rounded.append((changes, chooser.overlap_shift(error)))
        chooser.require_accuracy(error, EXACT)
        return changes, 0.0

    refusals = chooser.Refusals("follow this circuit")
    try:
        return refusals.first_taker(chooser.followers(circuit, settings), exactly)
    except LimitError:
        if not rounded:
            raise
        return rounded[0]


def _events(history: History) -> Iterator[tuple[int, WrittenGate]]:
    """Yield each gate by its index, and any measurements before it under the same index."""
    done, end = 0, len(history.operations)
    for index, gate in enumerate(
        [*history.gates(), WrittenGate("", Location(""), range(end, end))]
    ):
        between = range(done, gate.operations.start)
        if any(isinstance(history.operations[k].gate, Collapse) for k in between):
            where = f"before gate {index}" if gate.name else "at the end"
            yield index, WrittenGate(MEASUREMENT, Location(where), between)
        if gate.name:
            yield index, gate
        done = gate.operations.stop


class _Follower:
    def __init__(self, simulator: StructuredBackend, circuit: Circuit, settings: Settings) -> None:
        self.evolution = simulator.evolve(circuit)
        self._simulator, self._settings = simulator, settings
        self._factor_of = {wire: frozenset([wire]) for wire in range(len(circuit.dimensions))}
        self._led_by: list[tuple[int, ...]] = [
            (wire,) for wire in range(len(circuit.dimensions))
        ]  # or () if none is
        self._dimensions = circuit.dimensions
        self._rng = np.random.default_rng(0)

    def run(self, history: History) -> tuple[Change, ...]:
        found, gates, done = [], list(_events(history)), 0
        with feedback.progress("following the circuit", "gates", len(gates)) as advance:
            for index, gate in gates:
                advance(1)
                steps = history.operations[done : gate.operations.stop]
                measures = any(isinstance(step.gate, Collapse) for step in steps)
                wires = {
                    wire for step in steps if len(wires_of(step)) > 1 for wire in wires_of(step)
                }
                replay.apply(self.evolution, steps)
                chooser.require_accuracy(self.evolution.error, self._settings.epsilon)
                done = gate.operations.stop
                if not wires and not measures:
                    continue
                parts = None if measures else self._plain_factors(sorted(wires))
                parts = self._solved_factors() if parts is None else parts
                if any(self._factor_of[min(part)] != part for part in parts):
                    factors = self._regrouped(parts)
                    if measures and gate.name != MEASUREMENT:
                        gate = gate._replace(name=f"{gate.name}, with a measurement")
                    sites = tuple(history.wires(gate))
                    found.append(
                        Change(index, gate.name, sites, str(gate.where), factors, gate.where)
                    )
        return tuple(found)

    def _regrouped(self, parts: Sequence[frozenset[int]]) -> tuple[tuple[int, ...], ...]:
        """Put some factors in the place of those that held their wires, and return all in order."""
        for part in parts:
            for old in set(map(self._factor_of.__getitem__, part)):
                self._led_by[min(old)] = ()
        for part in parts:
            self._factor_of.update(dict.fromkeys(part, part))
            self._led_by[min(part)] = tuple(sorted(part))
        return tuple(filter(None, self._led_by))

    def _draws_in(self, wires: list[int]) -> bool:
        """Return whether a gate has plainly drawn a lone wire into the factor of one other.

        The pair's state then has the rank of that other wire's, which is below 4. If each of the
        two is mixed, they cannot lie in two factors, since the rank would be at least 4.
        """
        was_one_lone = any(len(self._factor_of[wire]) == 1 for wire in wires)
        return (
            was_one_lone
            and all(self._dimensions[wire] < 4 for wire in wires)
            and all(self._purity(wire) < 1 - _PLAINLY_MIXED for wire in wires)
        )

    def _purity(self, wire: int) -> float:
        return float(np.linalg.norm(self.evolution.density(wire)) ** 2)

    def _plain_factors(self, wires: list[int]) -> list[frozenset[int]] | None:
        """Return the new factors of these wires, if quick tests settle them."""
        evolution = self.evolution
        merged = frozenset().union(*(self._factor_of[wire] for wire in wires))

        def are_linked(first: int, *others: int, tries: int = 1) -> bool:
            # A weak link may show between only some of the wires, or only for some projections.
            reached, waiting = [first], list(others)
            for wire in itertools.chain.from_iterable(itertools.repeat(reached, tries)):
                for other in [each for each in waiting if evolution.links(wire, each, self._rng)]:
                    reached.append(other)
                    waiting.remove(other)
            return not waiting

        if len(wires) == 2 and (self._draws_in(wires) or are_linked(*wires)):
            return [merged]
        lone = [wire for wire in wires if self._purity(wire) > 1 - EXACT]
        rest = [wire for wire in wires if wire not in lone]
        if rest and not are_linked(*rest, tries=_TRIES):
            return None
        others = merged.difference(lone)
        if others and not rest:
            return None
        factors = [frozenset([wire]) for wire in lone]
        return [*factors, others] if others else factors

    def _solved_factors(self) -> list[frozenset[int]]:
        state = self.evolution.state()
        state.error = 0.0  # `follow` accounts for it, once for the whole circuit
        return list(map(frozenset, exact_factors(state, self._simulator, self._settings)))
