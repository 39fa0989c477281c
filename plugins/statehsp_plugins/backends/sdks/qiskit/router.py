"""Fits circuits to a chip. Those that differ only in their last one-qubit gates are routed once."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, library
from qiskit.transpiler import TranspilerError

from statehsp import LimitError, StateHSPError
from statehsp.circuits import Circuit, Complexes, GlobalPhase, Operation
from statehsp.messages import Message, Setting
from statehsp_plugins.backends.lowering import elementary
from statehsp_plugins.backends.sdks.qiskit.chip import DEAD, Chip, Qubits, Step
from statehsp_plugins.backends.sdks.qiskit.convert import to_qiskit
from statehsp_plugins.checkpoints.fingerprint import fingerprint

_CACHED_BODIES = 8


@dataclass(frozen=True, eq=False)
class Body:
    """A circuit without its last one-qubit gates, as the chip's own instructions.

    Attributes:
        steps: The instructions.
        starts: The physical qubit on which each of the circuit's qubits starts.
        ends: Where the swaps leave each.
    """

    steps: tuple[Step, ...]
    starts: Qubits
    ends: Qubits

    @functools.cached_property
    def couplers(self) -> list[Qubits]:
        """The qubits of each two-qubit gate."""
        return [step.qubits for step in self.steps if len(step.qubits) == 2]

    @functools.cached_property
    def layers(self) -> dict[int, int]:
        """The layer in which each physical qubit has its last gate."""
        done: dict[int, int] = {}
        for _, qubits in self.steps:
            done |= dict.fromkeys(qubits, 1 + max(done.get(qubit, 0) for qubit in qubits))
        return done


@dataclass(frozen=True, eq=False)
class Routed:
    """A whole circuit on a chip.

    Attributes:
        body: What it shares with other circuits.
        last: For each measured physical qubit, in the order of the bits, its last gates.
    """

    body: Body
    last: dict[int, tuple[Any, ...]]

    @property
    def steps(self) -> list[Step]:
        """All the instructions but the measurements."""
        last = (Step(gate, (qubit,)) for qubit, gates in self.last.items() for gate in gates)
        return [*self.body.steps, *last]

    @property
    def depth(self) -> int:
        """The layers of instructions, as Qiskit counts them."""
        done = self.body.layers
        measured = (done.get(qubit, 0) + len(gates) + 1 for qubit, gates in self.last.items())
        return max([*done.values(), *measured], default=0)

    def to_qiskit(self, width: int) -> QuantumCircuit:
        """Return the circuit for a chip of so many qubits."""
        program = QuantumCircuit(width, len(self.last))
        wires = program.qubits
        for operation, qubits in self.steps:
            program.append(CircuitInstruction(operation, [wires[q] for q in qubits]), copy=False)
        program.measure(list(self.last), range(len(self.last)))
        return program


class Router:
    """Routes lowered circuits for one chip, round its faults where there is room.

    Args:
        chip: The chip.
        level: The transpiler's level of optimization.
        pass_manager: The user's own, which then chooses the layout and does all the routing.
        backend: The `BackendV2` behind the chip, which may name transpiler stages of its own.
    """

    def __init__(self, chip: Chip, level: int, pass_manager: Any, backend: Any) -> None:
        self.chip = chip
        self._level = level
        self._pass_manager = pass_manager
        self._backend = backend
        self._widest = 0
        self._bodies: dict[tuple[str, Qubits | None], Body] = {}
        self._native: dict[tuple[bytes, int], tuple[Any, ...]] = {}

    def route(self, circuit: Circuit, layout: Qubits | None) -> Routed:
        """Return a lowered circuit on the chip, starting on the first qubits of any layout."""
        shared, matrices = _split_off_last_gates(circuit)
        key = fingerprint(shared), layout
        # Reinserting keeps the dictionary in the order of last use.
        known = self._bodies.pop(key, None)
        body = self._bodies[key] = known or self._best_body(shared, layout)
        if len(self._bodies) > _CACHED_BODIES:
            del self._bodies[next(iter(self._bodies))]
        ends = {body.ends[wire]: matrices.get(wire) for wire in circuit.measured}
        return Routed(body, {qubit: self._gates(matrix, qubit) for qubit, matrix in ends.items()})

    def _best_body(self, circuit: Circuit, layout: Qubits | None) -> Body:
        if self._pass_manager is not None:
            return self._managed(circuit)
        program = _ending_in_barrier(circuit)
        everywhere = range(self.chip.target.num_qubits)
        layout = layout and _first_qubits(layout, program.num_qubits)
        best = self._transpiled(program, self.chip.target, everywhere, layout)
        # The transpiler swaps through a dead coupler as readily as through any other.
        for tolerated in (0, DEAD):
            if max(self.chip.faults(best.steps, best.ends).values(), default=0) <= tolerated:
                break
            part, physical = self.chip.restricted(self.chip.usable_part(tolerated, layout or ()))
            if len(physical) >= program.num_qubits and set(layout or ()) <= set(physical):
                with contextlib.suppress(TranspilerError):
                    other = self._transpiled(program, part, physical, layout)
                    best = min(best, other, key=self._harm)
        return best

    def _transpiled(
        self, program: QuantumCircuit, target: Any, physical: Sequence[int], layout: Qubits | None
    ) -> Body:
        result = transpile(
            program,
            backend=self._backend,
            target=target,
            optimization_level=self._level,
            initial_layout=layout and [physical.index(qubit) for qubit in layout],
            seed_transpiler=0,
            qubits_initially_zero=False,
        )
        return _body_of(result, physical)

    def _harm(self, body: Body) -> tuple[int, float]:
        """Return the dead parts that a circuit uses, and the errors to expect in one shot."""
        dead = sum(error > DEAD for error in self.chip.faults(body.steps, body.ends).values())
        misread = sum(self.chip.error("measure", (qubit,)) for qubit in body.ends)
        return dead, misread + sum(map(self.chip.pauli_error, body.steps))

    def _managed(self, circuit: Circuit) -> Body:
        """Route with the user's pass manager, whose own layout may suit only one width."""
        width = len(circuit.dimensions)
        self._widest = max(self._widest, width)
        padded = _ending_in_barrier(Circuit([2] * self._widest, circuit.operations))
        body = _body_of(self._pass_manager.run(padded), range(self.chip.target.num_qubits))
        for operation, qubits in body.steps:
            if not self.chip.target.instruction_supported(operation.name, qubits):
                raise StateHSPError(
                    f"the pass manager left a '{operation.name}' on the qubits {list(qubits)}, "
                    "which the device cannot run",
                    cure="Make it for this device, with generate_preset_pass_manager.",
                )
        return Body(body.steps, body.starts[:width], body.ends[:width])

    def _gates(self, matrix: Complexes | None, qubit: int) -> tuple[Any, ...]:
        """Return a one-qubit unitary as the gates that a physical qubit has."""
        if matrix is None:
            return ()
        key = matrix.tobytes(), qubit
        if key not in self._native:
            names = self.chip.target.operation_names_for_qargs((qubit,))
            self._native[key] = _in_basis(key[0], frozenset(names))
        return self._native[key]


def _ending_in_barrier(circuit: Circuit) -> QuantumCircuit:
    """Measure every qubit behind a barrier, which keeps the gates that no measurement shows."""
    program = to_qiskit(circuit)
    program.measure_all()
    return program


def _split_off_last_gates(circuit: Circuit) -> tuple[Circuit, dict[int, Complexes]]:
    """Return a circuit up to each qubit's last shared gate, and each qubit's matrix after that."""
    kept: list[Operation] = []
    joined: set[int] = set()
    matrices: dict[int, Complexes] = {}
    for step in reversed(list(elementary(circuit))):
        wires = [*step.wires, *(control.wire for control in step.controls)]
        if isinstance(step.gate, GlobalPhase):
            continue
        if len(wires) > 1 or wires[0] in joined:
            kept.append(step)
            joined.update(wires)
        else:
            matrix = np.asarray(step.gate.matrix([2]), np.complex128)
            matrices[wires[0]] = matrices[wires[0]] @ matrix if wires[0] in matrices else matrix
    return Circuit(circuit.dimensions, reversed(kept)), matrices


@functools.lru_cache(maxsize=1024)
def _in_basis(matrix: bytes, names: frozenset[str]) -> tuple[Any, ...]:
    single = QuantumCircuit(1)
    single.unitary(np.frombuffer(matrix, np.complex128).reshape(2, 2), 0)
    basis = sorted(names & set(library.get_standard_gate_name_mapping()))
    native = transpile(single, basis_gates=basis, optimization_level=1)
    return tuple(step.operation for step in native.data)


def _first_qubits(layout: Qubits, needed: int) -> Qubits:
    if len(layout) < needed:
        raise LimitError(
            f"the layout has {len(layout)} qubits, and the circuit takes {needed}",
            cure=Message(
                "Give {} a physical qubit for each qubit of each copy.", Setting("initial_layout")
            ),
        )
    return layout[:needed]


def _body_of(result: QuantumCircuit, physical: Sequence[int]) -> Body:
    """Read a transpiled circuit whose qubit i is ``physical[i]``, and which ends in measure_all."""
    if result.num_qubits > len(physical):
        raise StateHSPError(
            f"the pass manager is for {result.num_qubits} qubits, and the device has "
            f"{len(physical)}",
            cure="Make it for this device, with generate_preset_pass_manager.",
        )
    place = dict(zip(result.qubits, physical, strict=False))

    def placed(qubits: Iterable[Any]) -> Qubits:
        return tuple(place[qubit] for qubit in qubits)

    barriers = [index for index, step in enumerate(result.data) if step.name == "barrier"]
    read = {step.clbits[0]: step.qubits[0] for step in result.data if step.name == "measure"}
    if not barriers or len(read) < result.num_clbits:
        raise StateHSPError(
            "the pass manager removed the last barrier or the measurements, which mark where the "
            "gates that choose a basis go",
            cure="Leave out the pass that does so.",
        )
    gates = (step for step in result.data[: barriers[-1]] if step.name != "barrier")
    steps = tuple(Step(step.operation, placed(step.qubits)) for step in gates)
    ends = placed(read[bit] for bit in result.clbits)
    if result.layout is None:
        return Body(steps, ends, ends)
    starts = result.layout.initial_index_layout(filter_ancillas=True)
    return Body(steps, tuple(physical[qubit] for qubit in starts), ends)
