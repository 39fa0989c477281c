"""What a decoder's evidence shows of the noise, as a typed value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class NoiseSigns:
    """The figures by which `analyze` judges whether shots are noisy.

    Attributes:
        disagreement: The share of the shots that contradict the subgroup.
        rejected_overlap: The overlap of the best element that was left out of it.
        purity: The whole state's purity, or 1 if it was not measured.
        bits_were_tested: Whether the decoder has looked for faulty bits itself.
    """

    disagreement: float
    rejected_overlap: float
    purity: float
    bits_were_tested: bool

    @classmethod
    def from_evidence(cls, evidence: Mapping[str, Any]) -> NoiseSigns:
        """Read a `Decoding`'s evidence, in which a third party's decoder may leave out any key.

        >>> NoiseSigns.from_evidence({"disagreement": 0.1, "rejected": None})
        NoiseSigns(disagreement=0.1, rejected_overlap=0.0, purity=1.0, bits_were_tested=False)
        """
        rejected = evidence.get("rejected") or {}
        return cls(
            disagreement=evidence.get("disagreement") or 0.0,
            rejected_overlap=rejected.get("overlap", 0.0),
            purity=evidence.get("purity", 1.0),
            bits_were_tested=evidence.get("strongest") is not None,
        )
