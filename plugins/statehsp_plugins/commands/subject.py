"""What a command is about, where that is an application: ``COMMAND APPLICATION INPUT ...``."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from statehsp import Application, Option, Problem, StateHSPError
from statehsp.base.config import resolve
from statehsp.base.feedback import log
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.messages import Setting
from statehsp.registry import registry
from statehsp_plugins.commands.printing import Printable, keywords_of, show


class Subject(NamedTuple):
    """An application with its input and its problem, and the values of the command's options."""

    name: str
    application: Application[Any]
    source: object
    problem: Problem
    values: dict[str, Any]


def pose(name: str, source: object, keywords: Mapping[str, Any], own: Sequence[Option]) -> Subject:
    """Pose an application's problem. The keywords are its options and the command's own."""
    if not isinstance(name, str):
        raise StateHSPError(
            "the first argument is the name of an application",
            cure='Give one such as "stabilizer", and then its input.',
        )
    entry = registry().find(name, "application")
    factory: Any = entry.load()
    if source is not None and not factory.input_help:
        raise StateHSPError(f"{name} takes no input", cure="Give only its options.")
    settings, values = resolve(keywords, (*factory.options, *own))
    application = factory(settings, **{o.name: values.pop(o.name) for o in factory.options})
    problem = application.problem(source)
    settings.require_group_bits((problem.group.order - 1).bit_length())
    if problem.state.remark:
        log.warning("%s", problem.state.remark)
    return Subject(entry.plugin.name, application, source, problem, values)


def run_command(
    command: str,
    description: str,
    function: Callable[..., Printable],
    own: Sequence[Option],
    words: Sequence[str],
) -> int:
    """Call a command's function with the application, the input and the flags, and print."""
    own = (*own, OUTPUT[0])
    if not words or words[0].startswith("-"):
        _ask_for_application(Parser(command, description, own, shared=()), words)
    entry = registry().find(words[0], "application")
    factory: Any = entry.load()
    options = (*factory.options, *own)
    parser = Parser(f"{command} {entry.plugin.name}", description, options)
    parser.usage = "%(prog)s [options]"
    if factory.input_help:
        parser.usage = "%(prog)s INPUT [options]"
        parser.add_argument("source", metavar="INPUT", help=factory.input_help)
    flags, positional = parser.given(words[1:])
    _, values = resolve(flags, options)
    result = function(entry.plugin.name, positional.get("source"), **keywords_of(flags))
    show(result, values["json"])
    return 0


def _ask_for_application(parser: Parser, words: Sequence[str]) -> NoReturn:
    names = ", ".join(entry.plugin.name for entry in registry().entries("application"))
    parser.usage = "%(prog)s APPLICATION [INPUT] [options]"
    parser.epilog = (
        f"APPLICATION is one of: {names}. "
        f"`{parser.prog} APPLICATION {Setting('help').shell}` adds its options and the shared "
        "settings."
    )
    if {"-h", "--help"} & set(words):
        parser.parse(["--help"])
    parser.error(f"name an application first: {names}")
