"""What a release wrote opens whole. The files in ``stored/`` never change.

Release cb61d14 wrote ``twirled.manifest.json``, whose circuits gave the counts beside it on Aer,
and the ``*-jobs.jsonl``, against the mock of IBM's service. Release 72b3ec6 wrote the other files.
"""

import json
import shutil
from pathlib import Path

import pytest

import statehsp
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


def test_a_twirled_manifest_undoes_the_flips_of_its_counts(capsys):
    counts = [f"twirled-{k}.json" for k in range(8)]
    result = cli_json(capsys, "analyze", *counts, "--manifest", "twirled.manifest.json")
    assert sorted(result["answer"]["stabilizers"]) == sorted(f"?{each[1:]}" for each in GHZ)
    assert result["cost"]["shots"] == 4000


@pytest.mark.parametrize(
    ("checkpoint", "application", "shots", "answer", "paid"),
    [
        ("eight-jobs.jsonl", "unentanglement", None, {"factors": [[0, 1]]}, 8000),
        ("uneven-jobs.jsonl", "stabilizer", 2003, {"stabilizers": ["-XX", "-ZZ"]}, 2203),
    ],
)
def test_a_twirl_that_took_a_job_for_each_circuit_sends_no_other(
    service, checkpoint, application, shots, answer, paid
):
    options = {"backend": service.sampler, "shots": shots, "checkpoint": checkpoint}
    result = statehsp.run(application, "singlet.qasm", seed=1, **options)
    assert_holds(answer, result.to_dict()["answer"])
    assert (result.cost.shots, service.jobs) == (paid, {})
    assert is_unchanged(checkpoint)


def test_open_jobs_are_collected_and_not_paid_for_again(service):
    """Seven are known by their ids. The answer to the last was lost, so it has only its tag."""
    service.jobs.update(stored("open-jobs.service.json"))
    options = {"backend": service.sampler, "checkpoint": "open-jobs.jsonl", "seed": 1}
    result = statehsp.run("unentanglement", "singlet.qasm", **options)
    assert result.answer.factors == ((0, 1),)
    assert (result.cost.shots, len(service.jobs)) == (8000, 8)
    service.jobs.clear()
    assert statehsp.run("unentanglement", "singlet.qasm", **options).cost.shots == 8000
    assert not service.jobs


def test_a_sweep_reruns_no_trial(capsys):
    assert_holds(stored("summary.json"), cli_json(capsys, "sweep", "grid.toml"))
    assert is_unchanged("grid.csv")


def test_a_sweeps_results_are_summarised_alone():
    assert_holds(stored("summary.json"), summarize("grid.csv"))


def test_a_config_means_what_it_meant(capsys):
    now = cli_json(capsys, "translation", "ring.qasm", "--config", "config.toml")
    assert_same_result(stored("configured.json"), now)
