"""States that physicists know."""

from fractions import Fraction

import numpy as np
import pytest

from statehsp.states import MatrixProductState
from statehsp_apps.translation import find_translations
from support import basis_state, cli, kron, random_vector

SINGLET = np.array([0, 1, -1, 0]) / np.sqrt(2)
samplers = pytest.mark.parametrize("sampler", ["copy", "amplified"])


def translated(vector, sites):
    return np.moveaxis(vector.reshape([2] * sites), -1, 0).ravel()


def magnon(shape, momentum):
    phases = np.exp(2j * np.pi * np.array(list(np.ndindex(shape))) @ np.array(momentum, float))
    vector = np.zeros(2 ** len(phases), complex)
    vector[1 << np.arange(len(phases))[::-1]] = phases / np.sqrt(len(phases))
    return vector


def heisenberg_ground_state(sites):
    identity = np.eye(2**sites).reshape([2] * sites + [-1])
    hamiltonian = sum(identity.swapaxes(j, (j + 1) % sites) for j in range(sites))
    return np.linalg.eigh(hamiltonian.reshape(2**sites, -1))[1][:, 0]


DIMERS = kron(*[SINGLET] * 3)
RINGS = {
    "neel": (basis_state("010101"), 2, 0),
    "dimers": (DIMERS, 2, 0),
    "dimer difference": (DIMERS - translated(DIMERS, 6), 1, Fraction(1, 2)),
    "spin wave": (magnon((7,), [2 / 7]), 1, Fraction(5, 7)),
    "heisenberg 6": (heisenberg_ground_state(6), 1, Fraction(1, 2)),
    "heisenberg 8": (heisenberg_ground_state(8), 1, 0),
    "odd under three sites": (basis_state("100000") - basis_state("000100"), 3, Fraction(1, 2)),
    "random": (random_vector(32, 1), 5, 0),
    "one site": (random_vector(2, 1), 1, 0),
}


@samplers
@pytest.mark.parametrize("name", RINGS)
def test_rings(name, sampler):
    vector, period, phase = RINGS[name]
    moved = vector = vector / np.linalg.norm(vector)
    answer = find_translations(vector, sampler=sampler, seed=1).answer
    assert (answer.period, answer.phase) == (period, phase)
    for _ in range(period):
        moved = translated(moved, answer.shape[0])
    assert np.allclose(moved, np.exp(2j * np.pi * float(phase)) * vector)
    assert answer.momentum == (-phase % 1 / Fraction(period),)


@samplers
def test_a_checkerboard_has_a_slanted_lattice(sampler):
    vector = basis_state([(row + column) % 2 for row, column in np.ndindex(4, 4)])
    answer = find_translations(vector, shape="4x4", sampler=sampler, seed=1).answer
    assert (answer.vectors, answer.period) == (((1, 1), (0, 2)), 2)


@samplers
def test_a_spin_wave_on_a_torus(sampler):
    momentum = (Fraction(1, 3), Fraction(3, 4))
    answer = find_translations(
        magnon((3, 4), momentum), shape=(3, 4), sampler=sampler, seed=1
    ).answer
    assert (answer.period, answer.momentum) == (1, momentum)


@samplers
def test_a_long_chain_of_qutrit_trimers(sampler):
    vector = random_vector(27, 1).reshape(3, 3, 3)
    cell = [np.eye(3)[None], vector, np.eye(3)[..., None]]
    result = find_translations(MatrixProductState(cell * 20), sampler=sampler, seed=1)
    assert (result.backend, result.answer.period, result.answer.phase) == ("mps", 3, 0)


def test_a_large_torus_as_a_matrix_product_state():
    spins = [np.eye(2)[int((row + column) % 3 == 0)] for row, column in np.ndindex(6, 9)]
    state = MatrixProductState([spin.reshape(1, 2, 1) for spin in spins])
    assert find_translations(state, shape=(6, 9), seed=1).answer.vectors == ((1, 2), (0, 3))


def test_a_shape_that_does_not_match_says_what_would_fit(capsys):
    np.save("six.npy", DIMERS)
    status, _, error = cli(capsys, "translation", "six.npy", "--shape", "4x4")
    assert status == 2
    assert "6, 2x3, 3x2" in error


def test_unlike_sites_cannot_be_translated(capsys):
    np.save("mixed.npy", random_vector(6, 1))
    status, _, error = cli(capsys, "translation", "mixed.npy", "--dimension", "2,3")
    assert status == 2
    assert "like sites" in error


def toric_code(number):
    """The state of a 3 x 3 torus's stars. number(row, column, direction) is an edge's qubit."""
    vector = np.eye(2**18, 1).reshape([2] * 18)
    for row, column in np.ndindex(3, 3):
        edges = [(row, column, 0), (row, column, 1), (row, column - 1, 0), (row - 1, column, 1)]
        vector = vector + np.flip(vector, [number(r % 3, c % 3, d) for r, c, d in edges])
    return vector.ravel() / np.linalg.norm(vector)


@pytest.mark.parametrize(
    ("layout", "number"),
    [
        ("interleaved", lambda row, column, edge: 6 * row + 2 * column + edge),
        ("blocks", lambda row, column, edge: 9 * edge + 3 * row + column),
        ("rows", lambda row, column, edge: 6 * row + 3 * edge + column),
    ],
)
def test_a_lattice_with_a_basis_is_found_in_any_usual_layout(layout, number):
    state = toric_code(number)
    result = find_translations(state, shape="3x3", seed=1)
    assert (result.answer.period, result.answer.basis, result.answer.sublattices) == (1, 2, layout)
    assert result.describe().startswith("Each cell has 2 sites")
    other = "rows" if layout == "blocks" else "blocks"
    assert find_translations(state, shape="3x3", sublattices=other, seed=1).answer.period > 1
