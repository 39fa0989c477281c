"""Each simulator's samples against the paper's formula for P(lambda), and against the circuits."""

import numpy as np
import pytest
from scipy.stats import unitary_group

from statehsp import AbelianGroup, Problem
from statehsp.circuits import Circuit, Control, Fourier, Operation, Phase, Shift, Swap, Unitary
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.model.fourier import fourier_circuit
from statehsp.representations import (
    CircuitRepresentation,
    SitePermutations,
    SiteSwaps,
    SiteUnitaries,
    WeylOperators,
    WeylStrings,
)
from statehsp.states import CircuitState, SparseState, VectorState
from statehsp_plugins.backends.simulators.common import one_copy
from statehsp_plugins.backends.simulators.dense import copies, full, layout
from statehsp_plugins.backends.simulators.dense.forms import sparse as sparse_form
from statehsp_plugins.backends.simulators.reference import probabilities
from statehsp_plugins.backends.simulators.sparse import sources as sparse_sources
from support import assert_follows, kron, open_source, paper_law, random_state, random_vector

SHOTS = 1000
CYCLE = np.roll(np.eye(3), 1, axis=0).astype(complex)
TURN = unitary_group.rvs(3, random_state=1)

REPRESENTATIONS = {
    "qubit swaps": SiteSwaps([2] * 4),
    "mixed swaps": SiteSwaps([3, 2, 4]),
    "paulis": WeylOperators([2] * 3),
    "qutrit weyl": WeylOperators([3, 3]),
    "ququart weyl": WeylOperators([4]),
    "ring": SitePermutations(AbelianGroup([5]), [2] * 5, [[1, 2, 3, 4, 0]]),
    "qutrit ring": SitePermutations(AbelianGroup([3]), [3] * 3, [[1, 2, 0]]),
    "torus": SitePermutations(
        AbelianGroup([2, 3]), [2] * 6, [[3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3]]
    ),
    "regular": WeylStrings.regular(AbelianGroup([4, 3]), [2]),
    "local strings": WeylStrings(
        AbelianGroup([2, 2]), [2] * 3, [[1, 1, 0], [1, 0, 0]], [[0, 1, 0], [0, 0, 1]], [0.25, 0.5]
    ),
    "joint strings": WeylStrings(
        AbelianGroup([2] * 3),
        [2] * 3,
        [[1, 1, 0], [0, 0, 0], [1, 1, 1]],
        [[0, 0, 0], [1, 1, 0], [1, 1, 0]],
    ),
    "qutrit strings": WeylStrings(AbelianGroup([3, 3]), [3, 3], [[1, 1], [1, 1]], [[1, 2], [0, 0]]),
    "site unitaries": SiteUnitaries(
        AbelianGroup([3, 3]), [3, 3], [{0: TURN @ CYCLE @ TURN.conj().T, 1: CYCLE}, {1: CYCLE.T}]
    ),
    "two-copy unitaries": SiteUnitaries(
        AbelianGroup([2]), [2, 2], [{0: Swap().matrix([2, 2]), 1: np.diag([1, -1, -1, 1 + 0j])}], 2
    ),
    "circuits": CircuitRepresentation(
        AbelianGroup([2]), [Circuit([2, 2], [Operation(Shift(), (1,), (Control(0),))])]
    ),
}
QUBIT_PAULI_LIKE = ["qubit swaps", "paulis", "local strings", "joint strings"]


def generic(name):
    representation = REPRESENTATIONS[name]
    return Problem(representation, random_state(representation.dimensions, 5), 0.1)


def sparse(name):
    problem = generic(name)
    vector = problem.state.vector()
    kept = np.flatnonzero(np.arange(len(vector)) % 3 != 1)
    state = SparseState(kept, vector[kept] / np.linalg.norm(vector[kept]), problem.state.dimensions)
    return Problem(problem.representation, state, 0.1)


def clifford(name, seed):
    representation, rng = REPRESENTATIONS[name], np.random.default_rng(seed)
    steps = []
    for _ in range(12):
        a, b = rng.choice(len(representation.dimensions), 2, replace=False).tolist()
        one = [Fourier(), Phase(0.25), Shift()][rng.integers(3)]
        steps += [Operation(one, (a,)), Operation(Shift(), (b,), (Control(a),))]
    return Problem(representation, CircuitState(Circuit(representation.dimensions, steps)), 0.1)


@pytest.fixture
def large(monkeypatch):
    """Make small states take the paths of large ones: short rows, and no table of the law."""
    monkeypatch.setattr(layout, "_WIDTH", 2)
    monkeypatch.setattr(full, "_CHUNK", 8)
    monkeypatch.setattr(copies, "_SMALL_TABLE", 0)
    monkeypatch.setattr(sparse_form, "_SHORT_VECTOR", 0)
    monkeypatch.setattr(sparse_form, "_FULL_SHARE", 0)
    monkeypatch.setattr(sparse_sources, "_LARGEST_FILLED", 0)


@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_the_fourier_circuit_has_the_papers_law(name):
    problem = generic(name)
    assert np.allclose(probabilities(fourier_circuit(problem)), paper_law(problem))


@pytest.mark.parametrize("backend", ["numpy", "dense", "mps"])
@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_samples_follow_the_law(backend, name):
    problem = generic(name)
    assert_follows(open_source(backend, problem).take(SHOTS), paper_law(problem))


@pytest.mark.parametrize("pose", [generic, sparse])
@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_orbit_samples_follow_the_law(large, pose, name):
    problem = pose(name)
    assert_follows(open_source("dense", problem).take(SHOTS), paper_law(problem))


@pytest.mark.parametrize("name", ["paulis", "joint strings"])
def test_the_compiled_kernel_follows_the_law(large, monkeypatch, name):
    monkeypatch.setattr(full, "_COMPILED_FROM", 1)
    problem = generic(name)
    assert_follows(open_source("dense", problem).take(4 * SHOTS), paper_law(problem))


def test_a_seed_gives_one_result_on_any_number_of_threads(large, monkeypatch):
    from statehsp_plugins.backends.simulators.dense import kernels

    monkeypatch.setattr(full, "_COMPILED_FROM", 1)
    monkeypatch.setattr(kernels, "_ROWS_A_TASK", 4)
    problem = Problem(WeylOperators([2] * 10), random_state([2] * 10, 1), 0.1)
    runs = []
    for threads in (1, 2, 5):
        monkeypatch.setattr(kernels.numba.config, "NUMBA_NUM_THREADS", threads)
        runs.append(open_source("dense", problem, seed=3).take(40).tolist())
    assert runs[0] == runs[1] == runs[2]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", QUBIT_PAULI_LIKE)
def test_stim_follows_the_law(name, seed):
    problem = clifford(name, seed)
    assert_follows(open_source("stim", problem).take(SHOTS), paper_law(problem))


@pytest.mark.parametrize("name", ["qubit swaps", "mixed swaps", "qutrit weyl", "torus"])
def test_mps_builds_the_state_of_a_circuit(name):
    representation, rng = REPRESENTATIONS[name], np.random.default_rng(2)
    dimensions, steps = representation.dimensions, []
    for _ in range(6):
        wires = tuple(rng.choice(len(dimensions), 2, replace=False).tolist())
        size = dimensions[wires[0]] * dimensions[wires[1]]
        steps.append(Operation(Unitary(unitary_group.rvs(size, random_state=rng)), wires))
    steps.append(Operation(Shift(), (0,), tuple(Control(w) for w in range(1, len(dimensions)))))
    problem = Problem(representation, CircuitState(Circuit(dimensions, steps)), 0.1)
    assert_follows(open_source("mps", problem).take(4 * SHOTS), paper_law(problem))


def check_escapes(backend, problem):
    law, group = paper_law(problem), problem.group
    source = open_source(backend, problem, sampler="amplified")
    rng, labels = np.random.default_rng(0), list(group)
    for origin in (labels[0], labels[-1], group.element(source.take(1)[0])):
        coset = Coset(origin, open_engine(group))
        for _ in range(len(group.moduli) + 1):
            expected = law.ravel()[coset.outside(labels)].sum()
            assert source.escape_probability(coset) == pytest.approx(expected, abs=1e-9)
            coset.add(labels[rng.integers(len(labels))])


@pytest.mark.parametrize("pose", [generic, sparse])
@pytest.mark.parametrize("longest_sum", [1, 1000])
@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_dense_knows_the_escape_probability(large, monkeypatch, name, longest_sum, pose):
    monkeypatch.setattr(one_copy, "_LONGEST_SUM", longest_sum)
    check_escapes("dense", pose(name))


@pytest.mark.parametrize("name", ["ring", "torus", "regular", "joint strings", "qutrit strings"])
def test_mps_knows_the_escape_probability(name):
    check_escapes("mps", generic(name))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", QUBIT_PAULI_LIKE[1:])
def test_stim_knows_the_escape_probability(name, seed):
    check_escapes("stim", clifford(name, seed))


@pytest.mark.parametrize("backend", ["dense", "stim"])
@pytest.mark.parametrize("name", QUBIT_PAULI_LIKE)
@pytest.mark.parametrize("seed", range(4))
def test_a_proof_holds_for_exact_symmetries_and_no_others(large, backend, name, seed):
    problem = clifford(name, seed)
    source = open_source(backend, problem)
    overlaps = np.fft.fftn(paper_law(problem))
    for element in problem.group:
        exact = abs(overlaps[element]) > 1 - 1e-9
        assert source.proves(problem.group.subgroup([element])) == exact


@pytest.mark.parametrize("as_sparse", [False, True])
@pytest.mark.parametrize(("error", "proven"), [(0, True), (1e-5, False)])
def test_a_partition_into_many_parts_is_proved_only_if_exact(large, as_sparse, error, proven):
    product = kron(*(random_vector(size, size) for size in (6, 2, 4, 3)))
    product = product.reshape(2, 3, 2, 2, 2, 3).transpose(0, 3, 2, 1, 5, 4)
    vector = product.ravel() + error * random_vector(product.size, 9)
    state = VectorState(vector, product.shape)
    if as_sparse:
        state = SparseState(np.arange(product.size), vector, product.shape)
    problem = Problem(SiteSwaps(product.shape), state, 0.1)
    parts = [[1, 0, 0, 1, 0, 0], [0, 1, 0, 0, 0, 1], [0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 1, 0]]
    source = open_source("dense", problem)
    assert source.proves(problem.group.subgroup(parts)) == proven
    assert not source.proves(problem.group.subgroup([*parts, [1, 0, 0, 0, 0, 0]]))
