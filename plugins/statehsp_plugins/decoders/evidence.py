"""What a decoder measured, as values. `Evidence.to_dict` is the ``evidence`` of a result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from statehsp.groups import AbelianGroup, Element
from statehsp_plugins.decoders.intervals import Interval


@dataclass(frozen=True)
class Candidate:
    """An element with its overlap, and where a decoder can say, its overlap without the noise."""

    element: Element
    overlap: Interval
    corrected: Interval | None = None

    @property
    def weight(self) -> int:
        """The number of coordinates that are not 0."""
        return sum(map(bool, self.element))

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data."""
        data = {"element": list(self.element), **self.overlap.to_dict("overlap", "interval")}
        if self.corrected:
            data |= self.corrected.to_dict("corrected", "corrected_interval")
        return data


@dataclass(frozen=True)
class StrongString:
    """A Pauli string whose ⟨P⟩² stands out from shot noise."""

    pauli: str
    overlap: Interval

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data."""
        return {"pauli": self.pauli, **self.overlap.to_dict("overlap", "interval")}


@dataclass(frozen=True)
class BiasedBit:
    """A measured bit, with its site and the share of the shots in which it reads 0."""

    bit: int
    site: int
    zeros: float


@dataclass(frozen=True)
class Dropout:
    """An outcome that is commoner than any state makes it.

    Attributes:
        outcome: Its bits.
        surplus: The least share of all the shots that a fault turned into it.
    """

    outcome: tuple[int, ...]
    surplus: float

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data."""
        return {"outcome": list(self.outcome), "surplus": round(self.surplus, 6)}


@dataclass(frozen=True)
class BellEvidence:
    """What whole Bell outcomes add.

    Attributes:
        strongest: Independent strings that stand out, the strongest first.
        biased_bits: The bits whose small bias was put down to the readout.
        distortion: How far the shots surely are from those of any state, as a shift in ⟨P⟩².
        dropout: An outcome that is too common, if there is one.
    """

    strongest: tuple[StrongString, ...] = ()
    biased_bits: tuple[int, ...] = ()
    distortion: float = 0.0
    dropout: Dropout | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data."""
        return {
            "strongest": [each.to_dict() for each in self.strongest],
            "biased_bits": list(self.biased_bits),
            "distortion": round(self.distortion, 6),
            "dropout": self.dropout.to_dict() if self.dropout else None,
        }


@dataclass(frozen=True)
class Evidence:
    """The figures behind an answer or a refusal.

    Attributes:
        decoder: The decoder's name.
        group: The group of the candidates, which knows how to write them.
        shots: The number of shots.
        delta: The chance that any interval fails.
        generators: The subgroup's generators, in normal form.
        rejected: The best candidate that is left out.
        disagreement: The share of the shots that contradict the subgroup.
        purity: Tr ρ² of the whole noisy state, if the shots give it.
        bell: See `BellEvidence`.
        reach: After a search, an element that this share of the shots agree with is not missed.
        may_be_drowned: Whether the answer is the trivial group, and noise may hide the signal.
    """

    decoder: str
    group: AbelianGroup
    shots: float
    delta: float
    generators: tuple[Candidate, ...] = ()
    rejected: Candidate | None = None
    disagreement: float | None = None
    purity: Interval | None = None
    bell: BellEvidence | None = None
    reach: float | None = None
    may_be_drowned: bool | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data. A figure that this decoder does not measure has no key."""
        data: dict[str, Any] = {
            "decoder": self.decoder,
            "shots": round(self.shots),
            "generators": [each.to_dict() for each in self.generators],
            "rejected": self.rejected.to_dict() if self.rejected else None,
            "disagreement": None if self.disagreement is None else round(self.disagreement, 9),
        }
        if self.purity:
            data |= self.purity.to_dict("purity", "purity_interval")
        if self.bell:
            data |= self.bell.to_dict()
        if self.reach:
            data["reach"] = round(self.reach, 6)
        if self.may_be_drowned is not None:
            data["may_be_drowned"] = self.may_be_drowned
        return data
