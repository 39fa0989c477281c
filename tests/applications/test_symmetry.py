import functools
from fractions import Fraction

import numpy as np
import pytest

from statehsp import StateHSPError
from statehsp_apps.symmetry import find_symmetries
from support import basis_state, cli_json, kron, random_vector

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
HADAMARD = (X + Z) / np.sqrt(2)
GHZ = (basis_state("0000") - basis_state("1111")) / np.sqrt(2)


def test_pauli_strings_on_the_command_line(capsys):
    np.save("ghz.npy", GHZ)
    flags = ["--generator", "XXII", "--generator", "-IIYY", "--generator", "IIZZ"]
    result = cli_json(capsys, "symmetry", "ghz.npy", *flags, "--seed", 1)
    assert result["subgroup"]["generators"] == [[1, 1, 0], [0, 0, 1]]
    assert result["answer"]["phases"] == [0.5, 0]


@pytest.mark.parametrize("generator", ["1,2,0", "[1, 2, 0]", "(0 1 2)", "(0,1,2)", [1, 2, 0]])
def test_a_permutation_moves_site_j_to_its_image(generator):
    omega = np.exp(2j * np.pi / 3)
    wave = (
        basis_state("100") + omega * basis_state("010") + omega**2 * basis_state("001")
    ) / np.sqrt(3)
    assert find_symmetries(wave, [generator], seed=1).answer.phases == (Fraction(2, 3),)


def test_a_power_of_several_cycles_is_bracketed():
    answer = find_symmetries(basis_state("01000"), ["(0 1)(2 3 4)"], seed=1).answer
    assert answer.symmetries == ("((0 1)(2 3 4))^2",)


@pytest.mark.parametrize(
    ("backend", "sampler"),
    [("dense", "copy"), ("dense", "amplified"), ("numpy", "copy"), ("numpy", "amplified")],
)
def test_all_kinds_together_against_brute_force(backend, sampler):
    vector = kron(np.array([0, 1, -1, 0]) / np.sqrt(2), np.array([0.6, 0, 0.8]))
    clock, swap = np.diag(1j ** np.arange(3)), np.eye(4)[[0, 2, 1, 3]]
    given = ["YYI", "(0 1)", (clock, [2]), kron(HADAMARD, HADAMARD, np.eye(3))]
    matrices = [kron(Y, Y, np.eye(3)), kron(swap, np.eye(3)), kron(np.eye(4), clock), given[3]]
    result = find_symmetries(
        vector, given, dimension=[2, 2, 3], backend=backend, sampler=sampler, epsilon=0.2, seed=1
    )
    overlaps = {
        g: np.vdot(vector, np.linalg.multi_dot([*map(np.linalg.matrix_power, matrices, g), vector]))
        for g in result.group
    }
    assert result.group.moduli == (2, 2, 4, 2)
    assert set(result.subgroup) == {g for g, value in overlaps.items() if abs(value) > 1 - 1e-9}
    for generator, phase in zip(result.subgroup.generators, result.answer.phases, strict=True):
        assert overlaps[generator] == pytest.approx(np.exp(2j * np.pi * float(phase)))


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["ZZII", "XXXX", "XIII"], "ZZII and XIII do not commute"),
        (["(0 1)", "(1 2)"], r"\(0 1\) and \(1 2\) do not commute"),
        (["(0 1)", "ZIII"], "do not commute"),
        (["ZIII", (HADAMARD, [0])], "ZIII and U1 do not commute"),
    ],
)
def test_samples_need_generators_that_commute(generators, message):
    with pytest.raises(StateHSPError, match=message):
        find_symmetries(random_vector(16, 1), generators, noisy=True)


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["XX"], "2 letters, but the state has 4 sites"),
        (["XXQI"], "cannot read the generator"),
        (["0,0,1,2"], "each site from 0 to 3 once"),
        (["(0 9)"], "from 0 to 3"),
        ([(X, [0.5])], "distinct sites"),
        ([([[0, 1], [1]], [0])], "matrix of numbers"),
        ([np.eye(4)], "16 x 16"),
        ([(2 * X, [0])], "not unitary"),
        ([(np.diag([1, np.exp(1j)]), [0])], "finite order"),
        ([], "at least one"),
        (None, "`generators` is required"),
    ],
)
def test_refusals(generators, message):
    with pytest.raises(StateHSPError, match=message):
        find_symmetries(random_vector(16, 1), generators)


CLOCK = np.diag(np.exp(2j * np.pi * np.arange(3) / 3))
SWAP, CZ = np.eye(4)[[0, 2, 1, 3]], np.diag([1, 1, 1, -1])
CYCLE = np.eye(8)[[0, 2, 4, 6, 1, 3, 5, 7]].T
ONE = np.eye(2)


@pytest.mark.parametrize(
    ("given", "matrices", "dimension"),
    [
        (["XX", "YY", "-ZZ"], [kron(X, X), kron(Y, Y), -kron(Z, Z)], [2, 2]),
        (["XX", "each:Y", "each:Z"], [kron(X, X), kron(Y, Y), kron(Z, Z)], [2, 2]),
        (["II", "(0 1)", "1,0", "0,1"], [np.eye(4), SWAP, SWAP, np.eye(4)], [2, 2]),
        (["(0 1 2)", "(0 2 1)", "ZZZ"], [CYCLE, CYCLE.T, kron(Z, Z, Z)], [2] * 3),
        (["each:1,0;0,i", "ZZ"], [np.diag([1, 1j, 1j, -1]), kron(Z, Z)], [2, 2]),
        (["each:0,1;-1,0"], [-kron(Y, Y)], [2, 2]),
        ([SWAP, "(0 1)", "YY", "XX", "ZZ"], [SWAP, SWAP, *(kron(p, p) for p in (Y, X, Z))], [2, 2]),
        (
            ["YII", kron(Y, CZ), (CZ, [2, 1])],
            [kron(Y, ONE, ONE), kron(Y, CZ), kron(ONE, CZ)],
            [2] * 3,
        ),
        ([(1j * CZ, [0, 1]), (Z, [2])], [kron(1j * CZ, ONE), kron(ONE, ONE, Z)], [2] * 3),
        ([(CLOCK, [1]), (-CLOCK, [1])], [kron(ONE, CLOCK), kron(ONE, -CLOCK)], [2, 3]),
    ],
)
def test_a_random_state_has_no_symmetry_though_some_products_are_the_identity(
    given, matrices, dimension
):
    vector = random_vector(len(matrices[0]), 1)
    result = find_symmetries(vector, given, dimension=dimension, exact=True, seed=1)
    assert (result.answer.symmetries, result.answer.phases) == ((), ())
    assert result.describe().startswith("No product of the generators keeps the state, other than")

    def product(element):
        return functools.reduce(np.dot, map(np.linalg.matrix_power, matrices, element))

    eye = np.eye(len(vector))
    scalars = {g for g in result.group if np.allclose(product(g), product(g)[0, 0] * eye)}
    assert set(result.subgroup) == scalars
    for g, (_, phase) in zip(result.subgroup.generators, result.answer.identities, strict=True):
        assert product(g)[0, 0] == pytest.approx(np.exp(2j * np.pi * float(phase)))


def test_an_identity_is_set_apart_from_the_true_symmetries():
    result = find_symmetries(GHZ, ["IIII", "XXXX", "YYYY", "ZZZZ"], seed=1)
    assert result.to_dict()["answer"] == {
        "order": 4,
        "symmetries": ["XXXX", "YYYY"],
        "phases": [0.5, 0.5],
        "elements": [[0, 1, 0, 0], [0, 0, 1, 0]],
        "identities": [
            {"product": "IIII", "phase": 0},
            {"product": "XXXX * YYYY * ZZZZ", "phase": 0},
        ],
    }
    assert result.subgroup.order == 16


@pytest.mark.parametrize(
    "given",
    [["ZZZZ"], ["(0 1)(2 3)"], ["each:1,0;0,i"], [np.diag([1] * 7 + [-1] + [1] * 8), "ZZII"]],
)
def test_what_fixes_the_state_alone_is_no_identity(given):
    answer = find_symmetries(GHZ, given, seed=1).answer
    assert (len(answer.symmetries), answer.identities) == (len(given), ())


def test_identities_on_a_chain_too_long_for_a_vector():
    chain = [random_vector(2, seed).reshape(1, 2, 1) for seed in range(40)]
    answer = find_symmetries(chain, ["each:X", "each:Y", "Z" * 40], seed=1).answer
    assert answer.symmetries == ()
    assert answer.identities == ((f"each:X * each:Y * {'Z' * 40}", 0),)


def test_the_picture_shows_no_identity_and_marks_the_right_near_symmetry():
    random = find_symmetries(random_vector(4, 1), ["XX", "YY", "ZZ"], seed=1)
    assert random.plot().axes[0].get_title("left") == "No symmetry"
    near = find_symmetries([1, 0.001, 0, 0], ["II", "ZI", "IZ"], seed=1)
    lines = [text.get_text() for axes in near.plot().axes for text in axes.texts]
    assert lines == ["ZI = +1", "IZ, with overlap 0.999998"]
