"""Products of cyclic groups, by name."""

from __future__ import annotations

import re

from statehsp import AbelianGroup, LimitError, StateHSPError

_FACTOR = re.compile(r"[ZC]_?([0-9]{1,4000})(?:\^([0-9]{1,30}))?", re.IGNORECASE)
_MOST_FACTORS = 10**6


def parse(text: str) -> AbelianGroup:
    """Return the group for a name such as ``Z2^8`` or ``Z4xZ6``.

    >>> parse("Z2^2 x Z6").moduli
    (2, 2, 6)
    """
    moduli: list[int] = []
    for word in re.split(r"[xX\u00d7*]", "".join(text.split())):
        if not (match := _FACTOR.fullmatch(word)):
            raise StateHSPError(
                f"unknown group '{text:.60}'",
                cure="Write a product such as Z2^8 or Z4xZ6, or name a plugin, as in units:15, "
                "weyl:3^2 or torus:4x6. `statehsp plugins` lists them.",
            )
        moduli += repeated(int(match[1]), int(match[2] or 1))
    return AbelianGroup(moduli)


def repeated(modulus: int, count: int) -> list[int]:
    """Return a modulus so many times, refusing a group too large even to write down."""
    if count * max(modulus.bit_length() - 1, 1) > _MOST_FACTORS:
        raise LimitError(
            f"the group is past the limit of 2^{_MOST_FACTORS:,} elements",
            cure="Use a smaller one.",
        )
    return [modulus] * count
