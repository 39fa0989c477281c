"""The survey, held against brute force and against the known groups of real ground states."""

import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest
import stim
from scipy import sparse
from scipy.sparse.linalg import eigsh

import statehsp
from statehsp.states import MatrixProductState, SparseState
from statehsp_apps.survey import survey
from statehsp_apps.survey.probes import base, moments, simulated, spin
from support import cli_json

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def placed(count, matrices):
    one = np.eye(len(next(iter(matrices.values()))))
    factors = [sparse.csr_array(matrices.get(site, one)) for site in range(count)]
    return functools.reduce(functools.partial(sparse.kron, format="csr"), factors)


def ground(hamiltonian):
    start = np.random.default_rng(0).normal(size=hamiltonian.shape[0])
    return eigsh(hamiltonian.real, 1, which="SA", v0=start)[1][:, 0]


def ring(count, step=1):
    return [(site, (site + step) % count) for site in range(count)]


def exchange(count, bonds):
    return sum(placed(count, {a: p, b: p}) for a, b in bonds for p in (X, Y, Z))


def moved(vector, images, levels=2):
    return vector.reshape([levels] * len(images)).transpose(np.argsort(images)).ravel()


def eigenvalue(generator):
    return np.exp(2j * np.pi * float(generator.phase))


def assert_eigenvalues(found, vector, levels=2):
    for each in found.permutations.generators:
        assert np.allclose(moved(vector, each.sites, levels), eigenvalue(each) * vector, atol=1e-6)


def chain_of(vector, count):
    tensors, rest = [], vector.reshape(1, -1)
    for _ in range(count):
        isometry, rest = np.linalg.qr(rest.reshape(2 * len(rest), -1))
        tensors.append(isometry.reshape(-1, 2, len(rest)) + 0j)
    return tensors


def test_a_heisenberg_ring_in_any_order_of_the_sites():
    vector = moved(ground(exchange(10, ring(10))), np.random.default_rng(1).permutation(10))
    found = survey(vector)
    assert (found.permutations.order, found.continuous.dimension, found.total_spin) == (20, 3, 0)
    assert found.permutations.generators[0].phase == Fraction(1, 2)
    assert found.stabilizers.rank == 2
    assert_eigenvalues(found, vector)


def test_the_kagome_cluster_has_48():
    def site(x, y, k):
        return 3 * (2 * (x % 2) + y % 2) + k

    bonds = []
    for x, y in itertools.product(range(2), repeat=2):
        bonds += itertools.combinations([site(x, y, k) for k in range(3)], 2)
        bonds += itertools.combinations([site(x, y, 0), site(x - 1, y, 1), site(x, y - 1, 2)], 2)
    vector = ground(exchange(12, bonds))
    found = survey(vector)
    assert (found.permutations.order, found.permutations.complete) == (48, True)
    assert_eigenvalues(found, vector)


def test_j1_j2_in_a_rotated_local_basis():
    vector = ground(exchange(8, ring(8)) + 0.3 * exchange(8, ring(8, 2)))
    assert survey(vector).permutations.order == 16
    rng = np.random.default_rng(2)
    turns = [np.linalg.qr(rng.normal(size=(2, 2, 2)) @ [1, 1j])[0] for _ in range(8)]
    vector = placed(8, dict(enumerate(turns))) @ vector
    found = survey(vector)
    assert (found.permutations.order, found.continuous.dimension, found.total_spin) == (1, 3, None)
    for each in found.continuous.generators:
        image = sum(placed(8, {site: matrix}) for site, matrix in each.terms.items()) @ vector
        assert np.allclose(image, each.value * vector, atol=1e-6)


def test_aklt():
    tensor = np.array([[[0, 2**0.5], [0, 0]], [[-1, 0], [0, 1]], [[0, 0], [-(2**0.5), 0]]])
    words = itertools.product(tensor, repeat=6)
    vector = np.array([np.trace(functools.reduce(np.matmul, word)) for word in words])
    found = survey(vector / np.linalg.norm(vector), dimension=3)
    assert (found.permutations.order, found.continuous.dimension) == (12, 3)
    assert "exact  sum Sx(0-5) = 0" in str(found)
    assert "does not apply" in found.omitted["total_spin"]


@pytest.mark.parametrize("field", [0.5, 2])
def test_ising_in_both_phases(field):
    bonds = sum(placed(8, {a: Z, b: Z}) for a, b in ring(8))
    found = survey(ground(-bonds - field * sum(placed(8, {s: X}) for s in range(8))))
    assert found.stabilizers.stabilizers == ("+XXXXXXXX",)
    assert (found.permutations.order, found.continuous.dimension, found.total_spin) == (16, 0, None)


def test_a_hubbard_ring_has_its_symmetries_only_with_the_exchange_signs():
    lower = [placed(8, dict.fromkeys(range(m), Z) | {m: np.eye(2, k=1)}) for m in range(8)]
    number = [c.T @ c - sparse.eye_array(256) / 2 for c in lower]
    hops = sum(lower[a].T @ lower[b] for a, b in ring(8, 2))
    vector = ground(4 * sum(number[m] @ number[m + 1] for m in range(0, 8, 2)) - hops - hops.T)
    found = survey(vector, dimension=4, fermions=True)
    # Spin and pseudospin give six. On four sites the staggered double occupancy is a seventh.
    staggered = sum((-1) ** s * number[2 * s] @ number[2 * s + 1] for s in range(4))
    assert np.allclose(staggered @ vector, 0)
    assert (found.permutations.order, found.continuous.dimension) == (8, 7)
    assert found.permutations.generators[0].phase == Fraction(1, 2)
    assert str(found).startswith("This answer is for fermions")
    assert "exact  sum X12(0 1 2 3) = 0" in str(found)
    assert survey(vector, fermions=True).permutations.order == 16
    assert survey(vector).permutations.order < 16


def toric_code(size):
    def edge(x, y, k):
        return 2 * (size * (x % size) + y % size) + k

    checks = []
    for x, y in itertools.product(range(size), repeat=2):
        star = [edge(x, y, 0), edge(x, y, 1), edge(x - 1, y, 0), edge(x, y - 1, 1)]
        checks.append("*".join(f"X{site}" for site in star))
    return stim.Circuit(f"MPP {' '.join(checks)}"), "0" * size**2


def test_the_toric_code():
    circuit, outcomes = toric_code(3)
    found = survey(circuit, outcomes=outcomes, keep_measurements=True)
    assert (found.permutations.order, found.permutations.complete) == (72, True)


def brute_force(vector, count):
    values = (np.vdot(vector, moved(vector, p)) for p in itertools.permutations(range(count)))
    return sum(abs(value) > 1 - 1e-6 for value in values)


@pytest.mark.parametrize("seed", range(15))
def test_stabilizer_states_against_brute_force(seed):
    rng, circuit = np.random.default_rng(seed), stim.Circuit("I 4")
    for gate in rng.choice(["H", "S", "X", "CX", "CZ", "H"], 9):
        if gate.startswith("C"):
            circuit.append(gate, rng.choice(5, 2, replace=False))
        else:
            circuit.append(gate, range(5) if rng.random() < 0.7 else [rng.integers(5)])
    vector = circuit.to_tableau().to_state_vector(endian="big")
    found = survey(circuit)
    assert found.permutations.order == brute_force(vector, 5)
    assert_eigenvalues(found, vector)
    images = np.array([placed(5, {s: p}) @ vector for s in range(5) for p in (X, Y, Z)])
    images -= np.outer(images @ vector.conj(), vector)
    rank = np.linalg.matrix_rank(np.hstack([images.real, images.imag]), 1e-4)
    assert found.continuous.dimension == 15 - rank


def steane_superposition():
    rows = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])
    indices = np.array(list(itertools.product((0, 1), repeat=3))) @ rows % 2 @ 2 ** np.arange(7)
    vector = np.zeros(128)
    vector[indices], vector[127 - indices] = 0.6 / 8**0.5, 0.8 / 8**0.5
    return vector


def test_a_code_whose_pairs_all_look_alike():
    found = survey(steane_superposition()).permutations
    assert (found.order, found.complete) == (168, True)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(base.Probe, "patience", 0)
    found = survey(steane_superposition())
    assert not found.permutations.complete
    assert "cut short" in str(found)
    assert found.stabilizers.rank == 6


def test_a_random_state_shows_nothing():
    vector = np.random.default_rng(3).normal(size=(1024, 2)) @ [1, 1j]
    found = survey(vector / np.linalg.norm(vector))
    assert not any(lines for _, *lines in found.page.values())
    assert (found.permutations.order, found.permutations.complete) == (1, True)


@pytest.mark.parametrize("count", [8, 12])
def test_near_symmetries_have_their_true_overlaps_for_every_seed(count):
    vector = ground(exchange(count, ring(count)) + 0.02 * exchange(count, ring(count)[::2]))
    found = survey(vector, seed=1)
    [near] = found.permutations.approximate
    assert (found.permutations.order, found.permutations.approximate_order) == (count, 2 * count)
    assert near.overlap == pytest.approx(abs(vector @ moved(vector, near.sites)))
    assert 0.99 < near.overlap < 1 - 1e-6
    assert found.to_dict() == survey(vector, seed=2).to_dict()


def test_every_form_gives_the_same_moments():
    vector = np.random.default_rng(4).normal(size=(64, 2)) @ [1, 1j]
    vector /= np.linalg.norm(vector)
    images = np.array([placed(6, {s: p}) @ vector for s in range(6) for p in (X @ X, X, Y, Z)])
    expected = (images.conj() @ images.T).real.reshape(6, 4, 6, 4)
    bases = [base.site_operators((0, 0), 4)] * 6
    listed = SparseState(np.arange(64), vector, [2] * 6)
    assert np.allclose(moments.of_vector(vector, bases), expected)
    assert np.allclose(moments.of_chain(chain_of(vector, 6), bases), expected)
    assert np.allclose(moments.of_amplitudes(listed, bases), expected)
    square = exchange(6, itertools.combinations(range(6), 2)) / 2 @ vector + 4.5 * vector
    spread = np.linalg.norm(square - 2 * vector) ** 2
    assert spin.of_vector(vector, 2) == pytest.approx(spread)
    assert spin.of_chain(chain_of(vector, 6), 2) == pytest.approx(spread)


def test_a_chain_is_surveyed_as_a_chain(monkeypatch):
    monkeypatch.setattr(simulated, "_SMALL_VECTOR", 1)
    vector = ground(exchange(8, ring(8)[:-1]))
    found = survey(MatrixProductState(chain_of(vector, 8)))
    assert (found.permutations.order, found.continuous.dimension, found.total_spin) == (2, 3, 0)


def test_a_mean_square_of_two_is_not_yet_a_triplet():
    values, vectors = np.linalg.eigh(exchange(4, itertools.combinations(range(4), 2)).toarray())
    singlet, triplet, quintet = (
        vectors[:, np.isclose(values, v)][:, :3].sum(1) for v in (-6, -2, 6)
    )
    assert survey(triplet / 3**0.5).total_spin == 1
    assert survey(singlet / 3**0.5 + quintet / 3).total_spin is None


def test_a_singlet_beside_a_triplet_from_their_circuit():
    assert survey(stim.Circuit("X 0 1 3\nH 0 2\nCX 0 1 2 3")).total_spin == 1


def test_a_hamiltonian_as_terms_and_as_a_matrix():
    terms = {
        "".join(letter if site in bond else "I" for site in range(5)): weight
        for bond in ring(5)
        for letter, weight in (("X", 1), ("Y", 0.5), ("Z", 1))
    }
    matrix = exchange(5, ring(5)) - 0.5 * sum(placed(5, {a: Y, b: Y}) for a, b in ring(5))
    for operator in (terms, matrix.toarray()):
        found = survey(operator, operator=True)
        assert (found.permutations.order, len(found.paulis)) == (10, 2)
        assert found.page["Continuous on-site symmetries"] == ["dimension 1", "exact  sum Y(0-4)"]


def test_a_wide_state_that_no_simulator_lists_keeps_its_other_parts():
    from qiskit import QuantumCircuit

    circuit, rng = QuantumCircuit(40), np.random.default_rng(5)
    circuit.h(range(40))
    circuit.t(0)
    for _ in range(200):
        circuit.cz(*rng.choice(40, 2, replace=False).tolist())
    found = survey(circuit)
    assert found.stabilizers.rank == 39
    assert found.permutations is None
    assert "Permutations: not searched" in str(found)


def test_the_command_gives_json_and_a_picture(tmp_path, capsys):
    np.save(tmp_path / "w.npy", np.array([0, 1, 1, 0, 1, 0, 0, 0]) / 3**0.5)
    output = cli_json(capsys, "survey", tmp_path / "w.npy", "--plot", tmp_path / "w.png")
    answer = output["answer"]
    assert (answer["permutations"]["order"], answer["total_spin"]) == (6, 1.5)
    assert (answer["factors"], answer["stabilizers"]) == ([[0, 1, 2]], ["-ZZZ"])
    assert (tmp_path / "w.png").stat().st_size


def test_part_of_a_state_is_refused():
    with pytest.raises(statehsp.StateHSPError, match="whole state"):
        survey([1, 0, 0, 0], sites="0")
