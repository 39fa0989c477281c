"""The subroutines by which Stim's ``to_qasm`` writes MX, MY, MR, MRX and MRY.

Each goes on to act on its qubit after it measures. Run as written, it could never be a final
measurement, as the instruction that it stands for can.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

import openqasm3

from statehsp_plugins.readers.qasm import syntax


class Instruction(NamedTuple):
    """A measurement's basis, whether it resets, and the steps of its subroutine."""

    basis: str
    resets: bool
    steps: str


_INSTRUCTIONS = {
    "mx": Instruction("X", False, "h measure h"),
    "my": Instruction("Y", False, "s s s h measure h s"),
    "mr": Instruction("Z", True, "measure reset"),
    "mrx": Instruction("X", True, "h measure reset h"),
    "mry": Instruction("Y", True, "s s s h measure reset h s"),
}


def instruction(
    routine: Any, runs: dict[str, list[syntax.Simple]], defined: Collection[str]
) -> Instruction | None:
    """Return the measurement that a subroutine is, if it is Stim's statement for statement."""
    found = _INSTRUCTIONS.get(routine.name.name)
    if found is None or routine.return_type is None:
        return None
    if any(step in defined for step in found.steps.split()):  # the program has its own h or s
        return None
    steps = [f"{'b = measure' if step == 'measure' else step} q0;" for step in found.steps.split()]
    body = [simple.tree for simple in syntax.unfolded(routine.body, runs)]
    written = [
        openqasm3.dumps(node).strip() for node in (*routine.arguments, routine.return_type, *body)
    ]
    return found if written == ["qubit q0", "bit", "bit b;", *steps, "return b;"] else None
