"""Verifying a circuit's ancillas, on every input and for every record of measurements."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import statehsp
from statehsp import Option, Options, StateHSPError, UnsupportedError
from statehsp.base.config import resolve
from statehsp.base.settings import site_names
from statehsp.circuits import Program
from statehsp.cli.application import Command
from statehsp.messages import Message, joined
from statehsp.options import integer
from statehsp_apps.unused import refuse_unused
from statehsp_apps.verify import roles
from statehsp_apps.verify.deciding import Decision, decide
from statehsp_apps.verify.listing import listing
from statehsp_apps.verify.question import Question
from statehsp_apps.verify.report import Counterexample, Fault, Verification, named
from statehsp_apps.verify.telling import Teller
from statehsp_toolkit.records.unrolled import final_measurements

__all__ = ["Counterexample", "Fault", "Verification", "verify"]

Sites = int | str | Iterable[int | str]

BUDGET = 300_000
OPTIONS = (
    Option("clean", "the ancillas that start at 0 and must end at 0, as anc or 4-7", site_names),
    Option("dirty", "the ancillas that start in any state and must be untouched", site_names),
    Option("zero", "the qubits that start at 0 and may end anywhere", site_names),
    Option(
        "range",
        "only these values of a register count, as a=0:13 for 0 to 12; may be repeated",
        roles.register_range,
        repeat_as="range",
    ),
    Option("budget", "the conflicts that the SAT solver may take", integer(1), BUDGET),
)
_SHARED = {"backend", "format", "keep_measurements", "ignore_noise", "logical"}
_SHARED |= {"max_file_bytes", "max_qubits", "max_gates", "max_nesting"}


def verify(
    source: object,
    *,
    clean: Sites | None = None,
    dirty: Sites | None = None,
    zero: Sites | None = None,
    range: str | Sequence[str] | Mapping[str, builtins.range] | None = None,
    budget: int | None = None,
    **options: Unpack[Options],
) -> Verification:
    """Check that a circuit restores its ancillas on every input, and that all records act alike.

    With no ancilla named or declared by the input, list the qubits that would be safe as one.

    Args:
        source: A circuit, in any form that `statehsp.read_circuit` takes.
        clean: The ancillas that start at 0 and must end at 0, as indices, names or registers.
        dirty: The ancillas that start in any state and must be untouched.
        zero: The qubits that start at 0 and may end anywhere. All others are inputs.
        range: The only values that count for some registers, as ``"a=0:13"`` or
            ``{"a": range(13)}``. A register's first qubit is the least significant.
        budget: The conflicts that the SAT solver may take before the verdict is "undecided".
        **options: The shared `Options` on reading a circuit, and ``backend``.

    Returns:
        The verdict, with a counterexample if it is "fails".

    >>> import stim
    >>> print(verify(stim.Circuit("CX 0 2 1 2\\nS 2\\nCX 1 2"), clean=2))
    Fails at 2.
      The value of 2 is not restored.
        Input: 0 at 1 and the rest at 0.
        It stays wrong after gate 0 (CX; line 1).
    """
    limits = list(range.items()) if isinstance(range, Mapping) else range
    own = {"clean": clean, "dirty": dirty, "zero": zero, "range": limits, "budget": budget}
    settings, values = resolve({**own, **options}, OPTIONS)
    unused = ("sites", "outcomes", "fermions", "operator", "single_copy", "noisy")
    refuse_unused(settings, unused, "verify reads every qubit and every record off the circuit")
    program = statehsp.read_circuit(source, settings)
    if set(program.dimensions) != {2}:
        raise StateHSPError("verify takes only qubits", cure="For qudits, use the assertions.")
    chosen = roles.roles_of(program, {role: values[role] for role in ("clean", "dirty", "zero")})
    ranges = roles.ranges_of(program, values["range"] or (), frozenset().union(*chosen.values()))
    left_out = set() if settings.keep_measurements else final_measurements(program)
    blank = Verification(
        verdict="undecided",
        proved=False,
        sites=program.names,
        clean=tuple(sorted(chosen["clean"])),
        dirty=tuple(sorted(chosen["dirty"])),
        zero=tuple(sorted(chosen["zero"])),
    )
    try:
        question = roles.question_of(program, chosen, ranges, left_out)
    except UnsupportedError as refusal:
        return replace(blank, reason=Message("It cannot be checked, since {}", refusal))
    decision = decide(question, settings, values["budget"])
    if decision.findings and not any(chosen.values()):
        question = roles.with_measured_at_zero(question)
        decision = decide(question, settings, values["budget"])
    blank = replace(blank, scope=_scope(program, question, is_cut=bool(left_out)))
    found = _verdict(program, question, decision, blank)
    asks_about_records = bool(chosen["zero"] and question.slots)
    if question.ancillas or asks_about_records or found.verdict != "holds":
        return found
    safe = listing(question, settings, values["budget"])
    return replace(
        found,
        proved=decision.proved and safe.proved,
        safe_clean=safe.clean,
        safe_dirty=safe.dirty,
        unsettled=safe.undecided,
    )


def _verdict(
    program: Program, question: Question, decision: Decision, blank: Verification
) -> Verification:
    found = replace(blank, proved=decision.proved, zero=tuple(sorted(question.zero)))
    if decision.doubts:
        return replace(found, reason=joined(" ", decision.doubts))
    if decision.findings:
        faults = tuple(map(Teller(program, question.slots).fault, decision.findings))
        return replace(found, verdict="fails", faults=faults)
    return replace(found, verdict="holds")


def _scope(program: Program, question: Question, *, is_cut: bool) -> str:
    """Say which inputs and records a verdict is about."""
    limits = [
        f"{named(program.names, wires)} from {values.start} to {values.stop - 1}"
        for wires, values in question.ranges.items()
    ]
    if question.zero:
        limits.append(f"{named(program.names, sorted(question.zero))} at 0")
    text = f"every input with {' and '.join(limits)}" if limits else "every input"
    if question.slots:
        text += ", and every record" if limits else " and every record"
    if program.parameters:
        text += ", at any values of the parameters"
    if is_cut:
        text += ", up to the final measurements"
    if program.ignored_noise:
        text += ", without the noise"
    return text


COMMAND = Command(
    "verify",
    "Check that a circuit restores its ancillas on every input, phases included, and that every "
    "record of measurements acts alike. With no ancilla named, list the qubits that are safe as "
    "one. It exits with 0 if that holds, 1 if it fails, and 3 if it is undecided.",
    verify,
    OPTIONS,
    _SHARED,
)
