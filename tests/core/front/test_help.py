"""The help groups the commands by topic, and puts a command's main options first."""

import re
from pathlib import Path

from statehsp import Plugin, hookimpl
from statehsp.base.settings import SETTINGS
from statehsp.registry.entries import Registry
from support import cli


def sections(text):
    """The first word of each entry, by heading."""
    found = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.M)
    return {heading: re.findall(r"^  ([\w-]+)", body, re.M) for heading, body in found}


def test_every_built_in_command_has_a_topic(capsys):
    listed = sections(cli(capsys, "--help")[1])
    assert listed["Plan and decode a device run"] == ["estimate", "export", "analyze"]
    assert "Other commands" not in listed


def test_the_manual_groups_the_commands_as_the_help_does(capsys):
    page = (Path(__file__).parents[3] / "docs/choose.md").read_text("utf-8")
    parts = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", page, re.M))
    listed = sections(cli(capsys, "--help")[1])
    assert list(parts) == list(listed)
    for heading, commands in listed.items():
        assert [name for name in commands if f"`{name}`" not in parts[heading]] == []


def test_a_third_party_joins_a_group_or_comes_last(capsys, monkeypatch):
    class Module:
        @hookimpl
        def statehsp_commands(self):
            return [
                Plugin("plain", "has no topic", print),
                Plugin("odd", "has an unknown topic", print, topic="weather"),
                Plugin("lint", "checks a circuit", print, topic="circuit"),
            ]

    registry = Registry()
    registry.register(Module(), "theirs")
    monkeypatch.setattr("statehsp.cli.main.registry", lambda: registry)
    assert list(sections(cli(capsys, "--help")[1]).items()) == [
        ("Verify a circuit", ["lint"]),
        ("Other commands", ["plain", "odd"]),
    ]


def test_the_main_options_come_first_and_no_flag_is_left_out(capsys):
    listed = sections(cli(capsys, "translation", "--help")[1])
    _, main, *shared = listed.values()
    assert {"--shape", "--json", "--exact", "--backend"} <= set(main)
    assert len(main) <= 10
    assert {setting.flag for setting in SETTINGS} <= set(main).union(*shared)
