"""What a chip's calibration says of a circuit, before any shot is taken."""

from __future__ import annotations

from dataclasses import dataclass

from statehsp.model.routing import Routing


@dataclass(frozen=True)
class Forecast:
    """A circuit's place on a chip, and the share of a symmetry's signal that is left of it.

    Attributes:
        routing: The layout, the size and the faults.
        signal: The share for a symmetry that every gate and every measured bit bears on. None
            if the chip has no calibrated errors.
    """

    routing: Routing
    signal: float | None
