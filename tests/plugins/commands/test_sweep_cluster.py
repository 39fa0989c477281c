"""Sweeps on Dask, with clusters that the tests start on the loopback."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from statehsp_plugins.commands.sweep import cluster
from support import cli, cli_json

distributed = pytest.importorskip("distributed")

PLUGIN = """
import os, signal
from pathlib import Path
from statehsp import Plugin
from statehsp import hookimpl
from statehsp_apps.hard import FractionalSimon

class Mortal(FractionalSimon):
    def run(self, name, source):
        for fate in Path(os.environ["FATES"]).glob(f"{self.settings.seed}.*"):
            if fate.suffix == ".once":
                fate.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        if self.settings.seed % 5 == 0:
            raise ZeroDivisionError("=unlucky,\\nseed")
        return super().run(name, source)

@hookimpl
def statehsp_applications():
    return [Plugin("mortal", "kills its own worker when told to", Mortal)]
"""
# Every process of the sweep loads this, and it stops any socket that would leave the loopback.
GUARD = """
import os, sys

def guard(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple):
        if arguments[1][0] != "127.0.0.1":
            with open(os.path.join(os.environ["FATES"], "strayed"), "a") as record:
                print(event, arguments[1], file=record)
            raise OSError("not the loopback")

sys.addaudithook(guard)
"""


def test_workers_write_the_same_rows_though_they_are_killed(tmp_path):
    site, fates = tmp_path / "site", tmp_path / "fates"
    (site / "mortal-1.dist-info").mkdir(parents=True)
    fates.mkdir()
    (site / "mortal.py").write_text(PLUGIN)
    (site / "sitecustomize.py").write_text(GUARD)
    (site / "mortal-1.dist-info/METADATA").write_text("Name: mortal\nVersion: 1\n")
    (site / "mortal-1.dist-info/entry_points.txt").write_text("[statehsp]\nmortal = mortal\n")

    def sweep(*words):
        line = [sys.executable, "-m", "statehsp", "sweep", "mortal", "--size", "2", "3"]
        surroundings = os.environ | {"PYTHONPATH": str(site), "FATES": str(fates)}
        subprocess.run([*line, "--trials", "40", *words], env=surroundings, check=True, timeout=240)

    sweep("--output", "here.csv")
    here = pd.read_csv("here.csv")
    assert (here.status == "error").equals(here.seed % 5 == 0)
    assert set(here.error.dropna()) == {"ZeroDivisionError: =unlucky, seed"}
    (fates / f"{here.seed[20]}.once").touch()
    (fates / f"{here.seed[60]}.always").touch()
    sweep("--output", "there.csv", "--workers", "2")
    assert [path.suffix for path in fates.iterdir()] == [".always"]
    ours, theirs = (Path(name).read_text().splitlines() for name in ("here.csv", "there.csv"))
    assert "every worker that ran this trial died" in theirs[61]
    assert ours[:61] + ours[62:] == theirs[:61] + theirs[62:]


def test_a_scheduler_s_workers_ignore_their_own_surroundings(capsys, monkeypatch):
    words = ["sweep", "copy-bound", "--size", "2", "--epsilon", "0.1", "0.2", "--trials", "10"]
    cli_json(capsys, *words, "--output", "here.csv")
    monkeypatch.setenv("STATEHSP_STOPPING", "fixed")
    with cluster.connect(1, None) as client:
        monkeypatch.delenv("STATEHSP_STOPPING")
        assert client.run(os.getenv, "STATEHSP_STOPPING").popitem()[1] == "fixed"
        words += ["--scheduler", client.scheduler.address]
        status, _, err = cli(capsys, *words, "--sampler", "copy", "nothing")
        assert (status, "unknown sampler" in err, Path("sweep.csv").exists()) == (2, True, False)
        cli_json(capsys, *words)
    assert Path("sweep.csv").read_bytes() == Path("here.csv").read_bytes()


def test_ctrl_c_waits_for_the_cluster_and_misses_its_workers():
    script = "import signal; signal.raise_signal(signal.SIGINT); print('unharmed')"
    outputs = []

    def start():
        with cluster._interrupts_held():
            os.kill(os.getpid(), signal.SIGINT)
            outputs.append(subprocess.check_output([sys.executable, "-S", "-c", script]))

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            start()
    finally:
        signal.signal(signal.SIGINT, before)
    assert outputs == [b"unharmed\n"]


def test_a_bad_address_is_refused(capsys):
    status, _, err = cli(capsys, "sweep", "copy-bound", "--scheduler", "tpc://127.0.0.1:1")
    assert (status, "cannot reach a Dask scheduler" in err) == (2, True)


def test_without_dask_the_message_names_the_extra(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = cli(capsys, "sweep", "copy-bound", "--workers", 2)
    assert (status, '".[dask]"' in err) == (2, True)
