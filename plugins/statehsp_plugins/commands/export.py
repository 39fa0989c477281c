"""``statehsp export``: the sampling circuit as OpenQASM, and a manifest for reading its counts."""

from __future__ import annotations

import json
import math
import os
import shlex
from pathlib import Path

from statehsp import Option, Problem, StateHSPError, bounds, files
from statehsp.base.settings import OUTPUT
from statehsp.circuits import Circuit
from statehsp.interfaces.sampler import load_sampler
from statehsp.limits import require_within
from statehsp.model.fourier import fourier_circuit, sampling_circuit
from statehsp.options import choice
from statehsp.solving.solver import require_feasible
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands import formulas
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.commands.readout import fit
from statehsp_plugins.commands.sizes import size_of
from statehsp_plugins.commands.subject import Subject, pose

_SCHEMA = 1
_OPTIONS = (
    Option("output", "the circuit's file (default: INPUT-APPLICATION.qasm, in this folder)"),
    Option("manifest", "the manifest's file (default: beside the circuit, as .manifest.json)"),
    Option("qasm", "the OpenQASM version: 2 or 3", lambda v: int(choice("2", "3")(str(v))), 2),
    OUTPUT[0],
)


def main(arguments: list[str]) -> int:
    """Write the circuit and its manifest: both, or neither."""
    description = "Write the sampling circuit as OpenQASM, with a manifest for reading its counts."
    subject = pose("export", description, _OPTIONS, arguments)
    problem, settings = subject.problem, subject.application.settings
    _require_one_circuit(subject)
    output, manifest_path = _paths(subject)
    circuit, label = _readable_circuit(problem)
    size = size_of(circuit)
    require_within(size.one_qubit + size.cnots, settings.max_gates, "max_gates", "the gate count")
    manifest = _manifest(subject, output.name, len(circuit.measured), label)

    from statehsp_plugins.backends.sdks.qiskit.qasm import to_qasm

    text = to_qasm(circuit, subject.values["qasm"])
    with files.replacing(output) as scratch:
        scratch.write_text(text, encoding="utf-8")
        manifest.write(manifest_path)

    if subject.values["json"]:
        paths = {"circuit": str(output), "manifest": str(manifest_path)}
        sizes = {"qubits": size.qubits, "width": manifest.width, "shots": manifest.shots}
        print(json.dumps({"schema": _SCHEMA, **paths, **sizes}))
    else:
        print(
            f"Wrote {output} ({size.qubits} qubits, {manifest.width} measured) "
            f"and {manifest_path}. Run it, and then:\n"
            f"  statehsp analyze COUNTS --manifest {shlex.quote(str(manifest_path))}\n"
            "It takes bit 0 to be the rightmost of a key, as Qiskit writes it, and the first of a "
            "tuple or a row.\n"
            "For keys from Cirq, PennyLane, Braket or Stim, add --first-bit left.\n"
            f"Without noise, add --no-noisy: {manifest.shots:,} shots then resolve epsilon "
            f"{manifest.epsilon:g} with delta {manifest.delta:g}.\n"
            "With noise, take more than that, and some thousands at least."
        )
    return 0


def _require_one_circuit(subject: Subject) -> None:
    settings = subject.application.settings
    require_feasible(subject.problem, settings)
    if subject.problem.group.order == 1:
        raise StateHSPError("the group has one element, so there is nothing to measure")
    if settings.sampler != "copy":
        sampler, _ = load_sampler(settings.sampler)
        cause = (
            "builds each circuit from the outcomes of the last"
            if sampler.uses_queries
            else "has counts that `statehsp analyze` cannot read"
        )
        raise StateHSPError(
            f"the sampler '{settings.sampler}' {cause}, so it cannot be exported. "
            "Use --sampler copy, or run it directly with --backend."
        )


def _paths(subject: Subject) -> tuple[Path, Path]:
    """Return where the two files go. Only a name that the user chose may be replaced."""
    named, named_manifest = subject.values["output"], subject.values["manifest"]
    stem = "" if subject.source in (None, "-") else f"{Path(str(subject.source)).stem}-"
    output = Path(named or f"{stem}{subject.name}.qasm")
    manifest = Path(named_manifest or output.parent / f"{output.stem}.manifest.json")
    inputs = [subject.source, *subject.application.values.values()]
    for flag, path, chosen in (
        ("--output", output, named),
        ("--manifest", manifest, named or named_manifest),
    ):
        if str(path) == "-":
            raise StateHSPError(f"export writes two files, so {flag} takes a file's name, not -")
        if any(isinstance(other, str) and _same(path, other) for other in inputs):
            raise StateHSPError(f"{path} is the input, and would be lost. Choose another {flag}.")
        if not chosen and os.path.lexists(path):
            raise StateHSPError(f"{path} exists. Name it with {flag} to replace it, or another.")
    if os.path.realpath(output) == os.path.realpath(manifest) or _same(output, manifest):
        raise StateHSPError(f"the circuit and the manifest are both {output}; give them two names")
    return output, manifest


def _same(first: files.PathLike, second: files.PathLike) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


def _readable_circuit(problem: Problem) -> tuple[Circuit, tuple[str, ...]]:
    """Return the narrowest circuit on qubits whose labels have formulas, and those."""
    measurement = sampling_circuit(problem)
    lowered = lower(measurement.circuit)
    if lowered.circuit.measured and (label := fit(problem, measurement, lowered)):
        return lowered.circuit, label
    # A third party's decoding can be anything, but the Fourier circuit measures the label itself.
    lowered = lower(fourier_circuit(problem))
    digits = (
        [(1 << k, (bit,)) for k, bit in enumerate(reversed(b))] for b in lowered.measured_bits
    )
    return lowered.circuit, tuple(formulas.written(terms[::-1]) for terms in digits)


def _manifest(subject: Subject, circuit: str, width: int, label: tuple[str, ...]) -> Manifest:
    """Return the manifest, after making sure that it alone can pose the problem again."""
    problem, application = subject.problem, subject.application
    settings = application.settings
    budget = bounds.fixed_budget(math.log2(problem.group.order), problem.gap, settings.delta)
    try:
        manifest = Manifest(
            application=subject.name,
            options=json.loads(json.dumps(application.values)),
            epsilon=application.epsilon,
            delta=settings.delta,
            seed=settings.seed,
            circuit=circuit,
            shots=budget + problem.up_to_phase,
            dimensions=problem.state.dimensions,
            sites=problem.state.names,
            group=problem.group.moduli,
            width=width,
            label=label,
        )
        manifest.pose(settings)
    except (StateHSPError, TypeError) as error:
        raise StateHSPError(
            f"{subject.name} cannot be exported, as its counts could not be analysed without its "
            f"input ({error}). Run it directly with --backend."
        ) from error
    return manifest
