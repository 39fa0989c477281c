"""A program written against the manual of any release keeps working.

Each ``surface-COMMIT.json`` is what ``tests/surface.py`` printed at that commit. It never changes.
"""

import json
import pkgutil
from pathlib import Path

import pytest

import statehsp
import surface

RELEASES = {
    path.stem.removeprefix("surface-"): json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("surface-*.json"))
}
NAMES = sorted({name for release in RELEASES.values() for name in release["names"]})


def pinned(section):
    return [
        pytest.param(key, value, id=f"{commit}-{key}")
        for commit, release in RELEASES.items()
        for key, value in release[section].items()
    ]


def assert_takes_the_same_calls(before, now):
    """The released parameters keep their places and defaults, and any new one is optional."""
    by_place = [each for each in before if not each.startswith("*")]
    assert [each for each in now if not each.startswith("*")][: len(by_place)] == by_place
    assert set(before) <= set(now)
    assert all("=" in each or "..." in each for each in set(now) - set(before))


@pytest.mark.parametrize(("name", "described"), pinned("names"))
def test_a_name_keeps_its_members_and_parameters(name, described):
    before, now = dict(described), surface.describe(name)
    assert set(now.pop("abstract", ())) <= set(before.pop("abstract", ()))
    assert set(before) <= set(now)
    for member, parameters in before.items():
        if parameters is not None:
            assert_takes_the_same_calls(parameters, now[member])


@pytest.mark.parametrize("name", [n for n in NAMES if n.startswith("statehsp.")])
def test_a_module_is_an_attribute_of_the_package(name):
    module = name.partition(":")[0]
    assert getattr(statehsp, module.split(".")[1]).__name__ == ".".join(module.split(".")[:2])
    assert pkgutil.resolve_name(name.replace(":", ".")) is pkgutil.resolve_name(name)


@pytest.mark.parametrize(("command", "flags"), pinned("flags"))
def test_a_subcommand_keeps_its_flags(command, flags):
    assert set(flags) <= set(surface.flags(command))


@pytest.mark.parametrize(("kind", "names"), pinned("plugins"))
def test_a_plugin_keeps_its_name_and_its_hook(kind, names):
    assert set(names) <= set(surface.plugins(kind))


@pytest.mark.parametrize("release", RELEASES)
def test_run_keeps_its_keywords(release):
    assert set(RELEASES[release]["keywords"]["statehsp.run"]) <= set(
        statehsp.Options.__annotations__
    )
