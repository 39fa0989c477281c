"""Where a circuit's entanglement comes from: the gates at which its factors join or part."""

from __future__ import annotations

from typing import Unpack

import statehsp
from statehsp import Options, StateHSPError
from statehsp.base.config import resolve
from statehsp.base.settings import SETTINGS
from statehsp.cli.application import Command
from statehsp.messages import Message, Setting, joined
from statehsp_apps.trace.following import follow
from statehsp_apps.trace.report import AnglesRounded, Change, Trace
from statehsp_toolkit import chooser
from statehsp_toolkit.records.remarks import CostOfOneBranch

__all__ = ["Change", "Trace", "trace_factors"]

_READING = {"backend", "seed", "format", "outcomes", "keep_measurements", "ignore_noise", "logical"}
_LIMITS = {option.name for option in SETTINGS if option.name.startswith("max_")} - {"max_shots"}


def trace_factors(source: object, **options: Unpack[Options]) -> Trace:
    """Name each gate at which a circuit's factors join or part.

    Args:
        source: A circuit, in any form that `statehsp.run` takes.
        **options: The shared `Options`.

    Returns:
        The changes, as read off a simulated state.

    >>> import stim
    >>> print(trace_factors(stim.Circuit("H 0\\nCX 0 1")))
    The factors change at 1 of 2 gates.
      gate 1 (CX on 0 1; line 2) joins 0 | 1
    At the end these are entangled: 0 1.
    """
    settings, _ = resolve(options)
    if settings.sites or not chooser.named_follower(settings):
        raise StateHSPError(
            "trace follows the whole state on a simulator",
            cure=Message(
                "Drop {}, and give {} or one of the simulators that it picks.",
                Setting("sites"),
                Setting("backend", "auto"),
            ),
        )
    state = statehsp.read_state(statehsp.read_circuit(source, settings), settings)
    assert state.history
    changes, shift = follow(state.dimensions, state.history, settings)
    remarks = [each for each in state.remarks if not isinstance(each, CostOfOneBranch)]
    gates = sum(1 for _ in state.history.gates())
    cautions = (*state.cautions, AnglesRounded(shift)) if shift else state.cautions
    remark, caution = joined(" ", remarks), joined(" ", cautions) or None
    return Trace(changes, gates, state.names, state.outcomes, remark, caution)


COMMAND = Command(
    "trace",
    "Name each gate at which a circuit's factors join or part.",
    trace_factors,
    shared=_READING | _LIMITS,
    draws=True,
)
