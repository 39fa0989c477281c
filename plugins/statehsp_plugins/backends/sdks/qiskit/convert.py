"""From a lowered circuit to Qiskit's, and from Qiskit's result to bits."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, library
from qiskit.synthesis import OneQubitEulerDecomposer

from statehsp.circuits import Circuit, Complexes, GlobalPhase, Operation, Phase, Shift, Swap
from statehsp.groups import Integers
from statehsp_plugins.backends.lowering import elementary

_NAMED = ("h", "x", "y", "z", "s", "sdg", "t", "tdg", "cx", "cy", "cz", "swap", "ccx", "cswap")


def to_qiskit(circuit: Circuit) -> QuantumCircuit:
    """Return a lowered circuit in Qiskit, where qubit i is wire i and clbit i is ``measured[i]``.

    >>> from statehsp.circuits import Fourier, MultiplyAdd
    >>> from statehsp_plugins.backends.lowering import lower
    >>> steps = [Operation(Fourier(), (0,)), Operation(MultiplyAdd(), (0, 1))]
    >>> bell = to_qiskit(lower(Circuit([2, 2], steps, measured=[1])).circuit)
    >>> [instruction.name for instruction in bell.data]
    ['h', 'cx', 'measure']
    """
    result = QuantumCircuit(len(circuit.dimensions), len(circuit.measured))
    qubits, angle = result.qubits, 0.0
    for step in elementary(circuit):
        gate, wires, phase = _translate(step)
        angle += phase
        if gate is not None:
            result.append(CircuitInstruction(gate, [qubits[wire] for wire in wires]), copy=False)
    result.global_phase = angle
    for clbit, wire in enumerate(circuit.measured):
        result.measure(wire, clbit)
    return result


def bits_of(result: Any) -> Integers:
    """Return the shots of a sampler's result for one circuit, with clbit i in column i."""
    bits = result.join_data()
    return np.unpackbits(bits.array, axis=-1)[:, ::-1][:, : bits.num_bits]


def _translate(step: Operation) -> tuple[Any, tuple[int, ...], float]:
    """Return Qiskit's gate, its qubits, and the global phase that it leaves out."""
    count = len(step.controls)
    wires = (*(control.wire for control in step.controls), *step.wires)
    match step.gate:
        case GlobalPhase(turns):
            return None, (), math.tau * turns
        case Shift():
            few = (library.XGate(), library.CXGate(), library.CCXGate())
            return few[count] if count < len(few) else library.MCXGate(count), wires, 0.0
        case Swap():
            return library.CSwapGate() if count else library.SwapGate(), wires, 0.0
        case Phase(turns):
            return _phase_gate(turns % 1, count), wires, 0.0
    matrix = step.gate.matrix([2] * len(wires))
    if len(wires) <= 3 and (named := _named_gates().get(_key(matrix))):
        return named, wires, 0.0
    if len(wires) == 1:
        *angles, phase = OneQubitEulerDecomposer("U3").angles_and_phase(matrix)
        return library.U3Gate(*angles), wires, phase
    # Qiskit takes a matrix's first qubit for the least significant.
    return library.UnitaryGate(matrix, check_input=False), wires[::-1], 0.0


def _phase_gate(turns: float, controls: int) -> Any:
    if controls == 0:
        named = _named_gates().get(_key(Phase(turns).matrix([2])))
        return named or library.PhaseGate(math.tau * turns)
    if controls == 1:
        return library.CZGate() if turns == 0.5 else library.CPhaseGate(math.tau * turns)
    return library.MCPhaseGate(math.tau * turns, controls)


@functools.cache
def _named_gates() -> dict[bytes, Any]:
    """Return the common gates by matrix. Their names let Aer see that a circuit is Clifford."""
    standard, found = library.get_standard_gate_name_mapping(), {}
    for gate in (standard[name] for name in _NAMED):
        axes = np.arange(2 * gate.num_qubits).reshape(2, -1)[:, ::-1].ravel()
        found[_key(gate.to_matrix().reshape([2] * len(axes)).transpose(axes))] = gate
    return found


def _key(matrix: Complexes) -> bytes:
    # Adding zero turns -0.0 into 0.0.
    return (np.round(matrix, 13) + 0j).tobytes()
