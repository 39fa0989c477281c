"""``statehsp export``: the sampling circuit as OpenQASM, and a manifest for reading its counts."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import os
import shlex
from pathlib import Path
from typing import Any

from statehsp import Option, Problem, StateHSPError, bounds, files
from statehsp.base.settings import OUTPUT
from statehsp.circuits import Circuit
from statehsp.interfaces.sampler import load_sampler
from statehsp.limits import require_within
from statehsp.model.fourier import fourier_circuit, sampling_circuit
from statehsp.options import boolean, choice
from statehsp.solving.solver import require_feasible
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands import formulas
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.commands.readout import fit
from statehsp_plugins.commands.second_round import sign_circuits
from statehsp_plugins.commands.sizes import size_of
from statehsp_plugins.commands.subject import Subject, pose
from statehsp_plugins.jobs.twirl import readout_masks, with_mask

_SCHEMA = 1
_OPTIONS = (
    Option("output", "the circuit's file (default: INPUT-APPLICATION.qasm, in this folder)"),
    Option("manifest", "the manifest's file (default: beside the circuit, as .manifest.json)"),
    Option("qasm", "the OpenQASM version: 2 or 3", lambda v: int(choice("2", "3")(str(v))), 2),
    Option("twirl", "write up to 8 circuits, whose flips even out the readout", boolean, False),
    Option("signs", "measure the signs of the stabilizers in this result of `analyze --json`"),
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
    circuits, manifest = _variants(subject, circuit, manifest, output)
    size = size_of(next(iter(circuits.values())))

    from statehsp_plugins.backends.sdks.qiskit.qasm import to_qasm

    with contextlib.ExitStack() as stack:
        for path, each in circuits.items():
            text = to_qasm(each, subject.values["qasm"])
            stack.enter_context(files.replacing(path)).write_text(text, encoding="utf-8")
        manifest.write(manifest_path)

    names = list(map(str, circuits))
    if subject.values["json"]:
        paths = {"circuit": names[0], "manifest": str(manifest_path)}
        sizes = {"qubits": size.qubits, "width": manifest.width, "shots": manifest.shots}
        print(json.dumps({"schema": _SCHEMA, **paths, **sizes, "circuits": names}))
    else:
        print(_instructions(names, size.qubits, manifest, manifest_path))
    return 0


def _instructions(names: list[str], qubits: int, manifest: Manifest, path: Path) -> str:
    written, counts, run = names[0], "COUNTS", "Run it, and then:"
    if len(names) > 1:
        written, counts = f"{names[0]} to {names[-1]}", "COUNTS..."
        run = "\nRun each with the same shots, and then give their counts in that order:"
    advice = (
        "Take some thousands of shots in all."
        if manifest.circuits
        else f"Without noise, add --no-noisy: {manifest.shots:,} shots then resolve epsilon "
        f"{manifest.epsilon:g} with delta {manifest.delta:g}.\n"
        "With noise, take more than that, and some thousands at least."
    )
    return (
        f"Wrote {written} ({qubits} qubits, {manifest.width} measured) and {path}."
        f"{' ' * (len(names) == 1)}{run}\n"
        f"  statehsp analyze {counts} --manifest {shlex.quote(str(path))}\n"
        "It takes bit 0 to be the rightmost of a key, as Qiskit writes it, and the first of a "
        "tuple or a row.\n"
        f"For keys from Cirq, PennyLane, Braket or Stim, add --first-bit left.\n{advice}"
    )


def _variants(
    subject: Subject, circuit: Circuit, manifest: Manifest, output: Path
) -> tuple[dict[Path, Circuit], Manifest]:
    """Return the circuits that ``--signs`` and ``--twirl`` ask for by their files, or the one."""
    signs, twirl = subject.values["signs"], subject.values["twirl"]
    if not (signs or twirl):
        return {output: circuit}, manifest
    if signs and subject.name != "stabilizer":
        raise StateHSPError("--signs goes with `statehsp export stabilizer`. Drop it.")
    variants = [
        (with_mask(each, mask), "".join(map(str, mask)), strings)
        for each, strings in (sign_circuits(subject.problem, signs) if signs else [(circuit, ())])
        for mask in readout_masks(each)[: (2 if signs else None) if twirl else 1].tolist()
    ]
    paths = [output.with_stem(f"{output.stem}-{k}") for k in range(len(variants))]
    for path in paths:
        is_input = isinstance(subject.source, str) and _same(path, subject.source)
        if is_input or (os.path.lexists(path) and not subject.values["output"]):
            raise StateHSPError(f"{path} exists, and would be lost. Choose another --output.")
    circuits, masks, strings = zip(*variants, strict=True)
    manifest = dataclasses.replace(
        manifest,
        circuit=paths[0].name,
        circuits=tuple(path.name for path in paths),
        masks=masks if twirl else (),
        strings=strings if signs else (),
        width=len(circuits[0].measured),
        label=("0",) * len(manifest.label) if signs else manifest.label,
    )
    return dict(zip(paths, circuits, strict=True)), manifest


def _require_one_circuit(subject: Subject) -> None:
    settings = subject.application.settings
    if settings.exact:
        raise StateHSPError("--exact would take over 10^11 shots of a device. Give --epsilon.")
    if subject.application.values.get("states") and subject.name == "unentanglement":
        raise StateHSPError("the factors' states are read off a simulator. Drop --states.")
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
    output = Path(named or f"{stem}{'signs' if subject.values['signs'] else subject.name}.qasm")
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


def _options(subject: Subject) -> dict[str, Any]:
    """Leave out the unset options that a reader of schema 1 would not know."""
    values = subject.application.values.items()
    return {k: v for k, v in values if v is not None or k not in ("states", "weakest")}


def _manifest(subject: Subject, circuit: str, width: int, label: tuple[str, ...]) -> Manifest:
    """Return the manifest, after making sure that it alone can pose the problem again."""
    problem, application = subject.problem, subject.application
    settings = application.settings
    budget = bounds.fixed_budget(math.log2(problem.group.order), problem.gap, settings.delta)
    try:
        manifest = Manifest(
            application=subject.name,
            options=json.loads(json.dumps(_options(subject))),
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
            part=problem.state.part or (),
            remark=problem.state.remark,
        )
        manifest.pose(settings)
    except (StateHSPError, TypeError) as error:
        raise StateHSPError(
            f"{subject.name} cannot be exported, as its counts could not be analysed without its "
            f"input ({error}). Run it directly with --backend."
        ) from error
    return manifest
