"""The fermionic representations against OpenFermion, and each simulator against their circuits."""

import functools

import numpy as np
import pytest
from scipy import linalg, stats

from statehsp import AbelianGroup, Problem
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.model.fourier import sampling_circuit
from statehsp.representations import FermionPermutations, FermionSwaps, Paired, SiteSwaps
from statehsp.states import SparseState, VectorState
from statehsp.testing import truth
from statehsp_toolkit.fourier import digits_of
from support import (
    FALSE_ALARM,
    assert_follows,
    open_source,
    overlaps,
    paper_law,
    random_vector,
    unitary,
)

MODE, SPINFUL, HOLE, SHUFFLED = (0, 1), (0, 1, 1, 0), (0, 1, 1), (1, 0, 0)


@functools.cache
def ladders(count):
    openfermion = pytest.importorskip("openfermion")
    lowering = (openfermion.FermionOperator(f"{mode}") for mode in range(count))
    return [openfermion.get_sparse_operator(each, count).toarray() for each in lowering]


def assert_moves_modes(matrix, images, signs):
    modes = ladders(len(images))
    assert matrix[0, 0] == pytest.approx(1)
    for mode, image, sign in zip(modes, images, signs, strict=True):
        np.testing.assert_allclose(matrix @ mode, sign * modes[image] @ matrix, atol=1e-12)


@pytest.mark.parametrize("power", range(1, 12))
def test_an_antiperiodic_translation_moves_openfermions_operators(power):
    ring = FermionPermutations(AbelianGroup([12]), [MODE] * 6, [[1, 2, 3, 4, 5, 0]], [[5]])
    turns, images = np.divmod(np.arange(6) + power, 6)
    assert_moves_modes(unitary(ring.action((power,))), images, (-1) ** turns)


def test_a_spinful_site_moves_as_two_modes():
    mirror = FermionPermutations(AbelianGroup([2]), [SPINFUL] * 3, [[2, 1, 0]])
    assert_moves_modes(unitary(mirror.action((1,))), [4, 5, 2, 3, 0, 1], [1] * 6)


def test_a_swap_exchanges_a_mode_between_the_copies():
    swaps = FermionSwaps([MODE] * 3)
    assert_moves_modes(unitary(swaps.action((1, 0, 1))), [3, 1, 5, 0, 4, 2], [1] * 6)


def of_parity(parities, parity, seed):
    dimensions = [len(each) for each in parities]
    levels = digits_of(np.arange(np.prod(dimensions)), dimensions)
    vector = random_vector(len(levels), seed)
    vector *= FermionSwaps(parities).odd_sites(levels).sum(axis=1) % 2 == parity
    return vector / np.linalg.norm(vector)


def held_as(form, vector, dimensions):
    if form == "sparse":
        return "dense", SparseState(np.flatnonzero(vector), vector[vector != 0], dimensions)
    return form, VectorState(vector, dimensions)


TORUS = [[3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3]]
CASES = {
    "swaps": FermionSwaps([MODE] * 4),
    "swaps of unlike sites": FermionSwaps([SPINFUL, SHUFFLED, HOLE]),
    "swaps of a part": FermionSwaps([MODE] * 4, [3, 1]),
    "paired swaps": Paired(FermionSwaps([MODE] * 4), [3, 2]),
    "torus": FermionPermutations(AbelianGroup([2, 6]), [MODE] * 6, TORUS, [[], [2, 5]]),
    "mirror": FermionPermutations(AbelianGroup([2]), [HOLE, SPINFUL, MODE, HOLE], [[3, 1, 2, 0]]),
    "scattered": FermionPermutations(AbelianGroup([5]), [SHUFFLED] * 5, [[2, 4, 1, 0, 3]]),
}


def parities_of(representation):
    return getattr(representation, "inner", representation).parities


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("form", ["dense", "sparse", "mps"])
@pytest.mark.parametrize("name", CASES)
def test_each_simulator_has_the_circuits_law(name, form, parity):
    representation = CASES[name]
    vector = of_parity(parities_of(representation), parity, 1)
    backend, state = held_as(form, vector, representation.dimensions)
    problem = Problem(representation, state, 0.1)
    source = open_source(backend, problem)
    means = source.means(problem.group.array(list(problem.group)))
    np.testing.assert_allclose(means, overlaps(problem).ravel(), atol=1e-11)
    assert_follows(np.vstack([source.take(200) for _ in range(2)]), paper_law(problem))


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("name", [name for name in CASES if "swaps" in name])
def test_the_local_measurement_has_the_law_of_fourier_sampling(name, parity):
    swaps = CASES[name]
    state = VectorState(of_parity(parities_of(swaps), parity, 2), swaps.dimensions)
    problem = Problem(swaps, state, 0.1)
    circuit, decode = sampling_circuit(problem)
    outcomes = truth.outcome_law(circuit).ravel()
    labels = decode(digits_of(np.arange(len(outcomes)), swaps.wires))
    law = np.zeros(problem.group.moduli)
    np.add.at(law, tuple(labels.T), outcomes)
    np.testing.assert_allclose(law, paper_law(problem), atol=1e-12)


@pytest.mark.parametrize("form", ["dense", "sparse", "mps"])
def test_paired_swaps_of_qubits_have_the_circuits_law(form):
    backend, state = held_as(form, random_vector(16, 3), [2] * 4)
    problem = Problem(Paired(SiteSwaps([2] * 4), [2, 3]), state, 0.1)
    assert_follows(open_source(backend, problem).take(400), paper_law(problem))


@pytest.mark.parametrize("form", ["dense", "sparse", "mps"])
def test_the_rare_labels_of_crossed_factors_have_the_real_law(form):
    c = ladders(5)
    vector = np.eye(32)[0]
    vector = (0.6 * c[0].T + 0.8j * c[2].T) @ (0.8 * np.eye(32) + 0.6 * c[1].T @ c[4].T) @ vector
    vector = c[3].T @ vector
    kick = c[0].T @ c[1] + 1j * c[3].T @ c[4] + 2 * c[0].T @ c[2] @ c[1].T @ c[1]
    vector = linalg.expm(4e-3j * (kick + kick.conj().T)) @ vector
    backend, state = held_as(form, vector, [2] * 5)
    problem = Problem(FermionSwaps([MODE] * 5), state, 0.1)
    law, group = paper_law(problem), problem.group
    span = open_engine(group)
    span.update(group.array([[1, 0, 1, 0, 0], [0, 1, 0, 0, 1]]))
    coset = Coset(group.element(np.array(np.unravel_index(law.argmax(), law.shape))), span)
    escaping = law * coset.outside(list(group)).reshape(law.shape)
    source = open_source(backend, problem)
    used, labels = zip(*(source.wait(coset, 10**12) for _ in range(200)), strict=True)
    assert 1e-7 < escaping.sum() < 1e-3
    assert_follows(np.array(labels), escaping / escaping.sum())
    assert stats.kstest(np.multiply(used, escaping.sum()), "expon").pvalue > FALSE_ALARM
