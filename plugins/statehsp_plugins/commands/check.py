"""``statehsp check``: runs a conformance suite on a plugin."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

from statehsp import Option, registry, testing
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser

_SCHEMA = 1
_INPUTS = Option("inputs", "a small file for a reader or an application", repeat_as="input")


def main(arguments: list[str]) -> int:
    """Print each check's outcome, and return 0 if some passed and none failed."""
    own = _own_options(arguments)
    description = "Run the conformance suite on a plugin. An application takes its own flags too."
    parser = Parser("check", description, (OUTPUT[0], _INPUTS, *own), shared=("seed", "noisy"))
    parser.add_argument("kind", metavar="KIND", help=", ".join(testing.KINDS))
    parser.add_argument("name", metavar="NAME", help="as its flag takes it: cirq, units:15")
    settings, values = parser.parse(arguments)
    options: dict[str, Any] = {option.name: values[option.name] for option in own}
    options |= {"seed": settings.seed, "noisy": settings.noisy, "backends": settings.backends}
    inputs = values["inputs"] or ()
    rows = []
    for check in testing.suite(values["kind"], values["name"], inputs=inputs, **options):
        status, reason = check.outcome()
        rows.append({"name": check.name, "status": status, "reason": reason})
        if not values["json"]:
            word = "FAILED" if status == "failed" else status
            print(f"{word:<9}{check.name}{': ' * bool(reason)}{reason}", flush=True)
    tally = Counter(row["status"] for row in rows)
    if values["json"]:
        subject = {"kind": values["kind"], "name": values["name"], "seed": settings.seed}
        print(json.dumps({"schema": _SCHEMA, **subject, "checks": rows}))
    else:
        counts = ", ".join(f"{tally[word]} {word}" for word in ("passed", "skipped", "failed"))
        print(f"{counts}, with seed {settings.seed}.")
    return 0 if tally["passed"] and not tally["failed"] else 1


def _own_options(arguments: list[str]) -> tuple[Option, ...]:
    if arguments[:1] != ["application"] or not arguments[1:] or arguments[1].startswith("-"):
        return ()
    return tuple(getattr(registry.load("application", arguments[1]), "options", ()))
