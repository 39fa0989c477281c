"""From a circuit to its flows, and to the verdicts on its own detectors."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Unpack

import statehsp
from statehsp import Cost, Options, Settings, StateHSPError
from statehsp.base.config import resolve
from statehsp.base.wording import folded, plural
from statehsp.circuits import Program
from statehsp.messages import Message, Setting
from statehsp_apps.flows.choi import Choi
from statehsp_apps.flows.declared import judged, parities_of
from statehsp_apps.flows.group import FlowGroup
from statehsp_apps.flows.report import TITLES, Flows
from statehsp_toolkit import chooser

#: The shared options that narrow a question to some qubits or to one record.
NARROWING = ("sites", "outcomes")


def find_flows(source: object, **options: Unpack[Options]) -> Flows:
    """Find a circuit's stabilizer flows, for every input and every record of measurements.

    Args:
        source: A circuit on qubits, in any form that `statehsp.read_circuit` takes.
        **options: The shared `Options`. On a simulator the answer is exact, unless ``epsilon`` is
            given.

    Returns:
        Light generators of the flows, and which of a Stim circuit's detectors are deterministic.

    >>> import stim
    >>> print(find_flows(stim.Circuit("R 1\\nS[T] 0\\nCX 0 1\\nMR 1")).describe())
    3 independent flows, exact for every input and every record.
    Measured on the input (1):
      ZI -> rec[0]
    Prepared on the output (2):
      1 -> ZI xor rec[0]
      1 -> IZ
    """
    program, choi, settings = opened(source, options)
    parities = parities_of(program)
    groups = [group := FlowGroup(choi, settings)]
    verdicts = judged(program, parities, group, "every input")
    varying = {k: parities[k] for k, each in verdicts.items() if each.status == "not deterministic"}
    if varying and choi.inputs:
        # No flow need show it: a Toffoli gate does nothing from zeros, yet spoils the flow of Z.
        groups.append(FlowGroup(Choi(program, from_zeros=True), settings))
        verdicts |= judged(program, varying, groups[1], "from zeros")
    return Flows(
        generators=tuple(sorted(group.generators(), key=lambda f: list(TITLES).index(f.kind))),
        near=tuple(group.near),
        detectors=tuple(each for name, each in verdicts.items() if name.startswith("D")),
        observables=tuple(each for name, each in verdicts.items() if name.startswith("L")),
        scope=_scope(program, choi),
        exact=all(each.is_exact for each in groups),
        tolerance=group.tolerance,
        sites=program.names,
        results=len(choi.record),
        cost=Cost(*map(sum, zip(*(astuple(each.result.cost) for each in groups), strict=True))),
        backend=group.result.backend,
        seed=settings.seed,
        caution=program.caution or None,
    )


def opened(source: object, options: Options) -> tuple[Program, Choi, Settings]:
    """Read a circuit, and refuse one that has no flows to ask about."""
    settings, _ = resolve(options)
    for name in NARROWING:
        if options.get(name) is not None:
            raise StateHSPError(
                "flows cover every qubit and every record", cure=Message("Drop {}.", Setting(name))
            )
    if options.get("fermions"):
        raise StateHSPError(
            "flows are of Pauli strings on qubits, which have no exchange signs",
            cure=Message("Drop {}.", Setting("fermions")),
        )
    settings = replace(settings, sites=None, outcomes=None, operator=False, fermions=None)
    if not settings.origins.keys() & {"epsilon", "exact"} and chooser.named_follower(settings):
        settings = replace(settings, exact=True)
    program = statehsp.read_circuit(source, settings)
    if set(program.dimensions) - {2}:
        raise StateHSPError("flows are found only for qubits", cure="Give a circuit of qubits.")
    choi = Choi(program)
    misread = next((each for each in choi.record if each.is_noisy), None)
    if misread and not settings.ignore_noise:
        raise StateHSPError(
            "the misreading of a measurement is noise, under which no flow with its result holds",
            cure=Message("Remove the noise, or give {}.", Setting("ignore_noise", True)),
            where=str(program.locate(misread.place)) if misread.bases else "",
        )
    return program, choi, settings


def _scope(program: Program, choi: Choi) -> str:
    """Say which inputs and records the flows hold for."""
    text = "every input"
    if choi.zero:
        names = folded(program.names[wire] for wire in choi.zero)
        text += f" with the {plural(len(choi.zero), 'qubit')} {names} at 0"
    if choi.record:
        text += " and every record"
    if any(each.postselect is not None for each in choi.record):
        text += ", without postselection"
    if program.parameters:
        text += ", for all values of the parameters"
    if program.ignored_noise or any(each.is_noisy for each in choi.record):
        text += ", without the noise"
    return text
