"""Builds a circuit's state vector with Aer."""

from __future__ import annotations

import numpy as np
from qiskit_aer import AerSimulator

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Complexes
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.backends.sdks.qiskit.convert import to_qiskit


def state_vector(circuit: Circuit) -> Complexes:
    """Return the state of a circuit on qubits, wire 0 most significant."""
    last = len(circuit.dimensions) - 1
    mirrored = Circuit(circuit.dimensions, [circuit.on(range(last, -1, -1))])
    program = to_qiskit(lower(mirrored).circuit)
    program.save_statevector()
    # Aer's fusion gets a fused diag(±i, 1) wrong on more than 14 qubits, and says nothing.
    simulator = AerSimulator(
        method="statevector", zero_threshold=0.0, enable_truncation=False, fusion_enable=False
    )
    result = simulator.run(program, shots=1).result()
    if not result.success:
        raise UnsupportedError(
            f"Aer could not build the state ({result.status})", cure="Try another backend."
        )
    return np.asarray(result.data(0)["statevector"].data)
