import json
from pathlib import Path

import cirq
import numpy as np
import pytest
import sympy

from support import random_vector

Q = cirq.LineQubit.range(4)
START = cirq.Circuit((cirq.X ** (0.3 + i / 7))(q) for i, q in enumerate(Q))
PAIR = cirq.FrozenCircuit(cirq.H(Q[0]), cirq.CNOT(Q[0], Q[1]), cirq.T(Q[1]))
T = sympy.Symbol("t")


def final(circuit):
    return circuit.final_state_vector(dtype=np.complex128, ignore_terminal_measurements=True)


@pytest.mark.parametrize(
    "operation",
    [
        cirq.rz(0.4)(Q[2]),
        cirq.CNOT(Q[3], Q[1]) ** 0.3,
        cirq.FSimGate(0.3, 0.8)(Q[2], Q[0]).with_tags(cirq.VirtualTag(), "mine"),
        cirq.CCX(Q[3], Q[0], Q[1]) ** 0.5,
        cirq.CSWAP(Q[2], Q[3], Q[0]),
        cirq.ThreeQubitDiagonalGate([0.3, 1, 0, 2, 0.5, 4, 3, 0.1])(Q[0], Q[3], Q[1]),
        cirq.ThreeQubitDiagonalGate([0.3, 1, 0, 2, 0.5, 4, 3, 0.1])(*Q[:3]).controlled_by(Q[3]),
        cirq.rx(0.3)(Q[0]).controlled_by(Q[3], Q[1], control_values=[0, 1]),
        cirq.Y(Q[0]).controlled_by(Q[3], Q[1], control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
        cirq.qft(*Q).gate.on(*Q[::-1]) ** -1,
        cirq.global_phase_operation(1j),
        cirq.global_phase_operation(1j).controlled_by(Q[1]),
        -cirq.X(Q[0]) * cirq.Y(Q[1]) * cirq.Z(Q[3]),
        -cirq.X(Q[0]) * cirq.Y(Q[1]),
        cirq.PauliStringPhasor(cirq.X(Q[0]) * cirq.Y(Q[1]) * cirq.Z(Q[3]), exponent_neg=0.3),
        cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1))(Q[1], Q[3], Q[0]),
        cirq.MatrixGate(cirq.testing.random_unitary(16, random_state=1))(*Q[::-1]),
        cirq.DiagonalGate(list(range(8)))(*Q[1:]),
        cirq.QubitPermutationGate([2, 0, 1])(*Q[1:]),
        cirq.CircuitOperation(PAIR, repetitions=-3, qubit_map={Q[0]: Q[3]}).controlled_by(Q[2]),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.rx(2 * T)(Q[0]))).with_params({T: 0.2}),
        cirq.wait(Q[0], nanos=5),
        cirq.measure(*Q, key="m"),
    ],
    ids=lambda operation: type(operation.gate or operation).__name__,
)
def test_operations_match_cirq_as_objects_and_as_json(inputs, operation):
    circuit = START + operation
    inputs.check(circuit, final(circuit))
    inputs.check(cirq.to_json(circuit), final(circuit))


def test_qudits_are_native(inputs):
    a, b, c = cirq.NamedQid("a", 3), cirq.NamedQubit("b"), cirq.NamedQid("c", 4)
    circuit = cirq.Circuit(
        cirq.MatrixGate(cirq.testing.random_unitary(12, random_state=1), qid_shape=(4, 3))(c, a),
        cirq.H(b).controlled_by(a, control_values=[(0, 2)]),
        cirq.ControlledOperation([b], cirq.XPowGate(dimension=4)(c)),
        cirq.ZPowGate(dimension=3)(a),
    )
    state = inputs.state(circuit)
    assert state.dimensions == (3, 2, 4)
    assert state.names == tuple(map(str, (a, b, c)))
    inputs.check(circuit, final(circuit))


def test_a_gap_in_a_line_is_an_idle_site(inputs, caplog):
    inputs.check(cirq.Circuit(cirq.X(Q[2]), cirq.I(Q[3])), np.eye(16)[0b0010])
    assert "idle ones are sites too: 0, 1" in caplog.text
    grid = cirq.Circuit(cirq.X(cirq.GridQubit(5, 1)), cirq.I(cirq.GridQubit(2, 7)))
    inputs.check(grid, [0, 1, 0, 0])


def test_leading_resets_and_state_preparation(inputs):
    vector = random_vector(4, 1)
    circuit = cirq.Circuit(cirq.reset(Q[0]), cirq.StatePreparationChannel(vector)(Q[1], Q[0]))
    inputs.check(circuit, vector.reshape(2, 2).T)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([cirq.X(Q[0]) ** T], "unbound parameters: t"),
        ([cirq.depolarize(0.1)(Q[0])], "depolarize.* is noise"),
        ([cirq.CircuitOperation(PAIR, repetitions=10**12)], "--max-gates"),
        ([cirq.X(cirq.LineQubit(2 * 10**9))], "--max-qubits"),
    ],
)
def test_refusals(inputs, steps, message):
    circuit = START + cirq.Circuit(steps)
    inputs.refuse(circuit, message)
    inputs.refuse(cirq.to_json(circuit), message)


def test_json_is_counted_before_it_is_built(inputs):
    def call(circuit):
        return {"cirq_type": "CircuitOperation", "circuit": circuit, "repetitions": 1}

    shared = {"cirq_type": "VAL", "key": 0, "val": json.loads(cirq.to_json(START))}
    for key in range(1, 41):
        calls = [call(shared), call({"cirq_type": "REF", "key": key - 1})]
        shared = {"cirq_type": "VAL", "key": key, "val": {"moments": calls}}
    inputs.refuse(json.dumps(shared), "--max-gates")
    inputs.refuse('{"cirq_type": "IdentityGate", "num_qubits": 2000000000}', "--max-qubits")
    inputs.refuse('{"cirq_type": "Circuit", "moments": ' + "[" * 10**5, "nested too deeply")


@pytest.mark.parametrize(
    "template",
    [
        '{"cirq_type": "sympy.Add", "args": [TEXT, 1]}',
        '{"cirq_type": "sympy.Integer", "i": TEXT}',
        '{"cirq_type": "sympy.And", "args": [TEXT, TEXT]}',
        '{"cirq_type": "BooleanHamiltonianGate", "parameter_names": [], "boolean_strs": [TEXT]}',
        cirq.to_json(
            cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(Q[0]) ** sympy.Pow(2, T))).with_params(
                {T: 0.125}
            )
        ).replace("0.125", "TEXT"),
    ],
    ids=range(5),
)
def test_text_in_json_is_never_evaluated(inputs, template):
    inputs.refuse(template.replace("TEXT", json.dumps("open('evaluated', 'w')")), "input")
    assert not Path("evaluated").exists()


@pytest.mark.parametrize("kind", ["_UnconstrainedDevice", "_NamedConstantXmonDevice"])
def test_the_device_of_an_old_file_is_ignored(inputs, kind):
    fields = json.loads(cirq.to_json(cirq.Circuit(cirq.X(cirq.LineQubit(0)))))
    inputs.check(json.dumps(fields | {"device": {"cirq_type": kind}}), [0, 1])


@pytest.mark.parametrize("kind", [cirq.KeyCondition, cirq.BitMaskKeyCondition])
@pytest.mark.parametrize(("index", "bit"), [(0, 1), (-2, 1), (1, 0), (-1, 0)])
def test_a_condition_in_json_reads_the_record_that_it_names(inputs, kind, index, bit):
    flip = [cirq.X(Q[0]), cirq.measure(Q[0], key="m")]
    condition = kind(cirq.MeasurementKey("m"), index)
    circuit = cirq.Circuit(flip, flip, cirq.X(Q[1]).with_classical_controls(condition))
    inputs.check(cirq.to_json(circuit), np.eye(4)[bit])


def test_an_exponent_that_cirq_does_not_save_gets_a_note(inputs, caplog):
    inputs.state(cirq.to_json(cirq.Circuit((cirq.PauliInteractionGate.CZ**0.5)(*Q[:2]))))
    assert "without its exponent" in caplog.text


def test_a_parameter_in_json_can_count_repetitions(inputs):
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(Q[0]) ** 0.5), repetitions=T)
    outer = cirq.CircuitOperation(cirq.FrozenCircuit(inner)).with_params({T: 2})
    inputs.check(cirq.to_json(cirq.Circuit(outer)), [0, 1])
