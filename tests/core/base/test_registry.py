"""The plugin rules, with packages that are found through real entry points."""

import importlib
import sys

import numpy as np
import pytest

import statehsp
from statehsp.registry import registry
from statehsp.registry.hooks import KINDS
from support import cli, cli_json

STATE = np.array([1, 0, 0, 1]) / np.sqrt(2)
WORKING = "statehsp_plugins.backends.simulators.reference:NumpyBackend"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that lays a package out as pip would, on the import path."""
    site, modules = tmp_path / "site", []
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    np.save("bell.npy", STATE)

    def install(package, source):
        module = package.replace("-", "_")
        modules.append(module)
        (site / f"{module}.py").write_text(f"from statehsp import Plugin, hookimpl\n{source}\n")
        info = site / f"{module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        # One name for every entry point, since pluggy's own loader would drop the repeats.
        (info / "entry_points.txt").write_text(f"[statehsp]\nbackends = {module}\n")
        importlib.invalidate_caches()
        registry.cache_clear()

    yield install
    registry.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


def hook(name, factory=WORKING, hook="statehsp_backends", more=""):
    return f"@hookimpl\ndef {hook}():\n    return [Plugin({name!r}, 'a test', {factory!r}, {more})]"


def solve(capsys, backend):
    return cli(capsys, "unentanglement", "bell.npy", "--backend", backend, "--seed", 1)


def listed(capsys, name):
    return [row for row in cli_json(capsys, "plugins")["plugins"] if row["name"] == name]


def test_a_third_party_backend_is_listed_and_runs(install, capsys):
    install("acme-sim", hook("acme"))
    assert "a test [acme-sim]" in cli(capsys, "plugins")[1]
    assert statehsp.run("unentanglement", STATE, backend="acme", seed=1).backend == "acme"


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_sdk", "ModuleNotFoundError: No module named 'no_such_sdk'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit('no licence')", "SystemExit: no licence"),
        ("@hookimpl\ndef statehsp_backends():\n    return 1 / 0", "ZeroDivisionError"),
        ("@hookimpl\ndef statehsp_backends():\n    return ['acme']", "a list of statehsp.Plugin"),
        ("@hookimpl\ndef statehsp_backends(extra):\n    return []", "extra"),
        (hook("acme", hook="statehsp_backend"), "Did you mean 'statehsp_backends'?"),
    ],
)
def test_a_broken_package_is_listed_with_its_reason_and_harms_no_other(
    install, capsys, source, reason
):
    install("acme-sim", source)
    install("zenith-sim", hook("zenith"))
    status, out, _ = cli(capsys, "plugins")
    assert status == 0
    assert "acme-sim" in out.partition("broken:")[2]
    assert reason in out.partition("broken:")[2]
    assert solve(capsys, "zenith")[::2] == (0, "")
    status, _, err = solve(capsys, "acme")
    assert status == 2
    assert reason in err


def test_a_package_with_one_bad_hook_adds_nothing(install, capsys):
    install("acme-sim", hook("acme") + "\n" + hook("other", hook="statehsp_grups"))
    assert not listed(capsys, "acme")


@pytest.mark.parametrize("kind", ["backends", "engines", "applications"])
def test_a_broken_factory_is_listed_and_does_not_stop_a_run(install, capsys, kind):
    install("acme-sim", hook("acme", "no_such_sdk:Thing", f"statehsp_{kind}"))
    [row] = listed(capsys, "acme")
    assert "No module named 'no_such_sdk'" in row["problem"]
    assert cli(capsys, "--help")[0] == solve(capsys, "numpy")[0] == 0


def test_a_broken_factory_fails_when_chosen(install, capsys):
    install("acme-sim", hook("acme", "no_such_sdk:Thing"))
    status, _, err = solve(capsys, "acme")
    assert status == 2
    assert "'acme' from acme-sim is broken" in err


def test_a_clash_names_both_packages_and_spares_other_names(install, capsys):
    install("acme-sim", hook("twin"))
    install("zenith-sim", hook("twin"))
    status, _, err = solve(capsys, "twin")
    assert status == 2
    assert "acme-sim and zenith-sim" in err
    assert ["acme-sim and zenith-sim" in row["problem"] for row in listed(capsys, "twin")] == [1, 1]
    assert solve(capsys, "numpy")[0] == 0


def test_a_built_in_is_not_replaced_in_silence(install, capsys):
    install("acme-sim", hook("numpy"))
    assert "statehsp and acme-sim" in solve(capsys, "numpy")[2]


def test_a_command_clashes_with_an_application(install, capsys):
    install("acme-sim", hook("stabilizer", "builtins:len", "statehsp_commands"))
    status, _, err = cli(capsys, "stabilizer", "bell.npy")
    assert status == 2
    assert "acme-sim and statehsp" in err


def test_a_missing_dependency_gives_the_extra_to_install(install, capsys):
    install("acme-sim", hook("acme", more="requires=('no_such_sdk',), extra='gpu'"))
    cure = 'needs no_such_sdk. Run: pip install "acme-sim[gpu]"'
    assert cure in cli(capsys, "plugins")[1]
    status, _, err = solve(capsys, "acme")
    assert status == 2
    assert cure in err


@pytest.mark.parametrize("sdk", ["cirq", "pennylane"])
def test_a_missing_sdk_gives_our_own_extra(install, capsys, monkeypatch, sdk):
    monkeypatch.setitem(sys.modules, sdk, None)
    assert f'pip install ".[{sdk}]"' in cli(capsys, "plugins")[1]
    assert f'pip install ".[{sdk}]"' in solve(capsys, sdk)[2]
    assert solve(capsys, "numpy")[0] == 0


def test_every_kind_has_a_built_in_under_its_heading(capsys):
    assert {row["kind"] for row in cli_json(capsys, "plugins")["plugins"]} == set(KINDS)
    lines = cli(capsys, "plugins")[1].splitlines()
    assert [line for line in lines if not line.startswith(" ")] == [f"{kind}s:" for kind in KINDS]
