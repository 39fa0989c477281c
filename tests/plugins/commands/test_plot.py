import io
import json
import sys
from pathlib import Path

import pytest

import statehsp
from support import cli, cli_json


@pytest.fixture
def stored():
    return statehsp.run("unentanglement", [1, 0, 0, 0], seed=1, backend="numpy").to_dict()


def test_a_sweep_is_drawn_from_its_file_or_its_summary(capsys):
    line = "sweep copy-bound --size 2 --epsilon 0.1 0.2 --trials 2 --plot direct.png"
    Path("summary.json").write_text(json.dumps(cli_json(capsys, *line.split())))
    assert cli(capsys, "plot", "sweep.csv")[:2] == (0, "Drew sweep.png.\n")
    assert cli(capsys, "plot", "summary.json", "--against", "epsilon")[0] == 0
    assert len({Path(f"{name}.png").read_bytes() for name in ("direct", "sweep", "summary")}) == 1
    status, _, err = cli(capsys, "plot", "sweep.csv", "--against", "delta")
    assert (status, "It has epsilon" in err) == (2, True)


def test_a_stored_result_is_drawn_as_powershell_saves_it_or_from_a_pipe(
    capsys, monkeypatch, stored
):
    Path("a.txt").write_text(json.dumps(stored) + "\r\n", encoding="utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(stored).encode())))
    assert cli(capsys, "plot", "a.txt")[0] == cli(capsys, "plot", "-")[0] == 0
    assert Path("a.png").read_bytes() == Path("plot.png").read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: json.dumps(data | {"schema": 2}), "schema 2"),
        (lambda data: json.dumps(data | {"cost": None}), "not as --json wrote it"),
        (lambda data: json.dumps(data | {"growth": [["x"]]}), "not as --json wrote it"),
        (lambda data: json.dumps(data)[:-9], "not valid JSON"),
        (lambda data: "[" * 100_000, "not valid JSON"),
        (lambda data: '{"00": 3}', "holds no result"),
        (lambda data: "OPENQASM 2.0;\n", "not a sweep's results file"),
        (lambda data: "", "holds no trials"),
    ],
)
def test_a_bad_file_is_refused(capsys, stored, change, cause):
    Path("a.json").write_text(change(stored))
    status, _, err = cli(capsys, "plot", "a.json")
    assert (status, cause in err, Path("a.png").exists()) == (2, True, False), err


@pytest.mark.parametrize("command", ["flows", "conserved", "verify"])
def test_an_answer_with_no_picture_is_not_called_damaged(capsys, command):
    Path("h.stim").write_text("H 0\n")
    Path("a.json").write_text(json.dumps(cli_json(capsys, command, "h.stim")))
    status, _, err = cli(capsys, "plot", "a.json")
    assert (status, "no result that has a picture" in err) == (2, True)
