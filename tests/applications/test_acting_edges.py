"""Traces, assertions and conversions where the circuit measures or only some sites are asked."""

from pathlib import Path

import cirq
import numpy as np
import pennylane as qml
import pytest
import stim
import sympy
from matplotlib.collections import QuadMesh
from qiskit import QuantumCircuit, QuantumRegister, qpy, transpile
from qiskit.quantum_info import Pauli, Statevector
from qiskit.transpiler import CouplingMap

import statehsp
from statehsp import StateHSPError
from statehsp_apps.assertions import assert_stabilized, assert_zero


def measuring_qiskit():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    circuit.h(0)
    return circuit


def measuring_cirq():
    a, b = cirq.LineQubit.range(2)
    return cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure(a), cirq.H(a))


@pytest.mark.parametrize(
    "circuit", [stim.Circuit("H 0\nCX 0 1\nM 0\nH 0"), measuring_qiskit(), measuring_cirq()]
)
def test_a_measurement_is_no_gate_and_is_blamed_for_what_it_does(circuit):
    trace = statehsp.run("trace", circuit, seed=1)
    joined, parted = trace.changes
    assert (trace.gates, joined.gate, parted.gate, parted.name) == (3, 1, 2, "measurement")
    assert (parted.sites, parted.factors) == ((0,), ((0,), (1,)))
    assert ("at 1 of 3 gates" in str(trace), "cost" in str(trace)) == (True, False)


def test_a_final_measurement_that_is_kept_comes_at_the_end():
    trace = statehsp.run("trace", stim.Circuit("H 0\nCX 0 1\nM 0"), keep_measurements=True, seed=1)
    assert (trace.gates, trace.changes[-1].where) == (2, "at the end")


def test_a_factor_keeps_its_colour_among_many():
    circuit = stim.Circuit("".join(f"H {k}\nCX {k} {k + 1}\n" for k in range(0, 24, 2)))
    figure = statehsp.run("trace", circuit).plot()
    [mesh] = (each for each in figure.axes[0].collections if isinstance(each, QuadMesh))
    assert all(len(set(band) - {0}) == 1 for band in mesh.get_array().tolist())
    assert any("some share theirs" in text.get_text() for text in figure.texts)


@pytest.mark.parametrize("tolerance", [float("nan"), "x", -1, 1])
def test_a_tolerance_that_would_pass_anything_is_refused(tolerance):
    with pytest.raises(StateHSPError, match="tolerance must be"):
        assert_zero([0, 1], 0, tolerance=tolerance)


@pytest.mark.parametrize("sites", [None, [0, 1]])
@pytest.mark.parametrize("sdk", ["stim", "qiskit", "cirq", "pennylane"])
def test_converted_stabilizers_can_be_asserted(sdk, sites):
    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.X(a), cirq.H(b), cirq.I(c))
    strings = statehsp.run("stabilizer", circuit, sites=sites, seed=1).to(sdk)
    assert_stabilized(circuit, strings, sites=sites)
    with pytest.raises(AssertionError, match="expectation value -1"):
        assert_stabilized(circuit + cirq.X(a), strings, sites=sites)


def test_a_qiskit_pauli_keeps_qiskit_s_order():
    state = Statevector.from_label("01")
    assert state.expectation_value(Pauli("-IZ")) == 1
    assert_stabilized(state, Pauli("-IZ"))
    [string] = statehsp.run("stabilizer", state, sites=[0], seed=1).to("qiskit")
    assert string == Pauli("-IZ")


def test_a_qpy_file_keeps_its_logical_names():
    circuit = QuantumCircuit(QuantumRegister(2, "data"))
    circuit.x(1)
    with Path("routed.qpy").open("wb") as file:
        layout = {"coupling_map": CouplingMap.from_line(4), "initial_layout": [3, 1]}
        qpy.dump(transpile(circuit, **layout, seed_transpiler=1), file)
    result = statehsp.run("stabilizer", "routed.qpy", logical=True, seed=1)
    assert (result.sites, result.answer.stabilizers) == (("data[0]", "data[1]"), ("+ZI", "-IZ"))


def test_compress_names_the_input_s_qubits_that_it_frees():
    state = np.kron([0.6, 0, 0, 0.8], [0.6, 0.8])
    made = statehsp.run("compress", state, sites=[1, 0], seed=1)
    assert "with 1 CNOT, sets q[1] (in the input, 0) to 0" in str(made)


def test_no_shot_is_spent_on_ranking_where_no_factor_has_a_cut():
    plain, ranked = (
        statehsp.run("unentanglement", [1, 0, 0, 0], weakest=count, seed=1) for count in (None, 2)
    )
    assert (ranked.answer.weakest, ranked.cost) == ((), plain.cost)


def test_a_dropped_round_of_checks_is_named_in_the_result():
    result = statehsp.run("stabilizer", stim.Circuit("H 0\nMR 0"), seed=1)
    assert "(MR) were not applied" in result.guarantee


@pytest.mark.parametrize("sites", [[0, 1], [1, 0]])
def test_all_the_sites_in_any_order_leave_none_entangled_with_the_rest(sites):
    answer = statehsp.run("unentanglement", [1, 0, 0, 1], sites=sites, seed=1).answer
    assert answer.to_dict() == {"factors": [[0, 1]], "entangled": []}


@pytest.mark.parametrize("step", ["reset q[0];", "measure q[0] -> c[0]; h q[0];"])
@pytest.mark.parametrize("flip", ["", "x q[1];"])
def test_an_assertion_fails_in_whichever_branch_is_wrong(step, flip):
    head = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1];'
    Path("in.qasm").write_text(f"{head} h q[0]; cx q[0],q[1]; {flip} {step}")
    with pytest.raises(AssertionError, match=r"probability 1\. That is with seed=\d"):
        assert_zero("in.qasm", 1)


def test_a_leading_reset_whose_result_is_tested_is_a_measurement():
    def circuit():
        qml.cond(qml.measure(0, reset=True) == 0, qml.X)(1)

    result = statehsp.run("stabilizer", circuit, outcomes="0", seed=1)
    assert (result.outcomes, result.answer.stabilizers) == ("0", ("+ZI", "-IZ"))


M = sympy.Symbol("m")


@pytest.mark.parametrize(
    ("test", "holds"),
    [
        (sympy.Eq(M, 2), True),
        (sympy.Ne(M, 2), False),
        ((M > 1) & (M <= 2), True),
        (sympy.Eq(sympy.IndexedBase("m")[1], 1), False),
    ],
)
def test_cirq_s_json_keeps_a_condition(test, holds):
    a, b, c = cirq.LineQubit.range(3)
    steps = cirq.X(a), cirq.measure(a, b, key="m"), cirq.X(c).with_classical_controls(test)
    cirq.to_json(cirq.Circuit(steps), "in.json")
    assert (
        statehsp.run("stabilizer", "in.json", seed=1).answer.stabilizers[2] == "+-"[holds] + "IIZ"
    )


@pytest.mark.parametrize("wires", [[1, 2, 3], [1, 0]])
def test_a_wire_s_number_is_never_taken_for_its_index(wires):
    @qml.qnode(qml.device("default.qubit", wires=wires))
    def circuit():
        qml.X(1)
        return qml.state()

    with pytest.raises(StateHSPError, match="Write index:1 or name:1"):
        assert_zero(circuit, 1)
    assert_zero(circuit, "index:1")
    with pytest.raises(AssertionError):
        assert_zero(circuit, "name:1")
    with pytest.raises(AssertionError):
        assert_stabilized(circuit, qml.Z(1))
    found = statehsp.run("stabilizer", circuit, seed=1).to("pennylane")
    assert {each.wires[0]: each.scalar for each in found} == {w: 1 - 2 * (w == 1) for w in wires}
    assert_stabilized(circuit, found)


def test_a_logical_name_is_never_taken_for_a_physical_one():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    routed = transpile(circuit, coupling_map=CouplingMap.from_line(5), initial_layout=[4, 1])
    with pytest.raises(StateHSPError, match="Give logical=True"):
        assert_zero(routed, "q[0]")
    assert_zero(routed, ["q[1]", 0])
    with pytest.raises(AssertionError):
        assert_zero(routed, "q[0]", logical=True)


def test_a_slightly_dephased_bell_pair_has_no_xx():
    matrix = np.diag([0.5, 0, 0, 0.5]) + np.fliplr(np.diag([0.4999, 0, 0, 0.4999]))
    result = statehsp.run("stabilizer", matrix, format="density", exact=True, seed=1)
    assert (result.answer.stabilizers, "purity 0.9998" in result.guarantee) == (("+ZZ",), True)
