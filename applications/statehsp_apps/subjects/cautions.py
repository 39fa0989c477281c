"""What an answer says first about its subject."""

from __future__ import annotations

from dataclasses import dataclass

from statehsp.messages import Message, Setting


@dataclass(frozen=True)
class ForFermions:
    """The exchange signs were applied, with the modes in this ``order``."""

    order: str

    def __str__(self) -> str:
        return f"This answer is for fermions, with the modes in {self.order}."


@dataclass(frozen=True)
class ForQubits:
    """The input holds fermions, and the answer is about their qubits."""

    order: str

    def __str__(self) -> str:
        return (
            "This answer is for qubits, with no exchange signs. The input holds fermions, and the "
            f"qubits are their Jordan-Wigner form, with the modes in {self.order}."
        )


@dataclass(frozen=True)
class ParityUnchecked:
    """No simulator could hold the state."""

    def __str__(self) -> str:
        return "It assumes a definite fermion parity, which no simulator could check."


@dataclass(frozen=True)
class AboutOperator:
    """The answer is about an operator, and may rest on a share of its norm."""

    is_exact: bool

    def __str__(self) -> str:
        if self.is_exact:
            return "This answer is about the operator, and not about a state."
        return (
            "This answer is about the operator, and not about a state. Epsilon is a share of its "
            "squared norm, so a few terms among many can break what is found here."
        )


@dataclass(frozen=True)
class NearlyCommutes:
    """An element was ruled out by a coefficient that moves by this ``share`` of the largest."""

    share: float

    def __str__(self) -> str:
        return Message(
            "A further symmetry fails only narrowly: no coefficient moves by more than {:.2g} of "
            "the largest. To count such ones, give {}.",
            self.share,
            Setting("epsilon"),
        )
