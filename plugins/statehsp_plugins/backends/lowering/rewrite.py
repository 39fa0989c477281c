"""The walk over a circuit that replaces each gate by its block of gates on qubits."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from statehsp.circuits import (
    Call,
    Circuit,
    Control,
    Fourier,
    Gate,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Swap,
)
from statehsp.groups import Integers
from statehsp_plugins.backends.lowering.loading import load_circuit
from statehsp_plugins.backends.lowering.qubits import (
    Qubits,
    bit_count,
    flip,
    mark,
    swap,
    undone,
    unitary,
    weighted,
)
from statehsp_plugins.backends.lowering.registers import add, fourier, padded

_LONGEST_INLINE = 8  # a longer block is shared through a Call


@dataclass(frozen=True)
class Lowered:
    """A circuit on qubits, and how to read its bits as the original's levels.

    Attributes:
        circuit: The circuit on qubits.
        measured_bits: For each wire that the original measures, the positions of its bits in
            ``circuit.measured``, most significant first. A wire of one level has none.
        measured_dimensions: The levels of those wires.

    >>> from statehsp.circuits import Circuit
    >>> qutrit = lower(Circuit([3], measured=[0]))
    >>> qutrit.circuit.dimensions, qutrit.decode(np.array([[0, 1], [1, 0]])).tolist()
    ((2, 2), [[1], [2]])
    """

    circuit: Circuit
    measured_bits: tuple[Qubits, ...]
    measured_dimensions: tuple[int, ...]

    def decode(self, bits: Integers) -> Integers:
        """Read the qubits' bits as the levels of the original wires.

        Args:
            bits: A row for each shot, and a column for each qubit of ``circuit.measured``.

        Returns:
            The levels, one row a shot. A pattern that noise put past the last level wraps round.
        """
        kind = np.int64 if max(self.measured_dimensions, default=1) < 2**62 else object
        bits = np.asarray(bits)
        levels = np.zeros((len(bits), len(self.measured_bits)), kind)
        for column, positions in enumerate(self.measured_bits):
            for position in positions:
                levels[:, column] = 2 * levels[:, column] + bits[:, position].astype(kind)
        return np.asarray(levels % np.array(self.measured_dimensions, kind))


def lower(circuit: Circuit, *, cnots: bool = False) -> Lowered:
    """Rewrite a circuit on qubits, so that it acts on the levels exactly as before.

    A wire of d levels becomes ⌈log₂ d⌉ qubits, the most significant first. No ancilla is added, and
    every control asks for 1. Without ``cnots`` these gates are left, for an SDK that has them:

    - `Shift`, which is X, and `Phase`, which is diag(1, exp(2πi turns)), with any number of
      controls.
    - `Swap`, with at most one control.
    - `Unitary`, `Fourier`, which is H, `GlobalPhase` and `Load`, with no control.
    - `Call`, a circuit of these gates, which `Circuit.flatten` opens.

    Args:
        circuit: A circuit on wires of any dimension.
        cnots: Whether to go on to `Unitary` gates on one qubit, and `Shift` with one control. The
            global phase is then dropped.

    Returns:
        An object whose ``circuit`` is on qubits, and whose ``decode`` turns its bits into levels.

    >>> lowered = lower(Circuit([2, 6], [Operation(Shift(5), (1,))], measured=[1, 0]))
    >>> lowered.circuit.measured, lowered.measured_bits
    ((1, 2, 3, 0), ((0, 1, 2), (3,)))
    >>> lowered.decode(np.array([[1, 0, 1, 0]])).tolist()
    [[5, 0]]
    """
    registers = _registers(circuit.dimensions)
    dimensions = tuple(circuit.dimensions[wire] for wire in circuit.measured)
    qubits = Circuit(
        [2] * sum(map(len, registers)),
        _Rewriter().steps(circuit.operations, circuit.dimensions, registers, ()),
        (qubit for wire in circuit.measured for qubit in registers[wire]),
    )
    if cnots:
        from statehsp_plugins.backends.lowering.cnots import to_cnots

        qubits = to_cnots(qubits)
    return Lowered(qubits, _registers(dimensions), dimensions)


class _Rewriter:
    """Builds each distinct gate's block once, on its controls and then its registers."""

    def __init__(self) -> None:
        self._blocks: dict[tuple[Gate | Circuit, tuple[int, ...], int], Circuit] = {}

    def steps(
        self,
        operations: Iterable[Operation],
        dimensions: Sequence[int],
        registers: Sequence[Qubits],
        controls: Qubits,
    ) -> list[Operation]:
        """Return the operations on qubits, all under some further controls."""
        steps: list[Operation] = []
        for gate, wires, conditions in operations:
            required = _required_bits(conditions, registers)
            if required is None:
                continue
            inverted = isinstance(gate, Call) and gate.inverted
            block = self._block(
                gate.circuit if isinstance(gate, Call) else gate,
                tuple(dimensions[wire] for wire in wires),
                len(controls) + len(required),
            )
            qubits = (*controls, *required, *(q for wire in wires for q in registers[wire]))
            if len(block.operations) > _LONGEST_INLINE or isinstance(gate, Call):
                body = [Operation(Call(block, inverted), qubits)]
            else:
                body = [step.placed(qubits) for step in block.operations]
            negations = [flip(qubit) for qubit, bit in required.items() if not bit]
            steps += [*negations, *body, *negations] if block.operations else []
        return steps

    def _block(self, gate: Gate | Circuit, dimensions: tuple[int, ...], controls: int) -> Circuit:
        key = (gate, dimensions, controls)
        if key not in self._blocks:
            registers = _registers(dimensions, controls)
            steps = self._spell(gate, dimensions, registers, tuple(range(controls)))
            self._blocks[key] = Circuit([2] * (controls + sum(map(len, registers))), steps)
        return self._blocks[key]

    def _spell(
        self,
        gate: Gate | Circuit,
        dimensions: tuple[int, ...],
        registers: Sequence[Qubits],
        controls: Qubits,
    ) -> list[Operation]:
        targets = tuple(itertools.chain(*registers))
        match gate:
            case Circuit():
                return self.steps(gate.operations, dimensions, registers, controls)
            case GlobalPhase(turns):
                return mark(turns, controls)
            case Phase(turns):
                return [s for q, v in weighted(targets) for s in mark(turns * v, (*controls, q))]
            case Shift(amount):
                return add(amount, dimensions[0], targets, controls)
            case Swap():
                return [s for a, b in zip(*registers, strict=True) for s in swap(a, b, controls)]
            case MultiplyAdd():
                shifts = _controlled_shifts(gate, *dimensions)
                return self.steps(shifts, dimensions, registers, controls)
            case Fourier(inverted) if not controls:
                steps = fourier(dimensions[0], targets)
                return undone(steps) if inverted else steps
            case Fourier(inverted) if len(targets) > 1:
                whole = Call(self._block(Fourier(), dimensions, 0), inverted)
            case Load(amplitudes, inverted) if targets and not controls:
                return [Operation(Load(padded(amplitudes, dimensions), inverted), targets)]
            case Load(amplitudes, inverted):
                whole = Call(load_circuit(padded(amplitudes, dimensions)), inverted)
            case _:
                return unitary(padded(gate.matrix(dimensions), dimensions), targets, controls)
        # A second pass, over gates that are on qubits already, adds the controls.
        qubits = [2] * (len(controls) + len(targets))
        return self.steps([Operation(whole, targets)], qubits, _registers(qubits), controls)


def _controlled_shifts(gate: MultiplyAdd, source: int, target: int) -> list[Operation]:
    """Return a multiply-adder as one shift for each bit of its source, or else for each level."""
    if gate.divisor & (gate.divisor - 1):
        cases = [(level, Control(0, level)) for level in range(source)]
    else:
        cases = [(1 << bit, Control(0, 1 << bit, 1 << bit)) for bit in range(bit_count(source))]
    return [
        Operation(Shift(gate.factor * (level // gate.divisor) % target), (1,), (control,))
        for level, control in cases
    ]


def _registers(dimensions: Iterable[int], start: int = 0) -> tuple[Qubits, ...]:
    bounds = itertools.accumulate(map(bit_count, dimensions), initial=start)
    return tuple(tuple(range(*pair)) for pair in itertools.pairwise(bounds))


def _required_bits(
    conditions: Iterable[Control], registers: Sequence[Qubits]
) -> dict[int, bool] | None:
    """Return what each controlling qubit must read, or None if a condition can never hold."""
    required: dict[int, bool] = {}
    for wire, value, mask in conditions:
        if value & ~mask or value >> len(registers[wire]):
            return None
        required |= {q: bool(value & bit) for q, bit in weighted(registers[wire]) if mask & bit}
    return required
