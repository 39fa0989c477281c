"""The general decoders, on simulated devices. A check's false-alarm rate is its δ."""

import tracemalloc

import numpy as np
import pytest

from exact_counts import Bare
from statehsp import AbelianGroup, InconclusiveError, Problem
from statehsp.states import State
from statehsp_plugins.decoders import handler


def decode(group, labels, counts=None, *, decoder=None, delta=0.01, up_to_phase=False, **more):
    state = State(group.moduli)
    problem = Problem(Bare(group, group.moduli), state, 1, up_to_phase=up_to_phase, **more)
    counts = np.ones(len(labels)) if counts is None else counts
    rng = np.random.default_rng(0)
    return handler.open_decoder(problem, decoder).decode(problem, labels, counts, delta, rng)


def order_found(group, labels, **options):
    try:
        return decode(group, labels, **options).subgroup.order
    except InconclusiveError:
        return 1


def uniform(group, shots, rng):
    columns = [rng.integers(modulus, size=shots) for modulus in group.moduli]
    return group.array(np.stack(columns, axis=1))


def draw(hidden, shots, rng, corrupted=0.0):
    """Uniform labels of the annihilator, of which a share is replaced by any label at all."""
    group, rows = hidden.group, hidden.annihilator().matrix
    kind = np.int64 if group.exponent < 2**20 else object
    labels = rng.integers(group.exponent, size=(shots, len(rows))).astype(kind) @ rows.astype(kind)
    wrong = rng.random(shots) < corrupted
    return np.where(wrong[:, None], uniform(group, shots, rng), group.array(labels))


def relax(labels, rates, rng):
    """Each bit falls to 0 at its own rate, which is then the overlap of a uniform bit."""
    return labels * (rng.random(labels.shape) >= rates)


def bits(n):
    return AbelianGroup([2] * n)


@pytest.mark.parametrize("n", range(2, 18))
@pytest.mark.parametrize("overlap", [0.9, 0.6, 0.32])
def test_finds_a_long_secret_beside_a_biased_qubit(n, overlap):
    rng, hidden = np.random.default_rng(n), bits(n).subgroup([[1] * n])
    rates = np.zeros(n)
    rates[rng.integers(n)] = bias = rng.uniform(0.1, 0.2) * (overlap < 0.8)
    labels = relax(draw(hidden, 4096, rng, 1 - overlap / (1 - bias)), rates, rng)
    found = decode(bits(n), labels)
    assert found.subgroup == hidden
    low, high = found.evidence["generators"][0]["interval"]
    assert low < overlap < high
    assert found.evidence["disagreement"] == pytest.approx((labels.sum(axis=1) % 2).mean())


@pytest.mark.parametrize("n", range(2, 18))
@pytest.mark.parametrize("overlap", [0.98, 0.84])
def test_finds_a_secret_of_one_bit_among_biased_qubits(n, overlap):
    rng, hidden = np.random.default_rng(n), bits(n).subgroup(np.eye(1, n, dtype=int))
    rates = rng.uniform(0, 0.2, n) * (np.arange(n) > 0)
    assert (
        decode(bits(n), relax(draw(hidden, 8192, rng, 1 - overlap), rates, rng)).subgroup == hidden
    )


@pytest.mark.parametrize("n", range(2, 18))
def test_claims_nothing_in_a_drowned_run_that_relaxes(n):
    rng, group = np.random.default_rng(n), bits(n)
    labels = uniform(group, 8192, rng)
    one = 0.45 * (np.arange(n) == 0)
    together = 0.4 * np.ones(n) * (rng.random((8192, 1)) < 0.5) * 2
    for rates in (one, rng.uniform(0, 0.45, n), np.full(n, 0.65), together):
        assert order_found(group, relax(labels, rates, rng)) == 1


def test_a_qubit_that_reads_0_in_four_shots_of_five_is_named_and_no_secret():
    rng, group = np.random.default_rng(0), bits(9)
    with pytest.raises(InconclusiveError, match="bias of coordinate 3 alone"):
        decode(group, relax(uniform(group, 8192, rng), 0.6 * (np.arange(9) == 3), rng))


def test_a_significant_bias_alone_is_no_symmetry():
    rng, group = np.random.default_rng(0), bits(6)
    with pytest.raises(InconclusiveError, match="own bias") as caught:
        decode(group, draw(group.subgroup([[1] * 6]), 100_000, rng, 0.8))
    assert caught.value.evidence["rejected"]["element"] == [1] * 6
    assert caught.value.evidence["generators"] == []


def test_pure_noise_gives_few_confident_answers():
    rng, claims = np.random.default_rng(1), 0
    for _ in range(1000):
        group = AbelianGroup([[2] * rng.integers(1, 11), [3, 3], [4, 6], [16]][rng.integers(4)])
        labels = uniform(group, int(2 ** rng.uniform(1, 10)), rng)
        claims += order_found(group, labels, up_to_phase=rng.random() < 0.5) > 1
    assert claims <= 0.01 * 1000


@pytest.mark.parametrize("decoder", ["transform", "information-set"])
@pytest.mark.parametrize("moduli", [[2] * 14, [4, 6], [3, 9, 5], [8, 8, 8, 2, 12, 3], [1, 360]])
def test_any_small_group_with_a_phase(moduli, decoder):
    rng, group = np.random.default_rng(2), AbelianGroup(moduli)
    hidden = group.subgroup(uniform(group, 2, rng) * [[1], [2]] * (1 + (len(moduli) < 4)))
    origin = uniform(group, 1, rng)
    labels = draw(hidden, 2000, rng, 0.15) + origin
    found = decode(group, labels, decoder=decoder, delta=1e-6, up_to_phase=True)
    assert found.subgroup == hidden
    assert not group.pairing(origin - group.array([found.origin]), hidden.matrix).any()


@pytest.mark.parametrize("rank", [1, 20, 60])
def test_64_bits_with_a_twentieth_corrupted(rank):
    rng, group = np.random.default_rng(rank), bits(64)
    hidden = group.subgroup(uniform(group, rank, rng))
    assert decode(group, draw(hidden, 2000, rng, 0.05), delta=1e-6).subgroup == hidden


def test_memory_does_not_grow_with_the_group():
    rng, group = np.random.default_rng(3), bits(400)
    hidden = group.subgroup(uniform(group, 2, rng))
    labels = draw(hidden, 4000, rng, 0.002)
    tracemalloc.start()
    found = decode(group, labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.subgroup == hidden
    assert peak < 100 * 2**20


@pytest.mark.parametrize(
    ("moduli", "generator"),
    [([2**61 - 1] * 2, [1, 12345]), ([2**40], [2**13]), ([6] * 6, [1, 2, 3] * 2)],
)
def test_large_groups_of_other_kinds(moduli, generator):
    rng, group = np.random.default_rng(4), AbelianGroup(moduli)
    hidden = group.subgroup([generator])
    assert decode(group, draw(hidden, 400, rng, 0.05), decoder="information-set").subgroup == hidden


def test_a_search_that_finds_nothing_says_how_far_it_looked():
    rng, group = np.random.default_rng(5), bits(64)
    with pytest.raises(InconclusiveError, match="sure only of those that 92% of the shots"):
        decode(group, uniform(group, 2500, rng))


def test_noiseless_samples():
    rng, group = np.random.default_rng(6), bits(8)
    for rank, shots in [(0, 4000), (1, 30), (3, 30), (8, 30)]:
        hidden = group.subgroup(np.triu(np.ones((8, 8), int))[:rank])
        assert decode(group, draw(hidden, shots, rng)).subgroup == hidden


def test_a_near_symmetry_is_rejected_beside_an_exact_one():
    found = decode(AbelianGroup([4]), np.array([[0], [2]]), np.array([950.0, 50.0]))
    assert found.subgroup.generators == ((2,),)
    assert found.evidence["rejected"]["overlap"] == pytest.approx(0.9)


def test_one_wrong_sample_in_thousands_costs_no_generator():
    rng, group = np.random.default_rng(7), bits(8)
    hidden = group.subgroup(uniform(group, 3, rng))
    labels = draw(hidden, 5000, rng)
    labels[0, hidden.generators[0].index(1)] ^= 1
    assert decode(group, labels).subgroup == hidden


def test_light_and_heavy_generators_under_bit_flips():
    rng, group = np.random.default_rng(8), bits(12)
    hidden = group.subgroup([[1, 1] + [0] * 10, [0, 0] + [1] * 10])
    labels = draw(hidden, 4000, rng) ^ (rng.random((4000, 12)) < 0.02)
    assert decode(group, labels).subgroup == hidden


@pytest.mark.parametrize(
    ("overlaps", "shots", "reason"),
    [
        ((0.95, 0.45), 8000, "two subgroups"),
        ((0.4, 0.22), 8000, "no clear separation.*quieter"),
        ((0.5, 0.0), 150, "Take more shots"),
        ((0.0, 0.0), 20, "too few"),
    ],
)
def test_says_what_would_help(overlaps, shots, reason):
    rng, group = np.random.default_rng(9), bits(2)
    halves = [draw(group.subgroup([[1, 1]]), shots, rng, 1 - overlap) for overlap in overlaps]
    with pytest.raises(InconclusiveError, match=reason):
        decode(bits(4), np.hstack(halves))


def test_a_subgroup_of_the_wrong_form_is_no_answer():
    rng, group = np.random.default_rng(10), bits(3)
    labels = draw(group.subgroup([[1, 1, 0]]), 1000, rng, 0.1)
    for demand in ({"admissible": lambda h: False}, {"known": group.subgroup([[1, 1, 1]])}):
        with pytest.raises(InconclusiveError, match="not of the form"):
            decode(group, labels, **demand)
