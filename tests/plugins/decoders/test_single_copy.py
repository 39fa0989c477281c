"""Single-copy shots, against Stim's stabilizers and states whose answers are known."""

import functools
from dataclasses import replace

import numpy as np
import pytest
import stim

import single_copies as made
import statehsp
from statehsp import InconclusiveError
from statehsp_plugins.commands import analyze_counts
from statehsp_plugins.counts.shadows import read_shadows
from statehsp_plugins.decoders.policy import POLICY
from statehsp_plugins.decoders.single.shots import LocalShots
from statehsp_toolkit import paulis

BELL, T = np.array([1, 0, 0, 1]), np.array([1, np.exp(0.25j * np.pi)])


def tilted(angle):
    return np.array([np.cos(angle / 2), np.sin(angle / 2)])


def weak(angle):
    return np.array([np.cos(angle / 2), 0, 0, np.sin(angle / 2)])


def outcome(counts, question="stabilizer", **options):
    """The signed generators or the factors, or else the name of the doubt."""
    try:
        answer = analyze_counts(counts, shadows=question, seed=1, **options).answer
    except InconclusiveError as error:
        return error.evidence["doubt"]
    return answer.stabilizers if question == "stabilizer" else answer.factors


def test_a_shuffled_cluster_state_is_found_with_its_signs():
    circuit = made.cluster(24, np.random.default_rng(1).permutation(24))
    shadow = made.clifford_shadow(circuit, 7000, seed=1, flip=0.01)
    result = analyze_counts(shadow, shadows="stabilizer")
    assert made.is_whole_group(result.answer.stabilizers, circuit)
    for each in result.evidence["expectations"]:
        low, high = each["interval"]
        assert low <= 0.98 ** (24 - each["pauli"].count("I")) <= high
    assert result.caution.startswith("These hold only up to noise")
    assert outcome(shadow, "unentanglement") == (tuple(range(24)),)


@pytest.mark.parametrize("seed", range(4))
def test_the_tomography_of_a_random_stabilizer_state_matches_two_copies(seed):
    rng, circuit = np.random.default_rng(seed), stim.Circuit("I 0 1 2 3")
    for _ in range(12):
        circuit.append(rng.choice(["H", "S", "X"]), [rng.integers(4)])
        circuit.append(rng.choice(["CX", "SWAP", "SWAP"]), rng.permutation(4)[:2])
    vector = circuit.to_tableau().to_state_vector(endian="big").astype(complex)
    counts = made.tomography(vector, 400, made.misread(1, 0.04, 0.01))
    assert made.is_whole_group(outcome(counts), circuit)
    expected = statehsp.run("unentanglement", circuit, seed=1).answer.factors
    assert outcome(counts, "unentanglement") == expected


def test_a_heavy_generator_is_not_denied_and_its_bases_settle_it():
    circuit = made.ghz(9, copies=4)
    shadow = made.clifford_shadow(circuit, 1500, seed=2, flip=0.005)
    for question in ("unentanglement", "stabilizer"):
        with pytest.raises(InconclusiveError, match="could not have been seen") as caught:
            analyze_counts(shadow, shadows=question)
        bases = caught.value.evidence["next_bases"]
        assert len(bases) <= 4  # the states are measured side by side
        second = {
            basis: made.clifford_shots(circuit, basis, 1000, seed, 0.005)
            for seed, basis in enumerate(bases)
        }
        if question == "stabilizer":
            assert "32 of at most 36" in str(caught.value.result)
            assert made.is_whole_group(outcome(second), circuit)
        else:
            assert outcome(second, question) == tuple(
                tuple(range(k, k + 9)) for k in range(0, 36, 9)
            )


def test_states_with_fewer_stabilizers_than_sites():
    counts = made.tomography(np.kron(BELL, T), 2000, made.depolarized(0.05))
    assert outcome(counts) == ("+XXI", "+ZZI")
    assert outcome(counts, "unentanglement") == ((0, 1), (2,))
    assert outcome(made.tomography(weak(0.8), 4000)) == ("+ZZ",)
    assert outcome(made.tomography(np.array([0, 1, 1, 0, 1, 0, 0, 0]), 2000)) == ("-ZZZ",)


def test_a_near_symmetry_is_rejected_only_if_the_shots_are_exact():
    counts = made.tomography(weak(0.3), 20_000)
    assert outcome(counts) == "unsure_string"
    assert outcome(counts, noisy=False) == ("+ZZ",)
    assert outcome(counts, "unentanglement") == "dependent_sites"
    assert outcome(counts, "unentanglement", noisy=False) == ((0, 1),)


def test_a_weak_string_whose_opponents_were_never_measured_is_not_accepted():
    only_z = {"ZZZ": {"000": 8500, "111": 1500}}
    assert outcome(only_z) == "untested"
    assert outcome(only_z, "unentanglement") == "dependent_sites"


def test_signs_that_contradict_each_other_are_no_group():
    w_state = {"Z" * 20: {f"{1 << site:020b}": 500 for site in range(20)}}
    assert outcome(w_state) == "contradiction"


@pytest.mark.parametrize("share", [0.05, 0.2, 0.4, 0.9])
@pytest.mark.parametrize("vector", [[1, 0, 0, 0], [1, 1, 1, 1], [1, 1, 0, 0], np.kron(T, T)])
def test_crosstalk_is_never_called_entanglement(vector, share):
    counts = made.tomography(np.array(vector), 100_000, made.crosstalk(share))
    assert outcome(counts, "unentanglement") != ((0, 1),)


@pytest.mark.parametrize("noisy", [None, False])
def test_a_classical_mixture_is_not_entangled(noisy):
    zeros, ones = (made.tomography(np.eye(4)[k], 1000) for k in (0, 3))
    mixed = {b: {key: zeros[b][key] + ones[b][key] for key in zeros[b]} for b in zeros}
    assert outcome(mixed, "unentanglement", noisy=noisy) == "dependent_sites"


@pytest.mark.parametrize(("decay", "doubt"), [(0.45, "biased_bits"), (1, "impossible")])
def test_a_failing_bit_is_blamed(decay, doubt):
    assert outcome(made.tomography(BELL, 10_000, made.misread(0, decay, 0))) == doubt


def test_a_state_that_noise_has_wiped_out_is_not_said_to_have_no_stabilizers():
    assert outcome(made.tomography(BELL, 10_000, made.depolarized(1))) == "may_be_more"


def test_an_interval_counts_the_bases_that_disagree():
    def size(first, second):
        counts = {
            "ZX": {"00": first, "01": 1000 - first},
            "ZY": {"00": second, "01": 1000 - second},
        }
        shots = LocalShots(*read_shadows([counts], statehsp.Settings())[:3], 0.01)
        [found] = shots.estimates(paulis.parsed(["ZI"]))
        assert (found.shots, found.bases, found.size.value) == (2000, 2, pytest.approx(0.6))
        return found.size

    assert size(800, 800).low > 0.5
    assert size(950, 650).low == 0


precise = functools.partial(made.tomography, shots=10**7)


def only_z(mean):
    return {"Z": {"0": round(5e6 * (1 + mean)), "1": round(5e6 * (1 - mean))}}


def few_across(shots):
    even = {"0": shots // 2, "1": shots // 2}
    return only_z(0.6) | {"X": even, "Y": even}


def leaning(length):
    ones = round(5e6 * (1 - length / np.sqrt(3)))
    return {letter: {"0": 10**7 - ones, "1": ones} for letter in "XYZ"}


def both_high(mean):
    return {"Z": only_z(mean)["Z"], "X": only_z(mean)["Z"], "Y": only_z(0)["Z"]}


#: For each threshold that single copies use: the question, the counts for x, and the doubts.
SIDES = {
    "visible": (
        "stabilizer",
        lambda x: precise(BELL, readout=made.depolarized(1 - x)),
        {0.31: "unsure_string", 0.325: None},
    ),
    "quiet_share": (
        "stabilizer",
        lambda x: precise(tilted(x)),
        {0.22: None, 0.235: "unsure_string"},
    ),
    "contrast": ("stabilizer", only_z, {0.84: "untested", 0.85: None}),
    "margin_contrast": ("stabilizer", few_across, {58: "untested", 70: None}),
    "unphysical": ("stabilizer", both_high, {0.77: None, 0.78: "impossible"}),
    "pure_site": ("stabilizer", leaning, {0.85: "biased_bits", 0.88: None}),
    "least_purity": (
        "unentanglement",
        lambda x: precise(np.kron(T, [1, 0]), readout=made.misread(0, x, x)),
        {0.175: None, 0.19: "low_purity"},
    ),
    "dependence": (
        "unentanglement",
        lambda x: precise(weak(x)),
        {0.145: None, 0.16: "dependent_sites"},
    ),
}


@pytest.mark.parametrize("name", SIDES)
def test_the_outcome_on_either_side_changes_when_the_threshold_moves(name):
    question, counts, expected = SIDES[name]
    for factor in (1, 0.8, 1.25):
        policy = replace(POLICY, **{name: factor * getattr(POLICY, name)})
        seen = {x: made.doubt(policy, counts(x), question) for x in expected}
        assert (seen == expected) == (factor == 1), (factor, seen)
