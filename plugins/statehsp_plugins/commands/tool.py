"""A command on one input, which `statehsp.run` offers as well."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from statehsp import Option, Settings
from statehsp.base.config import resolve
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser


class Report(Protocol):
    """What such a command finds. ``str`` gives its plain output."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON data."""


@dataclass(frozen=True)
class Tool:
    """The command line and the Python form of a function.

    Attributes:
        work: Takes the input, the settings, the values of the options, and the names given.
    """

    name: str
    description: str
    options: Sequence[Option]
    work: Callable[[object, Settings, Mapping[str, Any], Collection[str]], Report]
    shared: Collection[str] | None = None

    def __call__(self, arguments: list[str]) -> int:
        parser = Parser(self.name, self.description, (*self.options, OUTPUT[0]), self.shared)
        parser.usage = "%(prog)s INPUT [options]"
        parser.add_argument("source", metavar="INPUT", help="a file, or - for standard input")
        settings, values = parser.parse(arguments)
        typed = {word.partition("=")[0][2:].replace("-", "_") for word in arguments}
        report = self.work(values["source"], settings, values, typed)
        print(json.dumps(report.to_dict()) if values["json"] else report)
        return 0

    def run(self, source: object, **options: Any) -> Report:
        """Do the work for an object or a path."""
        given = {name for name, value in options.items() if value is not None}
        return self.work(source, *resolve(options, self.options), given)
