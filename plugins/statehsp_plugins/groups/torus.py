"""The translations of a periodic lattice."""

from __future__ import annotations

from statehsp import AbelianGroup, Option
from statehsp.options import integers


class Torus(AbelianGroup):
    """Its elements are displacements, with one component for each axis."""

    @property
    def name(self) -> str:
        return "torus:" + "x".join(map(str, self.moduli))


def parse(text: str) -> Torus:
    """Return the group for a shape.

    >>> parse("4x6").encode((-1, 7))
    (3, 1)
    """
    return Torus(Option("shape", "", integers(1)).parse(text, "the group 'torus:'"))
