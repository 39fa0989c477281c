"""What the reader of an answer should know of a run's measurements and noise."""

from __future__ import annotations

import math
from dataclasses import dataclass

from statehsp.base.wording import counted, near_one
from statehsp.messages import Message, Setting, Subcommand, Term

_LONGEST_SHOWN = 40


@dataclass(frozen=True)
class OneRecord:
    """The state is that of one record of results, which has the probability 2^``bits``."""

    outcomes: str
    bits: float

    def __str__(self) -> str:
        shown = self.outcomes
        if len(shown) > _LONGEST_SHOWN:
            shown = Message(
                "{}... ({} has all {:,})",
                shown[:_LONGEST_SHOWN],
                Term("to_dict()", "--json"),
                len(shown),
            )
        return Message(
            "The state is that after the measurement results {}, which have probability {}. "
            "Other results may give another answer, and {} chooses them.",
            shown,
            chance_in_words(self.bits),
            Setting("outcomes"),
        )


@dataclass(frozen=True)
class DrawnResets:
    """So many resets discarded a value that was left to chance, with the probability 2^``bits``."""

    count: int
    bits: float

    def __str__(self) -> str:
        return (
            f"{counted(self.count, 'reset')} met a qubit in no definite state, whose value was "
            f"drawn from the seed. That draw has probability {chance_in_words(self.bits)}, and "
            "another seed may give another answer."
        )


@dataclass(frozen=True)
class OneBranch:
    """The caution that chance chose among the circuit's branches."""

    def __str__(self) -> str:
        return "This is for one branch of the circuit, drawn by chance. Another may differ."


@dataclass(frozen=True)
class CostOfOneBranch:
    """A device would have to repeat the circuit until the same results came."""

    def __str__(self) -> str:
        return "The cost counts copies of this one state, and not the runs to get it."


@dataclass(frozen=True)
class FinalNotApplied:
    """Final measurements of a kind that is often meant to prepare a state were dropped."""

    kind: str

    def __str__(self) -> str:
        return f"The final {self.kind} were not applied."


@dataclass(frozen=True)
class NoiseLeftOut:
    """The circuit's noise channels were dropped."""

    def __str__(self) -> str:
        return "The circuit's noise was left out."


@dataclass(frozen=True)
class RareFaultCouldHide:
    """The caution that the circuit is wide enough to go wrong below the resolution."""

    def __str__(self) -> str:
        return Message(
            "Exact only to 1e-10: in a circuit this wide, a fault on a single input would not "
            "show. To check ancillas on every input, use {}.",
            Subcommand("verify", "verify"),
        )


def chance_in_words(bits: float) -> str:
    """Return the probability 2^``bits``, however small it is or near to 1."""
    if bits <= -20:
        return f"2^{bits:.4g}"
    return near_one(2**bits) if bits > math.log2(0.999) else f"{2**bits:.3g}"
