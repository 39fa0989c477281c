"""Why a result is inconclusive, and what would help."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from statehsp import InconclusiveError
from statehsp.base.wording import counted
from statehsp.messages import Message, Setting, joined
from statehsp_plugins.decoders.evidence import BiasedBit, Evidence
from statehsp_plugins.decoders.findings import Doubt, Reason, Refusal
from statehsp_plugins.decoders.wording import phrases
from statehsp_plugins.decoders.wording.phrases import MORE_OR_QUIETER, QUIETER, TWIRL

_MOST_LEADS = 20
_MOST_BITS = 3
_IF_EXACT = Message("If no shot can be wrong, say so with {}.", Setting("noisy", False))

#: For each reason the cause, which `_fields` fills in, and then the sentences of the cure.
_SENTENCES: dict[Reason, tuple[str, ...]] = {
    Reason.TOO_FEW_SHOTS: (
        "{shots} shots are too few to tell any element from chance, and it takes {count:,} to "
        "show an overlap of {threshold}",
        "Take more shots.",
        _IF_EXACT,
    ),
    Reason.BELOW_FLOOR: (
        "the best candidate, {candidate}, is below {threshold}, so it may be the device's own bias",
        QUIETER,
        _IF_EXACT,
    ),
    Reason.LONE_BIAS: (
        "{candidate} is a bias of coordinate {coordinate} alone, which a qubit that relaxes to 0 "
        "gives as well",
        TWIRL,
        _IF_EXACT,
    ),
    Reason.ALL_OVERLAP: (
        "every element has some overlap, as when all the qubits relax",
        QUIETER,
        _IF_EXACT,
    ),
    Reason.ONE_LABEL: (
        "{candidate} stands out only through one outcome, as when some shots drop out to a fixed "
        "pattern",
        "Look for lost shots.",
        QUIETER,
        _IF_EXACT,
    ),
    Reason.NO_DROP: (
        "there is no clear separation between {above} and {candidate}",
        QUIETER,
        _IF_EXACT,
    ),
    Reason.UNSURE_DROP: (
        "the intervals of {above} and {candidate} are not apart",
        "Take more shots.",
        _IF_EXACT,
    ),
    Reason.TWO_SUBGROUPS: ("two subgroups stand out, with and without {candidate}", QUIETER),
    Reason.OUT_OF_REACH: (
        "the search found no symmetry, but in so large a group it is sure only of those that "
        "{reach} of the shots agree with",
        QUIETER,
        _IF_EXACT,
    ),
    Reason.WRONG_FORM: (
        "what stands out from the noise is not of the form that an answer has",
        QUIETER,
    ),
    Reason.IMPOSSIBLE: (
        "no two copies of a state give these shots, so the readout is at fault: see {bits}",
        "A bit may be stuck, or the bits may be in another order than `cx i, n+i; h i` gives.",
        TWIRL,
    ),
    Reason.DISTORTED: (
        "the cut {candidate} looks entangled, but by no more than a fault of the readout explains",
    ),
    Reason.DECAYING_BITS: (
        "the purity is only {purity}, and uneven readout may be the cause of the bias in {bits}. "
        "That would change the answer",
        TWIRL,
    ),
    Reason.STUCK_BITS: (
        "the state is far from pure, and yet these bits never change, so they may be stuck: {bits}",
        TWIRL,
    ),
    Reason.NOTHING_STANDS_OUT: (
        "no Pauli string stands out from shot noise, and the purity of {purity} does not show that "
        "the state has no stabilizer",
        MORE_OR_QUIETER,
    ),
    Reason.UNSURE_STRING: (
        "at a purity of {purity}, the shots cannot tell whether {candidate} is a stabilizer",
        QUIETER,
    ),
    Reason.RESTS_ON_BIAS: (
        "some of the strings that stand out may be no more than the bias of a bit",
        QUIETER,
    ),
    Reason.MAY_BE_MORE: (
        "the shots show {strings}, of at most {width}. But at a purity of {purity}, noise may hide "
        "further stabilizers, or the state may only lean towards these",
        QUIETER,
    ),
    Reason.NEAR_PRODUCT: (
        "the strongest strings make {sites} a factor, and yet {string} ties it to other sites. The "
        "shots cannot tell a weakly entangled state from a coherent error between those sites",
        "Compare a state that is known to be a product, on the same qubits.",
        QUIETER,
    ),
    Reason.LOW_PURITY: (
        "noise leaves {sites} a purity of only {purity}, where a factor of a pure state has 1",
        MORE_OR_QUIETER,
    ),
    Reason.MIXED_PART: (
        "a purity of {purity} may be noise, or entanglement with the sites that were left out",
        "Ask about all the sites.",
    ),
    Reason.UNSURE_CUT: (
        "noise leaves {sites} a purity of {purity}, too low to tell whether the cut {candidate} is "
        "entangled",
        MORE_OR_QUIETER,
    ),
    Reason.CUT_OUT_OF_REACH: (
        "the search found no cut in {sites}, but at a purity of {purity} it may have missed one",
        QUIETER,
    ),
    Reason.WEAK_ENTANGLEMENT: (
        "the cut {candidate} is entangled, but too weakly to tell with which sites",
        MORE_OR_QUIETER,
    ),
    Reason.DEPENDENT_SITES: (
        "{sites} is correlated with sites outside its factor, though their purities multiply. "
        "Relaxation or uneven readout does that to an entangled state",
        TWIRL,
    ),
}


def error(refusal: Refusal, names: Sequence[str]) -> InconclusiveError:
    """Return the error to raise, for sites with these names."""
    doubt, evidence = refusal.doubt, refusal.evidence
    evidence = replace(evidence, rejected=doubt.candidate or evidence.rejected)
    cause, *cures = _SENTENCES[doubt.reason]
    if doubt.needs_shots:
        cures = [MORE_OR_QUIETER]
    return InconclusiveError(
        cause.format(**_fields(doubt, evidence, names)),
        evidence.to_dict() | {"doubt": doubt.reason.value, "leads": _leads(evidence)},
        cure=joined(" ", [_dropout(evidence), *cures, _suspected_fault(doubt, evidence, names)]),
    )


def _fields(doubt: Doubt, evidence: Evidence, names: Sequence[str]) -> dict[str, object]:
    fields: dict[str, object] = {
        "bits": _named_bits(doubt.bits, names),
        "count": doubt.count,
        "purity": doubt.purity or evidence.purity,
        "reach": phrases.percent_ceiling(evidence.reach or 0),
        "shots": f"{evidence.shots:,.0f}",
        "sites": _named_sites(doubt.sites, names),
        "strings": counted(doubt.count, "clear, independent string"),
        "threshold": doubt.threshold,
        "width": len(names),
    }
    found = {"candidate": doubt.candidate, "above": doubt.above, "string": doubt.string}
    fields |= {key: phrases.described(evidence.group, each) for key, each in found.items() if each}
    if doubt.candidate:
        places = (place for place, entry in enumerate(doubt.candidate.element) if entry)
        fields["coordinate"] = next(places, None)
    return fields


def _dropout(evidence: Evidence) -> str:
    if not (evidence.bell and (dropout := evidence.bell.dropout)):
        return ""
    outcome = phrases.shortened("".join(map(str, dropout.outcome)))
    return (
        f"The outcome {outcome} (bit 0 first) is commoner than any state makes it, by "
        f"{dropout.surplus:.1%} of the shots. If those are lost shots, leave them out."
    )


def _suspected_fault(doubt: Doubt, evidence: Evidence, names: Sequence[str]) -> str:
    """Name what else the shots show of a faulty readout, since that may lie behind any doubt."""
    bell = evidence.bell
    if doubt.suspect_bits:
        bits = _named_bits(doubt.suspect_bits, names)
        return Message("Uneven readout may be a cause, as it would bias {}. {}", bits, TWIRL)
    if bell and bell.distortion and not bell.dropout and not doubt.bits:
        return Message(
            "Some <P>^2 is as low as {:.2f}. No state gives that, but crosstalk in the readout and "
            "lost shots do. {}",
            -bell.distortion,
            TWIRL,
        )
    return ""


def _leads(evidence: Evidence) -> list[str]:
    """Return a few lines on what stands out, though it makes no answer."""
    if evidence.bell and (strongest := evidence.bell.strongest):
        lines = ["These Pauli strings stand out, with <P>^2 and its interval:"]
        lines += [f"  {each.pauli}  {each.overlap}" for each in strongest[:_MOST_LEADS]]
        if len(strongest) > _MOST_LEADS:
            lines.append(f"  and {len(strongest) - _MOST_LEADS} more")
        return lines
    if evidence.rejected and evidence.rejected.overlap.low > 0:
        return [f"In doubt: {phrases.described(evidence.group, evidence.rejected)}"]
    return []


def _named_sites(sites: Sequence[int], names: Sequence[str]) -> str:
    if len(sites) in (0, len(names)):
        return "the state"
    first = f"site {names[sites[0]]}"
    return f"{first} with {len(sites) - 1} more" if len(sites) > 1 else first


def _named_bits(bits: Sequence[BiasedBit], names: Sequence[str]) -> str:
    shown = ", ".join(
        f"bit {each.bit} (site {names[each.site]}, 0 in {each.zeros:.0%} of the shots)"
        for each in bits[:_MOST_BITS]
    )
    return f"{shown} and {len(bits) - _MOST_BITS} more" if len(bits) > _MOST_BITS else shown
