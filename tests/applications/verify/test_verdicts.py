"""What a verdict says, and what verify does with input that it cannot decide or take."""

import json
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import random_unitary

import reversible
from statehsp import StateHSPError
from statehsp_apps.verify import verify
from support import cli

TELEPORT = "H 1\nCX 1 2 0 1\nH 0\nM 0 1\nCX rec[-1] 2\nCZ rec[-2] 2"


def written(text):
    Path("circuit.qasm").write_text(text)
    return "circuit.qasm"


def test_a_leak_on_one_input_is_shown_with_its_gate(capsys):
    path = written(reversible.oracle(64, leaks=True)[0])
    status, out, _ = cli(capsys, "verify", path, "--clean", "anc", "--json")
    found = json.loads(out)
    assert (status, found["verdict"], found["proved"], found["faulty"]) == (1, "fails", True, [125])
    assert found["counterexample"] == {"input": [1] * 63 + [0] * 63, "outcomes": None}
    [fault] = found["faults"]
    assert (fault["kind"], fault["gate"], fault["where"]) == ("value", 61, "circuit.qasm, line 66")


def test_the_input_is_real_though_hadamard_gates_open_the_circuit():
    found = verify(written(reversible.oracle(64, leaks=True, prepared=True)[0]), clean="anc")
    assert (found.faulty, any(found.counterexample.input[64:])) == ((125,), False)
    assert "at least 2^-64" in str(found)


def test_a_missing_correction_is_a_phase_in_one_record():
    steps = ["ccx d[0],d[1],anc[0];", *reversible.measured_unand("d[0]", "d[1]", "anc[0]", "m")]
    del steps[-2]
    found = verify(written(reversible.qasm({"d": 2, "anc": 1}, steps, ["m"])), clean="anc")
    assert (found.faults[0].kind, found.faulty) == ("phase", (2,))
    assert (found.counterexample.input, found.counterexample.outcomes) == ((1, 1, 0), "1")
    assert "by pi" in str(found)


def test_a_reset_is_no_uncomputation():
    assert "dephases" in str(verify(stim.Circuit("CX 0 1\nR 1"), clean=1))


def test_the_last_gates_decide_between_a_value_and_a_phase():
    [fault] = verify(stim.Circuit("H 0\nCZ 0 1\nH 0"), dirty=1).faults
    assert (fault.kind, "the value of 0" in fault.text) == ("value", True)


def test_every_record_of_a_teleportation_acts_alike():
    assert verify(stim.Circuit(TELEPORT), zero=[1, 2]).verdict == "holds"
    assert verify(stim.Circuit(TELEPORT)[:-1] + stim.Circuit("I 0\nX 0"), zero=[1, 2]).faulty == (
        0,
    )


def test_the_first_line_names_whatever_narrows_the_question():
    circuit = stim.Circuit("R 2\nX_ERROR(0.1) 0\nCX 0 3 0 2 2 3\nM 0")
    first = str(verify(circuit, clean=3, range="1=0:1", ignore_noise=True)).split("\n")[0]
    for words in ("1 from 0 to 0", "2 at 0", "final measurements", "without the noise"):
        assert words in first


def test_a_range_counts_from_the_first_qubit():
    circuit = QuantumCircuit(5)
    circuit.mcx([0, 1, 2, 3], 4, ctrl_state=13)
    assert verify(circuit, clean=4, range={"0-3": range(13)}).verdict == "holds"
    assert verify(circuit, clean=4, range="0-3=0:14").counterexample.input == (1, 0, 1, 1, 0)


def test_the_listing_of_a_wide_circuit():
    found = verify(written(reversible.dirty_mcx(999)[0]))
    assert found.safe_dirty == tuple(range(501, 999))
    assert (found.safe_clean, found.unsettled) == ((*range(500), *range(501, 999)), ())
    assert str(found).startswith("No ancilla was named")


def test_the_listing_takes_measured_ancillas_to_start_at_zero():
    found = verify(written(reversible.measured_adder(4)[0]))
    assert found.zero == (8, 9, 10) == found.safe_clean[-3:]


def scrambled(inputs):
    """Safe only because one generic gate undoes another, which no proof here can see."""
    circuit, unitary = QuantumCircuit(inputs + 1), random_unitary(4, seed=1)
    for wire in range(inputs):
        circuit.unitary(unitary, [wire, inputs])
        circuit.unitary(unitary.adjoint(), [wire, inputs])
    return circuit


def test_a_simulators_verdict_is_marked_as_not_proved():
    found = verify(scrambled(3), dirty=3)
    assert (found.verdict, found.proved) == ("holds", False)
    assert "not proved" in str(found).split("\n")[0]


def test_it_is_undecided_if_one_input_could_hide():
    found = verify(scrambled(30), dirty=30)
    assert (found.verdict, found.exit_status, "could hide" in found.reason) == (
        "undecided",
        3,
        True,
    )


def test_it_is_undecided_when_the_budget_ends():
    product = qasm2.loads(reversible.multiplier(8)[0])
    circuit = QuantumCircuit(product.num_qubits + 1)
    exchanged = [*range(8, 16), *range(8), *range(16, product.num_qubits)]
    for wires in (range(product.num_qubits), exchanged):  # a·b and b·a agree in their middle bit
        circuit.compose(product, wires, inplace=True)
        circuit.cx(23, product.num_qubits)
        circuit.compose(product.inverse(), wires, inplace=True)
    tiny = {"frame": {"max_block": 2}, "mps": {"max_bond": 2}}
    found = verify(circuit, clean="32-41", zero="16-31", budget=50, backends=tiny)
    assert (found.verdict, "50 conflicts" in found.reason) == ("undecided", True)


def test_a_loop_on_results_is_undecided():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    assert "fixed number of rounds" in verify(circuit, clean=0).reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clean": 0, "dirty": [0, 1]}, "one role"),
        ({"clean": "ancc"}, "no site"),
        ({"clean": 1, "range": "0=0:3"}, "cannot hold"),
        ({"clean": 1, "range": "1=0:1"}, "only to inputs"),
        ({"clean": 1, "range": "0=1:1"}, "as in a=0:13"),
        ({"clean": 1, "outcomes": "0"}, "every record"),
    ],
)
def test_bad_questions(options, message):
    with pytest.raises(StateHSPError, match=message):
        verify(stim.Circuit("CX 0 1"), **options)


def test_amplitudes_are_no_circuit():
    with pytest.raises(StateHSPError, match="has no gates"):
        verify(np.array([1, 0]), clean=0)
