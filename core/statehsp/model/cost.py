"""What a run consumes."""

from __future__ import annotations

from dataclasses import dataclass

from statehsp.base.wording import large


@dataclass(frozen=True)
class Cost:
    """What the real circuits consume, however a backend simulates them.

    Args:
        copies: Copies of the state used in the copy model.
        queries: Calls of the preparation or its inverse in the query model.
        circuits: Circuit executions whose outcomes were used.
        shots: All circuit executions, which are more if a batch was not used up.

    >>> print(Cost(copies=200, circuits=100, shots=128))
    200 copies in 100 circuits (128 shots executed)
    """

    copies: int = 0
    queries: int = 0
    circuits: int = 0
    shots: int = 0

    @property
    def preparations(self) -> int:
        """The copies or the queries, whichever the access model counts."""
        return self.copies + self.queries

    def __str__(self) -> str:
        used = f"{large(self.preparations)} {'queries' if self.queries else 'copies'}"
        if self.preparations == 1:
            used = "1 query" if self.queries else "1 copy"
        circuits = f"{large(self.circuits)} {'circuit' if self.circuits == 1 else 'circuits'}"
        executed = f" ({large(self.shots)} shots executed)" if self.shots > self.circuits else ""
        return f"{used} in {circuits}{executed}"
