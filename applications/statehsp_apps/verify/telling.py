"""Puts a finding into words, with the input's own names and lines."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from statehsp.circuits import Measure, Program
from statehsp_apps.verify.faults import Cause, Finding
from statehsp_apps.verify.question import ones_of
from statehsp_apps.verify.report import Counterexample, Fault, named
from statehsp_toolkit.records.remarks import chance_in_words
from statehsp_toolkit.records.unrolled import Written

_LONGEST_RECORD = 64


class Teller:
    """Knows a program's names, and which of its slots hold results that the user sees."""

    def __init__(self, program: Program, slots: Sequence[Measure | None]) -> None:
        self._program, self._slots = program, slots

    def fault(self, finding: Finding) -> Fault:
        """Return a finding as the user gets it."""
        gate, start, example = finding.gate, finding.input, None
        if start is None:
            return Fault(finding.sites, None, None, None, None, self._simulated(finding))
        if not finding.reached_at:
            bits = tuple(start >> wire & 1 for wire in range(len(self._program.names)))
            example = Counterexample(bits, self._outcomes(finding.record) or None)
        lines = [self._what(finding), self._run(finding, start)]
        if gate and finding.cause in (Cause.NOT_RESTORED, Cause.ANCILLA_MATTERS):
            lines.append(f"It stays wrong after {self._step(gate)}.")
        return Fault(
            finding.sites,
            "phase" if finding.is_phase else "value",
            gate.number if gate else None,
            str(self._program.locate(gate.place)) if gate else None,
            example,
            "\n  ".join(lines),
        )

    def leak(self, finding: Finding) -> str:
        """Tell of a qubit that does not end at 0, in a run from the all-zero state."""
        bound = "at least " if finding.is_bound else ""
        text = (
            f"Not in |0>: {self._names(finding.sites[:1])} reads otherwise with probability "
            f"{bound}{chance_in_words(finding.bits)}."
        )
        if finding.gate:
            text += f" It stays wrong after {self._step(finding.gate)}."
        if outcomes := self._outcomes(finding.record):
            text += f" That is in a branch with the results {_shortened(outcomes)}."
        return text

    def _simulated(self, finding: Finding) -> str:
        what = {
            Cause.NOT_RESTORED: f"The value of {self._names(finding.sites)} is not restored.",
            Cause.ANCILLA_MATTERS: f"The value of {self._names(finding.sites)} changes a phase or "
            "another qubit.",
        }.get(finding.cause, "A result depends on the input, or two records act differently.")
        return f"{what} A simulator shows this, and no single input was found that does."

    def _what(self, finding: Finding) -> str:
        sites = self._names(finding.sites)
        if finding.cause is Cause.NOT_RESTORED:
            first = self._names(finding.sites[:1])
            if finding.bits > -1e-9:
                return f"The value of {sites} is not restored."
            bound = "at least " if finding.is_bound else ""
            return (
                f"The value of {sites} is not restored: {first} ends wrong with probability "
                f"{bound}{chance_in_words(finding.bits)}."
            )
        effect = "the phase" if finding.is_phase else "the state"
        if finding.affected:
            effect = f"the value of {self._names(finding.affected)}"
        if finding.turns is not None:
            effect = f"the phase by {_angle(finding.turns)}"
        if finding.cause is Cause.ANCILLA_MATTERS:
            return f"The value that {sites} starts with changes {effect}."
        assert finding.gate
        where = self._position(finding.gate)
        value = f"The result of measuring {sites} ({where})"
        if finding.gate.name == "reset":
            value = f"The value that the reset of {sites} ({where}) discards"
        if not finding.chances:
            return f"{value} changes {effect}."
        return (
            f"{value} depends on the input, which dephases the data. Its probability is "
            f"{finding.chances[0]:.3g} in one run and {finding.chances[1]:.3g} in the other."
        )

    def _run(self, finding: Finding, start: int) -> str:
        text = f"Input: {self._basis(start)}"
        if finding.reached_at:
            text = f"State just before {self._step(finding.reached_at)}: {self._basis(start)}"
        if (other := finding.other_input) is not None:
            is_near = (start ^ other).bit_count() == 1 and start > other > 0
            against = (
                f"{self._names(ones_of(start ^ other))} at 0" if is_near else self._basis(other)
            )
            text += f", against {against}"
        if outcomes := self._outcomes(finding.record):
            text += f". Results: {_shortened(outcomes)}"
            if (
                finding.other_record
                and (theirs := self._outcomes(finding.other_record)) != outcomes
            ):
                text += f", against {_shortened(theirs)}"
        if parameters := list(self._program.parameters.items()):
            shown = ", ".join(f"{name} = {value:.6g}" for name, value in parameters[:4])
            text += f". Parameters: {shown}{', ...' if parameters[4:] else ''}"
        return f"{text}."

    def _basis(self, basis: int) -> str:
        if not basis:
            return "every qubit at 0"
        if basis.bit_count() == len(self._program.names):
            return "every qubit at 1"
        return f"{self._names(ones_of(basis))} at 1 and the rest at 0"

    def _outcomes(self, record: Sequence[int]) -> str:
        pairs = zip(self._slots, record, strict=True)
        return "".join(str(level ^ each.inverts) for each, level in pairs if each)

    def _step(self, written: Written) -> str:
        if written.number is None:
            return f"the {written.name} at {self._position(written)}"
        return f"gate {written.number} ({written.name}; {self._position(written)})"

    def _position(self, written: Written) -> str:
        return str(self._program.locate(written.place))

    def _names(self, sites: Iterable[int]) -> str:
        return named(self._program.names, sites)


def _angle(turns: float) -> str:
    halves = 2 * math.remainder(turns, 1)
    fraction = Fraction(halves).limit_denominator(64)
    if not fraction or abs(fraction - halves) > 1e-9:
        return f"{math.pi * halves:.3g} radians"
    if abs(fraction) == 1:
        return "pi"
    multiple = {1: "", -1: "-"}.get(fraction.numerator, f"{fraction.numerator} ")
    return f"{multiple}pi/{fraction.denominator}"


def _shortened(outcomes: str) -> str:
    return outcomes if len(outcomes) <= _LONGEST_RECORD else f"{outcomes[:_LONGEST_RECORD]}..."
