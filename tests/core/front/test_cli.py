"""The frame of the command line, and the contract of its output."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import statehsp
from statehsp import limits
from statehsp.solving.application import Application
from support import cli, cli_json

COMMAND = [sys.executable, "-m", "statehsp"]
HEAVY = {"cirq", "distributed", "matplotlib", "numba", "pennylane", "qiskit", "stim", "sympy"}


@pytest.fixture(autouse=True)
def _state(_clean_surroundings):
    np.save("state.npy", np.array([1, 0, 0, 0, 0, 1, 0, 0]) / np.sqrt(2))


def test_the_json_contract(capsys):
    result = cli_json(capsys, "unentanglement", "state.npy", "--seed", 1)
    expected = {
        "schema": 1,
        "application": "unentanglement",
        "group": [2, 2, 2],
        "subgroup": {"generators": [[1, 0, 1], [0, 1, 0]]},
        "answer": {"factors": [[0, 2], [1]]},
        "epsilon": 0.01,
        "delta": 0.01,
        "backend": "dense",
        "sampler": "copy",
        "seed": 1,
    }
    assert result | expected == result
    assert (
        result["cost"]["copies"] == 2 * result["cost"]["circuits"] > result["cost"]["queries"] == 0
    )
    assert result == statehsp.run("unentanglement", "state.npy", seed=1).to_dict()


def test_a_drawn_seed_is_reported_and_repeats_the_run(capsys):
    first, second = (cli_json(capsys, "stabilizer", "state.npy") for _ in range(2))
    assert first["seed"] != second["seed"]
    assert cli_json(capsys, "stabilizer", "state.npy", "--seed", first["seed"]) == first


def test_the_plain_output_is_the_answer_the_guarantee_and_the_cost(capsys):
    status, out, err = cli(capsys, "unentanglement", "state.npy")
    assert (status, err) == (0, "")
    assert out.splitlines()[:3] == ["2 unentangled factors:", "  0 2", "  1  in |0>"]
    assert "This answer is exact" in out
    assert out.splitlines()[-1].startswith("Cost: ")


def test_an_application_has_its_own_help(capsys):
    assert "--shape" in cli(capsys, "translation", "--help")[1]
    assert "--shape" not in cli(capsys, "stabilizer", "--help")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--epsilon 0", "--epsilon takes a number above 0"),
        ("--epsilon nan", "--epsilon takes"),
        ("--delta 1.5", "--delta takes"),
        ("--delta -0.1", "--delta takes"),
        ("--epsilon 1e-300", "--max-samples"),
        ("--epsilon 1e-20 --max-samples 1e30", "lost in rounding"),
        ("--delta 5e-324", "from 1e-300 up"),
        ("--max-samples 100 --epsilon 0.5 --delta 1e-300", "--max-samples"),
        ("--max-group-bits 2", "--max-group-bits"),
        ("--seed -1", "--seed takes"),
        ("--backend dens", "Did you mean 'dense'"),
        ("--backend dense:gpu", "no devices"),
        ("--sampler grover", "unknown sampler"),
        ("--sampler copy:2", "no argument"),
        ("--stopping never", "unknown stopping rule"),
        ("--identifier x", "unknown identifier"),
        ("--engine x", "unknown engine"),
        ("--epsilom 0.1", "Did you mean '--epsilon'"),
        ("--epsilon", "expected one argument"),
        ("--plot picture.bmp", "PNG"),
        ("other.npy", "takes no 'other.npy'"),
    ],
)
def test_bad_flags_exit_with_2_and_the_cause(capsys, flags, message):
    status, out, err = cli(capsys, "unentanglement", "state.npy", *flags.split())
    assert (status, out) == (2, "")
    assert message.lower() in err.lower()


def test_an_unknown_command(capsys):
    status, _, err = cli(capsys, "stabiliser", "state.npy")
    assert status == 2
    assert "Did you mean 'stabilizer'" in err


@pytest.mark.parametrize("backend", ["dense", "numpy"])
def test_memory_is_checked_before_it_is_taken(capsys, monkeypatch, backend):
    monkeypatch.setattr(limits, "free_memory", lambda: 1 << 20)
    Path("wide.qasm").write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[24]; h q;')
    status, _, err = cli(capsys, "stabilizer", "wide.qasm", "--backend", backend)
    assert status == 2
    assert "of memory" in err


def test_a_wide_gates_matrix_is_checked_too(capsys):
    status, _, err = cli(capsys, "copy-bound", "--group", "Z1000003", "--backend", "numpy")
    assert status == 2
    assert "matrix on 1,000,003 levels needs" in err


def test_shots_that_do_not_apply_get_a_note(capsys):
    assert "--max-shots" in cli(capsys, "stabilizer", "state.npy", "--shots", 10)[2]


def test_a_bug_shows_a_traceback_only_on_request(capsys, monkeypatch):
    monkeypatch.setattr(Application, "run", lambda *_: 1 / 0)
    status, _, err = cli(capsys, "stabilizer", "state.npy")
    assert status == 1
    assert "--debug" in err
    with pytest.raises(ZeroDivisionError):
        cli(capsys, "stabilizer", "state.npy", "--debug")


@pytest.mark.parametrize(
    ("words", "unwanted"), [(["--help"], HEAVY | {"numpy"}), (["stabilizer", "state.npy"], HEAVY)]
)
def test_nothing_heavy_is_imported_without_need(words, unwanted):
    script = (
        "import json, sys; from statehsp.cli.main import main; "
        "main(sys.argv[1:]); print(json.dumps(list(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, check=True)
    assert not unwanted & set(json.loads(done.stdout.splitlines()[-1]))


def test_submodules_need_no_import_of_their_own():
    script = "import statehsp; statehsp.bounds.fixed_budget; assert not hasattr(statehsp, 'bonds')"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(os.name != "posix", reason="needs pipes, signals and a terminal")
class TestOnPosix:
    def test_a_closed_pipe_ends_quietly(self):
        reader, writer = os.pipe()
        os.close(reader)
        done = subprocess.run(
            [*COMMAND, "stabilizer", "state.npy"], stdout=writer, stderr=subprocess.PIPE
        )
        os.close(writer)
        assert (done.returncode, done.stderr) == (141, b"")

    def test_long_work_shows_progress_and_ctrl_c_ends_it_quietly(self):
        import pty
        import termios

        screen, terminal = pty.openpty()
        termios.tcsetwinsize(terminal, (24, 80))
        flags = ["--backend", "numpy", "--epsilon", "1e-7"]
        process = subprocess.Popen(
            [*COMMAND, "unentanglement", "state.npy", *flags], stderr=terminal
        )
        os.close(terminal)
        shown = b""
        while b"samples" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
        with contextlib.suppress(OSError):  # what a closed terminal gives when it is empty
            shown += os.read(screen, 10000)
        assert b"Traceback" not in shown
        os.close(screen)

    def test_names_that_the_terminal_cannot_show_do_not_crash(self):
        Path("accents.qasm").write_text(
            "OPENQASM 3; qubit[3] é; U(1,0,0) é[0]; ctrl @ U(2,0,0) é[0], é[1];", "utf-8"
        )
        environment = os.environ | {"PYTHONIOENCODING": "ascii"}
        done = subprocess.run(
            [*COMMAND, "unentanglement", "accents.qasm"], capture_output=True, env=environment
        )
        assert done.returncode == 0, done.stderr
