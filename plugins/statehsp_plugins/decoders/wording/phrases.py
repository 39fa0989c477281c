"""The words for elements, limits and cures that several sentences share."""

from __future__ import annotations

import math

from statehsp.groups import AbelianGroup, Element
from statehsp.messages import Message, Subcommand
from statehsp_plugins.decoders.evidence import Candidate, StrongString

QUIETER = "Use a shorter circuit or a quieter device."
MORE_OR_QUIETER = "Take more shots, or use a shorter circuit or a quieter device."
TWIRL = Message(
    "Check that readout, or twirl it as {} does.",
    Subcommand("export", "export_circuit", twirl=True),
)

_LONGEST_NAME = 40


def written(group: AbelianGroup, element: Element) -> str:
    """Return a group's own element as text.

    >>> written(AbelianGroup([2, 2, 2]), (0, 1, 1)), written(AbelianGroup([4, 6]), (2, 3))
    ('011', '(2, 3)')
    """
    own = group.decode(element)
    if own == element and (group.exponent == 2 or len(element) == 1):
        return "".join(map(str, element))
    return str(own)


def described(group: AbelianGroup, found: Candidate | StrongString) -> str:
    """Return an element or a string with its overlap."""
    name = found.pauli if isinstance(found, StrongString) else written(group, found.element)
    return f"{shortened(name)} at {found.overlap}"


def shortened(name: str) -> str:
    """Return a name that fits in a sentence."""
    return name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."


def floor(number: float) -> str:
    """Return a lower limit as text, rounded the safe way."""
    return f"{math.floor(number * 100 + 1e-9) / 100:.2f}"


def ceiling(number: float) -> str:
    """Return an upper limit as text, rounded the safe way."""
    return f"{math.ceil(number * 100 - 1e-9) / 100:.2f}"


def percent_ceiling(share: float) -> str:
    """Return a share as a percentage, rounded up."""
    return f"{math.ceil(100 * share)}%"
