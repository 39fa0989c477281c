"""A chip's calibration, and the part of the chip that is fit for use."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import rustworkx
from qiskit.circuit import Gate
from qiskit.transpiler import Target

Qubits = tuple[int, ...]

#: A part with this error passes on next to no signal.
DEAD = 0.3
# Each is ten times or more the median of IBM's Heron chips.
_BAD_COUPLER, _BAD_READOUT, _BAD_GATE = 0.05, 0.1, 0.02


class Step(NamedTuple):
    """One of the chip's own instructions, on physical qubits."""

    operation: Any
    qubits: Qubits


class Chip:
    """What a Qiskit target says of its qubits and couplers."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._errors: dict[tuple[str, Qubits], float] = {}

    def error(self, name: str, qubits: Qubits) -> float:
        """Return an instruction's average infidelity, or for ``measure`` its chance to misread.

        As in Aer's model, a gate is no better than relaxation allows in the time that it takes.
        """
        if (name, qubits) not in self._errors:
            error = getattr(self._properties(name, qubits), "error", None) or 0.0
            if name != "measure":
                levels = 1 << len(qubits)
                relaxed = 1 - self._relaxed_fidelity(name, qubits)
                error = max(error, relaxed * levels / (levels + 1))
            self._errors[name, qubits] = error
        return self._errors[name, qubits]

    def pauli_error(self, step: Step) -> float:
        """Return the chance of any error after a gate, in a Pauli channel of its infidelity."""
        levels = 1 << len(step.qubits)
        chance = self.error(step.operation.name, step.qubits) * (levels + 1) / levels
        return min(chance, 1 - 1 / levels**2)

    def relaxation(self, name: str, qubits: Qubits) -> list[tuple[float, float, float]]:
        """Return each qubit's chances of X, Y and Z from T₁ and T₂ during a gate, once twirled."""
        seconds, chances = self.duration(name, qubits), []
        for qubit in qubits:
            times = self.target.qubit_properties and self.target.qubit_properties[qubit]
            t1 = getattr(times, "t1", None) or math.inf
            t2 = min(getattr(times, "t2", None) or math.inf, 2 * t1)
            flip = -math.expm1(-seconds / t1) / 4
            chances.append((flip, flip, max(-math.expm1(-seconds / t2) / 2 - flip, 0)))
        return chances

    def depolarization(self, step: Step) -> float:
        """Return the chance of a uniform Pauli error that adds what relaxation leaves."""
        relaxed = self._relaxed_fidelity(step.operation.name, step.qubits)
        unexplained = self.pauli_error(step) - (1 - relaxed)
        paulis = 4 ** len(step.qubits) - 1
        if unexplained <= 0:
            return 0.0
        return float(min(unexplained / (relaxed - (1 - relaxed) / paulis), paulis / (paulis + 1)))

    def duration(self, name: str, qubits: Qubits) -> float:
        """Return an instruction's length in seconds, or 0 if the target does not give it."""
        return getattr(self._properties(name, qubits), "duration", None) or 0.0

    def signal(self, steps: Iterable[Step], measured: Iterable[int]) -> float:
        """Return what is left of a Pauli string's mean if it meets every gate and every readout."""
        left = math.prod(max(1 - 2 * self.error("measure", (qubit,)), 0) for qubit in measured)
        for step in steps:
            paulis = 4 ** len(step.qubits)
            left *= max(1 - self.pauli_error(step) * paulis / (paulis - 1), 0)
        return float(left)

    def faults(self, steps: Iterable[Step], measured: Iterable[int]) -> dict[Qubits, float]:
        """Return the dead or very bad parts that a circuit uses, with their errors."""
        uses = {(step.operation.name, step.qubits) for step in steps}
        return self._faults_among(uses | {("measure", (qubit,)) for qubit in measured})

    def usable_part(self, tolerated: float, spared: Collection[int]) -> list[tuple[int, int]]:
        """Return the couplers of the largest connected part with no fault past an error.

        The ``spared`` qubits, and the couplers between them, count as sound.
        """
        avoided = {
            part
            for part, error in self._all_faults.items()
            if error > tolerated and not all(qubit in spared for qubit in part)
        }
        graph: Any = rustworkx.PyGraph(multigraph=False)
        graph.add_nodes_from(range(self.target.num_qubits))
        for ends in self.target.build_coupling_map().get_edges():
            first, second = sorted(ends)
            if avoided.isdisjoint([(first,), (second,), (first, second)]):
                graph.add_edge(first, second, None)
        kept = max(rustworkx.connected_components(graph), key=len)
        return [(first, second) for first, second in graph.edge_list() if first in kept]

    def restricted(self, couplers: Collection[tuple[int, int]]) -> tuple[Target, list[int]]:
        """Return a target of these couplers alone, and the physical qubit behind each qubit."""
        physical = sorted({qubit for ends in couplers for qubit in ends})
        index = {qubit: place for place, qubit in enumerate(physical)}
        allowed = {*couplers, *((qubit,) for qubit in physical)}
        part = Target(num_qubits=len(physical))
        for name in self._local_instructions:
            properties = {
                tuple(index[qubit] for qubit in qubits): each
                for qubits, each in self.target[name].items()
                if tuple(sorted(qubits)) in allowed
            }
            if properties:
                part.add_instruction(self.target.operation_from_name(name), properties, name=name)
        return part, physical

    @property
    def is_calibrated(self) -> bool:
        """Whether the target gives any error at all."""
        return any(self.error(*use) for use in self._all_uses)

    @cached_property
    def _local_instructions(self) -> list[str]:
        """The gates and the measurement, where the target lists their qubits."""
        return [
            name
            for name in sorted(self.target.operation_names)
            if name == "measure" or isinstance(self.target.operation_from_name(name), Gate)
            if None not in self.target[name]
        ]

    @cached_property
    def _all_uses(self) -> list[tuple[str, Qubits]]:
        return [(name, qubits) for name in self._local_instructions for qubits in self.target[name]]

    @cached_property
    def _all_faults(self) -> dict[Qubits, float]:
        return self._faults_among(self._all_uses)

    def _faults_among(self, uses: Iterable[tuple[str, Qubits]]) -> dict[Qubits, float]:
        found: dict[Qubits, float] = {}
        for name, qubits in sorted(uses):
            gate_limit = _BAD_GATE if len(qubits) == 1 else _BAD_COUPLER
            error, part = self.error(name, qubits), tuple(sorted(qubits))
            if error >= (_BAD_READOUT if name == "measure" else gate_limit):
                found[part] = max(error, found.get(part, 0))
        return found

    def _properties(self, name: str, qubits: Qubits) -> Any:
        return self.target[name].get(qubits) if name in self.target else None

    def _relaxed_fidelity(self, name: str, qubits: Qubits) -> float:
        return math.prod(1 - sum(chances) for chances in self.relaxation(name, qubits))
