"""Running a circuit from zero: which measurements are final, and what small leftovers add up to."""

import math

import pytest
import stim
from qiskit import QuantumCircuit

import statehsp
from statehsp import Settings
from statehsp_apps.assertions import assert_zero
from statehsp_apps.trace import trace_factors


def rounds(count, angle, qubits=1):
    circuit = QuantumCircuit(qubits)
    for _ in range(count):
        circuit.rx(angle, 0)
        circuit.reset(0)
    return circuit


@pytest.mark.parametrize("backend", ["auto", "dense", "mps", "frame"])
@pytest.mark.parametrize("angle", [3.141593, 3.14159265, 1e-6])
def test_nearly_certain_resets_leave_nothing_behind(angle, backend):
    result = statehsp.run("stabilizer", rounds(100, angle), exact=True, seed=1, backend=backend)
    assert (result.answer.stabilizers, result.caution) == (("+Z",), None)
    assert_zero(rounds(100, angle), 0, backend=backend)


def test_leftovers_cannot_cancel_a_real_fault():
    circuit = rounds(200, 1e-6)
    circuit.rx(-200e-6, 0)
    with pytest.raises(AssertionError, match="probability 1e-08"):
        assert_zero(circuit, 0)


def test_nearly_certain_measurements_hold_a_qubit_still():
    circuit = QuantumCircuit(1, 1)
    for _ in range(300):
        circuit.rx(1e-6, 0)
        circuit.measure(0, 0)
    result = statehsp.run("stabilizer", circuit, exact=True, seed=1)
    assert result.answer.stabilizers == ("+Z",)
    assert 1 - result.probability == pytest.approx(299 * math.sin(0.5e-6) ** 2, rel=1e-2)
    assert "one branch" in result.caution


def test_a_reset_is_doubtful_only_if_its_qubit_is_entangled():
    alone, paired = stim.Circuit("H 0 1\nR 0"), stim.Circuit("H 0\nCX 0 1\nR 0")
    assert statehsp.run("stabilizer", alone, seed=1).caution is None
    assert str(statehsp.run("stabilizer", paired, seed=1)).startswith("This is for one branch")


def test_a_record_that_the_user_chose_needs_no_caution():
    coin = stim.Circuit("H 0\nM 0\nH 0")
    assert statehsp.run("stabilizer", coin, outcomes="1", seed=1).caution is None


@pytest.mark.parametrize("seed", range(3))
def test_a_floquet_code_in_products_alone_against_stim(seed):
    checks = ["X0*X1 X2*X3 X4*X5", "Y1*Y2 Y3*Y4 Y5*Y0", "Z0*Z3 Z1*Z4 Z2*Z5"] * 2
    circuit = stim.Circuit("\n".join(f"MPP {line}" for line in checks))
    result = statehsp.run("stabilizer", circuit, seed=seed)
    products = " ".join(checks[:-1]).split()
    simulator = stim.TableauSimulator()
    for product, outcome in zip(products, result.outcomes, strict=True):
        simulator.postselect_observable(stim.PauliString(product), desired_value=outcome == "1")
    assert result.answer.nullity == 0
    assert {simulator.peek_observable_expectation(each) for each in result.to("stim")} == {1}


@pytest.mark.parametrize(
    ("text", "applied"),
    [
        ("MPP X0*X1\nMPP Z0*Z1", 0),
        ("MPP X0*X1\nMPP Z0*Z1\nMPP X1*X2", 2),
        ("H 0\nM 0\nMX 0", 1),
        ("H 0\nM 0\nM 0", 0),
        ("H 0\nMR 0\nM 0", 1),
    ],
)
def test_a_measurement_is_final_only_if_all_later_ones_commute_with_it(text, applied):
    state = statehsp.read_state(stim.Circuit(text), Settings(seed=0))
    assert len(state.outcomes or "") == applied


def test_a_trace_counts_small_rotations():
    circuit = QuantumCircuit(17)  # too wide for dense to be the first choice
    circuit.h([0, 1])
    for _ in range(160):
        circuit.rzz(1.9e-7, 0, 1)
    trace = trace_factors(circuit)
    assert (trace.caution, trace.changes[-1].factors[0]) == (None, (0, 1))
    assert str(trace_factors(circuit, backend="stim")).startswith("Not exact")
