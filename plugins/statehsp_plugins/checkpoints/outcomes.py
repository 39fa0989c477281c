"""The check that outcomes pass, both before they are kept and when they are read back."""

from __future__ import annotations

import numpy as np

from statehsp.circuits import Circuit
from statehsp.groups import Integers


def flaw_in(outcomes: Integers, circuit: Circuit, shots: int) -> str | None:
    """Say what keeps an array from being this many shots of the circuit, if anything does."""
    levels = np.array([circuit.dimensions[wire] for wire in circuit.measured])
    if outcomes.shape != (shots, len(levels)):
        return f"the shape {outcomes.shape} for {shots} shots of {len(levels)} wires"
    if outcomes.dtype.kind not in "biu":
        return f"outcomes of type {outcomes.dtype}, not integers"
    if ((outcomes < 0) | (outcomes >= levels)).any():
        return "an outcome that is no level of its wire"
    return None
