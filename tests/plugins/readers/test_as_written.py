"""Readers keep resets, measurements and conditions, and simulate nothing."""

import itertools
from pathlib import Path

import cirq
import numpy as np
import pennylane as qml
import pytest
import stim
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.classical import expr

import statehsp
from statehsp import Plugin, Settings, StateHSPError
from statehsp.circuits import (
    Adaptive,
    Circuit,
    Conditional,
    Mark,
    Measure,
    Operation,
    Program,
    Reset,
    Shift,
)
from statehsp.states import CircuitState, State

QASM2 = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1];'
QASM3 = 'OPENQASM 3; include "stdgates.inc"; qubit[20] q; bit[20] c; c = measure q;'
A, B = cirq.LineQubit.range(2)


@pytest.fixture
def no_simulator(monkeypatch):
    monkeypatch.setattr("statehsp_toolkit.records.replay.Replay.advance", pytest.fail)


def read(source):
    if isinstance(source, str):
        Path("input").write_text(source)
        source = "input"
    return statehsp.read_circuit(source)


def kinds(steps):
    return [type(step) for step in steps if not isinstance(step, Mark)]


def with_qiskit():
    circuit = QuantumCircuit(2, 1)
    circuit.reset(0)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    return circuit


def with_pennylane():
    qml.measure(0, reset=True)
    qml.H(0)
    qml.cond(qml.measure(0), qml.X)(1)


FEED_FORWARD = {
    "qiskit": with_qiskit(),
    "qasm2": QASM2 + "reset q[0]; h q[0]; measure q[0] -> c[0]; if (c==1) x q[1];",
    "qasm3": qasm3.dumps(with_qiskit()),
    "cirq": cirq.Circuit(
        cirq.reset(A), cirq.H(A), cirq.measure(A, key="a"), cirq.X(B).with_classical_controls("a")
    ),
    "pennylane": with_pennylane,
    "stim": "RX 0\nM 0\nCX rec[-1] 1",
}


@pytest.mark.parametrize("name", FEED_FORWARD)
def test_every_format_keeps_its_steps(name, no_simulator):
    program = read(FEED_FORWARD[name])
    assert kinds(program.steps) == [Reset, Operation, Measure, Conditional]
    measure, fix = (step for step in program.steps if isinstance(step, Measure | Conditional))
    assert (fix.condition.measurements, fix.condition.results) == ((measure,), {(1,)})
    assert (fix.then[-1], kinds(fix.otherwise)) == (Operation(Shift(), (1,)), [])


@pytest.mark.parametrize(
    ("test", "truth"),
    [
        ("c[0] ^ c[1] ^ c[2]", lambda a, b, c: a ^ b ^ c),
        ("c[0] && (c[1] || !c[2])", lambda a, b, c: a and (b or not c)),
        ("uint[3](c[0:2]) > 4", lambda a, b, c: a + 2 * b + 4 * c > 4),
    ],
)
def test_a_condition_is_its_truth_table(test, truth, no_simulator):
    *measures, branch = read(QASM3 + f"if ({test}) x q[5]; else z q[6];").steps
    assert set(branch.wires) == {5, 6}
    for bits in itertools.product((0, 1), repeat=3):
        results = dict(zip(measures, bits, strict=False))
        assert branch.condition.holds(results.get) == bool(truth(*bits))


def test_a_wide_register_is_compared_without_a_table(no_simulator):
    circuit = QuantumCircuit(20, 20)
    circuit.measure(range(20), range(20))
    with circuit.if_test(expr.equal(circuit.cregs[0], 5)):
        circuit.x(0)
    for source in (circuit, QASM3 + "if (c == 5) x q[0];"):
        assert read(source).steps[-1].condition.results == {(1, 0, 1, *[0] * 17)}


@pytest.mark.parametrize(
    ("text", "flipped"),
    [
        ("int k = 1; if (c[0]) k = 2; x q[k];", 2),
        ("if (c[0]) c[1] = measure q[0]; if (c[1]) x q[3];", 3),
        ("rx(pi * int(c[0])) q[4];", 4),
        ("for int k in [1:9] { if (c[0]) { x q[k]; break; } }", 1),
        ("if (popcount(c) == 1) x q[7];", 7),
        ("while (c[0] && !c[1]) { x q[1]; c[1] = measure q[1]; }", 1),
    ],
)
def test_what_no_condition_can_express_is_worked_out_in_the_run(text, flipped):
    program = read(QASM3.replace("c = measure", "x q[0]; c = measure") + text)
    assert kinds(program.steps) == [Adaptive]
    found = statehsp.run("stabilizer", program, seed=1).answer.stabilizers
    assert {each.index("Z") - 1 for each in found if each[0] == "-"} == {0, flipped}


def test_a_fault_in_a_branch_counts_only_if_it_is_taken():
    text = QASM3 + "if (c[0]) x q[20];"
    assert statehsp.read_state(read(text)).outcomes == "0"
    with pytest.raises(StateHSPError, match="line 1"):
        statehsp.read_state(read(text.replace("c = measure", "x q[0]; c = measure")))


def test_a_state_is_no_circuit():
    with pytest.raises(StateHSPError, match="has no gates"):
        statehsp.read_circuit([0, 1])


def test_a_built_in_reader_that_is_called_by_hand_gives_a_state():
    state = statehsp.registry.load("reader", "stim")(stim.Circuit("X 0\nMR 0\nH 0"), Settings())
    assert (isinstance(state, State), state.outcomes) == (True, "1")


@pytest.mark.parametrize(
    "made",
    [
        CircuitState(Circuit([2], [Operation(Shift(), (0,))])),
        Program((2,), ("a",), (Reset(0), Operation(Shift(), (0,)))),
    ],
)
def test_a_third_partys_reader_gives_a_state_or_a_program(install, made):
    install("reader", Plugin("mine", "", lambda source, settings: made, suffixes=(".mine",)))
    Path("a.mine").touch()
    assert statehsp.run("stabilizer", "a.mine", seed=1).answer.stabilizers == ("-Z",)
    assert statehsp.read_circuit("a.mine").steps[-1] == Operation(Shift(), (0,))


def test_the_global_phase_is_kept():
    circuit = QuantumCircuit(1, global_phase=np.pi / 2)
    assert statehsp.read_circuit(circuit).global_phase == pytest.approx(0.25)
