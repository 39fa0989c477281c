"""Answers that people act on, each against an independent computation."""

import itertools

import cirq
import numpy as np
import pennylane as qml
import pytest
import stim
from qiskit import QuantumCircuit, QuantumRegister, qasm2, transpile
from qiskit.circuit.random import random_circuit as qiskit_random_circuit
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from scipy.stats import unitary_group

import statehsp
from statehsp import StateHSPError, UnsupportedError
from statehsp.circuits import Circuit, Operation, Unitary
from statehsp.states import CircuitState
from statehsp_apps.assertions import assert_stabilized, assert_unentangled, assert_zero
from statehsp_apps.unentanglement import factor_states, find_factors
from support import cli, kron, pauli_matrix, purity, random_circuit, random_vector


def weights(strings):
    return [len(text) - 1 - text.count("I") for text in strings]


def test_a_shuffled_cluster_state_gets_its_local_generators():
    rng = np.random.default_rng(1)
    grid, circuit = rng.permutation(100).reshape(10, 10), stim.Circuit()
    circuit.append("H", range(100))
    for a, b in (grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]):
        circuit.append("CZ", np.stack([a, b], axis=-1).ravel())
    for qubit in range(100):
        circuit.append(rng.choice(["H", "S", "SQRT_X", "X", "C_XYZ"]), [qubit])
    result, simulator = statehsp.run("stabilizer", circuit, seed=1), stim.TableauSimulator()
    simulator.do(circuit)
    strings = list(map(stim.PauliString, result.answer.low_weight))
    assert {simulator.peek_observable_expectation(string) for string in strings} == {1}
    assert len(stim.Tableau.from_stabilizers(strings)) == 100
    assert (np.array(weights(result.answer.low_weight)) <= [3] * 4 + [4] * 32 + [5] * 64).all()
    assert max(map(len, result.describe().split("\n")[1:])) < 30


def test_a_surface_codes_checks():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=7, rounds=3)
    assert sorted(weights(statehsp.run("stabilizer", circuit, seed=1).answer.low_weight))[-2] <= 5


def test_each_sdk_gets_strings_that_fix_its_own_state():
    vector = statehsp.read_state(kron([0, 1], [1, 0, 0, -1j], [1, -1])).vector()
    result = statehsp.run("stabilizer", vector, seed=1)
    qubits = cirq.LineQubit.range(4)
    matrices = {
        "stim": lambda p: p.to_unitary_matrix(endian="big"),
        "qiskit": lambda p: p[::-1].to_matrix() * (-1) ** p.to_label().count("-"),
        "cirq": lambda p: p.matrix(qubits),
        "pennylane": lambda p: qml.matrix(p, wire_order=range(4)),
    }
    for name, matrix in matrices.items():
        for string, text in zip(result.to(name), result.answer.stabilizers, strict=True):
            assert np.allclose(matrix(string), pauli_matrix(text)), name
    with pytest.raises(StateHSPError, match="only the stabilizers"):
        find_factors(vector).to("stim")


@pytest.mark.parametrize("seed", range(4))
def test_compression_frees_the_last_qubits(seed):
    circuit = qiskit_random_circuit(2, 3, seed=seed).tensor(QuantumCircuit(4))
    rng = np.random.default_rng(seed)
    for a, b in (rng.permutation(6)[:2].tolist() for _ in range(20)):
        circuit.h(a), circuit.s(b), circuit.cx(a, b)
    made = statehsp.run("compress", circuit, output="out.qasm", seed=1)
    after = Statevector(circuit).evolve(qasm2.load("out.qasm"))
    assert made.rank >= 4
    assert after.probabilities(range(6 - made.rank, 6))[0] == pytest.approx(1)


def test_tapering_with_the_signs_keeps_a_molecules_ground_energy():
    molecule = qml.qchem.Molecule(["H", "H"], np.array([[0, 0, -0.7], [0, 0, 0.7]]))
    hamiltonian, qubits = qml.qchem.molecular_hamiltonian(molecule)
    energies, vectors = np.linalg.eigh(qml.matrix(hamiltonian, wire_order=range(qubits)))
    signed = statehsp.run("stabilizer", vectors[:, 0], exact=True, seed=1).to("pennylane")
    generators = [each.base for each in signed]
    flips = qml.paulix_ops(generators, qubits)
    tapered = qml.taper(hamiltonian, generators, flips, [each.scalar for each in signed])
    assert len(tapered.wires) == 1
    assert np.linalg.eigvalsh(qml.matrix(tapered))[0] == pytest.approx(energies[0])


@pytest.mark.parametrize("backend", ["dense", "mps", "frame", "numpy"])
def test_the_factors_states_multiply_back(backend):
    pair, lone = (Unitary(unitary_group.rvs(size, random_state=1)) for size in (4, 2))
    steps = [Operation(pair, (3, 0)), Operation(lone, (1,))]
    states = factor_states(CircuitState(Circuit([2] * 4, steps)), backend=backend, seed=1)
    expected = [pair.entries[:, 0].reshape(2, 2).T.ravel(), lone.entries[:, 0], [1, 0]]
    assert list(states) == [(0, 3), (1,), (2,)]
    assert np.abs(list(map(np.vdot, states.values(), expected))) == pytest.approx(1)


def test_lone_qubits_show_their_states_and_a_file_holds_all(capsys):
    np.save("psi.npy", kron([0, 1], [1, -1], [0.6, 0.8], [1, 0, 0, 1], [0, 1]))
    out = cli(capsys, "unentanglement", "psi.npy", "--states", "states.npz")[1]
    assert (
        "0 5  each in |1>\n  1  in |->\n  2  in the state with Bloch vector (0.96, 0, -0.28)" in out
    )
    assert np.load("states.npz")["factor_3"] == pytest.approx(np.array([1, 0, 0, 1]) / 2**0.5)
    with pytest.raises(UnsupportedError, match="only shots"):
        find_factors("psi.npy", states="states.npz", backend="qiskit")


@pytest.mark.parametrize("backend", ["dense", "qiskit"])
def test_the_weakest_cuts_have_their_true_purity_and_are_charged(backend):
    vector = kron(random_vector(8, 1), random_vector(4, 2)) + 0.3 * random_vector(32, 3)
    vector /= np.linalg.norm(vector)
    result = find_factors(vector, weakest=3, backend=backend, delta=1e-4, seed=1)
    assert (result.answer.weakest[0].sites, result.cost.circuits > 8000) == ((3, 4), True)
    for cut in result.answer.weakest:
        assert cut.interval[0] < purity(vector, [2] * 5, cut.sites) < cut.interval[1]


def test_the_weak_link_of_a_long_shuffled_chain():
    line, steps = np.random.default_rng(1).permutation(40).tolist(), []
    for k, link in enumerate(itertools.pairwise(line)):
        steps += [Operation(Unitary(np.diag([1, 1, 1, np.exp(0.4j) if k == 14 else -1])), link)]
    plus = [Operation(Unitary(np.array([[1, 1], [1, -1]]) / 2**0.5), (k,)) for k in range(40)]
    result = find_factors(CircuitState(Circuit([2] * 40, plus + steps)), weakest=1, seed=1)
    assert result.answer.weakest[0].sites == tuple(sorted(line[:15]))


@pytest.mark.parametrize("backend", ["dense", "mps", "frame"])
@pytest.mark.parametrize("seed", range(3))
def test_trace_against_the_purities_of_every_prefix(backend, seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for a, b, c in (rng.permutation(5)[:3].tolist() for _ in range(9)):
        circuit.h(a), circuit.t(b), circuit.cx(a, b) if rng.random() < 0.7 else circuit.ccx(a, b, c)
    circuit.compose(circuit.inverse(), inplace=True)
    state, before, expected = Statevector.from_int(0, 32), [[k] for k in range(5)], []
    cuts = [cut for size in range(1, 6) for cut in itertools.combinations(range(5), size)]
    for index, step in enumerate(circuit.data):
        state = state.evolve(step.operation, [circuit.find_bit(q).index for q in step.qubits])
        pure = [c for c in cuts if purity(state.reverse_qargs().data, [2] * 5, c) > 1 - 1e-9]
        factors = sorted(map(list, {next(c for c in pure if k in c) for k in range(5)}))
        expected += [(index, factors)] * (factors != before)
        before = factors
    found = statehsp.run("trace", circuit, backend=backend, seed=1).to_dict()["changes"]
    assert [(each["gate"], each["factors"]) for each in found] == expected


def test_trace_names_the_lines_and_draws(capsys, tmp_path):
    (tmp_path / "a.stim").write_text("H 0\nCX 0 1 1 2\nTICK\nCX 0 1\n")
    out = cli(capsys, "trace", "a.stim", "--plot", "a.svg")[1]
    assert "gate 2 (CX on 1 2; line 2) joins 0 1 | 2\n  gate 3 (CX on 0 1; line 4) parts" in out
    assert "The factors change at 3 of 4 gates" in (tmp_path / "a.svg").read_text()


def oracle(missing=None):
    circuit = QuantumCircuit(x := QuantumRegister(20, "x"), anc := QuantumRegister(19, "anc"))
    circuit.h(x)
    ladder = [(x[0], x[1], anc[0]), *zip(x[2:], anc[:-1], anc[1:], strict=True)]
    for wires in ladder:
        circuit.ccx(*wires)
    circuit.z(anc[-1])
    for index, wires in reversed(list(enumerate(ladder))):
        if index != missing:
            circuit.ccx(*wires)
    return circuit


def test_a_clean_oracle_passes():
    assert assert_zero(oracle(), "anc") is assert_unentangled(oracle(), range(20, 39)) is None


@pytest.mark.parametrize("missing", [0, 7, 18])
def test_any_missing_uncomputation_is_caught_with_its_gate(missing):
    gate = rf"stays wrong after gate {20 + missing} \(ccx on .* anc\[{missing}\]; instruction"
    chance = f"{2.0 ** -(missing + 2):.3g}"
    with pytest.raises(AssertionError, match=rf"anc\[{missing}\] reads .* {chance}\. It {gate}"):
        assert_zero(oracle(missing), "anc")
    with pytest.raises(AssertionError, match=rf"with the rest: anc\[{missing}\]\. The purity"):
        assert_unentangled(oracle(missing), "anc")


def test_stabilized_minds_the_signs():
    circuit = stim.Circuit("H 0\nCX 0 1\nZ 1\nH 2")
    assert_stabilized(circuit, ["-XXI", "Z0 Z1", stim.PauliString("__X")])
    assert_stabilized(circuit, "XZZ", sites="2,0,1")
    with pytest.raises(AssertionError, match=r"XXI has .* -1\..* after gate 2 \(Z on 1; line 3\)"):
        assert_stabilized(circuit, "XXI")
    with pytest.raises(AssertionError, match="at no point"):
        assert_stabilized(CircuitState(random_circuit(2, 0, 1)), "-ZZ")


def test_a_transpiled_circuit_folds_and_goes_back_to_its_logical_qubits():
    circuit = QuantumCircuit(QuantumRegister(4, "data"))
    circuit.h(0), circuit.cx(0, 3), circuit.x(1), circuit.cx(3, 2)
    line = CouplingMap.from_line(133)
    routed = transpile(circuit, coupling_map=line, initial_layout=[9, 3, 20, 14], seed_transpiler=1)
    for application in ("stabilizer", "unentanglement"):
        physical = statehsp.run(application, routed, seed=1)
        assert len(str(physical).split("\n")) < 12
        assert "(logical data[1])" in str(physical)
        logical, plain = (
            statehsp.run(application, c, logical=c is routed, seed=1) for c in (routed, circuit)
        )
        assert (logical.subgroup, logical.answer, logical.sites) == (
            plain.subgroup,
            plain.answer,
            plain.sites,
        )


@pytest.mark.parametrize("seed", range(12))
def test_low_weight_is_the_least_that_enumeration_finds(seed):
    rng, circuit = np.random.default_rng(seed), stim.Circuit("I 7")
    for _ in range(14):
        circuit.append(str(rng.choice(["H", "S", "SQRT_X"])), rng.permutation(8)[:3])
        circuit.append("CX", rng.permutation(8)[:2])
    answer = statehsp.run("stabilizer", circuit, seed=1).answer
    elements = {0: stim.PauliString(8)}
    for bit, text in enumerate(answer.stabilizers):
        elements |= {
            key | 1 << bit: each * stim.PauliString(text) for key, each in elements.items()
        }
    span, least = {0}, []
    for key, each in sorted(elements.items(), key=lambda item: item[1].weight):
        if key not in span:
            span |= {key ^ other for other in span}
            least.append(each.weight)
    assert weights(answer.low_weight) == least
    assert all(stim.PauliString(text) in elements.values() for text in answer.low_weight)


@pytest.mark.parametrize("options", [{}, {"epsilon": None}, {"noisy": False}])
def test_compress_keeps_a_weak_pair_unless_a_resolution_is_given(options):
    assert statehsp.run("compress", [1, 0, 0, 1e-4], seed=1, **options).rank == 1


@pytest.mark.parametrize("distance", [3, 5])
def test_a_css_code_s_checks_are_of_one_letter(distance):
    code = stim.Circuit.generated("surface_code:rotated_memory_x", distance=distance, rounds=2)
    strings = statehsp.run("stabilizer", code, seed=1).answer.low_weight
    assert all(len(set(text[1:]) - {"I"}) == 1 for text in strings)
