import json
from pathlib import Path

import pytest

from statehsp import AbelianGroup, Plugin
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from support import cli, cli_json


def test_a_conforming_plugin_exits_with_zero(capsys):
    status, out, _ = cli(capsys, "check", "engine", "gf2", "--seed", 1)
    assert status == 0
    assert "skipped  span and kernel: Z8: its fitness for this group is 0" in out
    assert out.endswith("3 passed, 7 skipped, 0 failed, with seed 1.\n")


def test_a_faulty_plugin_exits_with_one_and_is_told_why(capsys, monkeypatch):
    run = NumpyBackend.run
    monkeypatch.setattr(NumpyBackend, "run", lambda *job: run(*job)[:, ::-1])
    status, out, _ = cli(capsys, "check", "backend", "numpy", "--seed", 1, "--json")
    assert status == 1
    assert json.loads(out)["checks"][0] == {
        "name": "bit order",
        "status": "failed",
        "reason": "wires [0, 1, 2] hold [1, 0, 0], but read as [0, 0, 1]",
    }


def test_a_crash_fails_its_check_and_the_rest_still_run(capsys, monkeypatch):
    monkeypatch.setattr(NumpyBackend, "run", lambda *job: 1 / 0)
    status, out, _ = cli(capsys, "check", "sampler", "copy", "--seed", 1)
    assert status == 1
    assert "FAILED   its real circuits: " in out
    assert "5 passed, 0 skipped, 1 failed" in out


def test_a_drawn_seed_is_reported(capsys):
    assert isinstance(cli_json(capsys, "check", "group", "Z4xZ6")["seed"], int)


def test_the_backend_gets_its_table_from_the_config_file(capsys):
    Path("other.toml").write_text("[backends.numpy]\nspeed = 3\n")
    status, _, err = cli(capsys, "check", "backend", "numpy", "--config", "other.toml")
    assert status == 2
    assert "unknown key 'speed'" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["backend"], "NAME"),
        (["engines", "gf2"], "Did you mean 'engine'?"),
        (["backend", "nunpy"], "Did you mean 'numpy'?"),
        (["sampler", "cpy"], "Did you mean 'copy'?"),
        (["group", "units"], "the group 'units:' takes"),
        (["engine", "gf2", "--input", "a.qasm"], "Drop --input"),
        (["application", "stabilizer", "--input", "a.qasm"], "cannot read a.qasm"),
        (["application", "dlog"], "--base is required"),
    ],
)
def test_bad_input_is_refused(capsys, words, message):
    status, out, err = cli(capsys, "check", *words)
    assert (status, out) == (2, "")
    assert message in err


def test_an_application_takes_its_own_flags(capsys):
    words = ["application", "symmetry", "--generator", "ZZI", "--generator", "XXX", "--seed", 1]
    assert {row["status"] for row in cli_json(capsys, "check", *words)["checks"]} == {"passed"}


def test_a_group_factorys_value_error_is_bad_input(capsys, install):
    install("group", Plugin("cube", "Z2^N", lambda text: AbelianGroup([2] * int(text))))
    status, _, err = cli(capsys, "check", "group", "cube:three")
    assert status == 2
    assert err.startswith("error: the group 'cube' cannot take 'three': invalid literal")
