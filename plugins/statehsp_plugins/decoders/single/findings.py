"""What was decided about single-copy shots, as values."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from statehsp.groups import Integers
from statehsp_plugins.decoders.single.shots import Estimate


class Reason(enum.StrEnum):
    """Why there is no answer. The value is the evidence's ``doubt``."""

    IMPOSSIBLE = "impossible"
    BIASED_BITS = "biased_bits"
    FADED = "faded"
    UNSEEN = "unseen"
    UNSURE_STRING = "unsure_string"
    CONTRADICTION = "contradiction"
    UNTESTED = "untested"
    MAY_BE_MORE = "may_be_more"
    DEPENDENT_SITES = "dependent_sites"
    LOW_PURITY = "low_purity"


@dataclass(frozen=True)
class Doubt:
    """A reason, with the sites and the strings that it is about.

    Attributes:
        wanted: Strings whose measurement could remove it.
    """

    reason: Reason
    sites: tuple[int, ...] = ()
    strings: tuple[Estimate, ...] = ()
    wanted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Partition:
    """Sets of sites that are entangled across every cut, one a row.

    Attributes:
        least_purity: The least lower limit on the purity of a set whose purity was measured.
        doubt: Why they may not be the factors.
    """

    sets: Integers
    least_purity: float | None = None
    doubt: Doubt | None = None


@dataclass(frozen=True)
class Plan:
    """The strings that were chosen before the shots were taken.

    Attributes:
        expected: Generators of the stabilizers of the circuit without noise, if it is known.
        candidates: Any others to try.
    """

    expected: tuple[str, ...] | None = None
    candidates: tuple[str, ...] = ()

    @property
    def strings(self) -> tuple[str, ...]:
        """All of them."""
        return (*(self.expected or ()), *self.candidates)
