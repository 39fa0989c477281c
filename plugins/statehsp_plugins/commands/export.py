"""``statehsp export``: the sampling circuit as OpenQASM, and a manifest for reading its counts."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import os
from pathlib import Path
from typing import Any

from statehsp import Option, Problem, Result, StateHSPError, bounds, files
from statehsp.circuits import Circuit
from statehsp.interfaces.sampler import load_sampler
from statehsp.limits import require_within
from statehsp.messages import Message, Setting
from statehsp.model.fourier import fourier_circuit, sampling_circuit
from statehsp.options import boolean, choice, text
from statehsp.solving.solver import require_feasible
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands import formulas, terms, variants
from statehsp_plugins.commands.exported import Export
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.commands.readout import fit_formulas
from statehsp_plugins.commands.sizes import size_of
from statehsp_plugins.commands.subject import Subject, pose, run_command


def _first_round(value: Any) -> Result[Any] | str:
    try:
        return value if isinstance(value, Result) else text(value)
    except ValueError:
        raise ValueError("a result, or the file of its JSON") from None


_OPTIONS = (
    Option("output", "the circuit's file (default: INPUT-APPLICATION.qasm, in this folder)"),
    Option("manifest", "the manifest's file (default: beside the circuit, as .manifest.json)"),
    Option("qasm", "the OpenQASM version: 2 or 3", lambda v: int(choice("2", "3")(str(v))), 2),
    Option("twirl", "write up to 8 circuits, whose flips even out the readout", boolean, False),
    Option(
        "signs",
        "measure the signs of the stabilizers in this result of `analyze --json`",
        _first_round,
    ),
    Option(
        "bases",
        "measure one copy in the bases that this inconclusive result of `analyze --json` names",
        _first_round,
    ),
)


def main(arguments: list[str]) -> int:
    """Run `export_circuit` from a command line."""
    description = "Write the sampling circuit as OpenQASM, with a manifest for reading its counts."
    return run_command("export", description, export_circuit, _OPTIONS, arguments)


def export_circuit(
    application: str,
    source: object = None,
    *,
    output: files.PathLike | None = None,
    manifest: files.PathLike | None = None,
    qasm: int | None = None,
    twirl: bool | None = None,
    signs: Result[Any] | files.PathLike | None = None,
    bases: Result[Any] | files.PathLike | None = None,
    **options: Any,
) -> Export:
    """Write an application's sampling circuit as OpenQASM, with a manifest for reading its counts.

    All the files are written, or none. One that exists is replaced only if you named it, and
    the input never is.

    Args:
        application: Such as ``"stabilizer"``.
        source: Its input, in any form that `statehsp.run` takes.
        output: The circuit's file. By default it is named after the input and the application.
        manifest: The manifest's file. By default it stands beside the circuit.
        qasm: The OpenQASM version: 2 (the default) or 3.
        twirl: Write up to 8 circuits, whose flips even out the readout.
        signs: A first round's result, or the file of its JSON. The circuits then measure the
            signs of its stabilizers.
        bases: An inconclusive result from single copies, or the file of its JSON. The circuits
            then measure one copy in the bases that would settle it.
        **options: The shared `Options`, and the application's own. With ``single_copy`` the
            circuits measure one copy in local bases, twirled.

    Returns:
        The files, and the shots to take.

    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     made = export_circuit("unentanglement", [0.6, 0, 0, 0.8], output="bell.qasm")
    ...     print(made.circuits[0].read_text().splitlines()[0])
    OPENQASM 2.0;
    >>> made.qubits, made.shots
    (4, 1199)
    """
    own = {"output": output, "manifest": manifest, "qasm": qasm, "twirl": twirl, "signs": signs}
    return _export(pose(application, source, options | own | {"bases": bases}, _OPTIONS))


def _export(subject: Subject) -> Export:
    problem, settings = subject.problem, subject.application.settings
    _require_one_circuit(subject)
    output, manifest_path = _paths(subject)
    circuits, manifest = _circuits(subject, output)
    size = size_of(next(iter(circuits.values())))
    require_within(size.one_qubit + size.cnots, settings.max_gates, "max_gates", "the gate count")

    from statehsp_plugins.backends.sdks.qiskit.qasm import to_qasm

    with contextlib.ExitStack() as stack:
        for path, each in circuits.items():
            program = to_qasm(each, subject.values["qasm"])
            stack.enter_context(files.replacing(path)).write_text(program, encoding="utf-8")
        manifest.write(manifest_path)

    return Export(
        circuits=tuple(circuits),
        manifest=manifest_path,
        qubits=size.qubits,
        width=manifest.width,
        shots=manifest.shots,
        epsilon=manifest.epsilon,
        delta=manifest.delta,
        is_twirled=bool(manifest.masks),
        measures_signs=bool(manifest.strings),
        is_single_copy=bool(manifest.bases),
        caution=problem.state.caution or None,
    )


def _circuits(subject: Subject, output: Path) -> tuple[dict[Path, Circuit], Manifest]:
    """Return the circuits that the options ask for, by their files, and their manifest."""
    problem = subject.problem
    if variants.is_single_copy(subject):
        no_label = ("0",) * len(problem.group.moduli)
        manifest = _manifest(subject, output.name, len(problem.state.asked.dimensions), no_label)
        return _numbered(subject, output, *variants.single_copy_circuits(subject, manifest))
    circuit, label = _readable_circuit(problem)
    manifest = _manifest(subject, output.name, len(circuit.measured), label)
    if subject.values["signs"]:
        return _numbered(subject, output, *variants.sign_variants(subject, manifest))
    if subject.values["twirl"]:
        return _numbered(subject, output, *variants.twirl_variants(circuit, manifest))
    return {output: circuit}, manifest


def _numbered(
    subject: Subject, output: Path, circuits: list[Circuit], manifest: Manifest
) -> tuple[dict[Path, Circuit], Manifest]:
    paths = [output.with_stem(f"{output.stem}-{k}") for k in range(len(circuits))]
    for path in paths:
        if _is_input(path, subject) or (os.path.lexists(path) and not subject.values["output"]):
            raise StateHSPError(
                f"{path} exists, and would be lost",
                cure=Message("Choose another {}.", Setting("output")),
            )
    names = tuple(path.name for path in paths)
    manifest = dataclasses.replace(manifest, circuit=names[0], circuits=names)
    return dict(zip(paths, circuits, strict=True)), manifest


def _require_one_circuit(subject: Subject) -> None:
    settings = subject.application.settings
    if settings.exact:
        raise StateHSPError(
            Message("{} would take over 10^11 shots of a device", Setting("exact", True)),
            cure=Message("Give {}.", Setting("epsilon")),
        )
    if subject.application.values.get("states") and subject.name == "unentanglement":
        raise StateHSPError(
            "the factors' states are read off a simulator",
            cure=Message("Drop {}.", Setting("states")),
        )
    require_feasible(subject.problem, settings)
    if subject.problem.group.order == 1:
        raise StateHSPError(
            "the group has one element, so there is nothing to measure",
            cure="Ask about a larger group, or more sites.",
        )
    if settings.sampler != "copy":
        sampler, _ = load_sampler(settings.sampler)
        cause = (
            "builds each circuit from the outcomes of the last"
            if sampler.uses_queries
            else Message("has counts that {} cannot read", terms.ANALYZE)
        )
        raise StateHSPError(
            Message("the sampler '{}' {}, so it cannot be exported", settings.sampler, cause),
            cure=Message(
                "Use {}, or run it directly with {}.",
                Setting("sampler", "copy"),
                Setting("backend"),
            ),
        )


def _paths(subject: Subject) -> tuple[Path, Path]:
    """Return where the two files go. Only a name that the user chose may be replaced."""
    named_output, named_manifest = subject.values["output"], subject.values["manifest"]
    output = Path(named_output or _default_name(subject))
    manifest = Path(named_manifest or output.parent / f"{output.stem}.manifest.json")
    for setting, path, is_chosen in (
        (Setting("output"), output, named_output),
        (Setting("manifest"), manifest, named_output or named_manifest),
    ):
        if str(path) == "-":
            raise StateHSPError(
                "export writes two files", cure=Message("Give {} a file's name, not -.", setting)
            )
        if _is_input(path, subject):
            raise StateHSPError(
                f"{path} is the input, and would be lost",
                cure=Message("Choose another {}.", setting),
            )
        if not is_chosen and os.path.lexists(path):
            raise StateHSPError(
                f"{path} exists",
                cure=Message("Name it with {} to replace it, or another.", setting),
            )
    if os.path.realpath(output) == os.path.realpath(manifest) or _same_file(output, manifest):
        raise StateHSPError(
            f"the circuit and the manifest are both {output}", cure="Give them two names."
        )
    return output, manifest


def _default_name(subject: Subject) -> str:
    purpose = next((name for name in ("signs", "bases") if subject.values[name]), subject.name)
    if isinstance(subject.source, str | os.PathLike) and str(subject.source) != "-":
        return f"{Path(subject.source).stem}-{purpose}.qasm"
    return f"{purpose}.qasm"


def _is_input(path: Path, subject: Subject) -> bool:
    first_rounds = subject.values["signs"], subject.values["bases"]
    inputs = [subject.source, *first_rounds, *subject.application.values.values()]
    return any(isinstance(each, str | os.PathLike) and _same_file(path, each) for each in inputs)


def _same_file(first: files.PathLike, second: files.PathLike) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


def _readable_circuit(problem: Problem) -> tuple[Circuit, tuple[str, ...]]:
    """Return the narrowest circuit on qubits whose labels have formulas, and those."""
    measurement = sampling_circuit(problem)
    lowered = lower(measurement.circuit)
    if lowered.circuit.measured and (label := fit_formulas(problem, measurement, lowered)):
        return lowered.circuit, label
    # A third party's decoding can be anything, but the Fourier circuit measures the label itself.
    lowered = lower(fourier_circuit(problem))
    digits = (
        [(1 << k, (bit,)) for k, bit in enumerate(reversed(b))] for b in lowered.measured_bits
    )
    return lowered.circuit, tuple(formulas.written(terms[::-1]) for terms in digits)


def _stored_options(subject: Subject) -> dict[str, Any]:
    """Leave out the unset options that a reader of schema 1 would not know."""
    values = subject.application.values.items()
    later = ("states", "weakest", "sublattices", "boundary")
    return {k: v for k, v in values if v is not None or k not in later}


def _manifest(subject: Subject, circuit: str, width: int, label: tuple[str, ...]) -> Manifest:
    """Return the manifest, after making sure that it alone can pose the problem again."""
    problem, application = subject.problem, subject.application
    settings = application.settings
    budget = bounds.fixed_budget(math.log2(problem.group.order), problem.gap, settings.delta)
    try:
        manifest = Manifest(
            application=subject.name,
            options=json.loads(json.dumps(_stored_options(subject))),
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
            caution=problem.state.caution,
            modes=dataclasses.asdict(problem.state.modes) if problem.state.modes else None,
            operator=settings.operator,
        )
        manifest.pose(settings)
    except (StateHSPError, TypeError) as error:
        raise StateHSPError(
            Message(
                "{} cannot be exported, as its counts could not be analysed without its input ({})",
                subject.name,
                error,
            ),
            cure=Message("Run it directly with {}.", Setting("backend")),
        ) from error
    return manifest
