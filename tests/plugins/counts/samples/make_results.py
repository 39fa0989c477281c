"""Writes results.json with pytket and the Braket SDK, which the tests themselves do not need.

In every shot, qubit 0 and qubit 9 read 1, qubit 1 is random, and the others read 0.
"""

import json
from pathlib import Path

import numpy as np
from braket.circuits import Circuit
from braket.devices import LocalSimulator
from braket.task_result import GateModelTaskResult
from pytket import Bit
from pytket.backends.backendresult import BackendResult
from pytket.utils.outcomearray import OutcomeArray

circuit = Circuit().i(range(10)).x(0).h(1).x(9)
ran = LocalSimulator().run(circuit, shots=8).result()
common = {
    "measuredQubits": ran.measured_qubits,
    "taskMetadata": ran.task_metadata,
    "additionalMetadata": ran.additional_metadata,
}
rows = np.array(ran.measurements, int)
shuffled = [Bit("c", index) for index in (3, 0, 9, 1, 2, 4, 5, 6, 7, 8)]
stored = OutcomeArray.from_readouts(rows[:, [bit.index[0] for bit in shuffled]])
saved = {
    "braket shots": GateModelTaskResult(measurements=rows.tolist(), **common).json(),
    "braket probabilities": GateModelTaskResult(
        measurementProbabilities=ran.measurement_probabilities, **common
    ).json(),
    "pytket shots": json.dumps(BackendResult(c_bits=shuffled, shots=stored).to_dict()),
    "pytket counts": json.dumps(
        BackendResult(c_bits=shuffled, counts=stored.counts()).to_dict(), default=int
    ),
}
Path(__file__).with_name("results.json").write_text(json.dumps(saved, indent=1) + "\n")
