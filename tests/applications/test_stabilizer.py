"""Stabilizer groups against brute force over all Weyl operators, and against known codes."""

import itertools
import math

import numpy as np
import pytest
import stim

from statehsp.circuits import Circuit, Operation, Unitary
from statehsp.states import CircuitState, MatrixProductState
from statehsp_apps.stabilizer import find_stabilizers
from support import basis_state, kron, random_vector

CODES = {
    "five-qubit": ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "-ZZZZZ"],
    "steane": ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ", "YYYYYYY"],
    "shor": [
        *("ZZIIIIIII", "IZZIIIIII", "IIIZZIIII", "IIIIZZIII", "IIIIIIZZI", "IIIIIIIZZ"),
        *("XXXXXXIII", "IIIXXXXXX", "-XXXXXXXXX"),
    ],
}


def weyl(x, z, dimensions):
    shifts = [np.roll(np.eye(d), a, axis=0) for a, d in zip(x, dimensions, strict=True)]
    clocks = [
        np.diag(np.exp(2j * np.pi * b * np.arange(d) / d))
        for b, d in zip(z, dimensions, strict=True)
    ]
    return kron(*shifts) @ kron(*clocks)


def project(vector, paulis):
    for text in paulis:
        vector = vector + stim.PauliString(text).to_unitary_matrix(endian="big") @ vector
    return vector / np.linalg.norm(vector)


def canonical(paulis):
    strings = [stim.PauliString(text) for text in paulis]
    tableau = stim.Tableau.from_stabilizers(strings, allow_underconstrained=True)
    return tableau.to_stabilizers(canonicalize=True)


def eigenvector(dimensions, seed):
    """A random state inside an eigenspace of a random Weyl operator."""
    rng, period = np.random.default_rng(seed), 2 * math.lcm(*dimensions)
    matrix = weyl(rng.integers(dimensions), rng.integers(dimensions), dimensions)
    matrix = matrix / rng.choice(np.linalg.eigvals(matrix))
    vector = sum(np.linalg.matrix_power(matrix, k) for k in range(period)) @ random_vector(
        len(matrix), seed
    )
    return vector / np.linalg.norm(vector)


def assert_matches_brute_force(vector, dimensions, **options):
    result = find_stabilizers(vector, dimension=dimensions, delta=1e-4, **options)
    digits = list(itertools.product(*map(range, dimensions)))
    sizes = {
        x + z: abs(np.vdot(vector, weyl(x, z, dimensions) @ vector)) for x in digits for z in digits
    }
    assert set(result.subgroup) == {element for element, size in sizes.items() if size > 1 - 1e-9}
    for found in result.answer.weyl:
        assert np.allclose(
            weyl(found.x, found.z, dimensions) @ vector,
            np.exp(2j * np.pi * float(found.phase)) * vector,
        )
    return result


@pytest.mark.parametrize("sampler", ["copy", "amplified"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "dimensions", [[2, 2, 2], [3, 3], [4, 4], [5], [6], [6, 6], [2, 3], [2, 4]], ids=str
)
def test_against_brute_force(dimensions, seed, sampler):
    assert_matches_brute_force(
        eigenvector(dimensions, seed), dimensions, sampler=sampler, epsilon=1e-3, seed=seed
    )


@pytest.mark.parametrize("backend", ["numpy", "mps"])
@pytest.mark.parametrize("dimensions", [[2, 2, 2], [3, 3], [4]], ids=str)
def test_phases_on_other_backends(dimensions, backend):
    for seed in range(3):
        assert_matches_brute_force(
            eigenvector(dimensions, seed), dimensions, backend=backend, seed=1
        )


@pytest.mark.parametrize("sampler", ["copy", "amplified"])
@pytest.mark.parametrize("name", CODES)
def test_known_codes(name, sampler):
    vector = project(random_vector(2 ** len(CODES[name]), 1), CODES[name])
    answer = find_stabilizers(vector, sampler=sampler, seed=1).answer
    assert canonical(answer.stabilizers) == canonical(CODES[name])
    assert (answer.rank, answer.nullity) == (len(CODES[name]), 0)


def test_a_code_state_with_a_magic_logical_qubit():
    zero = project(basis_state("00000"), CODES["five-qubit"][:4])
    answer = find_stabilizers(
        (zero + np.exp(0.25j * np.pi) * zero[::-1]) / math.sqrt(2), seed=1
    ).answer
    assert (answer.rank, answer.nullity) == (4, 1)
    assert canonical([*answer.stabilizers, "-ZZZZZ"]) == canonical(CODES["five-qubit"])


def test_the_three_qutrit_code():
    words = [["000", "111", "222"], ["012", "120", "201"], ["021", "102", "210"]]
    logical = [sum(basis_state(word, 3) for word in row) / math.sqrt(3) for row in words]
    result = assert_matches_brute_force(random_vector(3, 2) @ np.array(logical), [3] * 3, seed=1)
    assert result.to_dict()["answer"] == {
        "weyl": [
            {"x": [1, 1, 1], "z": [0, 0, 0], "phase": 0},
            {"x": [0, 0, 0], "z": [1, 1, 1], "phase": 0},
        ],
        "rank": 2,
        "nullity": 1,
    }


def test_twelve_qutrits():
    ghz = sum(basis_state([level] * 4, 3) for level in range(3)) / math.sqrt(3)
    answer = find_stabilizers(kron(random_vector(3**8, 1), ghz), dimension=3, seed=1).answer
    assert (answer.rank, answer.nullity) == (4, 8)


def test_twelve_qubits_by_amplification():
    vector = kron(random_vector(2**9, 1), basis_state("010"))
    answer = find_stabilizers(vector, sampler="amplified", seed=1).answer
    assert [text[0] + text[-3:] for text in answer.stabilizers] == ["+ZII", "-IZI", "+IIZ"]


def test_signs_are_paid_for():
    cost = find_stabilizers(basis_state("1"), seed=1).cost
    signs = 2 * cost.circuits - cost.copies  # a Bell sample takes two copies, and a sign takes one
    assert signs == math.ceil(math.log(0.001) / math.log(0.0199 / 0.9801))


@pytest.mark.parametrize("backend", ["dense", "mps", "numpy"])
def test_the_signs_of_near_stabilizers(backend):
    vector = project(random_vector(8, 1), ["-XXX", "ZZI", "-IZZ"]) + 1e-3 * random_vector(8, 2)
    answer = find_stabilizers(
        vector / np.linalg.norm(vector), backend=backend, epsilon=0.1, seed=1
    ).answer
    assert canonical(answer.stabilizers) == canonical(["-XXX", "ZZI", "-IZZ"])


@pytest.mark.parametrize("sampler", ["copy", "amplified"])
def test_a_large_clifford_circuit_against_stim(sampler):
    rng, circuit = np.random.default_rng(1), stim.Circuit()
    for _ in range(1500):
        a, b = rng.choice(150, 2, replace=False).tolist()
        circuit.append(rng.choice(["H", "S", "SQRT_X", "Y"]).item(), [a])
        circuit.append(rng.choice(["CX", "ISWAP", "CY"]).item(), [a, b])
    result = find_stabilizers(circuit, sampler=sampler, seed=1)
    assert result.backend == "stim"
    assert canonical(result.answer.stabilizers) == circuit.to_tableau().to_stabilizers(
        canonicalize=True
    )


def test_a_long_qutrit_chain():
    middle = np.einsum("ab,bc->abc", np.eye(3), np.eye(3))
    tensors = [np.eye(3)[None] / math.sqrt(3), *[middle] * 28, np.eye(3)[..., None]]
    result = find_stabilizers(MatrixProductState(tensors), epsilon=0.2, seed=1)
    assert (result.backend, result.answer.nullity) == ("mps", 0)
    assert (1,) * 30 + (0,) * 30 in result.subgroup
    assert {found.phase for found in result.answer.weyl} == {0}


def test_a_nearly_clifford_gate_is_not_rounded():
    tilt = Unitary(
        np.array([[math.cos(0.1), -math.sin(0.1)], [math.sin(0.1), math.cos(0.1)]], complex)
    )
    result = find_stabilizers(CircuitState(Circuit([2] * 40, [Operation(tilt, (7,))])), seed=1)
    assert (result.backend, result.answer.nullity) == ("frame", 1)
