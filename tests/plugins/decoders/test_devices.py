"""Bell shots as real devices give them: uneven, stuck, coherent, and a hundred qubits wide."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.primitives import StatevectorSampler

import noisy
import statehsp
from statehsp import InconclusiveError
from support import cli, cli_json, random_vector

RING = [(k, (k + 1) % 8) for k in range(8)]
GHZ = str(Path(__file__).parents[3] / "docs" / "examples" / "ghz.qasm")


def has_group(result, rows):
    return result.subgroup == result.group.subgroup(rows)


def refusal(bits, application):
    with pytest.raises(InconclusiveError) as caught:
        noisy.analyze(bits, application)
    return caught.value


@pytest.mark.parametrize(("sites", "excess"), [(16, 0.03), (24, 0.05), (16, 0.1), (20, 0.2)])
def test_uneven_readout_never_costs_a_ghz_state_its_stabilizer(sites, excess):
    rng, circuit = np.random.default_rng(1), noisy.ghz_states([sites])
    bits = noisy.misread(noisy.clifford_shots(circuit, 100_000, rng), rng, 0.005, 0.005 + excess)
    for application, is_right in (
        ("stabilizer", lambda result: has_group(result, noisy.true_rows(circuit))),
        ("unentanglement", lambda result: len(result.answer.factors) == 1),
    ):
        try:
            assert is_right(noisy.analyze(bits, application))
        except InconclusiveError as error:
            reason = str(error)
            assert (excess > 0.03, "Uneven readout" in reason, "bit 0" in reason) == (True,) * 3


@pytest.mark.parametrize("application", ["stabilizer", "unentanglement"])
def test_dead_and_stuck_bits_are_named(application):
    assert "readout is at fault" in str(refusal(np.zeros((4000, 6), int), application))
    rng = np.random.default_rng(1)
    for bit in (3, 11):
        bits = noisy.clifford_shots(noisy.graph_state(8, RING), 8000, rng, 0.005)
        bits[:, bit] = 0
        assert f"bit {bit} (site 3, 0 in 100%" in str(refusal(bits, application))


@pytest.mark.parametrize("rate", [0.2, 0.3, 0.4, 0.5, 0.7])
def test_relaxing_bell_pairs_never_come_out_unentangled(rate):
    rng = np.random.default_rng(2)
    bits = noisy.misread(noisy.clifford_shots(noisy.ghz_states([2, 2]), 20_000, rng), rng, 0, rate)
    try:
        assert noisy.analyze(bits, "unentanglement").answer.factors == ((0, 1), (2, 3))
    except InconclusiveError as error:
        reason = str(error)
        assert "readout" in reason


def like_a_device(vector, rng):
    up, down = rng.uniform(0.01, 0.05, 16), rng.uniform(0.05, 0.11, 16)
    bits = noisy.misread(noisy.vector_shots(vector, 12_000, rng), rng, up, down)
    return bits ^ rng.integers(2, size=bits.shape) * (rng.random((len(bits), 1)) < 0.3)


@pytest.mark.parametrize("seed", range(3))
def test_graph_states_at_a_purity_of_a_fifth_are_solved_and_their_controls_are_not(seed):
    rng = np.random.default_rng(seed)
    result = noisy.analyze(like_a_device(noisy.graph_vector(8, RING, rng, 0.3), rng), "stabilizer")
    assert has_group(result, noisy.true_rows(noisy.graph_state(8, RING)))
    assert 0.1 < result.evidence["purity"] < 0.3
    try:
        assert not noisy.analyze(
            like_a_device(random_vector(256, seed), rng), "stabilizer"
        ).answer.rank
    except InconclusiveError as error:
        evidence = error.evidence
        assert all(each["overlap"] < 0.1 for each in evidence["strongest"])


def test_a_pure_state_that_leans_towards_a_string_has_no_stabilizer():
    vector = random_vector(256, 1) * np.repeat([2.5, 1], 128)
    bits = noisy.vector_shots(vector / np.linalg.norm(vector), 20_000, np.random.default_rng(1))
    result = noisy.analyze(bits, "stabilizer")
    assert (result.answer.rank, result.evidence["strongest"][0]["pauli"]) == (0, "ZIIIIIII")


@pytest.mark.parametrize(
    ("text", "overlap", "shots"),
    [("XZYIZXIIYI", 0.5, 500), ("XZYIZXIIYXZYZXY", 0.5, 500), ("XZYIZXIIYXZYZXYI", 0.3, 70_000)],
)
def test_a_lone_heavy_string_heads_the_evidence(text, overlap, shots):
    error = refusal(
        noisy.one_pauli_shots(text, overlap, shots, np.random.default_rng(1)), "stabilizer"
    )
    [best] = error.evidence["strongest"]
    assert (best["pauli"], best["interval"][0] < overlap < best["interval"][1]) == (text, True)
    assert f"  {text}  0." in str(error.result)


def test_a_hundred_shuffled_qubits_with_t_gates():
    rng, circuit = np.random.default_rng(1), noisy.graph_state(100, noisy.grid(10, 10))
    order, t_sites = rng.permutation(100), [0, 44, 45, 71]
    bits = noisy.misread(noisy.clifford_shots(circuit, 10_000, rng, 0.005, t_sites), rng, 0.01)
    result = noisy.analyze(noisy.shuffled(bits, order), "stabilizer")
    assert has_group(result, noisy.shuffled(noisy.true_rows(circuit, t_sites), order))


def test_ten_ghz_states_of_ten():
    rng, circuit = np.random.default_rng(1), noisy.ghz_states([10] * 10)
    order = rng.permutation(100)
    bits = noisy.shuffled(
        noisy.misread(noisy.clifford_shots(circuit, 10_000, rng, 0.005), rng, 0.01), order
    )
    assert has_group(
        noisy.analyze(bits, "stabilizer"), noisy.shuffled(noisy.true_rows(circuit), order)
    )
    factors = noisy.analyze(bits, "unentanglement").answer.factors
    assert len(factors) == 10
    assert all(len(set(order[list(factor)] // 10)) == 1 for factor in factors)


def test_a_run_that_we_drive_is_twirled():
    result = statehsp.run("stabilizer", GHZ, backend=noisy.Misreading(lambda _: 0.12), seed=1)
    assert (result.answer.stabilizers[0], result.evidence["biased_bits"]) == ("-XXXX", [])


def run_all(exported):
    names = []
    for seed, path in enumerate(exported["circuits"]):
        job = StatevectorSampler(seed=seed).run([qasm2.load(path)], shots=600)
        names.append(f"{path}.json")
        Path(names[-1]).write_text(json.dumps(job.result()[0].data.c.get_counts()))
    return [*names, "--manifest", exported["manifest"]]


@pytest.mark.parametrize("twirl", ["--twirl", "--no-twirl"])
def test_a_second_round_gives_the_signs_and_a_fidelity(capsys, twirl):
    words = run_all(cli_json(capsys, "export", "stabilizer", GHZ, twirl))
    Path("first.json").write_text(json.dumps(first := cli_json(capsys, "analyze", *words)))
    assert first["answer"]["stabilizers"] == ["?XXXX", "?ZIIZ", "?IZIZ", "?IIZZ"]
    words = run_all(cli_json(capsys, "export", "stabilizer", GHZ, twirl, "--signs", "first.json"))
    second = cli_json(capsys, "analyze", *words, "--plot", "signs.png")
    assert second["answer"]["stabilizers"] == ["-XXXX", "+ZIIZ", "+IZIZ", "+IIZZ"]
    assert 0.97 < second["evidence"]["fidelity_bound"] < 1
    assert "one for each circuit" in cli(capsys, "analyze", *words[1:])[2]


def test_exported_sites_keep_their_numbers(capsys):
    words = run_all(cli_json(capsys, "export", "stabilizer", GHZ, "--sites", "3,1"))
    result = cli_json(capsys, "analyze", *words, "--no-noisy")
    assert (result["answer"]["stabilizers"], result["site_numbers"]) == (["?ZZ"], [3, 1])
