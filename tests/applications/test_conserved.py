"""`conserved` and tapering, against commutators of matrices and their spectra."""

import functools
import itertools
import json
import re

import cirq
import numpy as np
import openfermion as of
import pennylane as qml
import pytest
import stim
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Parameter
from qiskit.quantum_info import DensityMatrix, Operator, SparsePauliOp, Statevector
from scipy import linalg, sparse

import statehsp
from statehsp import StateHSPError
from statehsp.cli.main import main
from statehsp_apps.compress import compress_operator, compress_state
from statehsp_apps.conserved import find_conserved

LETTERS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


@functools.cache
def pauli(string):
    sign = -1 if string.startswith("-") else 1
    return sign * functools.reduce(np.kron, map(LETTERS.get, string.lstrip("+-")), np.eye(1))


def matrix(terms):
    return sum(value * pauli(string) for string, value in terms.items())


def every(count):
    return list(map("".join, itertools.product("IXYZ", repeat=count)))


def commuting(operator):
    strings = every(len(operator).bit_length() - 1)
    return {s for s in strings if np.allclose(pauli(s) @ operator, operator @ pauli(s), 0, 1e-9)}


def generated(strings, count):
    group = [stim.PauliString(count)]
    for string in strings:
        group += [each * stim.PauliString(string) for each in group]
    names = {str(each).lstrip("+-i").replace("_", "I") for each in group}
    assert len(names) == len(group), "the generators are not independent"
    return names


def random_terms(seed, count=4):
    rng = np.random.default_rng(seed)
    strings = rng.choice(every(count), rng.integers(1, 8), replace=False)
    return {str(string): rng.normal() for string in strings}


def xxz(count, field=0.0):
    terms = {"I" * count: -300.0, "IIZ".ljust(count, "I"): field}
    for site, (letter, value) in itertools.product(
        range(count - 1), [("X", 1), ("Y", 1), ("Z", 0.5)]
    ):
        terms[("I" * site + 2 * letter).ljust(count, "I")] = value
    return terms


@pytest.mark.parametrize("seed", range(12))
def test_sums_and_matrices_conserve_what_commutes_with_them(seed):
    full = matrix(terms := random_terms(seed))
    unitary, density = linalg.expm(1j * full), linalg.expm(-full)
    for source, operator in [
        (terms, full),
        (sparse.csr_array(full), full),
        (unitary, unitary),
        (DensityMatrix(density / density.trace()).reverse_qargs(), density),
    ]:
        assert generated(find_conserved(source).answer.paulis, 4) == commuting(operator)


@pytest.mark.parametrize("seed", range(12))
def test_near_symmetries_are_ranked_as_brute_force_ranks_them(seed):
    rng = np.random.default_rng(seed)
    strings = rng.choice(every(3)[1:], 6, replace=False).tolist()
    terms = dict(zip(strings, [1, *10.0 ** rng.uniform(-9, -1, 5)], strict=True))
    found = find_conserved({**terms, "III": 1e6})

    def broken_by(string):
        rivals = (s for s in terms if not stim.PauliString(s).commutes(stim.PauliString(string)))
        return max(map(terms.get, rivals), default=0)

    known = list(found.answer.paulis)
    assert generated(known, 3) == {s for s in every(3) if not broken_by(s)}
    for string, size in found.approximate:
        best = min(map(broken_by, set(every(3)) - generated(known, 3)))
        assert size == broken_by(string) == best < 0.01
        known.append(string)
    assert min(map(broken_by, set(every(3)) - generated(known, 3))) >= 0.01


def test_a_weak_field_on_a_long_chain_is_shown():
    found = find_conserved(xxz(200, 1e-4))
    assert (found.answer.paulis, found.approximate) == (("Z" * 200,), (("X" * 200, 1e-4),))
    assert not find_conserved(xxz(200, 1e-4), epsilon=1e-5).approximate


def test_rounding_is_forgiven_aloud():
    found = find_conserved({"Z": 1, "X": 1e-17})
    assert found.answer.paulis == ("Z",)
    assert "1e-17 were taken for rounding" in found.guarantee


def test_strings_that_anticommute_are_counted():
    found = find_conserved(xxz(5))
    assert (len(found.answer.paulis), found.answer.commuting_rank) == (2, 1)
    assert "do not all commute" in str(found)
    assert not find_conserved(xxz(5), state="11000").caution


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("backend", ["auto", "frame", "mps"])
def test_a_circuit_conserves_what_commutes_with_its_matrix(seed, backend):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(3)
    for name in rng.choice(["h", "t", "y", "s", "cx", "cz", "swap"], 3):
        getattr(circuit, name)(*rng.permutation(3)[: 1 + (len(name) > 1)].tolist())
    found = find_conserved(circuit, backend=backend, seed=seed, delta=1e-9)
    assert generated(found.answer.paulis, 3) == commuting(Operator(circuit).reverse_qargs().data)


def test_a_wide_clifford_circuit_is_served_by_stim():
    chain = stim.Circuit("CZ " + " ".join(f"{k} {k + 1}" for k in range(59)))
    found = find_conserved(chain, seed=1)
    assert found.result.backend == "stim"
    assert set(found.answer.paulis) == {("I" * k + "Z").ljust(60, "I") for k in range(60)}


def test_a_wide_shallow_ansatz_is_answered():
    ansatz, a, b = QuantumCircuit(30), Parameter("a"), Parameter("b")
    for site in range(29):
        ansatz.rzz(a, site, site + 1)
    ansatz.rx(b, range(30))
    found = find_conserved(ansatz, backend="mps", seed=1)
    assert found.answer.paulis == ("X" * 30,)


def test_a_rough_run_on_a_circuit_names_the_near_symmetry():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.7, 0, 1)
    circuit.rx(1e-3, 0)
    circuit.rz(0.5, 1)
    found = find_conserved(circuit, epsilon=0.1, seed=1)
    assert found.exact is False
    assert re.search("Z[IZ], with overlap 1 - 5e-07", str(found))


def test_some_sites_alone():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 2)
    circuit.h(1)
    for source in circuit, Operator(circuit):
        assert find_conserved(source, sites="2,0", seed=1).answer.paulis == ("XI", "IZ")
    found = find_conserved({"ZXZ": 1, "IZI": 1, "ZII": 1, "IIZ": 1}, sites="2", state="001")
    assert found.to("stim") == [stim.PauliString("-IIZ")]


@pytest.mark.parametrize("factor", [1, 1e-8])
def test_free_parameters_are_answered_for_all_values(factor):
    ansatz = QuantumCircuit(2)
    ansatz.rxx(Parameter("a"), 0, 1)
    ansatz.rz(factor * Parameter("b"), 0)
    found = find_conserved(ansatz, seed=1)
    assert generated(found.answer.paulis, 2) == {"II", "IX", "ZY", "ZZ"}
    assert str(found).splitlines()[0] == "This is for all values of a b."
    with pytest.raises(StateHSPError, match="only an exact run"):
        find_conserved(ansatz, epsilon=0.1)


def test_a_parameter_that_cancels_breaks_nothing():
    t, circuit = Parameter("t"), QuantumCircuit(1)
    circuit.rx(t, 0)
    circuit.rx(-t, 0)
    circuit.rz(t * t, 0)
    assert find_conserved(circuit, seed=1).answer.paulis == ("Z",)


@pytest.mark.parametrize("seed", range(10))
def test_tapering_keeps_the_sectors_spectrum_and_the_states_energy(seed):
    full = matrix(terms := random_terms(seed))
    state = stim.Tableau.from_stabilizers(
        _signed_sector(terms, seed), allow_underconstrained=True
    ).to_state_vector(endian="big")
    state = np.round(state / np.abs(state).max()).astype(complex)
    state /= np.linalg.norm(state)
    made = compress_operator(terms, state=state, seed=seed)
    assert not made.conserved.caution
    projector = np.eye(16)
    for string in made.conserved.answer.stabilizers:
        np.testing.assert_allclose(pauli(string) @ state, state, atol=1e-9)
        projector = projector @ (np.eye(16) + pauli(string)) / 2
    basis, small = linalg.orth(projector), matrix(made.terms)
    expected = linalg.eigvalsh(basis.conj().T @ full @ basis)
    np.testing.assert_allclose(linalg.eigvalsh(small), expected, atol=1e-9)
    moved = (Operator(qasm2.loads(made.qasm)).reverse_qargs().data @ state)[:: 2**made.rank]
    assert moved.conj() @ small @ moved == pytest.approx(state.conj() @ full @ state)


def _signed_sector(terms, seed):
    """Commuting conserved strings, as many as there can be, with random signs."""
    rng, chosen = np.random.default_rng(seed), []
    for string in rng.permutation(sorted(commuting(matrix(terms)))).tolist():
        fits = all(stim.PauliString(string).commutes(stim.PauliString(each)) for each in chosen)
        if fits and string not in generated(chosen, 4):
            chosen.append(string)
    return [stim.PauliString(rng.choice(["+", "-"]) + string) for string in chosen]


HUBBARD = of.fermi_hubbard(3, 1, 1.0, 4.0, periodic=False)


@pytest.mark.parametrize(
    ("convert", "kind", "to_matrix"),
    [
        (lambda h: h, of.QubitOperator, lambda h: of.get_sparse_operator(h, 4).toarray()),
        (
            of.get_interaction_operator,
            of.QubitOperator,
            lambda h: of.get_sparse_operator(h).toarray(),
        ),
        (lambda h: qml.jordan_wigner(qml.from_openfermion(h)), qml.ops.Sum, qml.matrix),
        (
            lambda h: of.qubit_operator_to_pauli_sum(of.jordan_wigner(h)),
            cirq.PauliSum,
            cirq.PauliSum.matrix,
        ),
        (
            lambda h: SparsePauliOp.from_operator(
                Operator(of.get_sparse_operator(h).toarray()).reverse_qargs()
            ),
            SparsePauliOp,
            SparsePauliOp.to_matrix,
        ),
    ],
)
def test_the_tapered_hamiltonian_comes_back_in_its_own_type(convert, kind, to_matrix):
    tapered = compress_operator(convert(HUBBARD), state="110010").to()
    assert isinstance(tapered, kind)
    bits = np.array(list(itertools.product((0, 1), repeat=6)))
    inside = (bits[:, ::2].sum(axis=1) % 2 == 0) & (bits[:, 1::2].sum(axis=1) % 2 == 1)
    block = of.get_sparse_operator(HUBBARD).toarray()[inside][:, inside]
    np.testing.assert_allclose(
        linalg.eigvalsh(to_matrix(tapered)), linalg.eigvalsh(block), atol=1e-9
    )


def test_each_sdk_gets_the_sites_in_its_own_order():
    made = compress_operator({"XYI": 2, "ZII": 1, "IZI": 3, "IXZ": 0.5, "XIZ": 1}, state="001")
    expected = matrix(made.terms)
    for found in [
        Operator(made.to("qiskit")).reverse_qargs().data,
        qml.matrix(made.to("pennylane"), wire_order=range(2)),
        made.to("cirq").matrix(),
        of.get_sparse_operator(made.to("openfermion")).toarray(),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-12)
    assert find_conserved({"ZX": 1, "IZ": 1, "ZI": 1}).to("openfermion") == [of.QubitOperator("Z0")]


def test_a_diagonal_hamiltonian_tapers_to_its_energy():
    made = compress_operator({"ZI": 1, "ZZ": 0.25}, state="10")
    assert made.terms == {"": -1.25}
    assert made.to("openfermion") == of.QubitOperator((), -1.25)
    assert made.to("qiskit").coeffs.tolist() == [-1.25]


def test_a_state_may_be_bits_or_a_circuit():
    circuit = QuantumCircuit(4)
    circuit.x(0)
    terms = {"XXII": 1, "ZIII": 1, "IIXX": 1, "IIIZ": 1, "IZII": 1, "IIZI": 1}
    for state in "1000", [1, 0, 0, 0], qml.qchem.hf_state(1, 4), circuit, Statevector(circuit):
        assert find_conserved(terms, state=state, seed=1).answer.stabilizers == ("-ZZII", "+IIZZ")


def test_a_state_in_no_one_sector_is_told_first():
    found = find_conserved(xxz(4), state="0110")
    assert found.answer.stabilizers == ("+ZZZZ",)
    assert str(found).startswith("The state lies in no one sector: it has 1 definite sign, and a")


def test_a_state_that_is_nearly_in_a_sector_gives_its_weight():
    terms, state = {"XX": 1, "ZI": 1, "IZ": 1}, [0.9999**0.5, 0.01, 0, 0]
    assert "no one sector" in find_conserved(terms, state=state, seed=1).caution
    found = find_conserved(terms, state=state, epsilon=0.1, seed=1)
    assert found.answer.stabilizers == ("+ZZ",)
    assert found.caution == "Only 0.9999 of the state's weight has all these signs."


def test_near_symmetries_are_tapered_only_on_request():
    terms = {"ZZ": 1, "XI": 1, "IX": 1e-3}
    assert compress_operator(terms, state="01").rank == 0
    made = compress_operator(terms, state="01", epsilon=0.01)
    assert (made.terms, made.dropped) == ({"Z": -1, "X": 1}, 1e-3)
    assert "Terms of up to 0.001 leave the sector" in str(made)


@pytest.mark.parametrize("count", [3, 12])
def test_compress_prints_the_weight_that_it_keeps(count):
    circuit = QuantumCircuit(count)
    circuit.ry(0.01, range(count))
    circuit.sx(0)
    circuit.cy(0, 1)
    made = compress_state(circuit, epsilon=0.2, seed=1)
    freed = range(count - made.rank, count)
    true = Statevector(circuit).evolve(qasm2.loads(made.qasm)).probabilities(freed)[0]
    if count <= 10:
        assert made.weight == pytest.approx(true, abs=1e-12)
        assert "It keeps 0.999925 of the state's weight" in str(made)
    else:  # a sum over the strings, of which none fails more often than all together
        assert 1 - count * (1 - true) <= made.weight <= true
        assert "or more of the state's weight" in str(made)
    assert "weight" not in str(compress_state([1, 0], seed=1))


def test_the_commands_write_a_file_that_reads_back(tmp_path, capsys):
    source, small = tmp_path / "h.json", tmp_path / "small.json"
    source.write_text(json.dumps(xxz(4, 1e-4)))
    assert main(["conserved", str(source), "--state", "0100", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["answer"]["stabilizers"] == ["-ZZZZ"]
    assert printed["approximate"] == [{"pauli": "XXXX", "broken_by": 1e-4}]
    assert main(["compress", str(source), "--state", "0100", "--tapered", str(small)]) == 0
    assert qasm2.loads(capsys.readouterr().out).num_qubits == 4
    written = {
        s: complex(*pair) for s, pair in json.loads(small.read_text())["hamiltonian"].items()
    }
    assert generated(find_conserved(small).answer.paulis, 3) == commuting(matrix(written))


@pytest.mark.parametrize(
    ("command", "source", "options", "complaint"),
    [
        ("conserved", xxz(4), {"state": "110"}, "the state has 3 qubits, and the operator has 4"),
        ("conserved", xxz(4), {"state": [0.6, 0.8]}, "the state has 1 qubit"),
        ("conserved", [0.6, 0.8], {}, "is a state"),
        ("conserved", np.eye(3), {"dimension": 3}, "need qubits"),
        ("conserved", stim.Circuit("M 0\nH 0"), {}, "flows"),
        ("compress", xxz(4), {}, "none is given"),
        ("compress", xxz(4), {"state": "1100", "output": "h.json"}, "is for the circuit"),
        ("compress", stim.Circuit("H 0"), {"state": "1"}, "is a circuit"),
    ],
)
def test_refusals(command, source, options, complaint):
    with pytest.raises(StateHSPError, match=complaint):
        statehsp.run(command, source, **options)
