"""Decides a question: by a proof, by a replayed counterexample, or else on a simulator."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from statehsp import LimitError, Settings, UnsupportedError
from statehsp.circuits import Operation
from statehsp.messages import Message
from statehsp_apps.verify import simulation
from statehsp_apps.verify.faults import Cause, Finding, confirmed
from statehsp_apps.verify.proof.goals import Proof, Suspect, guesses
from statehsp_apps.verify.proof.logic import BudgetError
from statehsp_apps.verify.question import Question
from statehsp_apps.verify.replay import TooWideError
from statehsp_toolkit.records.unrolled import Action

_MOST_SUSPECTS = 16
_GUESSES = 32


@dataclass(frozen=True)
class Decision:
    """The question holds unless there are ``findings``, or ``doubts`` that leave it undecided."""

    findings: tuple[Finding, ...] = ()
    doubts: tuple[object, ...] = ()
    proved: bool = True


def decide(
    question: Question, settings: Settings, budget: int, *, simulates: bool = True
) -> Decision:
    """Try each method in turn, the surest first."""
    whole, question = question.without_ending(spent_only=True), question.without_ending()
    decision = by_proof(question, budget)
    if not decision.doubts:
        return replace(decision, findings=tuple(_at_the_end(whole, f) for f in decision.findings))
    middle = _narrowed(question)
    if len(middle.actions) < len(question.actions):
        decision = by_proof(middle, budget)
    if decision.doubts and simulates:
        decision = _by_simulation(middle, settings, decision.doubts)
    if middle.actions and not _starts_alike(middle.actions, question.actions):
        first = middle.actions[0].written
        findings = tuple(replace(each, reached_at=first) for each in decision.findings)
        return replace(decision, findings=findings)
    return decision


def by_proof(question: Question, budget: int) -> Decision:
    """Prove a question from the circuit's text, or replay the inputs on which the proof fails."""
    findings: list[Finding] = []
    doubt: object = None
    try:
        proof = Proof(question, budget)
        for suspect in itertools.islice(proof.suspects(), _MOST_SUSPECTS):
            doubt = "Interference may or may not cancel the paths on which the proof fails."
            _add_findings(question, [suspect], findings)
            if findings:
                proof.hurry()
    except BudgetError as error:
        doubt = Message("There is no proof, since {}.", error)
    except TooWideError:
        pass
    if doubt and not findings:
        with contextlib.suppress(TooWideError):
            _add_findings(question, guesses(question, _GUESSES), findings)
    if findings or not doubt:
        return Decision(tuple(findings))
    return Decision(doubts=(doubt,), proved=False)


def _at_the_end(whole: Question, finding: Finding) -> Finding:
    """Replay a finding with the circuit's last gates, which can turn a phase into a value."""
    if finding.input is None or finding.cause is Cause.NOT_RESTORED:
        return finding
    with contextlib.suppress(TooWideError):
        suspect = Suspect(finding.input, finding.record, finding.other_record)
        return confirmed(whole, suspect) or finding
    return finding


def _add_findings(question: Question, suspects: Iterable[Suspect], findings: list[Finding]) -> None:
    for suspect in suspects:
        shown = {site for finding in findings for site in finding.sites}
        if (found := confirmed(question, suspect)) and not shown.issuperset(found.sites):
            findings.append(found)


def _by_simulation(question: Question, settings: Settings, doubts: tuple[object, ...]) -> Decision:
    try:
        if findings := simulation.simulated_faults(question, settings):
            return Decision(tuple(findings), proved=False)
    except (LimitError, UnsupportedError) as refusal:
        return Decision(doubts=(*doubts, Message("And {}", refusal)), proved=False)
    if (bits := simulation.case_bits(question)) <= simulation.MOST_BITS:
        return Decision(proved=False)
    hidden = (
        f"A simulator shows no fault above 1e-10, but one on a single one of the 2^{bits:.3g} "
        "inputs and records could hide under that."
    )
    return Decision(doubts=(*doubts, hidden), proved=False)


def _narrowed(question: Question) -> Question:
    """Cut off a start and an end that are plainly safe, which leaves the verdict as it is.

    Each maps the allowed inputs onto themselves. That needs a unitary, and inputs that are free.
    """
    if not (question.slots or question.zero or question.ranges):
        rest = question.actions[_safe_length(question) :]
        backwards = replace(question, actions=list(_inverse(rest)))
        question = replace(question, actions=rest[: len(rest) - _safe_length(backwards)])
    return question.without_ending().without_opening()


def _safe_length(question: Question) -> int:
    try:
        return Proof(question, 0).safe_length
    except BudgetError:
        return 0


def _inverse(actions: Sequence[Action]) -> Iterator[Action]:
    for action in reversed(actions):
        assert isinstance(action.step, Operation)
        yield action._replace(step=action.step.inverse())


def _starts_alike(part: Sequence[Action], whole: Sequence[Action]) -> bool:
    """Return whether nothing was cut from before any of a part's actions."""
    kept = set(map(id, part))
    cut: set[int] = set()
    for action in whole:
        if id(action) not in kept:
            cut.update(action.wires)
        elif not cut.isdisjoint(action.wires):
            return False
    return True
