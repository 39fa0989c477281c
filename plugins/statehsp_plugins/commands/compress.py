"""``statehsp compress``: the Clifford circuit that frees one qubit for each stabilizer."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from statehsp import Option, Result, Settings, StateHSPError, files, registry
from statehsp.base.wording import counted, folded
from statehsp_plugins.commands.tool import Tool
from statehsp_plugins.converters.stim import compressing_gates
from statehsp_plugins.converters.strings import signed_strings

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
    stabilizers: Result[Any]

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
            return "\n".join([*filter(None, lines), f"Wrote {self.output}."])
        return "".join(f"// {line}\n" for line in lines if line) + self.qasm.rstrip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _compress(
    source: object, settings: Settings, values: Mapping[str, Any], given: Collection[str]
) -> Compression:
    if output := values["output"]:
        is_input = (
            isinstance(source, str | os.PathLike)
            and Path(output).resolve() == Path(source).resolve()
        )
        if is_input or not Path(output).parent.is_dir():
            cause = "it is the input" if is_input else "its folder does not exist"
            raise StateHSPError(f"cannot write {output}: {cause}. Choose another --output.")
    # A near-symmetry would throw part of the state away, so be exact wherever that is possible.
    if not (settings.noisy or {"epsilon", "exact", "no_exact"} & set(given)):
        settings = replace(
            settings, exact=settings.backend in ("auto", "dense", "stim", "frame", "mps")
        )
    result = registry.load("application", "stabilizer")(settings).run("stabilizer", source)
    if set(result.answer.dimensions) != {2}:
        raise StateHSPError("compress takes only qubits. For qudits, use `statehsp stabilizer`.")
    strings = signed_strings(replace(result, site_numbers=None), "low_weight")
    gates, qubits = compressing_gates(strings), len(result.sites)
    lines = (f"{_NAMES[name]} {','.join(f'q[{k}]' for k in wires)};\n" for name, wires in gates)
    qasm = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\n' + "".join(lines)
    if output:
        files.write_text(output, qasm)
    cnots = sum(name == "CX" for name, _ in gates)
    return Compression(qasm, qubits, len(strings), cnots, output, result)


COMPRESS = Tool(
    "compress",
    "Write the Clifford circuit after which the last r qubits are 0, for r stabilizers. "
    "On a simulator it is exact unless --epsilon is given.",
    (Option("output", "the OpenQASM 2 file (default: standard output)"),),
    _compress,
)
