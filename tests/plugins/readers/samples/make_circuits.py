"""Writes circuits.json: programs as Braket and pytket write them, with those SDKs' own states.

Run it where amazon-braket-sdk and pytket are installed. The tests need neither.
"""

import json
from pathlib import Path


def braket_samples(rng):
    from braket.circuits import Circuit, Gate, Instruction
    from braket.circuits.serialization import IRType
    from braket.devices import LocalSimulator
    from scipy.stats import unitary_group

    angles = dict.fromkeys(
        [
            "CPhaseShift",
            "CPhaseShift00",
            "CPhaseShift01",
            "CPhaseShift10",
            "GPi",
            "GPi2",
            "PSwap",
            "PhaseShift",
            "Rx",
            "Ry",
            "Rz",
            "XX",
            "XY",
            "YY",
            "ZZ",
        ],
        1,
    ) | {"PRx": 2, "MS": 3, "U": 3}
    fixed = "CCNot CNot CSwap CV CY CZ ECR H I ISwap S Si Swap T Ti V Vi X Y Z"
    for controlled in (False, True):
        circuit = Circuit().h(range(4))
        for name in [*angles, *fixed.split()]:
            gate = getattr(Gate, name)(*rng.uniform(0, 3, angles.get(name, 0)).round(3))
            *wires, spare = rng.permutation(4)[: gate.qubit_count + 1].tolist()
            # The simulator's si has a global phase that Braket's own matrix for it lacks.
            control = spare if controlled and name != "Si" else None
            circuit.add(Instruction(gate, wires, control=control))
        circuit.unitary(matrix=unitary_group.rvs(4, random_state=rng), targets=[2, 0])
        circuit.x(1, control=[0, 2], control_state=[0, 1], power=0.5)
        state = LocalSimulator().run(circuit.state_vector(), shots=0).result().values[0]
        yield circuit.to_ir(IRType.OPENQASM).source, state


def pytket_samples():
    from pytket import Circuit
    from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str

    circuit = Circuit(3, 3).H(0).PhasedX(0.1, 0.2, 1).Ry(0.4, 2).ZZMax(0, 1).ZZPhase(0.3, 2, 1)
    circuit.Rz(0.2, 1).TK2(0.1, 0.2, 0.35, 0, 2).CS(0, 1).V(1).CSdg(1, 2).CU3(0.1, 0.2, 0.3, 2, 0)
    state = circuit.get_statevector()
    parity = circuit.measure_all().add_c_register("parity", 1)
    circuit.add_c_xor(*circuit.get_c_register("c").to_list()[:2], parity[0])
    yield circuit_to_qasm_str(circuit, header="hqslib1"), state
    text = (
        'OPENQASM 2.0;\ninclude "hqslib1_dev.inc";\nqreg q[4];\nh q;\nRz(0.3) q[3];\n'
        "order2 q[0],q[1];\nsleep(1) q[0];\n"
    )
    yield text, circuit_from_qasm_str(text).get_statevector()


if __name__ == "__main__":
    import numpy as np

    rng = np.random.default_rng(1)
    samples = [
        {"text": text, "real": state.real.round(12).tolist(), "imag": state.imag.round(12).tolist()}
        for text, state in [*braket_samples(rng), *pytket_samples()]
    ]
    lines = ",\n".join(map(json.dumps, samples))
    Path(__file__).with_name("circuits.json").write_text(f"[\n{lines}\n]\n")
