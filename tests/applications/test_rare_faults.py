"""The checks of one state do not pass a fault on one input, or in one branch, in silence."""

import warnings
from pathlib import Path

import pytest
import qiskit
from qiskit import QuantumCircuit, qasm2

import reversible
from statehsp import StateHSPError
from statehsp_apps.assertions import (
    assert_clean,
    assert_stabilized,
    assert_unentangled,
    assert_zero,
)
from statehsp_apps.unentanglement import find_factors
from support import cli, cli_json

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def oracle(inputs, leaks):
    return qasm2.loads(reversible.oracle(inputs, leaks=leaks, prepared=True)[0])


@pytest.mark.parametrize("inputs", [10, 35, 64])
def test_assert_zero_sees_a_leak_on_one_input_at_any_width(inputs):
    assert_zero(oracle(inputs, leaks=False), "anc")
    blame = rf"anc\[{inputs - 3}\] reads otherwise .* after gate {2 * inputs - 3} "
    with pytest.raises(AssertionError, match=blame):
        assert_zero(oracle(inputs, leaks=True), "anc")


def test_a_given_tolerance_keeps_its_meaning():
    assert_zero(oracle(40, leaks=True), "anc", tolerance=1e-10)


def test_a_rounded_angle_still_passes():
    circuit = oracle(36, leaks=False)
    circuit.x(40)
    circuit.rx(3.141593, 40)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert_zero(circuit, "anc")


def test_what_cannot_rule_out_a_rare_fault_names_verify():
    with pytest.warns(UserWarning, match="single input .* verify"):
        assert_unentangled(oracle(36, leaks=True), "anc")
    first_line = str(find_factors(oracle(36, leaks=True), sites="anc", exact=True)).split("\n")[0]
    assert "single input" in first_line
    assert "verify" in first_line
    assert find_factors(oracle(12, leaks=False), sites="anc", exact=True).caution is None


def test_a_proof_serves_where_no_simulator_does():
    text = reversible.multiplier(12)[0].replace("ccx", "h a; h b; ccx", 1)
    tiny = {"frame": {"max_block": 4}, "mps": {"max_bond": 2}}
    assert_zero(qasm2.loads(text), "anc", backends=tiny)


def planted(bits, record):
    circuit = QuantumCircuit(bits + 1, bits)
    circuit.h(range(bits))
    circuit.measure(range(bits), range(bits))
    with circuit.if_test((circuit.cregs[0], record)):
        circuit.x(bits)
    return circuit


@pytest.mark.parametrize("record", range(0, 64, 7))
def test_a_fault_in_any_of_a_few_branches_is_found(record):
    results = f"{record:06b}"[::-1]
    for check, claim in ((assert_zero, 6), (assert_stabilized, "Z6")):
        with pytest.raises(AssertionError, match=f"results {results}"):
            check(planted(6, record), claim)


def test_verify_finds_each_of_the_64():
    for record in range(64):
        with pytest.raises(AssertionError, match=f"Results: {f'{record:06b}'[::-1]}"):
            assert_clean(planted(6, record), clean=6, zero=range(6))


def test_among_many_branches_the_coverage_is_told_or_a_proof_decides():
    with pytest.warns(UserWarning, match=r"Only 32 .* probability 0\.000488"):
        assert_stabilized(planted(16, 12345), "Z16")
    with pytest.raises(AssertionError, match=f"results {f'{12345:016b}'[::-1]}"):
        assert_zero(planted(16, 12345), 16)


def test_the_values_that_resets_discard_are_branches_too():
    circuit = QuantumCircuit(7)
    for a, b in [(0, 1), (2, 3), (4, 5)]:
        circuit.h(a)
        circuit.cx(a, b)
        circuit.reset(a)
    circuit.mcx([1, 3, 5], 6)
    with pytest.raises(AssertionError, match="reads otherwise with probability 1"):
        assert_zero(circuit, 6)


@pytest.mark.parametrize("zero", [None, [4]])
def test_assert_clean_needs_an_ancilla(zero):
    with pytest.raises(StateHSPError, match="no ancilla is named"):
        assert_clean(oracle(4, leaks=True), zero=zero)


def test_a_free_parameter_is_a_fault_however_small_its_factor():
    circuit = qiskit.QuantumCircuit(3, 1)
    circuit.h(2)
    circuit.measure(2, 0)
    angle = 1e-11 * qiskit.circuit.Parameter("t")
    with circuit.if_test((0, 1)) as otherwise:
        circuit.rzz(angle, 0, 1)
    with otherwise:
        circuit.rzz(angle, 0, 1)
    with pytest.raises(AssertionError, match="Fails"):
        assert_clean(circuit, dirty=1, zero=2)


def test_the_subcommand_has_an_exit_status(capsys):
    Path("good.qasm").write_text(reversible.oracle(5, prepared=True)[0])
    Path("bad.qasm").write_text(reversible.oracle(5, leaks=True, prepared=True)[0])
    claims = ["--zero", "anc", "--unentangled", "anc", "--stabilizer", "Z5 Z7"]
    assert cli_json(capsys, "assert", "good.qasm", *claims)["passed"]
    status, out, _ = cli(capsys, "assert", "bad.qasm", *claims)
    assert (status, len(out.splitlines())) == (1, 4)
    assert cli(capsys, "assert", "bad.qasm", *claims, "--tolerance", 0.5)[0] == 0
    assert cli(capsys, "assert", "bad.qasm")[0] == 2
