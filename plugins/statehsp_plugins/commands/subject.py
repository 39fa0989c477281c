"""The arguments of a command that is about an application: ``COMMAND APPLICATION INPUT ...``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from statehsp import Application, Option, Problem
from statehsp.base.feedback import log
from statehsp.cli.application import parse_application
from statehsp.cli.parsing import Parser
from statehsp.registry import registry


class Subject(NamedTuple):
    """An application with its input and its problem, and the values of the command's options."""

    name: str
    application: Application[Any]
    source: object
    problem: Problem
    values: dict[str, Any]


def pose(command: str, description: str, options: Sequence[Option], words: list[str]) -> Subject:
    """Read a command's arguments, and pose the problem that they name."""
    if not words or words[0].startswith("-"):
        names = ", ".join(entry.plugin.name for entry in registry().entries("application"))
        parser = Parser(command, description, options, shared=())
        parser.usage = "%(prog)s APPLICATION [INPUT] [options]"
        parser.epilog = (
            f"APPLICATION is one of: {names}. "
            f"`statehsp {command} APPLICATION --help` adds its options and the shared settings."
        )
        if {"-h", "--help"} & set(words):
            parser.parse(["--help"])
        parser.error(f"name an application first: {names}")
    entry = registry().find(words[0], "application")
    application, source, values = parse_application(entry, words[1:], options, f"{command} ")
    problem = application.problem(source)
    application.settings.require_group_bits((problem.group.order - 1).bit_length())
    if problem.state.remark:
        log.warning("%s", problem.state.remark)
    return Subject(entry.plugin.name, application, source, problem, values)
