"""Circuits that measure, reset and branch, against Stim and against a replay by matrices."""

import itertools
from pathlib import Path

import cirq
import numpy as np
import pennylane as qml
import pytest
import stim
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Statevector

import statehsp
from statehsp import StateHSPError
from statehsp.states import CircuitState
from support import cli, pauli_matrix

BACKENDS = ["dense", "mps", "frame"]
QASM3 = 'OPENQASM 3; include "stdgates.inc"; qubit[2] q; bit[2] c;\n'


def stabilizers(source, **options):
    if isinstance(source, str):
        Path("input").write_text(source)
        source = "input"
    return statehsp.run("stabilizer", source, exact=True, **{"seed": 1, **options})


def qiskit_teleport():
    circuit = QuantumCircuit(3, 2)
    circuit.h([0, 1])
    circuit.s(0)
    circuit.cx(1, 2)
    circuit.cx(0, 1)
    circuit.h(0)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test((1, 1)):
        circuit.x(2)
    with circuit.if_test(expr.logic_not(circuit.clbits[0])) as otherwise:
        pass
    with otherwise:
        circuit.z(2)
    return circuit


def cirq_teleport():
    a, b, c = cirq.LineQubit.range(3)
    steps = [cirq.H(a), cirq.H(b), cirq.S(a), cirq.CX(b, c), cirq.CX(a, b), cirq.H(a)]
    steps += [cirq.measure(a, key="a"), cirq.measure(b, key="b")]
    steps += [cirq.X(c).with_classical_controls("b"), cirq.Z(c).with_classical_controls("a")]
    return cirq.Circuit(steps, strategy=cirq.InsertStrategy.NEW)


def pennylane_teleport():
    qml.H(0), qml.H(1), qml.S(0), qml.CNOT([1, 2]), qml.CNOT([0, 1]), qml.H(0)
    a, b = qml.measure(0), qml.measure(1)
    qml.cond(b, qml.X)(2)
    qml.cond(a == 1, qml.Z)(2)


TELEPORTS = {
    "qiskit": qiskit_teleport,
    "qasm3": lambda: qasm3.dumps(qiskit_teleport()),
    "qasm2": lambda: (
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg a[1]; creg b[1]; h q[0]; s q[0]; '
        "h q[1]; cx q[1],q[2]; cx q[0],q[1]; h q[0]; measure q[0] -> a[0]; measure q[1] -> b[0]; "
        "if (b==1) x q[2]; if (a==1) z q[2];"
    ),
    "cirq": cirq_teleport,
    "cirq json": lambda: cirq.to_json(cirq_teleport()),
    "pennylane": lambda: pennylane_teleport,
    "stim": lambda: "H 0 1\nS 0\nCX 1 2 0 1\nH 0\nM 0 1\nCX rec[-1] 2\nCZ 2 rec[-2]",
}


@pytest.mark.parametrize("name", TELEPORTS)
def test_teleportation_for_every_record(name):
    for a, b in itertools.product("01", repeat=2):
        result = stabilizers(TELEPORTS[name](), outcomes=a + b)
        expected = ("+-"[int(a)] + "ZII", "+-"[int(b)] + "IZI", "+IIY")
        assert (result.answer.low_weight, result.outcomes) == (expected, a + b)
        assert result.probability == pytest.approx(0.25)
    drawn = stabilizers(TELEPORTS[name](), sites=2)
    assert drawn.answer.stabilizers == ("+Y",)
    assert f"results {drawn.outcomes}, which have probability 0.25" in drawn.guarantee


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_against_a_replay_by_matrices(inputs, seed):
    rng, circuit, measured = np.random.default_rng(seed), QuantumCircuit(5, 1), []
    for _ in range(30):
        a, b, c = rng.permutation(5)[:3].tolist()
        [circuit.h, circuit.t, circuit.sx][rng.integers(3)](a)
        circuit.cx(a, b) if rng.random() < 0.9 else circuit.ccx(a, b, c)
        if rng.random() < 0.2:
            circuit.measure(b, 0)
            circuit.x(b)
            measured.append(b)
    states = [inputs.state(circuit, backend=name, seed=seed) for name in BACKENDS]
    assert len({state.outcomes for state in states}) == 1
    truth, results = Statevector.from_int(0, 32), iter(states[0].outcomes)
    for step in circuit.data:
        is_gate = step.name != "measure"
        matrix = step.operation if is_gate else np.diag(np.eye(2)[int(next(results))])
        truth = truth.evolve(matrix, [circuit.find_bit(q).index for q in step.qubits])
    norm = np.linalg.norm(truth.data)
    for name, state in zip(BACKENDS, states, strict=True):
        assert state.probability == pytest.approx(norm**2)
        inputs.check(
            circuit, truth.reverse_qargs().data / norm, phase=False, backend=name, seed=seed
        )


@pytest.mark.parametrize("backend", ["auto", "frame", "mps"])
def test_a_memory_experiment_against_stims_simulator(backend):
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3)
    result = stabilizers(circuit, keep_measurements=True, backend=backend)
    simulator, results = stim.TableauSimulator(), iter(result.outcomes)
    for step in circuit.flattened():
        if not step.name.startswith("M"):
            simulator.do(step)
            continue
        for target in step.targets_copy():
            select = simulator.postselect_x if step.name == "MX" else simulator.postselect_z
            select(target.value, desired_value=next(results) == "1")
            if step.name == "MR":
                simulator.reset(target.value)
    assert result.answer.nullity == 0
    assert {simulator.peek_observable_expectation(p) for p in result.to("stim")} == {1}


@pytest.mark.parametrize("product", ["X0*Y1", "!Z0*X1", "X0*Z1*Z0*X1"])
def test_a_product_is_measured_with_its_sign(inputs, product):
    sign = stim.PauliString(product.lstrip("!")) * (-1 if "!" in product else 1)
    for result in (0, 1):
        vector = inputs.vector(f"MPP {product}", keep_measurements=True, outcomes=str(result))
        mean = np.vdot(vector, pauli_matrix(str(sign)) @ vector)
        assert mean == pytest.approx(1 - 2 * result)


def test_certain_results_leave_a_plain_circuit_and_no_warning(inputs):
    text = "X 0\nCX 0 1\nM 1\nR 1\nH 1"
    assert isinstance(inputs.state(text), CircuitState)
    result = stabilizers(text)
    assert (result.answer.low_weight, result.outcomes) == (("-ZI", "+IX"), "1")
    assert "another answer" not in result.guarantee


def test_a_doubtful_reset_is_drawn_with_a_note():
    results = [stabilizers("H 0\nCX 0 1\nR 0", seed=seed) for seed in range(8)]
    assert {r.answer.low_weight for r in results} == {("+ZI", "+IZ"), ("+ZI", "-IZ")}
    assert (results[0].outcomes, "1 reset met" in results[0].guarantee) == (None, True)


def test_outcomes_are_in_program_order_though_they_are_read_in_another():
    text = QASM3 + "h q; c = measure q; if (c[1]) z q[1]; x q[0];"
    assert stabilizers(text, outcomes="01").answer.low_weight == ("-ZI", "-IZ")


def test_a_result_that_only_feeds_arithmetic_stays_final():
    text = QASM3 + "bit d; h q[0]; cx q[0], q[1]; c = measure q; d = c[0] ^ c[1];"
    assert (stabilizers(text).outcomes, stabilizers(text + "if (d) x q;").probability) == (
        None,
        0.5,
    )


def test_loops_and_switches():
    text = QASM3 + "while (!c[0]) { h q[0]; c[0] = measure q[0]; } int n = c;"
    result = stabilizers(
        text + "switch (n) { case 1 { x q[1]; } default { h q[1]; } }", outcomes="001"
    )
    assert (result.answer.low_weight, result.probability) == (("-ZI", "-IZ"), pytest.approx(1 / 8))
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    q = cirq.LineQubit(0)
    until = cirq.KeyCondition(cirq.MeasurementKey("m"))
    body = cirq.FrozenCircuit(cirq.H(q), cirq.measure(q, key="m"))
    for loop in (circuit, cirq.Circuit(cirq.CircuitOperation(body, repeat_until=until))):
        assert stabilizers(loop, seed=3).answer.stabilizers == ("-Z",)


def test_postselection():
    result = stabilizers(lambda: (qml.H(0), qml.CNOT([0, 1]), qml.measure(0, postselect=1)))
    assert (result.answer.low_weight, result.outcomes) == (("-ZI", "-IZ"), "1")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("H 0\nCX 0 1\nM 0 1\nH 0 1", {"outcomes": "01"}, "measurement 1 .* never gives 1"),
        ("H 0\nM 0", {"outcomes": "0"}, "--keep-measurements"),
        ("H 0\nM 0\nH 0", {"outcomes": "2"}, "cannot happen"),
        ("H 0\nM(0.1) 0\nCX rec[-1] 1", {}, "--ignore-noise"),
        ("H 0\nCX rec[-1] 1", {}, "before its start"),
        (QASM3 + "while (true) { }", {}, "still running"),
    ],
    ids=range(6),
)
def test_refusals(inputs, text, options, message):
    inputs.refuse(text, message, **options)


def test_noise_is_dropped_only_on_request():
    q = cirq.LineQubit(0)
    sources = [
        "X 0\nDEPOLARIZE1(0.1) 0",
        cirq.Circuit(cirq.X(q), cirq.amplitude_damp(0.1)(q)),
        lambda: (qml.X(0), qml.BitFlip(0.1, 0)),
        "OPENQASM 3; qubit[1] q; x q[0];\n#pragma braket noise bit_flip(0.1) q[0]\n",
    ]
    for source in sources:
        with pytest.raises(StateHSPError, match="ignore_noise=True"):
            stabilizers(source)
        result = stabilizers(source, ignore_noise=True)
        assert (result.answer.stabilizers, "noise was left out" in result.guarantee) == (
            ("-Z",),
            True,
        )


def test_a_gate_level_backend_is_given_the_state(capsys):
    Path("a.qasm").write_text(qasm2.dumps(qasm2.loads(TELEPORTS["qasm2"]())))
    status, out, _ = cli(capsys, "stabilizer", "a.qasm", "--sites", "q[2]", "--backend", "qiskit")
    assert (status, "+Y" in out, "copies of this one state" in " ".join(out.split())) == (
        0,
        True,
        True,
    )
