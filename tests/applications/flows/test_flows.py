"""Flows through gates that are not Clifford, held against matrices, and the command's words."""

import functools
import itertools
import json

import numpy as np
import pytest
import qiskit
import stim

import statehsp
from statehsp import StateHSPError
from statehsp_apps.assertions import assert_flow
from statehsp_apps.flows import find_flows
from support import cli

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
STRINGS = ["".join(letters) for letters in itertools.product("IXYZ", repeat=3)]
ONE = np.eye(8)


@functools.cache
def matrix(string):
    return functools.reduce(np.kron, [PAULIS[letter] for letter in string])


def on(qubit, letter):
    return matrix("I" * qubit + letter + "I" * (2 - qubit))


def turn(axis, angle):
    return np.cos(angle / 2) * ONE - 1j * np.sin(angle / 2) * axis


def random_instrument(rng):
    """Return a circuit on three qubits, and its Kraus operators with their records."""
    lines, branches = ["I 2"], [((), ONE)]
    for _ in range(rng.integers(2, 8)):
        (a, b, c), p = rng.permutation(3), rng.choice(list("XYZ"))
        set_a, set_b = (ONE - on(a, "Z")) / 2, (ONE - on(b, "Z")) / 2
        gates = {
            f"H {a}": (on(a, "X") + on(a, "Z")) / np.sqrt(2),
            f"CX {a} {b}": ONE + set_a @ (on(b, "X") - ONE),
            f"T {a}": turn(on(a, "Z"), np.pi / 4),
            f"R_{p}(0.3) {a}": turn(on(a, p), 0.3 * np.pi),
            f"CCX {a} {b} {c}": ONE + set_a @ set_b @ (on(c, "X") - ONE),
        }
        others = [f"M{p} {a}", f"R {a}", f"C{p} rec[-1] {a}"][: 3 if branches[0][0] else 2]
        lines.append(line := rng.choice([*gates, *others]))
        if line in gates:
            branches = [(record, gates[line] @ k) for record, k in branches]
        elif line[0] == "M":
            halves = [(ONE + on(a, p)) / 2, (ONE - on(a, p)) / 2]
            branches = [((*r, bit), halves[bit] @ k) for r, k in branches for bit in (0, 1)]
        elif line[0] == "R":
            branches = [(r, h @ k) for r, k in branches for h in (ONE - set_a, on(a, "X") @ set_a)]
        else:
            branches = [(r, on(a, p) @ k if r[-1] else k) for r, k in branches]
    return "\n".join(lines), branches


def all_flows(branches):
    """Pull every output and parity back through the channel, and keep those that give a Pauli."""
    flows, inputs = set(), np.array([matrix(string) for string in STRINGS])
    for output in STRINGS:
        pulled = [k.conj().T @ matrix(output) @ k for _, k in branches]
        for bits in itertools.product((0, 1), repeat=len(branches[0][0])):
            signs = [(-1) ** int(np.dot(bits, record)) for record, _ in branches]
            terms = np.einsum("pij,ji->p", inputs, np.tensordot(signs, pulled, 1)).real / 8
            if abs(terms[best := np.abs(terms).argmax()]) > 1 - 1e-12:
                results = tuple(np.flatnonzero(bits).tolist())
                flows.add((STRINGS[best], output, results, round(terms[best])))
    return flows


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "circuit.stim").write_text(text)
        return path

    return write


@pytest.mark.parametrize("seed", range(24))
def test_the_flows_are_those_of_the_kraus_operators(seed, written):
    text, branches = random_instrument(np.random.default_rng(seed))
    found = find_flows(written(text), seed=seed, backend=("auto", "dense", "mps")[seed % 3])
    true = all_flows(branches)
    assert found.exact
    assert {(f.input, f.output, f.results, f.sign) for f in found.generators} <= true
    group = {str(stim.Flow("III -> III"))}
    for flow in map(stim.Flow, found.flows):
        group |= {str(stim.Flow(each) * flow) for each in group}
    assert 2 ** len(found.flows) == len(true) <= len(group)


@pytest.mark.parametrize("backend", ["auto", "dense"])
@pytest.mark.parametrize("angle", [1e-2, 1e-4, 1e-6, 1e-9])
def test_a_flow_that_nearly_holds_is_left_out_and_its_true_product_is_kept(angle, backend):
    circuit = qiskit.QuantumCircuit(2)
    circuit.rzz(angle, 0, 1)
    found = find_flows(circuit, backend=backend, seed=1)
    assert found.exact
    assert sorted(found.flows) in (
        ["IZ -> IZ", f"{both} -> {both}", "ZI -> ZI"] for both in ("XX", "XY", "YX", "YY")
    )
    if angle < 1e-5:
        assert [chance for _, chance in found.near] == [pytest.approx(angle**2 / 4, 1e-3, 0)]
    with pytest.raises(AssertionError, match="No flow has that input"):
        assert_flow(circuit, "XI -> XI", backend=backend)


def test_a_simulator_that_rounds_the_state_gives_no_exact_answer():
    circuit = qiskit.QuantumCircuit(1)
    circuit.rz(1e-8, 0)
    with pytest.raises(StateHSPError, match="only nearly hold"):
        find_flows(circuit, backend="stim")


def test_a_failure_on_one_of_very_many_inputs_is_not_called_exact(monkeypatch):
    circuit = qiskit.QuantumCircuit(9)
    for first in range(0, 9, 3):
        circuit.ccx(first, first + 1, first + 2)
    assert find_flows(circuit, seed=1).exact
    monkeypatch.setattr("statehsp_apps.flows.rarity._MOST_BITS", 2)
    assert "may hold only nearly" in str(find_flows(circuit, seed=1)).split("\n")[0]
    with pytest.warns(UserWarning, match="could go unseen"):
        assert_flow(circuit, "Z0 -> Z0")
    assert find_flows(stim.Circuit("SQRT_X 0 1 2 3\nISWAP 0 1 2 3\nCY 1 2 0 3"), seed=1).exact


def test_with_epsilon_the_first_line_says_that_flows_may_be_near():
    circuit = qiskit.QuantumCircuit(1)
    circuit.rz(1e-4, 0)
    found = find_flows(circuit, epsilon=0.01, seed=1)
    assert (len(found.flows), found.exact) == (2, False)
    assert "may hold only nearly" in str(found).split("\n")[0]


def test_free_parameters_are_answered_for_all_values():
    circuit = qiskit.QuantumCircuit(1)
    circuit.rx(qiskit.circuit.Parameter("a"), 0)
    found = statehsp.run("flows", circuit, seed=1)
    assert found.flows == ("X -> X",)
    assert "for all values" in str(found).split("\n")[0]


def test_a_state_preparation_takes_its_qubits_to_start_at_zero():
    circuit = qiskit.QuantumCircuit(1)
    circuit.initialize([0, 1])
    assert find_flows(circuit, seed=1).flows == ("1 -> -Z",)


def test_a_detector_can_be_deterministic_from_zeros_with_no_flow_to_show_it(written):
    found = find_flows(written("CCX 0 1 2\nM 2\nDETECTOR rec[-1]"), seed=1)
    assert not any(flow.kind == "measured" for flow in found.generators)
    assert [(each.status, each.value) for each in found.detectors] == [("from zeros", 0)]


def test_the_command_names_what_is_not_deterministic(written, capsys):
    path = written(
        "RX 0\nT 0\nMX 0 0\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-1]\n"
        "OBSERVABLE_INCLUDE(0) rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) X0"
    )
    _, out, _ = cli(capsys, "flows", path)
    assert "Not deterministic, even from all zeros: D1 (line 5)\n" in out
    assert "on every input: L0\n  Not checked, because of Pauli targets: L1 (line 8)" in out
    answer = json.loads(cli(capsys, "flows", path, "--json")[1])["answer"]
    assert answer["flows"] == ["1 -> X xor rec[1]", "1 -> rec[0] xor rec[1]"]


@pytest.mark.parametrize("noise", ["M(0.1) 0", "MPAD(0.1) 0", "X_ERROR(0.1) 0"])
def test_noise_is_refused_unless_it_is_ignored(noise):
    with pytest.raises(StateHSPError, match="ignore_noise"):
        find_flows(stim.Circuit(noise))
    assert "without the noise" in str(find_flows(stim.Circuit(noise), ignore_noise=True))


@pytest.mark.parametrize(
    ("flow", "error", "words"),
    [
        ("ZI -> -rec[0]", AssertionError, "With the other sign"),
        ("ZI -> 1", AssertionError, r"With other results, ZI -> rec\[0\] does"),
        ("IIX -> IIZ", StateHSPError, "acts on qubit 2"),
        ("IX -> IZ", AssertionError, "With another output, IX -> IX does"),
        ("Z -> rec[1]", StateHSPError, "the record's length is 1"),
        ("Z -> obs[3]", StateHSPError, "not a sum of results"),
        ("Z => Z", StateHSPError, "is not a flow"),
    ],
)
def test_assert_flow_says_what_is_wrong(flow, error, words):
    circuit = stim.Circuit("I 1\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert_flow(circuit, "ZY -> IY xor obs[0]")
    with pytest.raises(error, match=words):
        assert_flow(circuit, flow)


def test_bad_input_is_refused(written):
    with pytest.raises(StateHSPError, match=r"line 2.*before the start"):
        find_flows(written("M 0\nDETECTOR rec[-2]"))
    with pytest.raises(StateHSPError, match="every qubit and every record"):
        find_flows(stim.Circuit("H 0"), sites=0)


def test_flows_are_about_an_operator_on_qubits():
    circuit = stim.Circuit("H 0")
    assert set(find_flows(circuit, operator=True).flows) == {"X -> Z", "Z -> X"}
    with pytest.raises(StateHSPError, match="no exchange signs"):
        find_flows(circuit, fermions=True)


def test_a_free_parameter_spoils_a_flow_however_small_its_factor():
    circuit = qiskit.QuantumCircuit(1)
    circuit.rz(1e-11 * qiskit.circuit.Parameter("t"), 0)
    assert find_flows(circuit).flows == ("Z -> Z",)
