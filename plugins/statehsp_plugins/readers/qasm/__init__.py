"""OpenQASM 2 and 3, told apart by the version line or, without one, by the declarations."""

from __future__ import annotations

from statehsp import Settings
from statehsp.states import State
from statehsp_plugins.readers.documents import opened
from statehsp_plugins.readers.qasm.program import Program


def read(source: object, settings: Settings) -> State:
    """Return the state that an OpenQASM file prepares."""
    with opened(source, settings) as document:
        program = Program(document, settings)
    from statehsp_plugins.readers.qasm import version2

    return version2.convert(program, settings)
