"""The exact subgroup and the ranked near-symmetries, against brute force and for every seed."""

import functools
import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, partial_trace
from scipy import sparse
from scipy.sparse.linalg import eigsh

import statehsp
from statehsp import Settings
from statehsp.experiment import Experiment
from statehsp.testing import truth
from statehsp_apps.stabilizer import Stabilizer
from statehsp_apps.translation import Translation
from statehsp_apps.unentanglement import Unentanglement
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.backends.simulators.mps.cuts import Cuts
from support import kron, pauli_matrix, purity, random_vector

REPORTS = ("exact_generators", "approximate", "approximate_complete")


def term(sites, letters):
    factors = [sparse.csr_array(pauli_matrix(letters.get(site, "I"))) for site in range(sites)]
    return functools.reduce(functools.partial(sparse.kron, format="csr"), factors)


def ground_state(terms):
    matrix = sum(terms).real
    return eigsh(matrix, 1, which="SA", v0=random_vector(matrix.shape[0], 0).real)[1][:, 0]


def shifted(vector, sites):
    return np.moveaxis(vector.reshape([2] * sites), -1, 0).ravel()


@functools.cache
def heisenberg_ring(overlap, sites=8):
    """The ground state, with as much of another momentum as gives ⟨T⟩ this value."""
    ground = ground_state(
        term(sites, {k: p, (k + 1) % sites: p}) for k in range(sites) for p in "XYZ"
    )
    error = random_vector(2**sites, 1)
    error -= ground * np.vdot(ground, error)
    error /= np.linalg.norm(error)
    weight = (1 - overlap) / (1 - np.vdot(error, shifted(error, sites)).real)
    return np.sqrt(1 - weight) * ground + np.sqrt(weight) * error


@functools.cache
def cluster_in_a_field(sites, field):
    checks = [{k - 1: "Z", k: "X", k + 1: "Z"} for k in range(sites)]
    fields = [field * (1 + k / 7) * term(sites, {k: "Z"}) for k in range(sites)]
    couplings = [field * term(sites, {k: "X"}) for k in range(sites)]
    return ground_state([-term(sites, check) for check in checks] + fields + couplings)


def molecule():
    """A Hartree-Fock state with a few double excitations, which keep some parities."""
    vector = np.zeros(2**8)
    for bits, amplitude in [
        ("11110000", 1), ("11001100", -0.04), ("00111100", -0.03), ("11000011", -0.02),
        ("10010110", 0.01), ("01101001", 0.012),
    ]:  # fmt: skip
        vector[int(bits, 2)] = amplitude
    return vector / np.linalg.norm(vector)


def pauli_overlaps(vector):
    """|⟨X^x Z^z⟩| for every x and z."""
    size = len(vector)
    indices = np.arange(size)
    signs = 1.0 - 2 * (np.bitwise_count(indices[:, None] & indices) & 1)
    table = (vector[indices[:, None] ^ indices].conj() * vector) @ signs
    return np.abs(table).reshape([2] * 2 * (size.bit_length() - 1))


def assert_is_the_true_ranking(result, overlaps, floor=0.99):
    group = result.group
    assert result.exact_generators == group.subgroup(np.argwhere(overlaps > 1 - 1e-10)).generators
    span, expected = group.subgroup(result.exact_generators), []
    for element in sorted(map(tuple, np.argwhere(overlaps > floor)), key=lambda g: -overlaps[g]):
        if element not in span:
            span = group.subgroup([*span.generators, element])
            expected.append(overlaps[element])
    assert list(result.approximate.values()) == pytest.approx(expected, abs=1e-11)
    assert [overlaps[g] for g in result.approximate] == pytest.approx(expected, abs=1e-11)
    assert group.subgroup([*result.exact_generators, *result.approximate]) == span
    assert result.approximate_complete


def for_every_seed(application, source, seeds=6, **options):
    results = [statehsp.run(application, source, seed=seed, **options) for seed in range(seeds)]
    reports = [[result.to_dict()[key] for key in REPORTS] for result in results]
    assert reports == reports[:1] * seeds
    return results


def test_a_ring_has_one_report_though_its_period_depends_on_the_seed():
    results = for_every_seed("translation", heisenberg_ring(0.9977), seeds=12)
    assert len({result.answer.period for result in results}) > 1
    assert results[0].exact_generators == ()
    [lead] = {result.describe().partition("\nThat is read off")[0] for result in results}
    assert lead.startswith("Period 8")
    assert "T^1, with overlap 0.9977" in lead
    assert max(results[0].approximate.values()) >= 0.9977
    problem = Translation(Settings()).problem(heisenberg_ring(0.9977))
    assert_is_the_true_ranking(results[0], np.abs(truth.overlaps(problem)))


def test_exact_still_mentions_a_translation_that_nearly_holds():
    result, *_ = for_every_seed("translation", heisenberg_ring(0.999993), exact=True)
    assert (result.answer.period, result.exact, result.near_misses) == (8, True, {})
    assert "T^1, with overlap 0.999993" in result.describe()
    problem = Translation(Settings()).problem(heisenberg_ring(0.999993))
    assert_is_the_true_ranking(result, np.abs(truth.overlaps(problem)))


def test_a_cluster_state_in_a_weak_field():
    vector = cluster_in_a_field(9, 0.04)
    results = for_every_seed("stabilizer", vector)
    assert len({result.answer.rank for result in results}) > 1
    assert (results[0].exact_generators, len(results[0].approximate)) == ((), 9)
    assert_is_the_true_ranking(results[0], pauli_overlaps(vector))


def test_near_generators_that_span_exact_ones():
    results = for_every_seed("stabilizer", molecule())
    assert_is_the_true_ranking(results[0], pauli_overlaps(molecule()))
    rough = next(result for result in results if not result.exact)
    assert len(rough.exact_generators) == 4 > sum(value == 1 for value in rough.overlaps)
    for text in rough.exact_answer.stabilizers:
        assert molecule() @ pauli_matrix(text) @ molecule() == pytest.approx(1)


@pytest.mark.parametrize("backend", ["dense", "mps"])
@pytest.mark.parametrize("epsilon", [0.01, 0.2])
def test_cuts_against_brute_force(backend, epsilon):
    blocks = kron(*(random_vector(size, size) for size in (4, 2, 8)))
    vector = kron(blocks + 0.04 * random_vector(64, 5), random_vector(4, 6))
    vector /= np.linalg.norm(vector)
    cuts = itertools.product((0, 1), repeat=8)
    purities = np.reshape([purity(vector, [2] * 8, np.flatnonzero(cut)) for cut in cuts], [2] * 8)
    result, *_ = for_every_seed("unentanglement", vector, 3, backend=backend, epsilon=epsilon)
    assert_is_the_true_ranking(result, purities, 1 - epsilon)


def test_qutrits_have_the_overlap_of_one_copy():
    vector = np.eye(9)[[0, 4, 8]].sum(axis=0) / np.sqrt(3) + 0.03 * random_vector(9, 2)
    vector /= np.linalg.norm(vector)
    result, *_ = for_every_seed("stabilizer", vector, 3, dimension=3)
    problem = Stabilizer(Settings(dimension=(3,))).problem(vector)
    assert_is_the_true_ranking(result, np.abs(truth.overlaps(problem)) ** (1 / 3))


def test_one_near_stabilizer_among_a_million_strings_is_never_lost():
    vector = kron(random_vector(2**9, 3), [np.cos(0.06), np.sin(0.06) * np.exp(0.7j)])
    results = for_every_seed("stabilizer", vector, seeds=8)
    assert results[0].approximate == {(0,) * 19 + (1,): pytest.approx(np.cos(0.12))}
    assert results[0].approximate_complete
    missed = next(result.near_misses for result in results if result.exact)
    assert list(missed.values()) == pytest.approx([np.cos(0.12) ** 2])


def test_too_many_to_score_are_the_best_found():
    circuit, angles = QuantumCircuit(31), np.linspace(0.001, 0.05, 30)
    for site, angle in enumerate(angles):
        circuit.ry(angle, site)
        circuit.rz(0.7, site)
    circuit.cx(range(30), range(1, 31))
    result, *_ = for_every_seed("stabilizer", circuit, 2)
    assert (len(result.exact_generators), result.approximate_complete) == (1, False)
    assert "the best found" in result.describe()
    assert list(result.approximate.values()) == pytest.approx(np.cos(angles), abs=1e-11)


@pytest.mark.parametrize("application", [Stabilizer, Unentanglement, Translation])
def test_the_reports_leave_the_run_as_it_was(application):
    plain = application(Settings(seed=3))
    plain.ranks = False
    without = plain.run("it", heisenberg_ring(0.9977)).to_dict()
    ranked = application(Settings(seed=3)).run("it", heisenberg_ring(0.9977)).to_dict()
    assert [without[key] for key in REPORTS] == [None] * 3
    for key in ("subgroup", "answer", "cost", "growth", "overlaps"):
        assert ranked[key] == without[key]


def test_a_device_has_no_reports_and_a_promise_needs_no_search():
    result = statehsp.run("stabilizer", [0, 1], backend="qiskit", seed=1).to_dict()
    assert [result[key] for key in REPORTS] == [None] * 3
    result = statehsp.run("simon", secrets=["101"], seed=1)
    assert (result.exact_generators, result.approximate) == (((1, 0, 1),), {})


def test_an_answer_with_only_the_two_required_methods_is_worded_too():
    class Order(statehsp.Answer):
        def __init__(self, order):
            self.order = order

        def to_dict(self):
            return {"order": self.order}

        def describe(self, sites):
            return f"Order {self.order}."

    class Counting(Translation):
        def answer(self, problem, solution, experiment):
            return Order(solution.subgroup.order)

    result = Counting(Settings(seed=1)).run("counting", [0, 0.72, np.sqrt(1 - 0.72**2), 0])
    lead = ["Order 1.", "Near-symmetries, the best first:", "  (1,), with overlap 0.99932"]
    assert (result.describe().split("\n")[:3], result.answer.order) == (lead, 2)


def test_a_known_gap_leaves_nothing_to_search():
    magic = QuantumCircuit(200)
    magic.h(range(200))
    magic.t(range(0, 200, 2))
    magic.cz(range(199), range(1, 200))
    results = [
        statehsp.run("stabilizer", magic, backend="frame", seed=1),
        statehsp.run("fractional-simon", size=20, epsilon=0.1, seed=1),
    ]
    assert [(r.approximate, r.approximate_complete) for r in results] == [({}, True)] * 2
    wide = statehsp.run("stabilizer", magic, backend="frame", epsilon=0.3, seed=1)
    assert wide.approximate or not wide.approximate_complete  # a T gate leaves |<P>| = 0.707


def test_a_caution_about_the_input_still_comes_first():
    circuit = QuantumCircuit(3, 1)
    circuit.h(2)
    circuit.measure(2, 0)
    circuit.x(2)
    circuit.ry(0.01, 0)
    circuit.cx(0, 1)
    result = statehsp.run("unentanglement", circuit, seed=1)
    first, second, *_ = result.describe().split("\n")
    assert (first, second) == (result.input_caution, "2 unentangled factors:")
    assert result.caution.startswith(first)


def test_a_simulator_that_cannot_score_gives_no_report(monkeypatch):
    def refuse(experiment):
        raise statehsp.UnsupportedError("this simulator has no room")

    monkeypatch.setattr(Experiment, "replica", refuse)
    result = statehsp.run("unentanglement", [1, 0, 0, 1e-3], seed=1)
    assert (result.exact_generators, result.approximate) == (None, None)
    assert result.describe().startswith("Not exact")


def shallow_chain(qubits):
    rng, circuit = np.random.default_rng(1), QuantumCircuit(qubits)
    for start in (0, 1):
        for qubit in range(qubits):
            circuit.ry(rng.uniform(1, 2), qubit)
        for qubit in range(start, qubits - 1, 2):
            circuit.cz(qubit, qubit + 1)
    return circuit


def test_cuts_that_only_fit_the_labels_behind_them_are_not_scored(monkeypatch):
    scores, score = [], Cuts.purity
    monkeypatch.setattr(Cuts, "purity", lambda *cut: scores.append(score(*cut)) or scores[-1])
    result = statehsp.run("unentanglement", shallow_chain(300), backend="mps", epsilon=0.1, seed=1)
    assert result.answer.factors == (tuple(range(300)),)
    assert sum(value < 0.01 for value in scores) < 20


def test_a_purity_survives_a_quick_decomposition_that_does_not_converge(monkeypatch):
    def fails(*_, **__):
        raise np.linalg.LinAlgError("SVD did not converge")

    circuit, side = shallow_chain(8), np.arange(8) % 2 == 0
    rho = partial_trace(Statevector(circuit), [1, 3, 5, 7])
    chain = Chain.of_vector(Statevector(circuit).reverse_qargs().data, (2,) * 8)
    monkeypatch.setattr(np.linalg, "svd", fails)
    assert Cuts(chain).purity(side) == pytest.approx(rho.purity().real)
