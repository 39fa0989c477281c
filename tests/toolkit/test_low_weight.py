"""Light generators of scrambled states, and their signs, against Stim."""

import copy
import pickle

import numpy as np
import pytest
import stim

import statehsp
from statehsp_apps.stabilizer import Stabilizers


def scrambled(qubits, seed):
    rng, circuit = np.random.default_rng(seed), stim.Circuit()
    for _ in range(20):
        for name in "H", "S", "SQRT_X":
            circuit.append(name, np.flatnonzero(rng.random(qubits) < 0.5))
        circuit.append("CX", rng.permutation(qubits))
    return circuit


def light_strings(circuit):
    answer, simulator = statehsp.run("stabilizer", circuit, seed=1).answer, stim.TableauSimulator()
    simulator.do(circuit)
    strings = list(map(stim.PauliString, answer.low_weight))
    assert (
        stim.Tableau.from_stabilizers(strings).to_stabilizers(canonicalize=True)
        == simulator.canonical_stabilizers()
    )
    return strings


@pytest.mark.parametrize("qubits", [90, 270])
def test_a_scrambled_state_keeps_its_group_and_its_signs(qubits):
    weights = [string.weight for string in light_strings(scrambled(qubits, 0))]
    assert weights == sorted(weights)
    assert np.mean(weights) < 0.42 * qubits  # the normal form has 1/2


@pytest.mark.parametrize("seed", range(4))
def test_a_light_string_in_a_scrambled_state_is_found(seed):
    circuit = scrambled(90, seed) + stim.Circuit("XCX 7 90\nYCX 60 90\nSQRT_X 90")
    assert light_strings(circuit)[0].weight == 3


def test_weyl_generators_that_are_listed_late_act_as_a_field():
    def fresh():
        return statehsp.run("stabilizer", stim.Circuit("X 0\nH 0\nCX 0 1"), seed=1).answer

    listed = fresh().weyl
    assert [(w.x, w.z, w.phase) for w in listed] == [((1, 1), (0, 0), 0.5), ((0, 0), (1, 1), 0)]
    plain = Stabilizers(listed, (2, 2), 4)
    assert fresh() == copy.deepcopy(fresh()) == pickle.loads(pickle.dumps(fresh())) == plain
    assert (hash(fresh()), repr(fresh())) == (hash(plain), repr(plain))
    assert not hasattr(fresh(), "wyel")
