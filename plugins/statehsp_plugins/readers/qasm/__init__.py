"""OpenQASM 2 and 3, told apart by the version line or, without one, by the declarations."""

from __future__ import annotations

import re

from statehsp import Settings, StateHSPError
from statehsp.circuits import Program
from statehsp.front.reading import CircuitReader
from statehsp_plugins.readers.documents import opened
from statehsp_plugins.readers.qasm.text import Text

_VERSION = re.compile(r"\s*+OPENQASM\s+(\d+)")


@CircuitReader
def read(source: object, settings: Settings) -> Program:
    """Read an OpenQASM file."""
    with opened(source, settings) as document:
        program = Text(document, settings)
    stated = _VERSION.match(program.text)
    guessed = "3" if re.search(r"\b(qubit|bit)\b|\$\d|@", program.text) else "2"
    version = stated[1] if stated else guessed
    if version == "2":
        from statehsp_plugins.readers.qasm import version2

        return version2.convert(program, settings)
    if version == "3":
        from statehsp_plugins.readers.qasm import version3

        return version3.convert(program, settings)
    raise StateHSPError(f"{program.name} is OpenQASM {version[:10]}", cure="Give version 2 or 3.")
