"""The Clifford circuit that frees one qubit for each stabilizer, and the tapered Hamiltonian."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from statehsp import Option, Options, Result, Settings, StateHSPError, files, registry
from statehsp.base.config import resolve
from statehsp.base.settings import EXACT
from statehsp.base.wording import counted, folded
from statehsp.circuits import Program
from statehsp.cli.application import Command
from statehsp.front.reading import OperatorGivenError, read_operator, read_state
from statehsp.messages import Message, Setting, Subcommand, joined
from statehsp_apps.clearing import compressing_gates
from statehsp_apps.conserved import STATE, Conserved, conserved_by, exact_by_default, require_qubits
from statehsp_apps.conserved.tapering import sum_of, tapered_by
from statehsp_apps.conserved.terms import as_terms
from statehsp_apps.stabilizer import Stabilizer, Stabilizers
from statehsp_apps.weight import Weight, kept_weight

__all__ = ["Compression", "Tapering", "compress_operator", "compress_state"]

_Gates = Sequence[tuple[str, tuple[int, ...]]]

_OUTPUT = Option("output", "the OpenQASM 2 file (default: standard output)")
_OPTIONS = (_OUTPUT, STATE, Option("tapered", "the JSON file for the tapered Hamiltonian"))
_SCHEMA = 1
_MOST_SHOWN = 20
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
        weight: The chance that the freed qubits are all 0, or None if no simulator held the state.
        weight_is_bound: Whether that is only a lower bound, as it is past ten near-symmetries.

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
    weight: float | None = None
    weight_is_bound: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Convert the circuit and its report to JSON data.

        Returns:
            What ``--json`` prints.
        """
        sizes = {"qubits": self.qubits, "rank": self.rank, "cnots": self.cnots}
        kept = {"weight": self.weight, "weight_is_bound": self.weight_is_bound}
        found = {"circuit": self.output, "qasm": self.qasm, "result": self.stabilizers.to_dict()}
        return {"schema": _SCHEMA, **sizes, **kept, **found}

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
        ]
        if self.weight is not None and self.weight < 1 - EXACT:
            share = Weight(self.weight, self.weight_is_bound)
            lines.append(f"It keeps {share} of the state's weight, and loses the rest.")
        return _with_circuit([*lines, self.stabilizers.guarantee], self.qasm, self.output)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True, kw_only=True)
class Tapering:
    """A Hamiltonian in one sector, on ``qubits - rank`` qubits.

    Attributes:
        terms: The tapered Hamiltonian, as each Pauli string's coefficient, with site 0 first.
        qasm: The circuit in OpenQASM 2 that takes a state of the sector to the first qubits, on
            which the tapered Hamiltonian acts, and leaves the last ``rank`` at 0.
        qubits: How many qubits the full Hamiltonian has.
        rank: How many are removed.
        cnots: The circuit's two-qubit gates.
        dropped: The largest coefficient among the terms that leave the sector, or 0.
        output: The file that the circuit was written to, if any.
        tapered: The file that the Hamiltonian was written to, if any.
        conserved: The symmetries and the sector.
        sdk: The SDK that the full Hamiltonian came from, if any.

    >>> made = compress_operator({"XX": 1, "ZI": 0.5, "IZ": 0.5}, state="00")
    >>> made.rank, made.conserved.answer.stabilizers
    (1, ('+ZZ',))
    """

    terms: dict[str, complex]
    qasm: str
    qubits: int
    rank: int
    cnots: int
    dropped: float
    output: str | None
    tapered: str | None
    conserved: Conserved
    sdk: str | None

    def to(self, sdk: str | None = None) -> Any:
        """Return the tapered Hamiltonian in an SDK's own type.

        Args:
            sdk: ``"qiskit"``, ``"pennylane"``, ``"cirq"`` or ``"openfermion"``. The default is
                the one that the Hamiltonian came from.

        Returns:
            A ``SparsePauliOp``, an operator of PennyLane, a ``PauliSum`` or a ``QubitOperator``.

        >>> compress_operator({"XX": 1, "ZI": 0.5}, state="00").to("qiskit").num_qubits
        1
        """
        if not (name := sdk or self.sdk):
            raise StateHSPError(
                "the Hamiltonian came from no SDK", cure='Name one, as in to("qiskit").'
            )
        return registry.load("converter", name)(sum_of(self.terms, self.qubits - self.rank))

    def to_dict(self) -> dict[str, Any]:
        """Convert the Hamiltonian, the circuit and the report to JSON data.

        Returns:
            What ``--json`` prints.
        """
        return {
            "schema": _SCHEMA,
            "qubits": self.qubits,
            "rank": self.rank,
            "cnots": self.cnots,
            "dropped": self.dropped,
            "circuit": self.output,
            "qasm": self.qasm,
            "tapered": self.tapered,
            "hamiltonian": _as_pairs(self.terms),
            "result": self.conserved.to_dict(),
        }

    def __str__(self) -> str:
        terms, found = self.terms, self.conserved
        lines = [found.caution]
        if self.dropped:
            lines.append(f"Terms of up to {self.dropped:.3g} leave the sector, and are dropped.")
        size = f"{counted(len(terms), 'term')} on {self.qubits - self.rank} of the {self.qubits}"
        if self.rank:
            lines.append(f"The tapered Hamiltonian has {size} qubits, in the sector of:")
            lines += [f"  {string}" for string in found.answer.stabilizers or ()]
        else:
            lines.append(
                f"The state fixes no symmetry, so the Hamiltonian keeps its {size} qubits."
            )
        if self.tapered:
            lines.append(f"Wrote {self.tapered}.")
        elif len(terms) <= _MOST_SHOWN:
            lines.append("Its terms are:")
            lines += [f"  {s or 'I'} {c if c.imag else c.real:+.12g}" for s, c in terms.items()]
        else:
            lines.append(Message("To write it to a file, give {}.", Setting("tapered")))
        return _with_circuit(lines, self.qasm, self.output)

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
        _require_writable(path, "output", source)
    if settings.operator:
        raise _no_sector()
    # A near-symmetry would throw part of the state away, so be exact wherever that is possible.
    settings = exact_by_default(settings)
    try:
        state = read_state(source, settings)
    except OperatorGivenError:
        raise _no_sector() from None
    if set(state.asked.dimensions) != {2}:
        raise StateHSPError(
            "compress takes only qubits",
            cure=Message("For qudits, use {}.", Subcommand("stabilizer", "find_stabilizers")),
        )
    result = Stabilizer(settings).run("stabilizer", state)
    strings = result.answer.low_weight
    gates, qubits = compressing_gates(strings), len(result.sites)
    qasm = _written(gates, qubits, path)
    weight = Weight(1.0) if result.exact else None
    if result.exact is False:
        weight = kept_weight(strings, state, settings)
    return Compression(qasm, qubits, len(strings), _cnots(gates), path, result, *weight or ())


def compress_operator(
    source: object,
    *,
    state: object,
    output: files.PathLike | None = None,
    tapered: files.PathLike | None = None,
    **options: Unpack[Options],
) -> Tapering:
    """Taper a Hamiltonian: remove a qubit for each conserved string that a state fixes.

    Args:
        source: A sum of terms or a matrix, in any form that `find_conserved` takes.
        state: The state whose sector is kept, as for `find_conserved`.
        output: A file for the circuit, in OpenQASM 2.
        tapered: A file for the tapered Hamiltonian, in JSON.
        **options: The shared `Options`. If ``epsilon`` is set, the nearly conserved strings are
            tapered too, and the terms that break them are dropped.

    Returns:
        The tapered Hamiltonian, with the circuit that takes states to its qubits.

    >>> compress_operator({"XX": 1, "YY": 1, "ZI": 0.5}, state="01").terms
    {'X': (2+0j), 'Z': (0.5+0j)}
    """
    given = {**options, "state": state, "output": output, "tapered": tapered}
    settings, values = resolve(given, _OPTIONS)
    _check_tapering(source, values, settings)
    operator = read_operator(source, settings)
    if isinstance(operator, Program):
        raise StateHSPError(
            "only a sum of terms or a matrix is tapered, and this input is a circuit",
            cure=Message("Drop {} to compress the state that it prepares.", Setting("state")),
        )
    require_qubits(operator)
    operator = as_terms(operator)
    is_rough = "epsilon" in settings.origins and not settings.exact
    found = conserved_by(operator, values["state"], settings, near_sector=is_rough)
    strings, qubits = found.answer.stabilizers or (), len(operator.names)
    gates = compressing_gates(strings)
    smaller, dropped = tapered_by(operator, gates, len(strings))
    converter = registry.registry().taking("converter", source)
    made = Tapering(
        terms=smaller,
        qasm=_written(gates, qubits, values["output"]),
        qubits=qubits,
        rank=len(strings),
        cnots=_cnots(gates),
        dropped=dropped,
        output=values["output"],
        tapered=values["tapered"],
        conserved=found,
        sdk=converter.plugin.name if converter else None,
    )
    if made.tapered:
        content = {"schema": _SCHEMA, "stabilizers": strings, "hamiltonian": _as_pairs(made.terms)}
        files.write_text(made.tapered, json.dumps(content) + "\n")
    return made


def _compress(source: object, **options: Any) -> Compression | Tapering:
    """Serve the command, for which a state makes the input a Hamiltonian."""
    if (state := options.pop("state", None)) is not None:
        return compress_operator(source, state=state, **options)
    if options.pop("tapered", None):
        raise _no_sector()
    return compress_state(source, **options)


def _no_sector() -> StateHSPError:
    return StateHSPError(
        "an operator is tapered in one sector, and none is given",
        cure=Message(
            "Give {}: a bit string such as the Hartree-Fock state, or any state. {} lists the "
            "operator's symmetries.",
            Setting("state"),
            Subcommand("conserved", "find_conserved"),
        ),
    )


def _check_tapering(source: object, values: dict[str, Any], settings: Settings) -> None:
    output, tapered, state = values["output"], values["tapered"], values["state"]
    if state is None:
        raise _no_sector()
    if settings.sites:
        raise StateHSPError(
            "a Hamiltonian is tapered as a whole", cure=Message("Drop {}.", Setting("sites"))
        )
    if output and (output == tapered or output.lower().endswith(".json")):
        raise StateHSPError(
            Message("{} is for the circuit, in OpenQASM", Setting("output")),
            cure=Message("Name the Hamiltonian's file with {}.", Setting("tapered")),
        )
    for name in ("output", "tapered"):
        if values[name]:
            _require_writable(values[name], name, source, state)


def _require_writable(path: str, option: str, *sources: object) -> None:
    inputs = (Path(each).resolve() for each in sources if isinstance(each, str | os.PathLike))
    is_input = Path(path).resolve() in inputs
    if is_input or not Path(path).parent.is_dir():
        cause = "it is the input" if is_input else "its folder does not exist"
        raise StateHSPError(
            f"cannot write {path}: {cause}",
            cure=Message("Choose another {}.", Setting(option)),
        )


def _written(gates: _Gates, qubits: int, path: str | None) -> str:
    """Return some gates in OpenQASM 2, and write that to any file."""
    lines = (f"{_NAMES[name]} {','.join(f'q[{k}]' for k in wires)};\n" for name, wires in gates)
    qasm = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\n' + "".join(lines)
    if path:
        files.write_text(path, qasm)
    return qasm


def _cnots(gates: _Gates) -> int:
    return sum(name == "CX" for name, _ in gates)


def _as_pairs(terms: dict[str, complex]) -> dict[str, list[float]]:
    return {string: [value.real, value.imag] for string, value in terms.items()}


def _with_circuit(lines: Sequence[str | None], qasm: str, output: str | None) -> str:
    """Return a report, as comments above its circuit unless that went to a file."""
    if output:
        return joined("\n", [*lines, f"Wrote {output}."])
    return joined("\n", [*("// " + line for line in lines if line), qasm.rstrip()])


COMMAND = Command(
    "compress",
    "Write the Clifford circuit after which the last r qubits are 0, for r stabilizers. "
    "On a simulator it is exact unless --epsilon is given. With --state, the input is a "
    "Hamiltonian, which is tapered in that state's sector.",
    _compress,
    _OPTIONS,
)
