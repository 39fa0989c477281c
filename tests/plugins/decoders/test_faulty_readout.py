"""A faulty readout gives the right answer, or a refusal that names the bits."""

import json
from pathlib import Path

import numpy as np
import pytest

import noisy
import statehsp
from statehsp import InconclusiveError
from statehsp_toolkit import paulis
from support import cli, cli_json

LINE = noisy.graph_state(4, [(0, 1), (1, 2), (2, 3)])


@pytest.mark.parametrize(
    ("circuit", "factors", "faulty", "rate", "shots"),
    [
        (noisy.ghz_states([2, 2]), 2, slice(None), 0.3, 20_000),
        (noisy.ghz_states([2, 2]), 2, slice(None), 0.4, 20_000),
        (noisy.ghz_states([2, 2]), 2, slice(4), 0.4, 3000),
        (noisy.ghz_states([16]), 1, 16, 0.6, 10_000),
        (noisy.ghz_states([16]), 1, 16, 0.8, 10_000),
        (noisy.ghz_states([6, 6]), 2, slice(12, None), 0.6, 8000),
        (LINE, 1, slice(None), 0.4, 20_000),
        (LINE, 1, slice(4), 0.6, 20_000),
    ],
)
@pytest.mark.parametrize("application", ["stabilizer", "unentanglement"])
def test_decaying_bits_give_no_wrong_answer(application, circuit, factors, faulty, rate, shots):
    rng, down = np.random.default_rng(0), np.full(2 * circuit.num_qubits, 0.01)
    down[faulty] = rate
    bits = noisy.misread(noisy.clifford_shots(circuit, shots, rng, 0.005), rng, 0.01, down)
    try:
        result = noisy.analyze(bits, application)
    except InconclusiveError as error:
        reason = str(error)
        assert ("readout" in reason, " bit " in reason) == (True, True)
    else:
        if application == "stabilizer":
            assert result.subgroup == result.group.subgroup(noisy.true_rows(circuit))
        else:
            assert len(result.answer.factors) == factors


def simon_shots(secret, rng):
    bits = rng.integers(2, size=(4000, len(secret)))
    bits[:, np.argmax(secret)] ^= bits @ secret % 2
    return bits


def test_a_bit_that_never_changes_is_no_secret_among_noisy_shots():
    rng = np.random.default_rng(0)
    bits = noisy.misread(simon_shots([1, 1, 0, 0, 0], rng), rng, 0.02)
    bits[:, 3] = 0
    with pytest.raises(InconclusiveError, match="never differ in coordinate 3, so a bit may be"):
        statehsp.run("analyze", bits, group="Z2^5", first_bit="left")


def test_counts_that_fit_a_stuck_bit_and_a_secret_alike_say_so_first():
    bits, options = simon_shots([0, 1, 0], np.random.default_rng(0)), {"group": "Z2^3"}
    result = statehsp.run("analyze", bits, **options)
    assert result.subgroup.generators == ((0, 1, 0),)
    assert str(result).startswith("The shots never differ in coordinate 1.")
    assert statehsp.run("analyze", bits, noisy=False, **options).caution is None
    for shots in (bits, 0 * bits):
        with pytest.raises(InconclusiveError, match="may be stuck"):
            statehsp.run("analyze", shots, noisy=True, **options)


def test_the_masks_of_a_twirl_are_no_signal_on_a_dead_device():
    with pytest.raises(InconclusiveError, match=r"bits 0-5 .* are stuck") as caught:
        statehsp.run("simon", secrets=["101101"], backend=noisy.Misreading(lambda _: 1), seed=0)
    assert caught.value.result.cost.shots == 8000


def test_under_a_twirl_a_bias_is_the_state_s():
    result = statehsp.run(
        "simon", secrets=["0100"], backend=noisy.Misreading(lambda _: 0.35), seed=0
    )
    assert result.subgroup.generators == ((0, 1, 0, 0),)
    assert "relaxes" not in result.guarantee


def test_exported_masks_show_a_dead_device(capsys):
    exported = cli_json(capsys, "export", "simon", "--secret", "1011", "--twirl")
    Path("dead.json").write_text(json.dumps([{"0000": 500}] * len(exported["circuits"])))
    status, _, error = cli(capsys, "analyze", "dead.json", "--manifest", exported["manifest"])
    assert (status, "are stuck" in error) == (3, True)


def test_few_shots_are_told_to_take_more():
    rng = np.random.default_rng(0)
    bits = noisy.misread(noisy.clifford_shots(noisy.ghz_states([6]), 80, rng, 0.02), rng, 0.03)
    with pytest.raises(InconclusiveError, match="Take more shots"):
        noisy.analyze(bits, "stabilizer")


def test_a_cluster_state_s_signs_take_two_settings():
    rows = noisy.true_rows(noisy.graph_state(30, noisy.grid(5, 6)))
    for seed in range(5):
        shuffled = np.random.default_rng(seed).permutation(rows)
        first, second = paulis.settings_for(shuffled)
        assert sorted(first + second) == list(range(30))
        for members in (first, second):
            for letters in zip(*paulis.written(shuffled[members]), strict=True):
                assert len(set(letters) - {"I"}) == 1
