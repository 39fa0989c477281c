"""What an input says that its levels count."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """A quantity that goes up or down by one from level to level, such as Sz or a boson number.

    Attributes:
        name: What the field calls its total.
        at_level_zero: Its value at each site's level 0.
        steps: At each site, what one level more adds: 1 or -1.

    >>> Quantity("Sz", at_level_zero=(0.5, 0.5), steps=(-1, -1)).name
    'Sz'
    """

    name: str
    at_level_zero: tuple[float, ...]
    steps: tuple[int, ...]
