"""What an answer says for itself: its guarantee, and the caution that comes first."""

from __future__ import annotations

from collections.abc import Sequence

from statehsp.base.wording import one_minus
from statehsp.messages import joined
from statehsp_plugins.decoders.evidence import Candidate, Evidence
from statehsp_plugins.decoders.findings import (
    Completeness,
    FactorClaim,
    Finding,
    StabilizerClaim,
    SubgroupClaim,
)
from statehsp_plugins.decoders.wording.phrases import ceiling, described, floor, percent_ceiling

_LISTED = 4  # overlaps in a sentence; of more it gives the lowest
_COMPLETENESS = {
    Completeness.FULL_RANK: "there is no room for another",
    Completeness.OTHERS_ANTICOMMUTE: (
        "every other string anticommutes with one whose <P>^2 is above {visible}"
    ),
    Completeness.SWAP_TEST: "the swap test shows that no other is missed under Pauli noise",
}


def guarantee(found: Finding) -> str:
    """Return the figures, what holds with probability 1 - δ, and what the shots cannot show."""
    evidence, shown = found.evidence, found.evidence.generators
    match found.claim:
        case SubgroupClaim() as claim:
            facts, remarks = _of_subgroup(claim, evidence)
        case StabilizerClaim() as claim:
            facts, remarks = _of_stabilizers(claim)
            shown = claim.strongest
        case FactorClaim() as claim:
            facts, remarks = _of_factors(claim, evidence)
    sentences = [f"Decoded {evidence.shots:,.0f} shots as noisy: {_figures(shown, evidence)}."]
    if facts:
        chance = one_minus(evidence.delta)
        sentences.append(f"With probability at least {chance}, {', and '.join(facts)}.")
    return " ".join(sentences + remarks)


def caution(found: Finding) -> str | None:
    """Return an answer's first line: what else would give the same shots."""
    evidence = found.evidence
    if isinstance(found.claim, FactorClaim) and found.claim.may_be_dropouts:
        return (
            "The entanglement shows only in the outcome 1111, which lost shots that read as all "
            "ones would give as well."
        )
    if not evidence.disagreement:
        return None
    match found.claim:
        case StabilizerClaim(strongest=strongest, anticommuting=None):
            return (
                "Noise hides whether these stabilizers are exact: the weakest may have a <P>^2 "
                f"as low as {_lowest(strongest)}."
            )
        case StabilizerClaim(strongest=strongest, anticommuting=string) if string:
            return (
                f"These may be only near-stabilizers, with a <P>^2 as low as {_lowest(strongest)}: "
                f"{described(evidence.group, string)} anticommutes with one, and the shots cannot "
                "tell whether the state or the device is the cause."
            )
        case FactorClaim() if len(evidence.generators) > 1:
            return "Noise hides whether these factors are exact: they may be weakly entangled."
        case SubgroupClaim() as claim:
            return joined(" ", [_near_symmetries(claim), _crosstalk(claim, evidence)]) or None
    return None


def _figures(generators: Sequence[Candidate], evidence: Evidence) -> str:
    figures = []
    if len(generators) > _LISTED:
        lowest = min(each.overlap for each in generators)
        figures.append(f"{len(generators)} generators, of which the lowest overlap is {lowest}")
    elif generators:
        noun = "overlaps" if len(generators) > 1 else "overlap"
        figures.append(f"{noun} {', '.join(str(each.overlap) for each in generators)}")
    if evidence.rejected:
        figures.append(f"best rejected {described(evidence.group, evidence.rejected)}")
    if evidence.disagreement is not None:
        figures.append(f"{evidence.disagreement:.1%} of the shots disagree")
    return "; ".join(figures)


def _of_subgroup(claim: SubgroupClaim, evidence: Evidence) -> tuple[list[str], list[str]]:
    facts, remarks = [], []
    if claim.strongest:
        lowest = _lowest(claim.strongest)
        facts.append(f"elements with measured overlap above {lowest} generate the subgroup")
        remarks.append("Noise can hide a symmetry, and a near-symmetry can pass for a noisy one.")
    elif evidence.rejected:
        remarks.append(
            "Either there is no symmetry or noise hides it; the shots cannot tell which."
        )
    if evidence.rejected and evidence.reach:
        share = percent_ceiling(evidence.reach)
        facts.append(f"none is missed that {share} of the shots agree with")
    elif evidence.rejected:
        which = "none outside it" if claim.strongest else "no element"
        facts.append(f"{which} is above {ceiling(evidence.rejected.overlap.high)}")
    if not claim.readout_is_even and any(each.weight == 1 for each in claim.strongest):
        if evidence.disagreement:
            remarks.append("So can a qubit that relaxes to 0 in most shots.")
        else:
            remarks.append("A bit that is stuck at 0 looks the same.")
    return facts, remarks


def _of_stabilizers(claim: StabilizerClaim) -> tuple[list[str], list[str]]:
    facts = []
    if claim.strongest:
        string = claim.anticommuting
        outcome = f"was above {ceiling(string.overlap.high)}" if string else "stood out"
        facts.append(
            f"strings with <P>^2 above {_lowest(claim.strongest)} generate the group, no "
            f"anticommuting string that was tried {outcome}"
        )
    facts.append(_COMPLETENESS[claim.completeness].format(visible=claim.visible))
    caveat = "Coherent errors can hide a stabilizer, and a near one can pass for a noisy one."
    return facts, [caveat]


def _of_factors(claim: FactorClaim, evidence: Evidence) -> tuple[list[str], list[str]]:
    facts, remarks, factors = [], [], evidence.generators
    if any(factor.weight > 1 for factor in factors):
        facts.append("the sites of each factor are entangled")
    if claim.least_purity is not None:
        facts.append(
            f"each cut has purity above {floor(claim.least_purity)} with noise divided out"
        )
    if claim.pinned and len(factors) > 1:
        remarks.append(
            f"{claim.pinned} of the factors have a full group of stabilizers of their own."
        )
    if len(factors) > 1:
        remarks.append("Entanglement weaker than the noise can be missed.")
    return facts, remarks


def _near_symmetries(claim: SubgroupClaim) -> str | None:
    if not claim.may_be_near:
        return None
    return (
        "Noise hides whether these symmetries are exact: the weakest may have an overlap as low "
        f"as {_lowest(claim.strongest)}."
    )


def _crosstalk(claim: SubgroupClaim, evidence: Evidence) -> str | None:
    pairs = [each for each in claim.strongest if each.weight == 2]
    if claim.readout_is_even or evidence.group.exponent != 2 or not pairs:
        return None
    return (
        "One bit that copies another in the readout would also give "
        f"{described(evidence.group, pairs[-1])}."
    )


def _lowest(candidates: Sequence[Candidate]) -> str:
    return floor(min(each.overlap.low for each in candidates))
