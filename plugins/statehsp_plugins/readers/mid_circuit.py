"""IBM's own instructions for a measurement or a reset in the middle of a circuit."""

from __future__ import annotations

import re
from typing import NamedTuple


class Effect(NamedTuple):
    """What an instruction does to its one qubit: a measurement of Z, a reset, or both in turn."""

    measures: bool
    resets: bool


_BY_NAME = {
    re.compile(r"measure(_\d+)?"): Effect(measures=True, resets=False),
    re.compile(r"reset(_\d+)?"): Effect(measures=False, resets=True),
    re.compile(r"measure_reset(_\d+)?"): Effect(measures=True, resets=True),
}
_BY_CLASS = {
    "MidCircuitMeasure": Effect(measures=True, resets=False),
    "MidCircuitReset": Effect(measures=False, resets=True),
    "MeasureReset": Effect(measures=True, resets=True),
}


def effect(name: str, kind: type = object) -> Effect | None:
    """Return what an instruction without a definition does, if it measures or resets.

    A file keeps only the name, and one such as ``measure_x`` could mean anything. So a name counts
    only if it is numbered as IBM's devices number theirs, while IBM's classes count under any name.

    >>> effect("measure_2"), effect("measure_x")
    (Effect(measures=True, resets=False), None)
    """
    for pattern, found in _BY_NAME.items():
        if pattern.fullmatch(name):
            return found
    return _BY_CLASS.get(kind.__name__) if kind.__module__.startswith("qiskit_ibm") else None
