"""No near-symmetry passes for a symmetry, and questions about part of a state."""

import functools
import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister

import statehsp
from statehsp import Application, Option, Plugin, StateHSPError, UnsupportedError
from statehsp_apps.translation import Translation
from support import cli, kron, pauli_matrix, purity, random_vector

LEANING = np.array([np.cos(1e-3), 0, 0, np.sin(1e-3)])
STEANE = ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ"]


@pytest.mark.parametrize("backend", ["dense", "mps", "numpy"])
def test_a_near_answer_follows_the_exact_one_and_exact_resolves_it(backend):
    rough = statehsp.run("unentanglement", LEANING, backend=backend, seed=1)
    assert rough.overlaps == pytest.approx([purity(LEANING, [2, 2], [0])] * 2, abs=1e-13)
    assert (rough.exact, rough.caution.startswith("Not exact")) == (False, True)
    assert "exact=True" in rough.caution
    assert str(rough).split("\n")[:6] == [
        "1 factor: all 2 sites are entangled together.",
        "Near-symmetries, the best first:",
        "  the cut round 0, with purity 0.999998",
        "That is read off the simulated state. This seed's samples alone are not exact:",
        "2 factors:",
        "  0  (only nearly: purity 0.999998)",
    ]
    assert "unentangled" not in str(rough)
    fine = statehsp.run(
        "unentanglement", LEANING, backend=backend, exact=True, max_samples=9, seed=1
    )
    assert (fine.answer.factors, fine.exact, fine.epsilon) == (((0, 1),), True, 1e-10)
    assert "probability" not in fine.guarantee


def test_each_near_stabilizer_has_its_true_overlap():
    result = statehsp.run("stabilizer", LEANING, seed=1)
    means = [LEANING @ pauli_matrix(text) @ LEANING for text in result.answer.stabilizers]
    assert result.overlaps == pytest.approx(np.square(means), abs=1e-13)
    assert statehsp.run("stabilizer", LEANING, exact=True, seed=1).answer.stabilizers == ("+ZZ",)


def test_single_precision_passes_as_exact():
    vector = kron(*(random_vector(4, seed) for seed in range(6))).astype(np.complex64)
    noisy = vector + 2e-6 * random_vector(4096, 1)  # as a long simulation in that precision leaves
    for each in (vector, noisy):
        result = statehsp.run("unentanglement", each, exact=True, seed=1)
        assert (len(result.answer.factors), result.exact) == (6, True)


def test_a_rare_sample_that_rules_out_a_near_cut_is_reported():
    vector = kron(*(random_vector(2, seed) for seed in range(12))).round(3)
    results = [statehsp.run("unentanglement", vector, seed=seed) for seed in range(10)]
    assert any(result.near_misses for result in results)
    for result in results:
        assert result.near_misses or not result.exact
        for cut, overlap in result.near_misses.items():
            true = purity(vector / np.linalg.norm(vector), [2] * 12, np.flatnonzero(cut))
            assert (overlap, "Near-symmetries" in str(result)) == (pytest.approx(true), True)


def test_a_device_has_no_overlaps_and_refuses_exact():
    assert statehsp.run("stabilizer", [0, 1], backend="qiskit", seed=1).to_dict()["exact"] is None
    with pytest.raises(UnsupportedError, match="holds the state"):
        statehsp.run("stabilizer", [0, 1], backend="qiskit", exact=True)


def test_parity_and_reflection_on_a_long_chain():
    middle = np.zeros((2, 2, 2))
    middle[0, 0, 0] = middle[1, 1, 1] = 1
    chain = [np.diag([1, -1])[None], *[middle] * 58, np.eye(2)[..., None]]
    generators = ["each:X", list(range(60))[::-1], "each:1,0;0,-1"]
    result = statehsp.run("symmetry", chain, generators=generators, seed=1)
    assert (result.backend, result.answer.phases, result.exact) == ("mps", (0.5, 0, 0), True)


def test_a_matrix_on_every_site():
    w_state, turn = np.eye(8)[[1, 2, 4]].sum(axis=0), np.diag([1, 1j])
    assert statehsp.run("symmetry", w_state, generators=[turn], seed=1).answer.phases == (0.25,)
    with pytest.raises(StateHSPError, match="do not commute"):
        statehsp.run("symmetry", w_state, generators=["each:X", "each:Z"], noisy=True)


def registers():
    circuit = QuantumCircuit(QuantumRegister(3, "x"), QuantumRegister(3, "anc"))
    circuit.h([0, 4])
    circuit.cx([0, 4], [3, 5])
    return circuit


@pytest.mark.parametrize("backend", ["dense", "mps", "stim", "numpy"])
def test_part_of_a_state(backend):
    run = functools.partial(statehsp.run, source=registers(), backend=backend, seed=1)
    factors = run("unentanglement", sites="anc")
    assert factors.to_dict()["answer"] == {"factors": [[4, 5]], "entangled": [3]}
    assert "Entangled with the rest: anc[0]" in str(factors)
    assert run("stabilizer", sites=["anc[0]", 0, 1]).answer.low_weight == ("+IIZ", "+XXI", "+ZZI")
    assert run("symmetry", sites="0,3", generators=["XX", "ZZ"]).answer.symmetries == ("XX", "ZZ")


def test_translation_of_some_sites():
    assert statehsp.run("translation", registers(), sites="4-5", seed=1).answer.period == 1
    assert statehsp.run("translation", registers(), sites="3-4", seed=1).answer.period == 2


@pytest.mark.parametrize("sites", ["9", "0,0", "ancilla", "anc[7]"])
def test_sites_that_are_not_there(sites):
    with pytest.raises(StateHSPError, match=r"no site|twice"):
        statehsp.run("stabilizer", registers(), sites=sites)


@pytest.mark.parametrize("order", ["big", "little"])
def test_the_mixed_state_of_a_code_has_its_checks(order):
    density = functools.reduce(np.matmul, (np.eye(128) + pauli_matrix(p) for p in STEANE)) / 128
    result = statehsp.run("stabilizer", density, format="density", order=order, seed=1)
    assert (result.answer.rank, "strong symmetries" in result.guarantee) == (6, True)
    for text in result.answer.low_weight:
        written = text if order == "big" else text[0] + text[:0:-1]
        assert np.trace(pauli_matrix(written) @ density) == pytest.approx(1)


def test_an_applications_own_option_keeps_its_name(install, capsys):
    class Ring(Translation):
        options = (*Translation.options, Option("sites", "its own"), Option("exact", "its own"))

        def problem(self, source):
            print(self.values["sites"], self.values["exact"], self.settings.exact)
            return super().problem(np.eye(4)[0])

    assert issubclass(Ring, Application)
    install("application", Plugin("ring", "", Ring))
    assert cli(capsys, "ring", "x", "--sites", "many", "--exact", "so")[1].startswith(
        "many so False"
    )


def test_a_hard_family_reports_overlaps_too():
    for size, seed in itertools.product((2, 3), (1, 2)):
        assert statehsp.run("fractional-simon", size=size, epsilon=0.3, seed=seed).exact
