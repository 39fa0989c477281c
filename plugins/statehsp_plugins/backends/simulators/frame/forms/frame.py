"""A state that a frame has built already, by following a circuit that measures."""

from __future__ import annotations

from statehsp_plugins.backends.simulators.frame.frame import Frame
from statehsp_plugins.backends.simulators.frame.states import FrameState

KINDS = (FrameState,)


def load(state: FrameState) -> Frame:
    """Take over the frame."""
    return state.frame
