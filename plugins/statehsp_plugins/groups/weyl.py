"""The Weyl operators on n sites of d levels, with their phases dropped."""

from __future__ import annotations

import re
from typing import Any

from statehsp import AbelianGroup, StateHSPError
from statehsp.groups import Element
from statehsp_plugins.groups.cyclic import repeated

_LETTERS = "IZXY"  # at 2x + z
_WORD = re.compile(r"(?:I|(?:X([0-9]{0,9}))?(?:Z([0-9]{0,9}))?)")


class WeylGroup(AbelianGroup):
    """Its elements are Pauli strings for qubits, and otherwise one word a site, as in ``X2Z I``.

    >>> WeylGroup(2, 3).encode("XIY"), WeylGroup(3, 2).decode((2, 0, 1, 0))
    ((1, 0, 1, 0, 0, 1), 'X2Z I')
    """

    def __init__(self, dimension: int, sites: int) -> None:
        super().__init__(repeated(dimension, 2 * sites))
        self.dimension = dimension
        self.sites = sites

    @property
    def name(self) -> str:
        return f"weyl:{self.dimension}^{self.sites}"

    def encode(self, element: Any) -> Element:
        text = str(element).strip().upper()
        words = [w.replace("Y", "XZ") for w in text] if self.dimension == 2 else text.split()
        matches = [match for word in words if (match := _WORD.fullmatch(word))]
        if not len(matches) == len(words) == self.sites:
            example = self.decode((1,) * 2 * self.sites)
            raise StateHSPError(
                f"'{element}' is not in {self.name}", cure=f"Write it like '{example}'."
            )
        powers = [match[axis] for axis in (1, 2) for match in matches]
        return self.element([0 if power is None else int(power or 1) for power in powers])

    def decode(self, coordinates: Element) -> str:
        pairs = zip(coordinates[: self.sites], coordinates[self.sites :], strict=True)
        if self.dimension == 2:
            return "".join(_LETTERS[2 * x + z] for x, z in pairs)
        return " ".join(_power("X", x) + _power("Z", z) or "I" for x, z in pairs)


def parse(text: str) -> WeylGroup:
    """Return the group for ``N`` qubits, or for ``D^N``: N sites of D levels."""
    match = re.fullmatch(r"(?:([0-9]{1,9})\^)?([1-9][0-9]{0,9})", text.strip())
    if not match or int(match[1] or 2) < 2:
        raise StateHSPError(
            f"unknown group 'weyl:{text}'",
            cure="Write weyl:4 for 4 qubits, or weyl:3^2 for 2 qutrits.",
        )
    return WeylGroup(int(match[1] or 2), int(match[2]))


def _power(letter: str, exponent: int) -> str:
    return f"{letter}{exponent}" if exponent > 1 else letter * exponent
