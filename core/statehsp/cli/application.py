"""Turns an application into a subcommand, and prints its result."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.errors import InconclusiveError
from statehsp.messages import in_shell
from statehsp.options import Option
from statehsp.solving.result import Result, check_picture, cost_line


@dataclass(frozen=True)
class Command:
    """The subcommand of an application that is a typed function, and poses no one `Problem`.

    Attributes:
        name: What the user types.
        description: What ``--help`` says first.
        function: Takes the input, and each flag as a keyword. What it returns has ``to_dict``, is
            printed by ``str``, and may have an ``exit_status``.
        options: Its own options.
        shared: The names of the shared settings that it takes; all of them by default.
        draws: Whether what it returns has ``plot``.
    """

    name: str
    description: str
    function: Callable[..., Any]
    options: Sequence[Option] = ()
    shared: Collection[str] | None = None
    draws: bool = False

    def __call__(self, arguments: Sequence[str]) -> int:
        output = OUTPUT if self.draws else OUTPUT[:1]
        parser = Parser(self.name, self.description, (*self.options, *output), self.shared)
        parser.usage = "%(prog)s INPUT [options]"
        parser.add_argument("source", metavar="INPUT", help="a file, or - for standard input")
        given, positional = parser.given(arguments)
        values = resolve(given, (*self.options, *output))[1]
        keywords = {k: v for k, v in given.items() if v is not None and k not in ("json", "plot")}
        return report(lambda: self.function(positional["source"], **keywords), values)

    def run(self, source: object, **options: Any) -> Any:
        """Call the function, as `statehsp.run` does."""
        picture = options.pop("plot", None) if self.draws else None
        if picture:
            check_picture(picture)
        found = self.function(source, **options)
        if picture:
            found.plot(picture)
        return found


def parse_application(
    entry: registry.Entry, arguments: Sequence[str], own: Sequence[Option]
) -> tuple[Any, object, dict[str, Any]]:
    """Return the configured application, its input, and the values of a command's own options."""
    factory: Any = entry.load()
    summary = entry.plugin.summary
    description = f"{summary[:1].upper()}{summary[1:]}."
    parser = Parser(entry.plugin.name, description, (*factory.options, *own))
    parser.usage = "%(prog)s [options]"
    if factory.input_help:
        parser.usage = "%(prog)s INPUT [options]"
        parser.add_argument("source", metavar="INPUT", help=factory.input_help)
    settings, values = parser.parse(arguments)
    application = factory(settings, **{o.name: values.pop(o.name) for o in factory.options})
    return application, values.pop("source", None), values


def run_application(entry: registry.Entry, arguments: Sequence[str]) -> int:
    """Run an application from its flags."""
    application, source, output = parse_application(entry, arguments, OUTPUT)
    return report(lambda: application.run(entry.plugin.name, source), output)


def report(compute: Callable[[], Any], output: dict[str, Any]) -> int:
    """Compute a result, and print and draw it as ``--json`` and ``--plot`` ask."""
    if output.get("plot"):
        check_picture(output["plot"])
    try:
        result = compute()
    except InconclusiveError as error:
        if error.result is not None:
            _show(error.result, output)
        raise
    _show(result, output)
    return int(getattr(result, "exit_status", 0))


def _show(result: Any, output: dict[str, Any]) -> None:
    if output["json"]:
        print(json.dumps(result.to_dict()))
    elif not isinstance(result, Result):
        print(in_shell(result))
    elif result.answer is not None:
        guarantee = textwrap.fill(in_shell(result.guarantee), 100)
        print(in_shell(result.describe()), guarantee, cost_line(result), sep="\n")
    elif (result.evidence or {}).get("leads"):
        print(in_shell(result.describe()))
    if output.get("plot"):
        result.plot(output["plot"])
