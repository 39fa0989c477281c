"""Qiskit's QPY files.

Qiskit's loader trusts the sizes in a file, so a damaged one can exhaust the memory or abort the
interpreter. A child process, under a cap on memory and time, therefore tries each file first.
"""

from __future__ import annotations

import contextlib
import io
import re
import struct
import subprocess
import sys
import warnings
from dataclasses import replace
from typing import Any

from qiskit import qpy

from statehsp import Settings, StateHSPError
from statehsp.circuits import Program
from statehsp.front.reading import CircuitReader
from statehsp.limits import free_memory
from statehsp.states import State
from statehsp_plugins.readers import qiskit, rules
from statehsp_plugins.readers.documents import opened, parsing

#: Versions before this one store parameters as SymPy's text or SymEngine's binary.
_OLDEST = 13
_FILE_HEADER = struct.Struct("!6sB3xQ2x")
_CIRCUIT_HEADER = struct.Struct("!5xI16xQ")
#: Only the label, which follows the class's name, tells that a state preparation is inverted.
_UNPREPARATION = re.compile(rb"StatePreparation[^\0]{0,500} Dg")
_DECOMPOSE = "transpile(circuit, basis_gates=['u', 'cx'])"


@CircuitReader
def read(source: object, settings: Settings) -> Program | State:
    """Read the one circuit in a QPY file."""
    with opened(source, settings) as document:
        name, content = document.name, document.content(settings)
    with parsing(name, "QPY"):
        try:
            _check_header(content, settings)
            if _UNPREPARATION.search(content):
                raise StateHSPError(
                    "it holds the inverse of a StatePreparation, which Qiskit would load "
                    "without the inversion",
                    cure=f"Save the result of {_DECOMPOSE}.",
                )
            _try_in_child(content)
            program = qiskit.read.as_written(_load(content), settings)
            assert isinstance(program, Program)
            return replace(program, file=name)
        except StateHSPError as error:
            raise error.at(name) from None


def _check_header(content: bytes, settings: Settings) -> None:
    mark, version, circuits = _FILE_HEADER.unpack_from(content)
    if mark != b"QISKIT":
        raise ValueError("it does not start as QPY does")
    if version < _OLDEST:
        raise StateHSPError(
            f"QPY version {version} can hold expressions that are unsafe to load",
            cure="If you trust the file, save it again with Qiskit 1.3 or later.",
        )
    if version > qpy.QPY_VERSION:
        raise StateHSPError(
            f"QPY version {version} is too new for this Qiskit", cure="Upgrade Qiskit."
        )
    if circuits != 1:
        raise StateHSPError(
            f"it holds {circuits} circuits", cure="Save the one that you mean alone."
        )
    # From version 16, a table gives each circuit's offset.
    start = _FILE_HEADER.size
    start = int.from_bytes(content[start : start + 8]) if version >= 16 else start
    qubits, instructions = _CIRCUIT_HEADER.unpack_from(content, start)
    rules.require_qubits(qubits, settings)
    rules.require_gates(instructions, settings)


def _try_in_child(content: bytes) -> None:
    allowance = min(2**30 + 100 * len(content), free_memory())
    command = [sys.executable, "-P", "-m", __name__, str(allowance)]
    seconds = 60 + len(content) / 1e5
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise ValueError(f"Qiskit did not load it in {seconds:.0f} seconds") from None
    if done.returncode:
        reason = done.stdout.decode(errors="replace").strip()
        if not reason:
            raise ValueError("loading it takes more memory than a sound file would")
        raise StateHSPError(
            f"Qiskit cannot load this QPY file ({reason:.300}). It is damaged, or holds one "
            "of the library's gates that Qiskit saves and cannot load",
            cure=f"Save the result of {_DECOMPOSE}.",
        )


def _load(content: bytes) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a newer writer or a deprecated gate
        return qpy.load(io.BytesIO(content))[0]


def _child(allowance: int) -> None:
    content = sys.stdin.buffer.read()
    if sys.platform == "linux":
        import resource

        import psutil

        cap = psutil.Process().memory_info().vms + allowance
        with contextlib.suppress(ValueError):  # a lower cap is in force already
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        _load(content)
    except Exception as error:
        # After its first line, a parsing error draws a backtrace.
        reason = str(error).split("\\n")[0].strip("\"': ")
        sys.stdout.buffer.write(reason.encode(errors="replace"))
        sys.exit(1)


if __name__ == "__main__":
    _child(int(sys.argv[1]))
