"""The decoders of Bell samples. δ is 1e-4, and so is each check's false-alarm rate."""

import numpy as np
import pytest
import stim
from scipy.linalg import hadamard

from statehsp import InconclusiveError, Problem
from statehsp.representations import SiteSwaps, WeylOperators
from statehsp.states import State
from statehsp_plugins.decoders import handler
from support import kron, random_vector

T = np.array([1, np.exp(0.25j * np.pi)]) / np.sqrt(2)
PLUS_I = np.array([1, 1j]) / np.sqrt(2)


def ghz(n, angle=np.pi / 4):
    vector = np.zeros(2**n)
    vector[[0, -1]] = np.cos(angle), np.sin(angle)
    return vector


def bell_samples(factors, shots, rng):
    """Return the bits of both copies after CX and H, with the axes (shot, copy, site)."""
    parts = []
    for vector in factors:
        size, sites = len(vector), len(vector).bit_length() - 1
        index = np.arange(size)
        law = np.abs(hadamard(size) @ (vector[:, None] * vector[index[:, None] ^ index])) ** 2
        drawn = rng.choice(size * size, shots, p=law.ravel() / law.sum())
        parts.append((drawn[:, None] >> np.arange(2 * sites)[::-1] & 1).reshape(shots, 2, sites))
    return np.concatenate(parts, axis=2)


def stim_samples(circuit, shots):
    n = circuit.num_qubits
    both = circuit.copy()
    for step in circuit:
        both.append(step.name, [target.value + n for target in step.targets_copy()])
    both.append("CX", [wire for site in range(n) for wire in (site, site + n)])
    both.append("H", range(n))
    both.append("M", range(2 * n))
    return both.compile_sampler(seed=1).sample(shots).reshape(shots, 2, n).astype(int)


def ghz_circuit(n):
    return stim.Circuit("H 0\nCX " + " ".join(f"0 {site}" for site in range(1, n)))


NOISES = {
    "none": lambda bits, rng: bits,
    "one shot": lambda bits, rng: bits ^ (np.arange(len(bits)) == 0)[:, None, None],
    "flips": lambda bits, rng: bits ^ (rng.random(bits.shape) < 0.02),
    "decay": lambda bits, rng: (
        bits * (rng.random(bits.shape) > 0.03) | (rng.random(bits.shape) < 0.005)
    ),
    "garbage": lambda bits, rng: (
        bits ^ rng.integers(2, size=bits.shape) * (rng.random((len(bits), 1, 1)) < 0.1)
    ),
}


def decode(representation, labels, delta):
    problem = Problem(representation, State(representation.dimensions), 1)
    rng = np.random.default_rng(0)
    return handler.open_decoder(problem).decode(problem, labels, np.ones(len(labels)), delta, rng)


def cuts(bits, delta=1e-4):
    return decode(SiteSwaps([2] * bits.shape[2]), bits[:, 0] & bits[:, 1], delta)


def paulis(bits, delta=1e-4):
    return decode(WeylOperators([2] * bits.shape[2]), bits.reshape(len(bits), -1), delta)


def sizes(found):
    return [sum(generator) for generator in found.subgroup.generators]


def brute_stabilizers(vector):
    index = np.arange(len(vector))
    expectations = (vector.conj()[index[:, None] ^ index] * vector) @ hadamard(len(vector))
    places = np.flatnonzero(np.abs(expectations).ravel() > 1 - 1e-9)
    return {tuple(map(int, f"{place:0{2 * (len(vector).bit_length() - 1)}b}")) for place in places}


STATES = {
    "pairs": [ghz(2), ghz(2, 0.55), T],
    "entangled": [random_vector(32, 1)],
    "ghz": [ghz(6)],
    "product": [T, PLUS_I, random_vector(2, 5), np.array([0.0, 1])],
    "mixed sizes": [ghz(4), random_vector(8, 5), PLUS_I],
    "one site": [T],
}


@pytest.mark.parametrize("noisy", NOISES)
@pytest.mark.parametrize("state", STATES)
def test_factors_and_stabilizers(state, noisy):
    rng, factors = np.random.default_rng(0), STATES[state]
    bits = NOISES[noisy](bell_samples(factors, 8000, rng), rng)
    assert sizes(cuts(bits)) == [len(vector).bit_length() - 1 for vector in factors]
    assert set(paulis(bits).subgroup) == brute_stabilizers(kron(*factors))


def test_weak_entanglement_is_found_although_a_true_factor_is_less_pure():
    rng = np.random.default_rng(1)
    bits = bell_samples([ghz(2, 0.25), ghz(4)], 8000, rng)
    found = cuts(bits ^ (rng.random(bits.shape) < [0.005, 0.005, 0.04, 0.04, 0.04, 0.04]))
    assert sizes(found) == [2, 4]
    assert found.evidence["rejected"]["overlap"] > found.evidence["generators"][1]["overlap"]
    low, high = found.evidence["rejected"]["corrected_interval"]
    assert low < np.cos(0.25) ** 4 + np.sin(0.25) ** 4 < high


def test_a_near_stabilizer_is_rejected_then_doubted_as_it_nears():
    rng = np.random.default_rng(8)
    far, near = (
        NOISES["flips"](bell_samples([ghz(2, np.arcsin(np.sqrt(square)) / 2)], 50_000, rng), rng)
        for square in (0.8, 0.91)
    )
    found = paulis(far)
    assert found.subgroup.generators == ((0, 0, 1, 1),)
    assert found.evidence["rejected"]["corrected"] == pytest.approx(0.8, abs=0.02)
    with pytest.raises(InconclusiveError, match=r"whether (XX|YY) at"):
        paulis(near)


def test_without_noise_the_resolution_is_fine():
    bits = bell_samples([ghz(2, 0.1)], 8000, np.random.default_rng(2))
    assert sizes(cuts(bits)) == [2]
    assert paulis(bits).subgroup.generators == ((0, 0, 1, 1),)


@pytest.mark.parametrize("rate", [0.05, 0.1, 0.15, 0.2, 0.3, 0.5])
def test_more_noise_ends_in_no_answer_and_not_in_a_wrong_one(rate):
    rng, factors = np.random.default_rng(3), [ghz(2), ghz(3), T]
    bits = bell_samples(factors, 8000, rng)
    bits ^= rng.random(bits.shape) < rate
    checks = [
        lambda: sizes(cuts(bits)) == [2, 3, 1],
        lambda: set(paulis(bits).subgroup) == brute_stabilizers(kron(*factors)),
    ]
    for is_right in checks:
        try:
            assert is_right()
        except InconclusiveError as error:
            reason = str(error)
            assert rate > 0.05, reason


def test_a_dephased_state_has_no_answer():
    rng = np.random.default_rng(4)
    bits = bell_samples([ghz(3)], 8000, rng)
    bits[:, 0, 0] ^= rng.integers(2, size=8000)
    with pytest.raises(InconclusiveError, match="whether the cut"):
        cuts(bits)
    with pytest.raises(InconclusiveError, match="may hide further stabilizers"):
        paulis(bits)


def test_pure_noise_is_inconclusive():
    rng = np.random.default_rng(5)
    for sites in [1, 2, 3, 5] * 10:
        bits = rng.integers(2, size=(int(2 ** rng.uniform(2, 12)), 2, sites))
        for decoder in (cuts, paulis):
            with pytest.raises(InconclusiveError):
                decoder(bits)


@pytest.mark.parametrize("blocks", [[2] * 20, [24, 3, 1], [30]])
def test_cuts_of_more_sites_than_can_be_listed(blocks):
    rng = np.random.default_rng(6)
    bits = np.concatenate(
        [stim_samples(ghz_circuit(n), 8000)[rng.permutation(8000)] for n in blocks], axis=2
    )
    assert sizes(cuts(bits ^ (rng.random(bits.shape) < 0.004))) == blocks


def chain(bonds):
    """Decode a chain in which each bond makes a pair of singlets at its own rate."""
    rng = np.random.default_rng(9)
    pairs = rng.random((20_000, len(bonds))) < bonds
    singlets = np.pad(pairs, [(0, 0), (1, 0)]) ^ np.pad(pairs, [(0, 0), (0, 1)])
    singlets ^= rng.random(singlets.shape) < 0.001
    return decode(SiteSwaps([2] * singlets.shape[1]), singlets, 1e-4)


def test_a_cut_between_long_chains_whose_singlets_are_rare():
    assert sizes(chain([0.025] * 19 + [0] + [0.025] * 19)) == [20, 20]


def test_a_weakly_entangled_chain_is_not_called_a_product():
    with pytest.raises(InconclusiveError, match="too weakly"):
        chain([0.008] * 15)


@pytest.mark.parametrize(("sites", "noisy"), [(16, "flips"), (32, "garbage")])
def test_stabilizers_of_more_paulis_than_can_be_listed(sites, noisy):
    bits = NOISES[noisy](stim_samples(ghz_circuit(sites), 12_000), np.random.default_rng(7))
    found = paulis(bits)
    tableau = stim.Tableau.from_circuit(ghz_circuit(sites))
    rows = [np.concatenate(string.to_numpy()) for string in tableau.to_stabilizers()]
    assert found.subgroup == found.subgroup.group.subgroup(np.array(rows))
