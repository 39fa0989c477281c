"""The words and the JSON for what single-copy shots show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp import InconclusiveError
from statehsp.base.wording import folded, one_minus
from statehsp.messages import Message, Setting, Subcommand
from statehsp_plugins.decoders.intervals import Interval
from statehsp_plugins.decoders.single import planning
from statehsp_plugins.decoders.single.findings import Doubt, Partition, Reason
from statehsp_plugins.decoders.single.shots import Estimate
from statehsp_plugins.decoders.single.survey import Survey
from statehsp_plugins.decoders.wording.phrases import MORE_OR_QUIETER, floor
from statehsp_toolkit import paulis

_WIDE = 24  # sites, past which a sparse string is written by the letters that are not I
_STRINGS_NAMED = 2

_TWO_COPIES = "Take more shots, or measure two copies, which show heavy strings and purities."
_TWIRL = Message(
    "Check that readout, or twirl it as {} does.",
    Subcommand("export", "export_circuit", single_copy=True),
)
_IF_EXACT = Message("If no shot can be wrong, say so with {}.", Setting("noisy", False))

#: For each reason, the cause, and the cure where no other bases would help.
_DOUBTS: dict[Reason, tuple[str, str]] = {
    Reason.IMPOSSIBLE: (
        "no state gives {strings}, which anticommute. The readout of {sites} is at fault, or "
        "the bases do not belong to these bits",
        Message("Check the order of the bits. {}", _TWIRL),
    ),
    Reason.BIASED_BITS: (
        "the bits of {sites} lean the same way in all three bases, as in a failing readout",
        _TWIRL,
    ),
    Reason.FADED: (
        "on {sites} the shots do not bear out the circuit's stabilizers: they give {strings}",
        "Use other qubits, a shorter circuit or a quieter device.",
    ),
    Reason.UNSEEN: (
        "a stabilizer on {sites} could not have been seen, as too few shots were in its basis",
        _TWO_COPIES,
    ),
    Reason.UNSURE_STRING: (
        "on {sites} the shots cannot tell a stabilizer under noise from a near-symmetry: they give "
        "{strings}",
        Message("{} {}", MORE_OR_QUIETER, _IF_EXACT),
    ),
    Reason.CONTRADICTION: (
        "the shots give {strings}, while the other strings imply the opposite sign, so some of "
        "them are only near-symmetries",
        Message("{} {}", _TWO_COPIES, _IF_EXACT),
    ),
    Reason.UNTESTED: (
        "the shots give only {strings}. That may be noise, or a near-symmetry that these bases "
        "could not have shown",
        _TWO_COPIES,
    ),
    Reason.MAY_BE_MORE: (
        "nothing that was measured shows or rules out a further stabilizer on {sites}",
        _TWO_COPIES,
    ),
    Reason.DEPENDENT_SITES: (
        "the outcomes of {sites} depend on each other, with {strings}, but no witness shows "
        "entanglement. Crosstalk or a mixture can do the same",
        _TWO_COPIES,
    ),
    Reason.LOW_PURITY: (
        "on {sites} the shots show neither a pure factor nor what it is entangled with",
        _TWO_COPIES,
    ),
}


def evidence(survey: Survey, partition: Partition | None) -> dict[str, Any]:
    """Return the figures behind an answer or a refusal, as JSON data."""
    opponent = _strongest_opponent(survey)
    data = {
        "decoder": "single-copy",
        "shots": round(survey.shots.counts.sum()),
        "bases": len(survey.shots.shots_by_basis),
        "expectations": [_figures(each) for each in _listed(survey)],
        "opponent": _figures(opponent) if opponent else None,
    }
    if partition:
        data["entangled_sets"] = [np.flatnonzero(row).tolist() for row in partition.sets]
    return data


def guarantee(survey: Survey, partition: Partition | None, delta: float) -> str:
    """Return what an answer does and does not show."""
    shots = survey.shots
    claims = []
    if partition and partition.sets.sum(axis=1).max() > 1:
        claims.append("a witness shows entanglement across every cut inside a factor")
    if partition and partition.least_purity is not None:
        claims.append(f"each purity that was measured is above {floor(partition.least_purity)}")
    if survey.generators and (not partition or len(partition.sets) > 1):
        least = floor(_weakest(survey))
        claims.append(f"each signed string in the evidence has an expectation above {least}")
    if not partition and len(survey.generators) < shots.sites:
        claims.append("the shots rule out every other string as a stabilizer")
    bases = len(shots.shots_by_basis)
    sentence = (
        f"From single copies in {bases:,} {'basis' if bases == 1 else 'bases'}, with probability "
        f"at least {one_minus(delta)}: {'; '.join(claims) or 'one site is one factor'}."
    )
    if survey.plan.expected:
        sentence += " A simulation of the circuit proposed the strings, and the shots judged them."
    return sentence


def caution(survey: Survey, partition: Partition | None) -> str | None:
    """Return what the shots cannot tell from this answer."""
    if partition:
        if len(partition.sets) == 1:
            return None
        limit = "the shots' precision" if survey.is_exact else "the noise or the shots' precision"
        return f"Entanglement between these factors would not show if it is weaker than {limit}."
    if not any(each.varies for each in survey.generators):
        return None
    sentence = (
        f"These hold only up to noise: an expectation may be as low as {floor(_weakest(survey))}, "
        "and a near-symmetry would look the same."
    )
    if opponent := _strongest_opponent(survey):
        sentence += f" The shots also give {_described(opponent)}, which anticommutes with one."
    return sentence


def refusal(
    doubt: Doubt, survey: Survey, partition: Partition | None, names: Sequence[str]
) -> InconclusiveError:
    """Return the error for a doubt, with what was found and what to measure next."""
    cause, cure = _DOUBTS[doubt.reason]
    strings = " and ".join(map(_described, doubt.strings[:_STRINGS_NAMED]))
    if len(doubt.strings) > _STRINGS_NAMED:
        strings += f", among {len(doubt.strings)} such strings"
    data = evidence(survey, partition)
    data |= {"doubt": doubt.reason.value, "open_sites": list(doubt.sites)}
    if doubt.wanted:
        # With what is known already, so that the next round's shots suffice alone.
        known = [each.pauli for each in survey.generators] + paulis.written(survey.refuters)
        data["next_strings"] = list(dict.fromkeys([*known, *doubt.wanted]))
        data["next_bases"] = planning.covering(data["next_strings"])
        cure = Message(
            "Measure the {} under next_bases in the evidence. Given this result, {} writes their "
            "circuits.",
            "basis" if len(data["next_bases"]) == 1 else f"{len(data['next_bases'])} bases",
            Subcommand("export", "export_circuit", bases=...),
        )
    is_trusted = doubt.reason not in (Reason.IMPOSSIBLE, Reason.BIASED_BITS)
    data["leads"] = _leads(survey, partition, names) if is_trusted else []
    sites = folded(names[site] for site in doubt.sites)
    return InconclusiveError(cause.format(sites=sites, strings=strings), data, cure=cure)


def _leads(survey: Survey, partition: Partition | None, names: Sequence[str]) -> list[str]:
    if partition:
        joined_sets = [np.flatnonzero(row).tolist() for row in partition.sets if row.sum() > 1]
        lines = [folded(names[site] for site in sites) for sites in joined_sets]
        title = "Witnesses show each of these sets to be entangled across every cut:"
    else:
        lines = [_described(each) for each in _listed(survey)]
        title = f"Found so far, {len(lines)} of at most {len(names)} generators:"
    return [title, *(f"  {line}" for line in lines)] if lines else []


def _listed(survey: Survey) -> list[Estimate]:
    """Return the generators by their first site."""
    return sorted(survey.generators, key=lambda each: -len(each.pauli.lstrip("I")))


def _weakest(survey: Survey) -> float:
    return min(each.size.low for each in survey.generators)


def _strongest_opponent(survey: Survey) -> Estimate | None:
    opponents = filter(None, survey.opponents(survey.group))
    return max(opponents, key=lambda each: each.size.low, default=None)


def _figures(string: Estimate) -> dict[str, Any]:
    value, low, high = string.expectation
    signed = Interval(-value, -high, -low) if value < 0 else string.expectation
    figures = signed.to_dict("expectation", "interval")
    return {"pauli": string.signed, **figures, "shots": round(string.shots), "bases": string.bases}


def _described(string: Estimate) -> str:
    letters = string.pauli
    if len(letters) > _WIDE and 2 * letters.count("I") > len(letters):
        letters = " ".join(f"{each}{site}" for site, each in enumerate(letters) if each != "I")
    return f"{string.signed[0]}{letters} at {string.size}"
