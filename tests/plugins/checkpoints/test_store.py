import json
import tempfile
from pathlib import Path

import numpy as np
import pytest

import statehsp
from devices import BELL, DICE, KEPT, Device, jobs_on, solve
from statehsp import BackendError, LimitError, StateHSPError
from statehsp.circuits import Circuit, Control, Load, Operation, Phase, Shift, Unitary
from statehsp_plugins.checkpoints.fingerprint import fingerprint
from support import cli


@pytest.mark.parametrize("sampler", ["copy", "amplified"])
@pytest.mark.parametrize("fault", [BackendError("down"), KeyboardInterrupt()])
def test_a_run_cut_short_resumes_as_if_it_never_stopped(sampler, fault, caplog):
    options = {"sampler": sampler, "epsilon": 0.1}
    Path("statehsp-checkpoint-1.jsonl").write_text("someone's notes")
    with pytest.raises(type(fault)):
        solve(first := Device({4: fault}, job_shots=20), **options)
    assert 'checkpoint="statehsp-checkpoint-2.jsonl"' in caplog.text
    resumed = solve(
        second := Device(job_shots=20), checkpoint="statehsp-checkpoint-2.jsonl", **options
    )
    assert resumed.to_dict() == solve(whole := Device(job_shots=20), **options).to_dict()
    assert first.sold + second.sold == whole.sold
    assert Path("statehsp-checkpoint-1.jsonl").read_text() == "someone's notes"


def test_shots_go_to_the_temporary_folder_if_this_one_is_gone(tmp_path, monkeypatch, caplog):
    (tmp_path / "gone").mkdir()
    monkeypatch.chdir(tmp_path / "gone")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    jobs = jobs_on(Device({2: BackendError("down")}, job_shots=5))
    (tmp_path / "gone").rmdir()
    with pytest.raises(BackendError), jobs:
        jobs.run(DICE, 10)
    assert f'checkpoint="{tmp_path / "statehsp-checkpoint-1.jsonl"}"' in caplog.text


def test_a_free_simulator_leaves_no_file():
    with pytest.raises(LimitError):
        solve("numpy", max_shots=10)
    assert not list(Path().iterdir())


def test_no_stored_shot_is_used_twice_and_no_seed_is_replayed():
    stored = jobs_on(Device(), checkpoint=KEPT).run(DICE, 10)
    KEPT.write_text(KEPT.read_text() + "\n" + KEPT.read_text().splitlines()[1])
    jobs = jobs_on(device := Device(), checkpoint=KEPT)
    shots = np.vstack([jobs.run(DICE, 4), jobs.run(DICE, 16)])
    assert np.array_equal(shots[:10], stored)
    assert not np.array_equal(shots[10:], stored)
    assert device.sold == [10]


def test_another_circuits_shots_are_kept_but_not_used(caplog):
    jobs_on(Device(), checkpoint=KEPT).run(DICE, 10)
    before = KEPT.read_text()
    assert not jobs_on(Device(), checkpoint=KEPT).run(Circuit([100, 100], [], [0, 1]), 5).any()
    assert KEPT.read_text().startswith(before)
    assert "other circuits" in caplog.text


def test_a_torn_last_line_costs_only_its_own_job(caplog):
    jobs_on(Device(job_shots=5), checkpoint=KEPT).run(DICE, 10)
    KEPT.write_bytes(KEPT.read_bytes()[:-7])
    for executed in ([5], []):
        jobs_on(device := Device(), checkpoint=KEPT).run(DICE, 10)
        assert device.sold == executed
    assert "line 3" in caplog.text


HEADER = {"format": "statehsp checkpoint", "schema": 1, "backend": "device"}


def stored_file(outcomes, **changes):
    job = {"circuit": fingerprint(DICE), "seed": 5, "outcomes": outcomes}
    return f"{json.dumps(HEADER | changes)}\r\n{json.dumps(job)}\r\n"


def test_the_documented_format_is_read_as_windows_saves_it():
    KEPT.write_text(stored_file([[3, 4]]), encoding="utf-8-sig")
    assert jobs_on(Device(), checkpoint=KEPT).run(DICE, 1).tolist() == [[3, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("OPENQASM 2.0;", "not a statehsp checkpoint"),
        ('{"schema": 1}', "not a statehsp checkpoint"),
        ("\n", "not a statehsp checkpoint"),
        (stored_file([[3, 4]], schema=2), "schema 2"),
        (stored_file([[3, 4]], backend="other"), "from the backend 'other'"),
        (stored_file([[3, 400]]), "cannot give"),
        (stored_file([["3", "4"]]), "cannot give"),
        (stored_file([[3]]), "cannot give"),
    ],
)
def test_a_foreign_file_is_refused_untouched_before_anything_is_executed(content, message):
    KEPT.write_bytes(content.encode())
    with pytest.raises(StateHSPError, match=message):
        jobs_on(device := Device(), checkpoint=KEPT).run(DICE, 5)
    assert (KEPT.read_bytes(), device.sold) == (content.encode(), [])


@pytest.mark.parametrize("path", ["missing/kept.jsonl", "."])
def test_an_unwritable_path_is_refused_before_anything_is_executed(path):
    with pytest.raises(StateHSPError, match="cannot"):
        solve(device := Device(), checkpoint=path)
    assert not device.sold


def test_the_command_line_says_how_to_resume(capsys):
    np.save("bell.npy", BELL)
    words = ["stabilizer", "bell.npy", "--backend", "numpy", "--checkpoint", "my run.jsonl"]
    status, _, err = cli(capsys, *words, "--max-shots", 100)
    assert status == 2
    assert "--checkpoint 'my run.jsonl'" in err
    assert cli(capsys, *words)[0] == 0


def test_a_backend_that_runs_no_circuits_says_that_it_keeps_none(caplog):
    statehsp.run("fractional-simon", secret="11", backend="closed-form", checkpoint=KEPT)
    assert "no effect" in caplog.text


def test_the_fingerprint_sees_every_part_of_a_circuit():
    inner, plus = Circuit([2], [Operation(Phase(0.25), (0,))]), np.array([1, 1j]) / np.sqrt(2)
    steps = [
        Operation(Shift(), (0,)),
        Operation(Shift(), (1,)),
        Operation(Shift(), (0,), (Control(1),)),
        Operation(Shift(), (0,), (Control(1, 0),)),
        Operation(Phase(1), (0,)),
        Operation(Unitary(np.eye(2)), (0,)),
        Operation(Unitary(-np.eye(2)), (0,)),
        Operation(Load(plus), (0,)),
        Operation(Load(plus, inverted=True), (0,)),
        inner.on([0]),
        inner.on([0]).inverse(),
    ]
    frames = [([2, 2], [0, 1]), ([2, 2], [1, 0]), ([2, 2, 3], [0, 1])]
    circuits = [Circuit(wires, [step], read) for step in steps for wires, read in frames]
    assert len(set(map(fingerprint, circuits))) == len(circuits)


def test_the_fingerprint_is_the_same_in_every_release():
    steps = [DICE.on([0, 1]), Operation(Unitary(np.eye(2)), (2,), (Control(0, 3),))]
    assert fingerprint(Circuit([100, 100, 2], steps, [2])) == "5b20b608d616e9997db81f0bc4577c7a"


def test_a_third_partys_gate_is_hashed_by_its_matrix():
    class Flip(Shift):
        pass

    flip, matrix = Flip(), Unitary(np.array([[0, 1], [1, 0]]))
    own, spelt = (Circuit([2], [Operation(gate, (0,))], [0]) for gate in (flip, matrix))
    assert fingerprint(own) == fingerprint(spelt)
