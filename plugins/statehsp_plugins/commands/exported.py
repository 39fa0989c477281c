"""The result of an export: the files that were written, and what to do with them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from statehsp.messages import Message, Setting, Term, in_shell, joined
from statehsp_plugins.commands.printing import Printable

_SCHEMA = 1


@dataclass(frozen=True, kw_only=True)
class Export(Printable):
    """The files that `export_circuit` wrote. ``str`` says what to do with them.

    Attributes:
        circuits: The OpenQASM files, in the order in which `analyze_counts` takes their counts.
        manifest: The file that `analyze_counts` takes with those counts.
        qubits: The width of each circuit.
        width: The bits that each one measures.
        shots: How many shots without noise resolve ``epsilon`` with ``delta``. For two copies that
            is the fixed budget (2/ε) ln(|G|/δ), with the problem's gap for ε, and one more where a
            phase is read.
        epsilon: The resolution ε.
        delta: The failure probability δ.
        is_twirled: Whether the circuits flip qubits to even out the readout.
        measures_signs: Whether they are a second round, which measures the stabilizers' signs.
        is_single_copy: Whether they measure one copy in local bases.
        caution: What to know of the state before running them.

    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     from statehsp_plugins.commands import export_circuit
    ...     made = export_circuit("stabilizer", [0.6, 0, 0, 0.8], output="bell.qasm", twirl=True)
    >>> made.circuits[0].name, made.manifest.name
    ('bell-0.qasm', 'bell.manifest.json')
    """

    circuits: tuple[Path, ...]
    manifest: Path
    qubits: int
    width: int
    shots: int
    epsilon: float
    delta: float
    is_twirled: bool = False
    measures_signs: bool = False
    is_single_copy: bool = False
    caution: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Convert the report to JSON data.

        Returns:
            What ``--json`` prints.
        """
        return {
            "schema": _SCHEMA,
            "circuit": str(self.circuits[0]),
            "manifest": str(self.manifest),
            "qubits": self.qubits,
            "width": self.width,
            "shots": self.shots,
            "circuits": [str(path) for path in self.circuits],
            "caution": in_shell(self.caution) if self.caution else None,
        }

    def __str__(self) -> str:
        return joined("\n", [self.caution, *self._next_steps(), *self._advice_on_shots()])

    def _next_steps(self) -> list[str]:
        rest = f"({self.qubits} qubits, {self.width} measured) and {self.manifest}."
        if len(self.circuits) == 1:
            counts = "COUNTS"
            lines = [f"Wrote {self.circuits[0]} {rest} Run it, and then:"]
        else:
            counts = "COUNTS..."
            lines = [
                f"Wrote {self.circuits[0]} to {self.circuits[-1]} {rest}",
                "Run each with the same shots, and then give their counts in that order:",
            ]
        manifest = Setting("manifest", str(self.manifest))
        analysis = Term(
            f"analyze_counts(counts, {manifest.python})",
            f"statehsp analyze {counts} {manifest.shell}",
        )
        return [
            *lines,
            Message("  {}", analysis),
            "It takes bit 0 to be the rightmost of a key, as Qiskit writes it, and the first of a "
            "tuple or a row.",
            Message(
                "For keys from Cirq, PennyLane, Braket or Stim, add {}.",
                Setting("first_bit", "left"),
            ),
        ]

    def _advice_on_shots(self) -> list[str]:
        if self.is_single_copy:
            return [f"Take about {self.shots:,} shots in all."]
        if self.is_twirled or self.measures_signs:
            return ["Take some thousands of shots in all."]
        return [
            Message(
                "Without noise, add {}: {:,} shots then resolve epsilon {:g} with delta {:g}.",
                Setting("noisy", False),
                self.shots,
                self.epsilon,
                self.delta,
            ),
            "With noise, take more than that, and some thousands at least.",
        ]
