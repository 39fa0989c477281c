"""The Clifford circuit that frees one qubit for each stabilizer."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from statehsp import Option, Options, Result, StateHSPError, files
from statehsp.backends import open_backend
from statehsp.base.config import resolve
from statehsp.base.wording import counted, folded
from statehsp.cli.application import Command
from statehsp.messages import Message, Setting, Subcommand, joined
from statehsp_apps.clearing import compressing_gates
from statehsp_apps.stabilizer import Stabilizers, find_stabilizers

__all__ = ["Compression", "compress_state"]

_OUTPUT = Option("output", "the OpenQASM 2 file (default: standard output)")
_SCHEMA = 1
_NAMES = {"H": "h", "S_DAG": "sdg", "X": "x", "CX": "cx"}


@dataclass(frozen=True)
class Compression:
    """A Clifford circuit after which the last ``rank`` qubits are 0.

    Attributes:
        qasm: The circuit in OpenQASM 2, with site i on ``q[i]``.
        qubits: How many qubits it has.
        rank: How many it frees.
        cnots: Its two-qubit gates.
        output: The file that it was written to, if any.
        stabilizers: The run that found the stabilizers.

    >>> import statehsp
    >>> made = statehsp.run("compress", [0.6, 0, 0, 0.8], seed=1)
    >>> made.qubits, made.rank, made.cnots
    (2, 1, 1)
    """

    qasm: str
    qubits: int
    rank: int
    cnots: int
    output: str | None
    stabilizers: Result[Stabilizers]

    def to_dict(self) -> dict[str, Any]:
        """Convert the circuit and its report to JSON data.

        Returns:
            What ``--json`` prints.
        """
        sizes = {"qubits": self.qubits, "rank": self.rank, "cnots": self.cnots}
        found = {"circuit": self.output, "qasm": self.qasm, "result": self.stabilizers.to_dict()}
        return {"schema": _SCHEMA, **sizes, **found}

    def __str__(self) -> str:
        kept = self.qubits - self.rank
        freed = folded(f"q[{k}]" for k in range(kept, self.qubits))
        if self.stabilizers.site_numbers:
            freed += f" (in the input, {folded(self.stabilizers.sites[kept:])})"
        cnots = counted(self.cnots, "CNOT")
        lines = [
            self.stabilizers.caution,
            f"This circuit, with {cnots}, sets {freed} to 0 and leaves the state on "
            f"{kept} of the {self.qubits} qubits."
            if self.rank
            else "The state has no stabilizers, so the circuit is empty.",
            self.stabilizers.guarantee,
        ]
        if self.output:
            return joined("\n", [*lines, f"Wrote {self.output}."])
        comments = ["// " + line for line in lines if line]
        return joined("\n", [*comments, self.qasm.rstrip()])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def compress_state(
    source: object, *, output: files.PathLike | None = None, **options: Unpack[Options]
) -> Compression:
    """Find the Clifford circuit after which the last r qubits are 0, for r stabilizers.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        output: A file for the circuit, in OpenQASM 2.
        **options: The shared `Options`. On a simulator the run is exact, unless ``epsilon``,
            ``exact`` or ``noisy`` is set by a keyword, the environment or the config file.

    Returns:
        The circuit, with the run that found the stabilizers.

    >>> compress_state([0.6, 0, 0, 0.8], seed=1).qasm.splitlines()[-1]
    'cx q[0],q[1];'
    """
    settings, values = resolve({**options, "output": output}, [_OUTPUT])
    if path := values["output"]:
        _require_writable(path, source)
    backend = options["backend"] = open_backend(settings.backend, settings)
    # A near-symmetry would throw part of the state away, so be exact wherever that is possible.
    if not settings.noisy and settings.origins.keys().isdisjoint(["epsilon", "exact"]):
        options["exact"] = backend.resolves_exactly
    result = find_stabilizers(source, **options)
    if set(result.answer.dimensions) != {2}:
        raise StateHSPError(
            "compress takes only qubits",
            cure=Message("For qudits, use {}.", Subcommand("stabilizer", "find_stabilizers")),
        )
    strings = result.answer.low_weight
    gates, qubits = compressing_gates(strings), len(result.sites)
    lines = (f"{_NAMES[name]} {','.join(f'q[{k}]' for k in wires)};\n" for name, wires in gates)
    qasm = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\n' + "".join(lines)
    if path:
        files.write_text(path, qasm)
    cnots = sum(name == "CX" for name, _ in gates)
    return Compression(qasm, qubits, len(strings), cnots, path, result)


def _require_writable(path: str, source: object) -> None:
    is_input = (
        isinstance(source, str | os.PathLike) and Path(path).resolve() == Path(source).resolve()
    )
    if is_input or not Path(path).parent.is_dir():
        cause = "it is the input" if is_input else "its folder does not exist"
        raise StateHSPError(
            f"cannot write {path}: {cause}",
            cure=Message("Choose another {}.", Setting("output")),
        )


COMMAND = Command(
    "compress",
    "Write the Clifford circuit after which the last r qubits are 0, for r stabilizers. "
    "On a simulator it is exact unless --epsilon is given.",
    compress_state,
    [_OUTPUT],
)
