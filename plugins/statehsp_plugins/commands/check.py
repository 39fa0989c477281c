"""``statehsp check``: runs a conformance suite on a plugin."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

from statehsp import testing
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser

_SCHEMA = 1


def main(arguments: list[str]) -> int:
    """Print each check's outcome, and return 0 if some passed and none failed."""
    description = "Run the conformance suite on a plugin."
    parser = Parser("check", description, OUTPUT[:1], shared=("seed", "noisy"))
    parser.add_argument("kind", metavar="KIND", help=", ".join(testing.SUITES))
    parser.add_argument("name", metavar="NAME", help="as its flag takes it: cirq, units:15")
    settings, values = parser.parse(arguments)
    options: dict[str, Any] = {"seed": settings.seed, "noisy": settings.noisy}
    rows = []
    for check in testing.suite(
        values["kind"], values["name"], backends=settings.backends, **options
    ):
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
