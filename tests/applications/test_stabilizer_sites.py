"""Stabilizers on sites that are not plain qubits: several modes, mixed dimensions, and qutrits."""

import itertools
import logging

import numpy as np
import pytest

import statehsp
from statehsp import Problem, Settings, StateHSPError
from statehsp.experiment import Experiment
from statehsp.representations import WeylOperators
from statehsp.states import MatrixProductState, Modes, VectorState
from statehsp_apps.stabilizer import find_stabilizers


def random_chain(levels, bonds, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.normal(size=(a, levels, b)) for a, b in itertools.pairwise([1, *bonds, 1])]


def test_a_site_of_two_modes_is_two_qubits():
    # Levels in TeNPy's order: empty, up, down, full. Only the up modes are ever occupied.
    tensors = [t * np.array([1, 1, 0, 0])[:, None] for t in random_chain(4, [2, 2])]
    plain = statehsp.read_state(tensors)
    spinful = statehsp.read_state(tensors)
    spinful.modes = Modes(species=("up", "down"), levels=(("00", "10", "01", "11"),) * 3)
    result = find_stabilizers(spinful, seed=1, exact=True)
    assert result.answer.stabilizers == ("+IZIIII", "+IIIZII", "+IIIIIZ")
    assert "Each fermionic mode is read as a qubit" in result.guarantee
    part = find_stabilizers(spinful, seed=1, sites="2", exact=True)
    assert (part.sites, part.answer.stabilizers) == (("2.up", "2.down"), ("+IZ",))
    assert find_stabilizers(plain, seed=1).answer.dimensions == (4, 4, 4)
    assert find_stabilizers(spinful, seed=1, fermions=False).answer.dimensions == (4, 4, 4)
    assert find_stabilizers(plain, seed=1, fermions=True).answer.dimensions == (2,) * 6


def test_a_site_that_holds_more_than_fermions_is_kept_whole():
    state = VectorState(np.eye(8, dtype=complex)[3], [2, 4])
    state.modes = Modes(levels=(("0", "1"), ("0",) * 4))
    result = find_stabilizers(state, seed=1)
    assert result.answer.dimensions == (2, 4)
    assert "about whole sites" in result.caution


@pytest.mark.parametrize("backend", ["dense", "mps"])
@pytest.mark.parametrize("site", [0, 1])
def test_one_of_mixed_sites_has_the_law_of_its_reduced_state(backend, site):
    tensor = np.random.default_rng(1).normal(size=(2, 3, 2, 2)) @ [1, 1j]
    tensor /= np.linalg.norm(tensor)
    state = VectorState(tensor.ravel(), tensor.shape).restricted(str(site))
    d = tensor.shape[site]
    rows = np.moveaxis(tensor, site, 0).reshape(d, -1)
    problem = Problem(WeylOperators([d]), state, 0.1)
    with Experiment.open(problem, Settings(seed=1, backend=backend)) as experiment:
        labels = experiment.sample(3000)
    for x, z in itertools.product(range(d), repeat=2):
        clock = np.exp(2j * np.pi * z * np.arange(d) / d)[:, None]
        expected = np.vdot(rows, np.roll(clock * rows, x, axis=0)) ** d
        assert abs(np.exp(-2j * np.pi * (labels @ [x, z]) / d).mean() - expected) < 0.11


@pytest.mark.parametrize("backend", ["dense", "mps"])
def test_some_of_mixed_sites_need_only_one_copy_in_memory(backend):
    pair = np.eye(3).ravel() / np.sqrt(3)
    rest = np.random.default_rng(1).normal(size=2 * 3**5)
    state = VectorState(np.kron(pair, rest / np.linalg.norm(rest)), [3, 3, 2, *[3] * 5])
    result = find_stabilizers(state, sites="0,1,3", seed=1, backend=backend, exact=True)
    found = [(each.x, each.z, each.phase) for each in result.answer.weyl]
    assert found == [((1, 1, 0), (0, 0, 0), 0), ((0, 0, 0), (1, 2, 0), 0)]


def test_qutrits_have_no_pauli_strings():
    answer = find_stabilizers([0, 1, 0], dimension=3, seed=1).answer
    assert not hasattr(answer, "stabilizers")
    assert getattr(answer, "low_weight", None) is None
    with pytest.raises(StateHSPError, match=r"Use \.weyl"):
        _ = answer.stabilizers


@pytest.mark.parametrize(("bond", "is_slow"), [(8, False), (81, True)])
def test_a_slow_run_says_so_before_its_first_sample(caplog, bond, is_slow):
    bonds = [min(bond, 3**k, 3 ** (30 - k)) for k in range(1, 30)]
    problem = Problem(WeylOperators([3] * 30), MatrixProductState(random_chain(3, bonds)), 0.1)
    with caplog.at_level(logging.WARNING, "statehsp"), Experiment.open(problem, Settings(seed=1)):
        assert ("this will be slow" in caplog.text) == is_slow
