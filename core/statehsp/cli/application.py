"""Turns an application into a subcommand, and prints its result."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from statehsp import registry
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.errors import InconclusiveError
from statehsp.options import Option
from statehsp.solving.result import Result, check_picture


def parse_application(
    entry: registry.Entry, arguments: Sequence[str], own: Sequence[Option], prefix: str = ""
) -> tuple[Any, object, dict[str, Any]]:
    """Return the configured application, its input, and the values of a command's own options."""
    factory: Any = entry.load()
    summary = entry.plugin.summary
    description = f"{summary[:1].upper()}{summary[1:]}."
    parser = Parser(prefix + entry.plugin.name, description, (*factory.options, *own))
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


def report(compute: Callable[[], Result[Any]], output: dict[str, Any]) -> int:
    """Compute a result, and print and draw it as ``--json`` and ``--plot`` ask."""
    if output["plot"]:
        check_picture(output["plot"])
    try:
        result = compute()
    except InconclusiveError as error:
        if error.result is not None:
            _show(error.result, output)
        raise
    _show(result, output)
    return 0


def _show(result: Result[Any], output: dict[str, Any]) -> None:
    if output["json"]:
        print(json.dumps(result.to_dict()))
    elif result.answer is not None:
        *answer, guarantee, cost = str(result).split("\n")
        print(*answer, textwrap.fill(guarantee, 100), cost, sep="\n")
    elif (result.evidence or {}).get("leads"):
        print(result.describe())
    if output["plot"]:
        result.plot(output["plot"])
