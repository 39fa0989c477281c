"""``statehsp plugins``: everything that is installed, by kind."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from statehsp import StateHSPError
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.registry import Entry, registry
from statehsp.registry.hooks import KINDS
from statehsp_plugins.commands.printing import Printable, show

_SCHEMA = 1


@dataclass(frozen=True)
class InstalledPlugin:
    """One plugin that was found.

    Attributes:
        kind: Such as ``"backend"`` or ``"reader"``.
        name: What its flag takes.
        summary: What it does, in a few words.
        package: The distribution that brought it.
        problem: Why it cannot be used, or None if it can.

    >>> next(each.kind for each in list_plugins().plugins if each.name == "stabilizer")
    'application'
    """

    kind: str
    name: str
    summary: str
    package: str
    problem: str | None

    def __str__(self) -> str:
        text = f"  {self.name:<18}{self.summary}"
        if self.package != "statehsp":
            text += f" [{self.package}]"
        if self.problem:
            text += f"\n  {'':<18}unavailable: {self.problem}"
        return text


@dataclass(frozen=True)
class Installation(Printable):
    """Everything that is installed. ``str`` lists it by kind.

    Attributes:
        plugins: The plugins of every kind.
        broken: For each entry point that could not be loaded, the reason.

    >>> "backends:" in str(list_plugins())
    True
    """

    plugins: tuple[InstalledPlugin, ...]
    broken: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        """Convert the list to JSON data.

        Returns:
            What ``--json`` prints.
        """
        plugins = list(map(dataclasses.asdict, self.plugins))
        return {"schema": _SCHEMA, "plugins": plugins, "broken": dict(self.broken)}

    def __str__(self) -> str:
        lines = []
        for kind in KINDS:
            lines.append(f"{kind}s:")
            lines += [str(plugin) for plugin in self.plugins if plugin.kind == kind]
        if self.broken:
            lines.append("broken:")
            lines += [f"  {name}: {reason}" for name, reason in self.broken.items()]
        return "\n".join(lines)


def list_plugins() -> Installation:
    """List each plugin with its package, and with what is wrong if it cannot be used.

    Returns:
        The plugins, and the entry points that are broken.

    >>> "dense" in [each.name for each in list_plugins().plugins if each.kind == "backend"]
    True
    """
    plugins = tuple(_inspect(entry) for entry in registry().entries(*KINDS))
    return Installation(plugins, dict(registry().broken))


def main(arguments: list[str]) -> int:
    """Run `list_plugins` from a command line."""
    parser = Parser("plugins", "List the installed plugins by kind.", OUTPUT[:1], shared=())
    _, values = parser.parse(arguments)
    show(list_plugins(), values["json"])
    return 0


def _inspect(entry: Entry) -> InstalledPlugin:
    problem = entry.missing()
    try:
        registry().find(entry.plugin.name, *_kinds_sharing_names(entry.kind))
        # Only a third party's plugin is imported here: ours are tested, and SDKs take seconds.
        if not problem and entry.package != "statehsp":
            entry.load()
    except StateHSPError as error:
        problem = str(error)
    return InstalledPlugin(
        entry.kind, entry.plugin.name, entry.plugin.summary, entry.package, problem
    )


def _kinds_sharing_names(kind: str) -> tuple[str, ...]:
    subcommands = ("command", "application")
    return subcommands if kind in subcommands else (kind,)
