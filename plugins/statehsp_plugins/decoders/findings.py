"""What a decoder decided, as values: a subgroup with the claim made for it, or a doubt."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum, auto

from statehsp.groups import Element, Subgroup
from statehsp_plugins.decoders.evidence import BiasedBit, Candidate, Evidence, StrongString
from statehsp_plugins.decoders.intervals import Interval


class Reason(StrEnum):
    """Why the shots support no answer. `wording.doubts` has a sentence for each."""

    # Any group
    TOO_FEW_SHOTS = auto()
    BELOW_FLOOR = auto()
    LONE_BIAS = auto()
    ALL_OVERLAP = auto()
    ONE_LABEL = auto()
    NO_DROP = auto()
    UNSURE_DROP = auto()
    TWO_SUBGROUPS = auto()
    OUT_OF_REACH = auto()
    WRONG_FORM = auto()
    # The readout of Bell shots
    IMPOSSIBLE = auto()
    DISTORTED = auto()
    DECAYING_BITS = auto()
    STUCK_BITS = auto()
    # Stabilizers
    NOTHING_STANDS_OUT = auto()
    UNSURE_STRING = auto()
    RESTS_ON_BIAS = auto()
    MAY_BE_MORE = auto()
    NEAR_PRODUCT = auto()
    # Factors
    LOW_PURITY = auto()
    MIXED_PART = auto()
    UNSURE_CUT = auto()
    CUT_OUT_OF_REACH = auto()
    WEAK_ENTANGLEMENT = auto()
    DEPENDENT_SITES = auto()


@dataclass(frozen=True)
class Doubt:
    """A reason, with whichever of these figures it rests on.

    Attributes:
        candidate: The element in doubt.
        above: The element that it is not clearly below.
        string: The Pauli string that raises the doubt.
        purity: That of ``sites``, or of the whole state if there are none.
        sites: The sites or coordinates in doubt.
        bits: The bits in doubt.
        threshold: The figure that was not met.
        count: The shots that would be enough, or the stabilizers that were found.
        needs_shots: Whether shot noise alone may leave the doubt.
        suspect_bits: Bits whose uneven readout may be the cause behind the reason.
    """

    reason: Reason
    candidate: Candidate | None = None
    above: Candidate | None = None
    string: StrongString | None = None
    purity: Interval | None = None
    sites: tuple[int, ...] = ()
    bits: tuple[BiasedBit, ...] = ()
    threshold: float = 0.0
    count: int = 0
    needs_shots: bool = False
    suspect_bits: tuple[BiasedBit, ...] = ()


class Completeness(StrEnum):
    """How it is known that no stabilizer is missing."""

    FULL_RANK = auto()
    OTHERS_ANTICOMMUTE = auto()
    SWAP_TEST = auto()


@dataclass(frozen=True)
class SubgroupClaim:
    """The best elements stand clear of the rest.

    Attributes:
        strongest: Generators, each the best element outside the span of those before it.
        readout_is_even: Whether a bias of one or two bits is surely the state's.
        may_be_near: Whether the problem allows near-symmetries.
    """

    strongest: tuple[Candidate, ...]
    readout_is_even: bool
    may_be_near: bool


@dataclass(frozen=True)
class StabilizerClaim:
    """Some strings stand clear of all that anticommute with them, and no other can be missing.

    Attributes:
        strongest: The strongest strings that generate the group.
        anticommuting: The strongest string that stands out and anticommutes with one of them.
        visible: The ⟨P⟩² from which a string was taken to be the state's.
    """

    strongest: tuple[Candidate, ...]
    anticommuting: StrongString | None
    completeness: Completeness
    visible: float


@dataclass(frozen=True)
class FactorClaim:
    """The sites of each factor are entangled, and the factors are not.

    Attributes:
        pinned: How many factors have a full group of stabilizers.
        least_purity: A lower limit on the corrected purity of each other cut, if there are any.
        may_be_dropouts: Whether the entanglement shows only in one outcome of an untwirled run.
    """

    pinned: int
    least_purity: float | None
    may_be_dropouts: bool


@dataclass(frozen=True)
class Finding:
    """A subgroup, with a label that gives its phases."""

    subgroup: Subgroup
    origin: Element
    claim: SubgroupClaim | StabilizerClaim | FactorClaim
    evidence: Evidence


@dataclass(frozen=True)
class Refusal:
    """No subgroup."""

    doubt: Doubt
    evidence: Evidence
