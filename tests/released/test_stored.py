"""What release 72b3ec6 wrote opens whole. It wrote the files in ``stored/``, which never change."""

import json
import shutil
from pathlib import Path

import pytest

from statehsp_plugins.commands.sweep import summarize
from support import cli, cli_json

STORED = Path(__file__).with_name("stored")
GHZ = ["-XXXX", "+ZIIZ", "+IZIZ", "+IIZZ"]


@pytest.fixture(autouse=True)
def _stored_files():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def stored(name):
    return json.loads((STORED / name).read_text())


def is_unchanged(name):
    return Path(name).read_bytes() == (STORED / name).read_bytes()


def assert_holds(before, now):
    """Every released key is there with its value. Keys may be added."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert_holds(value, now[key])
    elif isinstance(before, list):
        for pair in zip(before, now, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(before) if isinstance(before, float) else before)


def assert_same_result(before, now):
    """A seed fixes the samples only within a release, and the sentence is for people."""
    free = {key: before.pop(key) for key in ("cost", "growth", "guarantee")}
    assert_holds(before, now)
    assert all(type(now[key]) is type(value) for key, value in free.items())
    assert set(free["cost"]) <= set(now["cost"])


def test_a_result_keeps_its_keys(capsys):
    now = cli_json(capsys, "stabilizer", "ghz.qasm", "--seed", 1)
    assert_same_result(stored("result.json"), now)


@pytest.mark.parametrize("name", ["result.json", "grid.csv"])
def test_a_stored_file_is_drawn(name, capsys):
    assert cli(capsys, "plot", name, "--output", "picture.png")[0] == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("noise", ["--noisy", "--no-noisy"])
def test_a_manifest_reads_its_counts(noise, capsys):
    result = cli_json(capsys, "analyze", "counts.json", "--manifest", "bell.manifest.json", noise)
    assert result["answer"]["stabilizers"] == [f"?{each[1:]}" for each in GHZ]
    assert result["cost"]["shots"] == 4000


@pytest.mark.parametrize(
    ("checkpoint", "command", "answer"),
    [
        ("stabilizer", "stabilizer ghz.qasm --backend qiskit", {"stabilizers": GHZ}),
        ("translation", "translation ring.qasm --backend qiskit", {"period": 3}),
        ("amplified", "translation ring.qasm --backend qiskit --sampler amplified", {"period": 3}),
        ("vector", "unentanglement vector.txt --backend numpy", {"factors": [[0, 2], [1]]}),
        (
            "noisy",
            "unentanglement pairs.qasm --backend qiskit:fake_torino --shots 2000",
            {"factors": [[0, 2], [1, 3], [4]]},
        ),
    ],
)
def test_a_checkpoints_shots_are_used_and_none_is_executed(checkpoint, command, answer, capsys):
    name = f"{checkpoint}.jsonl"
    jobs = map(json.loads, Path(name).read_text().splitlines()[1:])
    shots = sum(len(job["outcomes"]) for job in jobs)
    flags = ["--epsilon", 0.2, "--seed", 1, "--checkpoint", name]
    result = cli_json(capsys, *command.split(), *flags)
    assert_holds(answer, result["answer"])
    assert result["cost"]["shots"] == shots
    assert is_unchanged(name)


def test_a_sweep_reruns_no_trial(capsys):
    assert_holds(stored("summary.json"), cli_json(capsys, "sweep", "grid.toml"))
    assert is_unchanged("grid.csv")


def test_a_sweeps_results_are_summarised_alone():
    assert_holds(stored("summary.json"), summarize("grid.csv"))


def test_a_config_means_what_it_meant(capsys):
    now = cli_json(capsys, "translation", "ring.qasm", "--config", "config.toml")
    assert_same_result(stored("configured.json"), now)
