"""``statehsp check``: runs a conformance suite on a plugin."""

from __future__ import annotations

import dataclasses
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from statehsp import Option, registry, testing
from statehsp.base.config import resolve
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp_plugins.commands.printing import Printable, keywords_of, show

_SCHEMA = 1
_INPUTS = Option("inputs", "a small file for a reader or an application", repeat_as="input")


@dataclass(frozen=True)
class Outcome:
    """How one check of a conformance suite ended.

    Attributes:
        name: What the check requires.
        status: ``"passed"``, ``"skipped"`` or ``"failed"``.
        reason: Why it did not pass. It is empty if it did.

    >>> print(Outcome("orders its bits", "failed", "they are mirrored"))
    FAILED   orders its bits: they are mirrored
    """

    name: str
    status: str
    reason: str

    def __str__(self) -> str:
        word = "FAILED" if self.status == "failed" else self.status
        line = f"{word:<9}{self.name}"
        return f"{line}: {self.reason}" if self.reason else line


@dataclass(frozen=True)
class Conformance(Printable):
    """How a plugin fared in its conformance suite.

    Attributes:
        kind: The kind of plugin.
        name: Its name.
        seed: The seed, with which the suite can be repeated.
        checks: The outcome of each check.

    >>> print(Conformance("group", "mine", 1, (Outcome("encodes", "passed", ""),)))
    passed   encodes
    1 passed, 0 skipped, 0 failed, with seed 1.
    """

    kind: str
    name: str
    seed: int
    checks: tuple[Outcome, ...]

    @property
    def passed(self) -> bool:
        """Whether some checks passed and none failed."""
        statuses = {check.status for check in self.checks}
        return "passed" in statuses and "failed" not in statuses

    def __bool__(self) -> bool:
        """Make ``assert check_plugin(...)`` fail when the plugin does."""
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """Convert the outcomes to JSON data.

        Returns:
            What ``--json`` prints.
        """
        subject = {"kind": self.kind, "name": self.name, "seed": self.seed}
        return {"schema": _SCHEMA, **subject, "checks": list(map(dataclasses.asdict, self.checks))}

    def __str__(self) -> str:
        return "\n".join([*map(str, self.checks), _totals(self)])


def check_plugin(
    kind: str,
    name: str,
    *,
    inputs: Sequence[object] | None = None,
    on_outcome: Callable[[Outcome], object] | None = None,
    **options: Any,
) -> Conformance:
    """Run the conformance suite on an installed plugin.

    `statehsp.testing.suite` gives the same checks one by one, and takes unregistered plugins too.

    Args:
        kind: ``"backend"``, ``"engine"``, ``"sampler"``, ``"group"``, ``"reader"`` or
            ``"application"``.
        name: The plugin's name as its flag takes it, such as ``"cirq"`` or ``"units:15"``.
        inputs: For a reader or an application, small files or objects that it should take.
        on_outcome: Is called as each check ends.
        **options: The shared `Options`, and an application's own.

    Returns:
        The outcome of each check. A check that fails raises nothing.

    >>> check_plugin("group", "units:15", seed=1).passed
    True
    """
    settings, _ = resolve(options, _application_options(kind, name))
    options["seed"] = settings.seed
    if isinstance(inputs, str | os.PathLike):
        inputs = [inputs]
    outcomes = []
    for check in testing.suite(kind, name, inputs=() if inputs is None else inputs, **options):
        outcomes.append(Outcome(check.name, *check.outcome()))
        if on_outcome:
            on_outcome(outcomes[-1])
    return Conformance(kind, name, settings.seed, tuple(outcomes))


def main(arguments: list[str]) -> int:
    """Print each check's outcome, and return 0 if some passed and none failed."""
    options = [OUTPUT[0], _INPUTS]
    if len(arguments) >= 2 and not arguments[1].startswith("-"):
        options += _application_options(*arguments[:2])
    description = "Run the conformance suite on a plugin. An application takes its own flags too."
    parser = Parser("check", description, options, shared=("seed", "noisy"))
    parser.add_argument("kind", metavar="KIND", help=", ".join(testing.KINDS))
    parser.add_argument("name", metavar="NAME", help="as its flag takes it: cirq, units:15")
    flags, positional = parser.given(arguments)
    _, values = resolve(flags, options)
    keywords = keywords_of(flags) | {"inputs": values["inputs"]}
    if values["json"]:
        conformance = check_plugin(**positional, **keywords)
        show(conformance, as_json=True)
    else:
        conformance = check_plugin(**positional, on_outcome=_print_at_once, **keywords)
        print(_totals(conformance))
    return 0 if conformance.passed else 1


def _print_at_once(outcome: Outcome) -> None:
    print(outcome, flush=True)


def _totals(conformance: Conformance) -> str:
    tally = Counter(check.status for check in conformance.checks)
    counts = ", ".join(f"{tally[status]} {status}" for status in ("passed", "skipped", "failed"))
    return f"{counts}, with seed {conformance.seed}."


def _application_options(kind: str, name: str) -> tuple[Option, ...]:
    if kind != "application":
        return ()
    return tuple(getattr(registry.load("application", name), "options", ()))
