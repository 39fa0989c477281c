"""Dropouts, crosstalk and near-symmetries, each of which can pass for another state."""

import itertools

import numpy as np
import pytest

import exact_counts
import noisy
import statehsp
from exact_counts import BELL, PLUS, ZERO, T
from statehsp import InconclusiveError
from statehsp_plugins.decoders.bell import faults
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.evidence import BiasedBit, Candidate, Evidence, StrongString
from statehsp_plugins.decoders.findings import Doubt, Reason, Refusal
from statehsp_plugins.decoders.intervals import Interval
from statehsp_plugins.decoders.policy import POLICY
from statehsp_plugins.decoders.wording import doubts
from statehsp_toolkit import paulis
from support import random_vector


def shots_of(vectors, rng, shots=6000):
    return noisy.misread(noisy.product_shots(vectors, shots, rng), rng, 0.01)


def answers(bits):
    """The rank and the factors, with None for one that is inconclusive."""
    found = []
    for question, key in ("stabilizer", "rank"), ("unentanglement", "factors"):
        try:
            found.append(getattr(noisy.analyze(bits, question).answer, key))
        except InconclusiveError:
            found.append(None)
    return found


@pytest.mark.parametrize("share", [0.04, 0.12, 0.2])
@pytest.mark.parametrize(
    ("vectors", "rank", "factors"),
    [([BELL, ZERO], 3, ((0, 1), (2,))), ([ZERO, PLUS, T], 2, ((0,), (1,), (2,)))],
)
def test_dropouts_to_any_pattern_give_no_wrong_answer(vectors, rank, factors, share):
    rng = np.random.default_rng(0)
    for pattern in 0, 1, None, None:
        found = answers(noisy.dropped(shots_of(vectors, rng), rng, share, pattern))
        assert found[0] in (rank, None)
        assert found[1] in (factors, None)


def test_a_dropout_is_named_with_its_share():
    rng = np.random.default_rng(0)
    bits = noisy.dropped(noisy.clifford_shots(noisy.ghz_states([5]), 4000, rng), rng, 0.2, 0)
    with pytest.raises(InconclusiveError, match=r"outcome 0000000000 .* commoner") as caught:
        noisy.analyze(bits, "stabilizer")
    assert caught.value.evidence["dropout"]["surplus"] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("sites", [1, 2, 3, 4])
def test_no_state_has_a_dropout(sites):
    """Exact counts of pure states, which come closest to the caps, and of mixed ones."""
    rng = np.random.default_rng(sites)
    outcomes = np.array(list(itertools.product([0, 1], repeat=2 * sites)))
    ghz = np.zeros(2**sites)
    ghz[[0, -1]] = 1, 0.3
    for vector in ghz, random_vector(2**sites, 1), random_vector(2**sites, 2).real:
        for flip in 0, 0.05:
            counts = 200_000 * exact_counts.bell_law(vector, flip=flip)
            shots = BellShots.of_counts(outcomes, counts, 0.01, rng)
            assert faults.dropout(shots, outcomes[1 :: max(1, 4**sites // 8)]) is None


def test_dropouts_in_fourier_samples_are_no_subgroup():
    rng = np.random.default_rng(0)
    bits = rng.integers(2, size=(8000, 4))
    bits[:, 0] = bits[:, 1] ^ bits[:, 2]
    with pytest.raises(InconclusiveError, match="only through one outcome"):
        statehsp.run("analyze", noisy.dropped(bits, rng, 0.5, 1), group="Z2^4", noisy=True)


def test_two_sites_that_only_one_outcome_joins_say_so_first():
    rng = np.random.default_rng(0)
    result = noisy.analyze(noisy.dropped(shots_of([T, T], rng), rng, 0.03, 1), "unentanglement")
    assert str(result).startswith("The entanglement shows only in the outcome 1111")


def test_crosstalk_between_any_bits_entangles_nothing():
    rng = np.random.default_rng(1)
    bits = shots_of([BELL, ZERO], rng, 20_000)
    for pair in itertools.permutations(range(6), 2):
        result = noisy.analyze(noisy.copied(bits, rng, 0.07, pair), "unentanglement")
        assert result.answer.factors == ((0, 1), (2,))


def test_a_secret_that_crosstalk_would_give_says_so_first():
    rng = np.random.default_rng(0)
    bits = noisy.copied(rng.integers(2, size=(8000, 4)), rng, 0.4, (0, 2))
    result = statehsp.run("analyze", bits, group="Z2^4", noisy=True)
    assert str(result).startswith("One bit that copies another in the readout would also give 1010")


def test_ten_weak_pairs_are_not_twenty_qubits():
    bits = shots_of([noisy.tilted_pair(0.3)] * 10, np.random.default_rng(0), 10_000)
    with pytest.raises(InconclusiveError, match="cannot tell a weakly entangled state"):
        noisy.analyze(bits, "stabilizer")
    assert answers(bits)[1] in (tuple((k, k + 1) for k in range(0, 20, 2)), None)


def test_a_near_symmetry_under_the_noise_is_warned_of_first():
    bits = shots_of([noisy.tilted_pair(0.15)] * 3, np.random.default_rng(0))
    stabilizers = noisy.analyze(bits, "stabilizer")
    first = str(stabilizers).partition("\n")[0]
    assert first.startswith("Noise hides whether these stabilizers are exact")
    assert 0.9 < float(first.split()[-1].rstrip(".")) < np.cos(0.15) ** 2
    assert "may be weakly entangled" in noisy.analyze(bits, "unentanglement").caution


def test_a_visible_tilt_is_named_first():
    bits = shots_of([exact_counts.tilted(0.085)] * 2, np.random.default_rng(0), 6000)
    assert noisy.analyze(bits, "stabilizer").caution.startswith("These may be only near-")


def test_a_driven_run_warns_only_if_it_overrules_shots():
    options = {"source": BELL / np.sqrt(2), "seed": 1}
    assert statehsp.run("stabilizer", noisy=True, **options).caution is None
    result = statehsp.run("stabilizer", backend=noisy.Misreading(lambda _: 0.05), **options)
    assert result.caution.startswith("Noise hides whether")


def test_a_pure_qubit_that_leans_towards_y_is_not_evened_into_an_eigenstate():
    found = exact_counts.stabilizers(POLICY, np.array([1, 0.5j]), ZERO)
    assert exact_counts.outcome(found) in (1, "unsure_string")


def test_the_purity_that_evening_costs_is_no_reason_to_refuse():
    rng = np.random.default_rng(11)
    vectors = [rng.normal(size=8).view(complex) for _ in range(2)]
    bits = noisy.misread(noisy.product_shots(vectors, 20_000, rng), rng, 0.01, 0.04)
    assert noisy.analyze(bits, "unentanglement").answer.factors == ((0, 1), (2, 3))


def test_a_wide_circuit_proposes_a_string_that_no_search_would_find():
    rng, circuit = np.random.default_rng(0), noisy.ghz_states([90])
    bits = noisy.misread(noisy.clifford_shots(circuit, 4000, rng), rng, 0.003)
    result = noisy.analyze(bits, "stabilizer", circuit=circuit)
    assert tuple(paulis.parsed(["X" * 90])[0]) in result.subgroup


@pytest.mark.parametrize("reason", Reason)
def test_every_reason_has_a_cause_and_a_cure(reason):
    interval = Interval(0.5, 0.4, 0.6)
    found, bits = Candidate((0, 1), interval), (BiasedBit(1, 0, 0.8),)
    doubt = Doubt(reason, found, found, StrongString("XX", interval), bits=bits, suspect_bits=bits)
    evidence = Evidence("any", statehsp.group("Z2^2"), 100, 0.01, purity=interval)
    error = doubts.error(Refusal(doubt, evidence), ["a", "b"])
    assert (error.evidence["doubt"], "None" in str(error)) == (reason.value, False)
    assert error.cause[-1] != error.cure[-1] == "."
