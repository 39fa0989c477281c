"""Builds a circuit's state with Aer, as a vector or as a matrix product state."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Complexes
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.backends.sdks.qiskit.convert import to_qiskit

_MPS_GATES = [
    *("h", "x", "y", "z", "s", "sdg", "t", "tdg", "p", "u3"),
    *("cx", "cy", "cz", "cp", "swap", "ccx", "cswap", "unitary"),
]


def state_vector(circuit: Circuit) -> Complexes:
    """Return the state of a circuit on qubits, wire 0 most significant."""
    last = len(circuit.dimensions) - 1
    mirrored = Circuit(circuit.dimensions, [circuit.on(range(last, -1, -1))])
    program = to_qiskit(lower(mirrored).circuit)
    program.save_statevector()
    data = _run(program, method="statevector", zero_threshold=0.0)
    return np.asarray(data["statevector"].data)


class ChainRunner:
    """Runs a circuit on Aer's matrix product simulator, a stretch of gates at a time.

    The state is Aer's own. `tensors` gives it as one tensor for each qubit of the lowered circuit.
    """

    def __init__(self, circuit: Circuit) -> None:
        program = to_qiskit(lower(circuit).circuit)
        if not set(program.count_ops()) <= set(_MPS_GATES):
            target = Target.from_configuration(
                _MPS_GATES, custom_name_mapping={"unitary": UnitaryGate}
            )
            program = transpile(program, target=target, optimization_level=0)
        self._program = program
        self._index = {qubit: index for index, qubit in enumerate(program.qubits)}

    def reaches(self) -> Iterator[int]:
        """Yield how many bonds each gate spans."""
        for instruction in self._program.data:
            qubits = [self._index[qubit] for qubit in instruction.qubits]
            yield max(qubits) - min(qubits)

    def advance(self, state: Any, start: int, stop: int, bond: int) -> Any:
        """Apply the gates from ``start`` to ``stop``, keeping every bond within a limit."""
        stretch = self._program.copy_empty_like()
        if state is not None:
            stretch.set_matrix_product_state(state)
        stretch.data.extend(self._program.data[start:stop])
        stretch.save_matrix_product_state()
        return _run(
            stretch,
            method="matrix_product_state",
            matrix_product_state_max_bond_dimension=bond,
            matrix_product_state_truncation_threshold=1e-24,
            mps_lapack=False,  # it is quicker on large bonds, but can crash the process
            max_memory_mb=-1,  # its estimate ignores the limit on the bond
        )["matrix_product_state"]

    @staticmethod
    def tensors(state: Any) -> list[Complexes]:
        """Return tensors with the axes (left, level, right)."""
        gammas, lambdas = state
        return [np.stack(g, axis=1) * s for g, s in zip(gammas, [*lambdas, 1], strict=True)]


def _run(program: QuantumCircuit, **options: Any) -> Any:
    # Aer's fusion gets a fused diag(±i, 1) wrong on more than 14 qubits, and says nothing.
    simulator = AerSimulator(enable_truncation=False, fusion_enable=False, **options)
    result = simulator.run(program, shots=1).result()
    if not result.success:
        raise UnsupportedError(
            f"Aer could not build the state ({result.status}). Try another backend."
        )
    return result.data(0)
