"""One flow, and its text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Kind = Literal["carried", "measured", "prepared", "detector"]


@dataclass(frozen=True)
class Flow:
    """A Pauli string before a circuit, which equals one after it times a parity of results.

    ``str`` gives the text that ``stim.Flow`` reads.

    Attributes:
        input: The string before the circuit, with a letter for each qubit.
        output: The string after it.
        results: The indices of the results, counted from the start of the record.
        sign: +1 or -1, by which the output is multiplied.

    >>> print(Flow("XI", "XX", (0,), -1))
    XI -> -XX xor rec[0]
    """

    input: str
    output: str
    results: tuple[int, ...] = ()
    sign: int = 1

    @property
    def kind(self) -> Kind:
        """Whether its string is "carried" through, "measured" or "prepared", or else "detector"."""
        if self.input.strip("I"):
            return "carried" if self.output.strip("I") else "measured"
        return "prepared" if self.output.strip("I") else "detector"

    def __str__(self) -> str:
        return text_of(self, is_sparse=False)


def text_of(flow: Flow, *, is_sparse: bool) -> str:
    """Write a flow, if sparse by the letters that are not I.

    >>> text_of(Flow("IZZ", "III", (4,), -1), is_sparse=True)
    'Z1*Z2 -> -rec[4]'
    """

    def written(letters: str) -> str:
        if is_sparse:
            return "*".join(f"{each}{site}" for site, each in enumerate(letters) if each != "I")
        return letters if letters.strip("I") else ""

    terms = filter(None, [written(flow.output), *(f"rec[{index}]" for index in flow.results)])
    sign = "-" if flow.sign < 0 else ""
    return f"{written(flow.input) or 1} -> {sign}{' xor '.join(terms) or 1}"
