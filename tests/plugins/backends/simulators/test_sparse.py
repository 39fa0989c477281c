"""Sparse states past one machine word, against brute force on the few sites that matter."""

import numpy as np
import pytest

import statehsp
from plugins.backends.simulators.test_laws import REPRESENTATIONS
from plugins.backends.simulators.test_rare import CASES, check_waits
from statehsp import AbelianGroup, Problem
from statehsp.base.packing import Packing, merged
from statehsp.representations import SiteUnitaries, WeylStrings
from statehsp.states import SparseState, VectorState, packed_state
from statehsp_apps import assertions
from statehsp_plugins.backends.simulators.dense.forms import sparse as sparse_form
from statehsp_plugins.backends.simulators.gatewise import simulate
from statehsp_plugins.backends.simulators.sparse import sources
from support import assert_follows, open_source, overlaps, paper_law, random_vector


@pytest.fixture(autouse=True)
def always_sparse(monkeypatch):
    monkeypatch.setattr(sparse_form, "_SHORT_VECTOR", 0)
    monkeypatch.setattr(sparse_form, "_FULL_SHARE", 0)
    monkeypatch.setattr(sources, "_LARGEST_FILLED", 0)


def from_levels(levels, values, dimensions):
    words, values = merged(Packing(dimensions).pack(np.array(levels)), np.array(values))
    return packed_state(words, values / np.linalg.norm(values), dimensions)


def spread(vector, dimensions, width=90):
    """The vector on a few scattered sites of a wide state, whose other sites are fixed."""
    rng = np.random.default_rng(1)
    sites = rng.permutation(np.linspace(0, width - 1, len(dimensions)).astype(int))
    wide = np.full(width, dimensions[0])
    wide[sites] = dimensions
    kept = np.flatnonzero(vector)
    levels = np.tile(rng.integers(2, size=width), (len(kept), 1))
    levels[:, sites] = np.transpose(np.unravel_index(kept, dimensions))
    return from_levels(levels, vector[kept], wide.tolist()).restricted(",".join(map(str, sites)))


def holed(dimensions):
    vector = random_vector(np.prod(dimensions), 5)
    vector[1::3] = 0
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize("name", [name for name in REPRESENTATIONS if "two-copy" not in name])
def test_labels_and_overlaps_on_a_wide_state_are_those_of_its_few_sites(name):
    representation = REPRESENTATIONS[name]
    vector, dimensions = holed(representation.dimensions), representation.dimensions
    small = Problem(representation, VectorState(vector, dimensions), 0.1)
    source = open_source("auto", Problem(representation, spread(vector, dimensions), 0.1))
    assert_follows(source.take(400), paper_law(small))
    elements = small.group.array(list(small.group))
    assert source.means(elements) == pytest.approx(overlaps(small).ravel(), abs=1e-11)


def test_draws_that_agree_keep_the_law_where_one_amplitude_dominates():
    vector, paulis = np.array([0.8, 0.4j, 0, 0.2, 0, 0, 0.4, 0]), REPRESENTATIONS["paulis"]
    source = open_source("auto", Problem(paulis, spread(vector, [2] * 3), 0.1))
    law = paper_law(Problem(paulis, VectorState(vector, [2] * 3), 0.1))
    assert_follows(source.take(1500), law)


@pytest.mark.parametrize("name", CASES)
def test_the_rare_labels_and_their_waits_have_the_real_law(name):
    problem, hidden = CASES[name]()
    vector = simulate(problem.state.preparation).ravel()
    vector[np.argsort(np.abs(vector))[: len(vector) // 8]] = 0  # so that some orbits are cut short
    kept = np.flatnonzero(vector)
    state = SparseState(kept, vector[kept] / np.linalg.norm(vector), problem.state.dimensions)
    state.part = problem.state.part
    problem = Problem(problem.representation, state, 0.1)
    check_waits(open_source("dense", problem), problem, hidden)


def test_many_strings_that_are_no_symmetries_do_not_spread_the_state():
    state = from_levels([[0] * 80, [1] * 80], [1.0, -1.0], [2] * 80)
    flips = WeylStrings(AbelianGroup([2] * 80), [2] * 80, np.eye(80, dtype=int), [0] * 6400)
    labels = open_source("auto", Problem(flips, state, 0.1)).take(4)
    assert (labels.sum(axis=1) % 2 == 1).all()
    assert 100 < labels.sum() < 220


@pytest.mark.parametrize("dimensions", [[2] * 5, [2] * 70, [3, 5, 2] * 20])
def test_flat_indices_and_words_are_the_same_basis_states(dimensions):
    levels = np.unique(
        np.random.default_rng(0).integers(dimensions, size=(9, len(dimensions))), axis=0
    )
    indices = [0] * len(levels)
    for size, column in zip(dimensions, levels.T.tolist(), strict=True):
        indices = [index * size + level for index, level in zip(indices, column, strict=True)]
    values = np.full(len(levels), len(levels) ** -0.5)
    assert from_levels(levels, values, dimensions).indices.tolist() == indices
    state = SparseState(np.array(indices, object), values, dimensions)
    assert np.array_equal(Packing(dimensions).unpack(state.words), levels)


def test_every_application_takes_a_wide_state():
    cat = from_levels([[0, 1] * 50, [1, 0] * 50], [1.0, -1.0], [2] * 100)
    exact = {"exact": True, "seed": 1}
    stabilizers = statehsp.run("stabilizer", cat, **exact).answer
    assert (stabilizers.rank, stabilizers.stabilizers[0]) == (100, "-" + "X" * 100)
    assert statehsp.run("stabilizer", cat, sites="3,98", **exact).answer.stabilizers == ("-ZZ",)
    assert statehsp.run("unentanglement", cat, **exact).answer.factors == (tuple(range(100)),)
    lattice = statehsp.run("translation", cat, **exact).answer
    assert (lattice.period, lattice.phase) == (1, 0.5)
    mixed = ["X" * 100, list(range(100))[::-1]]
    assert statehsp.run("symmetry", cat, generators=mixed, **exact).answer.phases == (0.5, 0.5)
    assert statehsp.run("compress", cat, seed=1).rank == 100
    assertions.assert_stabilized(cat, "-Z0 Z99")
    with pytest.raises(AssertionError, match=r"purity is 0\.5,"):
        assertions.assert_unentangled(cat, "0-40")
    with pytest.raises(AssertionError, match=r"probability 0\.5"):
        assertions.assert_zero(cat, 70)


def test_a_rotation_of_every_site_needs_no_vector():
    levels = np.zeros((2, 70), int)
    levels[1, 0] = 1
    tilt = np.array([[np.cos(0.1), np.sin(0.1)], [np.sin(0.1), -np.cos(0.1)]])
    rotation = SiteUnitaries(AbelianGroup([2]), [2] * 70, [dict.fromkeys(range(70), tilt)])
    source = open_source("auto", Problem(rotation, from_levels(levels, [0.6, 0.8], [2] * 70), 0.1))
    expected = np.cos(0.1) ** 69 * (np.array([0.6, 0.8]) @ tilt @ [0.6, 0.8])
    assert source.means(np.array([[1]])) == pytest.approx([expected])


@pytest.mark.parametrize(("weight", "factors"), [(0, 69), (1e-8, 68)])
def test_exact_sees_one_faint_determinant(weight, factors):
    levels = np.zeros((3, 70), int)
    levels[1, [0, 69]] = levels[2, [0, 30]] = 1
    state = from_levels(levels, [0.6, 0.8, weight**0.5], [2] * 70)
    assert len(statehsp.run("unentanglement", state, exact=True, seed=1).answer.factors) == factors
    assert statehsp.run("stabilizer", state, exact=True, seed=1).answer.rank == factors
