"""The assertions on a state as one subcommand, whose exit status a script can test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

from statehsp import Option, Options, StateHSPError
from statehsp.base.config import resolve
from statehsp.base.settings import site_names
from statehsp.cli.application import Command
from statehsp.messages import Message, Setting, in_shell, joined
from statehsp_apps.assertions import checks
from statehsp_apps.assertions.judging import DEFAULT_TOLERANCE, Subject
from statehsp_apps.verify import Sites

_SCHEMA = 1


def _tolerance(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        raise ValueError("a number from 0 to below 1") from None


_OPTIONS = (
    Option("zero", "the sites that must each be in |0>", site_names),
    Option("unentangled", "the sites that together must be unentangled from the rest", site_names),
    Option(
        "stabilizers",
        "a Pauli string that must have the eigenvalue +1, as -XIZ or 'Z0 Z3'; may be repeated",
        repeat_as="stabilizer",
    ),
    Option("tolerance", "how far each may be off (default: 1e-10)", _tolerance),
)
_SHARED = {"backend", "seed", "format", "dimension", "order", "outcomes", "keep_measurements"}
_SHARED |= {"ignore_noise", "logical", "max_file_bytes", "max_qubits", "max_gates", "max_nesting"}


@dataclass(frozen=True)
class Checked:
    """What came of some assertions. ``str`` is the plain output, and `to_dict` the JSON.

    Attributes:
        failures: What is wrong, for each assertion that fails.
        doubts: What those that pass could not rule out.

    >>> check_state([0, 1], zero=0).exit_status
    1
    """

    failures: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def exit_status(self) -> int:
        """What the command exits with: 0 if all the assertions pass, and else 1."""
        return 1 if self.failures else 0

    def to_dict(self) -> dict[str, Any]:
        """Convert the outcome to JSON data.

        Returns:
            What ``--json`` prints.
        """
        return {
            "schema": _SCHEMA,
            "passed": not self.failures,
            "failures": list(map(in_shell, self.failures)),
            "doubts": list(map(in_shell, self.doubts)),
        }

    def __str__(self) -> str:
        if self.failures:
            return joined("\n", ["Fails.", *self.failures])
        head = "Passes, with a doubt." if self.doubts else "Passes."
        return joined("\n", [head, *self.doubts])


def check_state(
    source: object,
    *,
    zero: Sites | None = None,
    unentangled: Sites | None = None,
    stabilizers: str | Sequence[str] | None = None,
    tolerance: float | None = None,
    **options: Unpack[Options],
) -> Checked:
    """Make several assertions about one state, and return what came of them.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        zero: The sites of `assert_zero`.
        unentangled: The sites of `assert_unentangled`.
        stabilizers: The strings of `assert_stabilized`.
        tolerance: As for each of those.
        **options: The shared `Options`.

    Returns:
        The failures, and any doubts.

    >>> print(check_state([0, 1, 0, 0], zero=0, stabilizers="-ZZ"))
    Passes.
    """
    own = {"zero": zero, "unentangled": unentangled, "stabilizers": stabilizers}
    _, values = resolve({**own, "tolerance": tolerance, **options}, _OPTIONS)
    if not any(values[name] for name in own):
        stabilizer = Setting("stabilizers", repeat_as="stabilizer")
        cure = Message("Give {}, {} or {}.", Setting("zero"), Setting("unentangled"), stabilizer)
        raise StateHSPError("there is nothing to assert", cure=cure)
    given = values["tolerance"]
    subject = Subject(source, DEFAULT_TOLERANCE if given is None else given, dict(options))
    judgements = []
    if values["zero"]:
        judgements.append(subject.judged_zero(values["zero"]))
    if values["unentangled"]:
        judgements.append(subject.judged(checks.entanglement, values["unentangled"]))
    if values["stabilizers"]:
        judgements.append(subject.judged(partial(checks.instability, values["stabilizers"]), None))
    failures = tuple(each.failure for each in judgements if each.failure)
    return Checked(failures, tuple(dict.fromkeys(d for each in judgements for d in each.doubts)))


COMMAND = Command(
    "assert",
    "Assert something of the state that a circuit prepares from all zeros. It exits with 0 if "
    "every assertion passes, and 1 if one fails.",
    check_state,
    _OPTIONS,
    _SHARED,
)
