"""Generators that do not commute, held against the closure of their matrices."""

import functools
from fractions import Fraction

import numpy as np
import pytest
import stim

from statehsp import LimitError, StateHSPError
from statehsp_apps.symmetry import find_symmetries
from support import cli, cli_json

X, Z, H = np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.array([[1, 1], [1, -1]]) / 2**0.5
CX = np.eye(4)[[0, 1, 3, 2]]
RING = {"T": [1, 2, 3, 0], "R": [3, 2, 1, 0]}


def kron(*matrices):
    return functools.reduce(np.kron, matrices)


def permuting(images):
    return np.eye(16).reshape(2, 2, 2, 2, 16).transpose(*np.argsort(images), 4).reshape(16, 16)


GENERATORS = {
    "T": (RING["T"], permuting(RING["T"])),
    "R": (RING["R"], permuting(RING["R"])),
    "S": ("(0 1)", permuting([1, 0, 2, 3])),
    "A": ("XXII", kron(X, X, np.eye(4))),
    "B": ("-ZIZI", -kron(Z, np.eye(2), Z, np.eye(2))),
    "Y": ("YIII", kron(1j * X @ Z, np.eye(8))),
    "H": (H, kron(H, H, H, H)),
    "C": ((CX, [0, 1]), kron(CX, np.eye(4))),
}


def closure(matrices):
    elements = [np.eye(16)]
    for element in elements:
        for matrix in matrices:
            product = matrix @ element
            if np.abs(np.tensordot(elements, product.conj(), 2)).max() < 16 - 1e-6:
                elements.append(product)
    return elements


def matrix_of(word):
    factors = (factor.partition("^") for factor in word.split(" * "))
    powers = (np.linalg.matrix_power(GENERATORS[name][1], int(k or 1)) for name, _, k in factors)
    return functools.reduce(np.matmul, powers)


def test_translation_with_reflection(tmp_path, capsys):
    vector = np.zeros(16)
    vector[[3, 6, 12, 9, 5, 10]] = np.array([1, -1, 1, -1, 0, 0]) / 2
    np.save(path := tmp_path / "ring.npy", vector)
    flags = ["--generator", "T=1,2,3,0", "--generator", "R = (0 3)(1 2)"]
    out = cli(capsys, "symmetry", path, *flags, "--plot", tmp_path / "ring.png")[1]
    assert "  T = -1\n  R = +1\nThe symmetries are 8 of the group's 8 elements" in out
    result = cli_json(capsys, "symmetry", path, *flags)
    assert (result["status"], result["answer"]["order"], result["exact"]) == ("solved", 8, True)


@pytest.mark.parametrize("names", ["TR", "TS", "ABY", "TA", "SBH", "CS", "CSA", "RYA"])
@pytest.mark.parametrize("seed", range(3))
def test_against_the_matrices(names, seed):
    rng = np.random.default_rng(seed)
    elements = closure([GENERATORS[name][1] for name in names])
    vectors = np.linalg.eig(elements[rng.integers(len(elements))])[1]
    vector = vectors[:, rng.integers(16)]
    result = find_symmetries(vector, {name: GENERATORS[name][0] for name in names})
    order = sum(abs(np.vdot(vector, each @ vector)) > 1 - 1e-9 for each in elements)
    assert (result.answer.order, result.answer.searched) == (order, len(elements))
    words = list(map(matrix_of, result.answer.symmetries))
    assert len(closure(words)) == order
    for matrix, phase in zip(words, result.answer.phases, strict=True):
        assert np.allclose(matrix @ vector, np.exp(2j * np.pi * float(phase)) * vector)


def test_fermions_have_their_exchange_signs():
    answer = find_symmetries({"1111": 1}, RING, fermions=True).answer
    assert (answer.symmetries, answer.phases) == (("T", "R"), (Fraction(1, 2), 0))


def test_a_near_symmetry_is_ranked_by_its_overlap():
    vector = np.zeros(16)
    vector[[5, 10]] = np.cos(0.8), np.sin(0.8)
    answer = find_symmetries(vector, RING).answer
    assert (answer.order, answer.near) == (4, (("T", pytest.approx(np.sin(1.6))),))


def test_wide_inputs():
    ring = {"T": np.roll(range(40), -1), "R": range(40)[::-1]}
    terms = {("ZZ" + "I" * 38)[-k:] + ("ZZ" + "I" * 38)[:-k]: 1 + k % 2 for k in range(1, 41)}
    assert find_symmetries(terms, ring, operator=True).answer.order == 40
    singlet = [np.eye(2).reshape(1, 2, 2), (X @ Z).reshape(2, 2, 1) / 2**0.5]
    assert find_symmetries(singlet * 20, ring | {"P": "each:X"}).answer.order == 80
    ghz = stim.Circuit("H 0\nCX " + " ".join(f"0 {k}" for k in range(1, 40)))
    assert find_symmetries(ghz, ["X" * 40, "Z" + "I" * 39, "IZ" + "I" * 38]).answer.order == 4


def test_an_operator_must_commute_and_not_anticommute():
    answer = find_symmetries({"ZII": 1, "IZI": 1}, ["XXI", "(0 1)", "(1 2)"], operator=True).answer
    assert (answer.order, answer.searched) == (2, 24)


def test_some_of_the_sites():
    result = find_symmetries({"10001": 0.6, "00000": 0.8}, ["(0 1)", "(1 2)"], sites="1-3")
    assert (result.answer.order, result.site_numbers) == (6, (1, 2, 3))


def test_commuting_generators_have_an_order_and_names_too():
    answer = find_symmetries([1, 0, 0, 0], ["A=ZI", "B=IZ", "C=ZZ"], seed=1).answer
    assert (answer.order, answer.names) == (4, ("A", "B", "C"))


def test_refusals():
    with pytest.raises(LimitError, match="more than 10,000"):
        find_symmetries({"0" * 8: 1}, ["(0 1)", "1,2,3,4,5,6,7,0"])
    with pytest.raises(StateHSPError, match="T and R do not commute"):
        find_symmetries({"0000": 1}, RING, backend="qiskit")
    with pytest.raises(StateHSPError, match="two generators are called T"):
        find_symmetries([1, 0], ["T=X", "T=Z"])
