"""The sample package, installed for real into a scratch folder and used from other processes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
PACKAGE = EXAMPLES / "statehsp-parity"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parity")
    source = shutil.copytree(PACKAGE, folder / "source")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    command = [sys.executable, "-m", "pip", "install", *offline, "--target", folder / "site"]
    done = subprocess.run([*command, source], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder / "site"


def python(site, *words):
    paths = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths}
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_its_subcommand_runs_on_the_backend_that_the_config_file_picks(site):
    Path("statehsp.toml").write_text('backend = "sparse"\nbasis = "x"\n')
    out = python(site, "-m", "statehsp", "parity", EXAMPLES / "ghz.qasm", "--seed=1", "--json")
    result = json.loads(out)
    assert result["backend"] == "sparse"
    assert result["answer"] == {"sets": [{"sites": [0, 1, 2, 3], "odd": True}]}


def test_it_is_listed_under_its_own_name(site):
    listed = json.loads(python(site, "-m", "statehsp", "plugins", "--json"))["plugins"]
    theirs = {(p["kind"], p["name"], p["problem"]) for p in listed if p["package"] == PACKAGE.name}
    assert theirs == {
        ("group", "subsets", None),
        ("backend", "sparse", None),
        ("application", "parity", None),
    }


def test_its_own_conformance_tests_pass(site):
    shutil.copy(site.parent / "source" / "tests" / "test_conformance.py", ".")
    summary = python(site, "-m", "pytest", "-q", "test_conformance.py").splitlines()[-1]
    assert "passed" in summary
    assert "skipped" not in summary


def test_the_backend_is_short_and_the_guide_shows_it_as_it_is():
    source = (PACKAGE / "statehsp_parity" / "backend.py").read_text()
    assert len(source.splitlines()) < 40
    assert source in (EXAMPLES.parent / "plugins.md").read_text()
