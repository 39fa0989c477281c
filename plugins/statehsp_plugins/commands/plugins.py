"""``statehsp plugins``: everything that is installed, by kind."""

from __future__ import annotations

import json
from typing import Any

from statehsp import StateHSPError
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.registry import Entry, registry
from statehsp.registry.hooks import KINDS

_SCHEMA = 1


def main(arguments: list[str]) -> int:
    """List each plugin with its package, and with what is wrong if it cannot be used."""
    parser = Parser("plugins", "List the installed plugins by kind.", OUTPUT[:1], shared=())
    _, values = parser.parse(arguments)
    rows = [_describe(entry) for entry in registry().entries(*KINDS)]
    if values["json"]:
        print(json.dumps({"schema": _SCHEMA, "plugins": rows, "broken": registry().broken}))
        return 0
    for kind in KINDS:
        print(f"{kind}s:")
        for row in (row for row in rows if row["kind"] == kind):
            origin = "" if row["package"] == "statehsp" else f" [{row['package']}]"
            print(f"  {row['name']:<18}{row['summary']}{origin}")
            if row["problem"]:
                print(f"  {'':<18}unavailable: {row['problem']}")
    if registry().broken:
        print("broken:")
        for name, reason in registry().broken.items():
            print(f"  {name}: {reason}")
    return 0


def _describe(entry: Entry) -> dict[str, Any]:
    problem = entry.missing()
    try:
        registry().find(entry.plugin.name, *_rivals(entry.kind))
        # Only a third party's plugin is imported here: ours are tested, and SDKs take seconds.
        if not problem and entry.package != "statehsp":
            entry.load()
    except StateHSPError as error:
        problem = str(error)
    return {
        "kind": entry.kind,
        "name": entry.plugin.name,
        "summary": entry.plugin.summary,
        "package": entry.package,
        "problem": problem,
    }


def _rivals(kind: str) -> tuple[str, ...]:
    subcommands = ("command", "application")
    return subcommands if kind in subcommands else (kind,)
