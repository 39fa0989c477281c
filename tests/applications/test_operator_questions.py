"""Periods, symmetries and tensor factors of operators, against their matrices."""

import itertools

import numpy as np
import pytest
import qiskit
from scipy import linalg

import statehsp
from statehsp import StateHSPError
from statehsp_apps.symmetry import find_symmetries
from statehsp_apps.translation import find_translations
from statehsp_apps.unentanglement import find_factors
from support import kron, pauli_matrix

ASKED = {"operator": True, "seed": 1, "delta": 1e-6}


def word(count, letters):
    return "".join(letters.get(site, "I") for site in range(count))


def xxz(count):
    pairs = [(site, (site + 1) % count) for site in range(count)]
    weights = {"X": 1.0, "Y": 1.0, "Z": 0.5}
    return {word(count, {a: p, b: p}): weights[p] for a, b in pairs for p in weights}


def matrix(terms):
    return sum(value * pauli_matrix("+" + text) for text, value in terms.items())


def test_the_majumdar_ghosh_projector_has_period_1():
    first = kron(*[np.array([0, 1, -1, 0]) / np.sqrt(2)] * 3)
    second = np.moveaxis(first.reshape([2] * 6), 0, -1).ravel()
    basis = linalg.orth(np.array([first, second]).T)
    result = find_translations(basis @ basis.T, **ASKED)
    assert (result.answer.period, result.exact, len(result.sites)) == (1, True, 6)
    assert result.describe().splitlines() == [
        "This answer is about the operator, and not about a state.",
        "Period 1 on a ring of 6: T^1 commutes with the operator.",
    ]
    assert find_translations(np.outer(first, first), **ASKED).answer.period == 2


def test_one_weak_bond_in_a_thousand_is_seen_beside_a_large_constant():
    terms = xxz(1000) | {"I" * 1000: 1e9}
    assert find_translations(terms, **ASKED).answer.period == 1
    terms[word(1000, {7: "Z", 8: "Z"})] += 1e-6
    result = find_translations(terms, **ASKED)
    assert (result.answer.period, result.cost.copies) == (1000, 0)
    assert "fails only narrowly" in result.caution
    assert len(find_factors(terms, **ASKED).answer.factors) == 1


@pytest.mark.parametrize("form", [dict, matrix])
def test_a_constant_hides_nothing_and_anticommuting_is_no_symmetry(form):
    staggered = {word(4, {site: "Z"}): (-1.0) ** site for site in range(4)}
    assert find_translations(form(staggered), **ASKED).answer.period == 2
    shifted = form(staggered | {"IIII": 1e7})
    assert find_translations(shifted, **ASKED).answer.period == 2
    answer = find_symmetries(shifted, [[1, 2, 3, 0], "XXXX"], **ASKED).answer
    assert answer.elements == ((1, 1),)


def test_a_given_epsilon_is_kept_and_explained():
    terms = xxz(6) | {"ZIIIII": 1e-3}
    result = find_translations(terms, epsilon=0.01, **ASKED)
    assert (result.answer.period, result.exact) == (1, False)
    assert "share of its squared norm" in result.caution


@pytest.mark.parametrize("form", [dict, matrix])
def test_generators_of_every_kind(form):
    third = np.diag([1, np.exp(2j * np.pi / 3)])
    hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    for generators, order in [
        ([third, [1, 2, 3, 0]], 12),
        ([hadamard], 1),
        (["XXXX", "ZIII", "YYYY"], 4),
        ([(np.eye(4)[[0, 2, 1, 3]], (0, 2)), (np.eye(4)[[0, 2, 1, 3]], (1, 3))], 4),
        ([(np.diag([1, 1j]), (0,)), (np.diag([1, 1j]), (1,))], 1),
    ]:
        assert find_symmetries(form(xxz(4)), generators, **ASKED).subgroup.order == order


def test_a_rotation_of_a_long_chain():
    generators = [np.diag([1, np.exp(2j * np.pi / 5)]), list(range(300))[::-1]]
    assert find_symmetries(xxz(300), generators, **ASKED).subgroup.order == 10


@pytest.mark.parametrize("seed", range(6))
def test_the_factors_of_a_sum_are_those_of_its_matrix(seed):
    rng = np.random.default_rng(seed)
    parts = np.split(rng.permutation(5), sorted(rng.choice(range(1, 5), 2, replace=False)))
    sums = [
        {
            tuple(zip(part, rng.choice(list("IXYZ"), len(part)), strict=True)): rng.normal()
            for _ in range(3)
        }
        for part in parts
    ]
    terms = {
        word(5, dict(sum(words, ()))): np.prod(
            [each[w] for each, w in zip(sums, words, strict=True)]
        )
        for words in itertools.product(*sums)
    }
    if seed % 2:
        terms[next(iter(terms))] *= 1.5
    for part in ({}, {"sites": "3,0,1"}):
        ours, dense = (find_factors(each, **part, **ASKED) for each in (terms, matrix(terms)))
        assert ours.backend == "terms"
        assert ours.to_dict()["answer"] == dense.to_dict()["answer"]
        assert ours.sites == dense.sites
        assert dense.describe().startswith(ours.describe())  # near cuts may follow


@pytest.mark.parametrize("backend", ["auto", "dense", "mps", "frame"])
def test_a_circuits_tensor_factors(backend):
    import stim

    circuit = stim.Circuit("H 0\nCX 0 2\nSWAP 1 3\nS 4")
    result = find_factors(circuit, backend=backend, **ASKED)
    assert result.answer.factors == ((0, 2), (1, 3), (4,))
    assert "3 tensor factors" in result.describe()


def test_fermionic_operators_from_terms_and_from_the_matrix():
    openfermion = pytest.importorskip("openfermion")
    term, adjoint = openfermion.FermionOperator, openfermion.hermitian_conjugated

    def both(operator, application, **options):
        entries = openfermion.get_sparse_operator(operator).toarray()
        first = statehsp.run(application, operator, **options, **ASKED)
        second = statehsp.run(application, entries, fermions=True, **options, **ASKED)
        assert "for fermions" in first.caution
        assert first.answer == second.answer
        return first.answer

    def ring(sign):
        hops = sum((term(f"{j}^ {j + 1}", 1 + 1j) for j in range(4)), term("4^ 0", sign * (1 + 1j)))
        pairs = sum((term(f"{j} {j + 1}", 0.3) for j in range(4)), term("4 0", sign * 0.3))
        return hops + pairs + adjoint(hops + pairs)

    assert both(ring(1), "translation").period == 1
    assert both(ring(-1), "translation").period == 5
    assert both(ring(-1), "translation", boundary="antiperiodic").period == 1
    assert find_translations(ring(1), fermions=False, **ASKED).answer.period == 5
    crossed = (term("0^ 2") + term("2^ 0") + term("")) * (
        term("1^ 3", 2) + term("1 3") + term("3^ 3")
    )
    assert both(crossed, "unentanglement").factors == ((0, 2), (1, 3))
    odd_factors = (term("0^") + term("2", 2)) * (term("1^ 3^ 3") + term("3"))
    assert both(odd_factors, "unentanglement").factors == ((0, 2), (1, 3))
    hubbard = openfermion.fermi_hubbard(50, 1, 1.0, 4.0)
    assert find_translations(hubbard, shape=50, **ASKED).answer.period == 1


def test_a_circuit_on_fermions():
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import Pauli

    circuit = QuantumCircuit(4)
    for first in (0, 1):
        circuit.append(PauliEvolutionGate(Pauli("XZX"), 0.4), range(first, first + 3))
    assert find_factors(circuit, fermions=True, **ASKED).answer.factors == ((0, 2), (1, 3))
    assert len(find_factors(circuit, **ASKED).answer.factors) == 1


@pytest.mark.parametrize("form", [dict, matrix])
def test_an_operator_that_changes_the_parity_is_no_fermions(form):
    with pytest.raises(StateHSPError, match="does not conserve the fermion parity"):
        find_translations(form({"XI": 1.0, "ZZ": 1.0}), fermions=True, **ASKED)


def test_stabilizer_names_the_command_for_operators():
    with pytest.raises(StateHSPError, match="conserved"):
        statehsp.run("stabilizer", {"XX": 1.0}, operator=True)


def test_a_free_parameter_counts_however_small_its_factor():
    circuit = qiskit.QuantumCircuit(2)
    circuit.rzz(1e-6 * qiskit.circuit.Parameter("t"), 0, 1)
    result = find_factors(circuit, **ASKED)
    assert result.answer.factors == ((0, 1),)
    assert "for all values of t" in result.describe().splitlines()[0]
    with pytest.raises(StateHSPError, match="only an exact run"):
        find_factors(circuit, epsilon=0.01, **ASKED)


@pytest.mark.parametrize(("controls", "warns"), [(2, False), (29, True)])
def test_a_gate_too_rare_to_be_seen_is_named_in_the_first_line(controls, warns):
    circuit = qiskit.QuantumCircuit(controls + 1)
    circuit.mcp(0.1, list(range(controls)), controls)
    for result in find_factors(circuit, **ASKED), statehsp.run("conserved", circuit, seed=1):
        assert ("many controls" in str(result).splitlines()[0]) == warns


def test_a_sum_of_terms_refuses_sites_of_more_levels():
    with pytest.raises(StateHSPError, match=r"does not fit a sum of terms.*shape"):
        find_translations(xxz(4), dimension=4, **ASKED)


def test_conserved_says_what_its_qubits_are_under_fermions():
    assert "Jordan-Wigner" in statehsp.run("conserved", xxz(4), fermions=True).guarantee
