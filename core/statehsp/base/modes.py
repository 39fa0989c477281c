"""What an input says of the fermions that its sites hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from statehsp.errors import StateHSPError
from statehsp.messages import Message, Setting


@dataclass(frozen=True)
class Modes:
    """The fermionic modes of a state, in Jordan-Wigner order: site 0's first, then site 1's.

    A basis state is the product of its occupied modes' creation operators, with the first mode's
    on the left.

    Attributes:
        order: The order of the modes in words, to follow "with the modes in".
        species: The kinds of fermion that are conserved apart, such as ``("up", "down")``.
        layout: How the modes take the species: ``"interleaved"`` in turn, or in equal
            ``"blocks"``, with every mode of the first species first.
        levels: For each site and each of its levels, the occupation of each of the site's modes,
            as in ``("00", "10", "01")``. By default a level's binary digits give them.

    >>> spinful = Modes("the order of the sites, up before down", ("up", "down"))
    >>> spinful.occupations([4])
    (('00', '01', '10', '11'),)
    >>> spinful.species_of(4)
    ('up', 'down', 'up', 'down')
    """

    order: str = "the order of the sites"
    species: tuple[str, ...] = ()
    layout: Literal["interleaved", "blocks"] = "interleaved"
    levels: tuple[tuple[str, ...], ...] | None = None

    def occupations(self, dimensions: Sequence[int]) -> tuple[tuple[str, ...], ...]:
        """Say which modes each level occupies.

        Args:
            dimensions: The number of levels at each site.

        Returns:
            ``levels``, or else each level's binary digits.
        """
        if self.levels is not None:
            return self.levels
        digits = {}
        for size in set(dimensions):
            if size & (size - 1):
                raise StateHSPError(
                    f"a site of {size} levels is no whole number of fermionic modes",
                    cure=Message(
                        "Give sites of 2, 4 or 8 levels and so on, or drop {}.",
                        Setting("fermions"),
                    ),
                )
            digits[size] = tuple(f"{level:0{size.bit_length() - 1}b}" for level in range(size))
        return tuple(digits[size] for size in dimensions)

    def species_of(self, count: int) -> tuple[str, ...]:
        """Name the species of each mode.

        Args:
            count: The number of modes.

        Returns:
            A name for each mode, or none at all if no species are known.
        """
        if not self.species:
            return ()
        if self.layout == "blocks":
            return tuple(self.species[mode * len(self.species) // count] for mode in range(count))
        return tuple(self.species[mode % len(self.species)] for mode in range(count))
