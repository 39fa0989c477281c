"""Every form of an operator, against the matrix that its own package gives."""

import json

import cirq
import numpy as np
import openfermion as of
import pennylane as qml
import pytest
import qutip
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZGate
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    Pauli,
    SparseObservable,
    SparsePauliOp,
    Statevector,
)
from scipy import sparse

import statehsp
from statehsp import Settings, StateHSPError
from statehsp.circuits import Program
from statehsp.front.reading import read_operator
from statehsp.messages import in_shell
from statehsp_toolkit.operators import is_fermionic, matrix_of, operator_state

SETTINGS = Settings(seed=0)
TERMS = {"XYI": 0.5, "IZZ": -1.25, "YII": 2j, "III": 3}
QISKIT = SparsePauliOp([string[::-1] for string in TERMS], list(TERMS.values()))
MATRIX = SparsePauliOp(list(TERMS), list(TERMS.values())).to_matrix()
QUBITS = of.QubitOperator("0.5 [X0 Y1] - 1.25 [Z1 Z2] + 2j [Y0] + 3 []")
PENNYLANE = 0.5 * qml.X(0) @ qml.Y(1) - 1.25 * qml.Z(1) @ qml.Z(2) + 2j * qml.Y(0) + 3 * qml.I(0)
FERMIONS = of.FermionOperator("1.5 [] + 0.5j [2^ 0] + 2 [0 1^ 3 1] - 1 [1] + 0.25 [3^ 3 3^]")
MOLECULE = of.random_interaction_operator(4, real=False, seed=1)


def entries(source, settings=SETTINGS):
    return matrix_of(read_operator(source, settings)).toarray()


def saved(folder, text):
    (path := folder / "operator.txt").write_text(text)
    return path


SUMS = [
    TERMS,
    QISKIT,
    SparseObservable.from_sparse_pauli_op(QISKIT),
    Operator(QISKIT),
    PENNYLANE,
    PENNYLANE.pauli_rep,
    qml.Hamiltonian(*PENNYLANE.terms()),
    qml.SparseHamiltonian(sparse.csr_matrix(MATRIX), range(3)),
    of.qubit_operator_to_pauli_sum(QUBITS),
    QUBITS,
]


@pytest.mark.parametrize(
    "source",
    [
        *SUMS,
        MATRIX,
        MATRIX.tolist(),
        sparse.coo_matrix(MATRIX),
        DensityMatrix(QISKIT.to_matrix()),
        qutip.Qobj(MATRIX, dims=[[2] * 3] * 2),
    ],
    ids=lambda source: type(source).__name__,
)
def test_an_object_gives_its_matrix_with_site_0_first(source):
    np.testing.assert_allclose(entries(source), MATRIX, atol=1e-12)
    assert not is_fermionic(read_operator(source))


def test_single_strings_keep_their_phases():
    expected = -1j * np.kron([[0, 1], [1, 0]], np.diag([1, -1]))
    a, b = cirq.GridQubit.rect(1, 2)
    for source in Pauli("-iZX"), -1j * cirq.X(a) * cirq.Z(b), -1j * (qml.X("a") @ qml.Z("b")):
        np.testing.assert_allclose(entries(source), expected, atol=1e-12)


def test_files_give_the_same_matrix(tmp_path):
    pairs = {string: [value.real, value.imag] for string, value in TERMS.items()}
    symmer = {"data": {"auxiliary_operators": {"number": {"ZII": [1, 0]}}}, "hamiltonian": pairs}
    for text in json.dumps(pairs), json.dumps(symmer), str(QUBITS), repr(MATRIX):
        np.testing.assert_allclose(entries(saved(tmp_path, text)), MATRIX, atol=1e-12)
    of.save_operator(QUBITS, "h", str(tmp_path), plain_text=True)
    np.save(tmp_path / "h.npy", MATRIX)
    sparse.save_npz(tmp_path / "h.npz", sparse.csc_matrix(MATRIX))
    for name in "h.data", "h.npy", "h.npz":
        np.testing.assert_allclose(entries(tmp_path / name), MATRIX, atol=1e-12)


def test_qiskits_order_is_little():
    for source in dict(QISKIT.to_list()), QISKIT.to_matrix():
        np.testing.assert_allclose(entries(source, Settings(seed=0, order="little")), MATRIX)


def test_a_string_that_is_given_twice_counts_twice(tmp_path):
    found = read_operator(saved(tmp_path, '{"X": 1, "Z": 0.3, "X": 2, "Z": -0.1, "Z": -0.2}'))
    assert (found.rows.tolist(), found.coefficients.tolist()) == ([[1, 0]], [3])


@pytest.mark.parametrize(
    "operator", [FERMIONS, MOLECULE, of.fermi_hubbard(2, 1, 1, 4), of.FermionOperator("0 1^")]
)
def test_fermions_are_mapped_as_openfermion_maps_them(operator, tmp_path):
    for source in operator, saved(tmp_path, str(operator)):
        assert is_fermionic(read_operator(source))
        expected = of.get_sparse_operator(operator).toarray()
        np.testing.assert_allclose(entries(source), expected, atol=1e-12)


def test_pennylanes_fermions_are_mapped_too():
    expected = of.get_sparse_operator(FERMIONS).toarray()
    np.testing.assert_allclose(entries(qml.from_openfermion(FERMIONS)), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"XX": 1, "Z": 1}', "the key 'Z'"),
        ('{"XX": [1, 2, 3]}', "the coefficient of XX"),
        ('{"XX": null}', "the coefficient of XX"),
        ('{"XX": NaN}', "NaN"),
        ('{"XX": 1', "not valid JSON"),
        ('{"a": {"X": 1}, "b": {"Z": 1}}', "several operators"),
        ("1.0 [X0] +\n2.0 [Z1] +", "line 2: this is not a whole term"),
        ("1.0 [X0] +\nt [Z1]", "line 2: the coefficient 't'"),
        ("1.0 [X0] +\n1.0 [Z1 X1]", "distinct qubits"),
        ("1.0 [1^ 0] +\n1.0 [Z1]", "ladder operators"),
        ("1.0 [X99999999]", "past the limit"),
        ("BosonOperator:\n1.0 [1^ 0]", "not on qubits or fermions"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, complaint):
    with pytest.raises(StateHSPError, match=complaint):
        read_operator(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ([0.6, 0.8], "is a state"),
        (Statevector([0, 1]), "is a state"),
        (np.ones((2, 4)), "square"),
        (of.BosonOperator("1^ 0"), "is not read"),
        (SparsePauliOp(["X"], np.array([Parameter("t")])), "not a number"),
    ],
)
def test_what_is_no_operator_is_refused(source, complaint):
    with pytest.raises(StateHSPError, match=complaint):
        read_operator(source)


def test_a_question_about_a_state_names_the_way_for_an_operator(tmp_path):
    def check(source):
        with pytest.raises(StateHSPError) as caught:
            statehsp.run("unentanglement", source)
        assert "--operator" in in_shell(caught.value)
        assert "statehsp conserved" in in_shell(caught.value)

    for source in *SUMS, FERMIONS, MOLECULE:
        check(source)
    for text in str(QUBITS), str(FERMIONS), str(MOLECULE), '{"hamiltonian": {"XX": [1, 0]}}':
        check(saved(tmp_path, text))
    assert "--operator" in in_shell(statehsp.run("unentanglement", MATRIX.real, seed=1).caution)


def test_the_state_has_the_output_first():
    state = operator_state(read_operator(TERMS), SETTINGS)
    np.testing.assert_allclose(state.vector(), MATRIX.ravel() / np.linalg.norm(MATRIX))
    rest = MATRIX - 3 * np.eye(8)
    state = operator_state(read_operator(TERMS), SETTINGS, traceless=True)
    np.testing.assert_allclose(state.vector(), rest.ravel() / np.linalg.norm(rest))


def test_a_circuits_state_is_its_matrix_at_the_generic_point():
    circuit = QuantumCircuit(2, global_phase=0.3)
    circuit.ry(Parameter("t"), 0)
    circuit.cx(0, 1)
    program = read_operator(circuit.measure_all(inplace=False))
    preparation = operator_state(program, SETTINGS).preparation
    gates = QuantumCircuit(4)
    for step in preparation.flatten():
        if wires := [*(control.wire for control in step.controls), *step.wires]:
            gates.unitary(preparation.matrix_of(step), wires[::-1])
    expected = Operator(circuit.assign_parameters(program.parameters)).reverse_qargs().data
    assert Statevector(gates).reverse_qargs().equiv(expected.ravel() / 2)
    assert isinstance(read_operator(RZGate(0.3)), Program)


@pytest.mark.parametrize("text", ["M 0\nH 0", "R 0\nH 0", "H 0\nMR 0", "M 0\nCX rec[-1] 1"])
def test_a_circuit_that_is_no_unitary_is_sent_to_flows(text):
    with pytest.raises(StateHSPError, match=r"no unitary.*flows"):
        operator_state(read_operator(stim.Circuit(text)), SETTINGS)
