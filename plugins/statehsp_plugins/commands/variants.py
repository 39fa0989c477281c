"""The several circuits of an export: for the twirl, for signs, or in the bases of one copy."""

from __future__ import annotations

from dataclasses import replace

from statehsp import StateHSPError
from statehsp.circuits import Circuit
from statehsp.messages import Message, Setting
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.commands.second_round import in_basis, open_strings, sign_circuits
from statehsp_plugins.commands.subject import Subject
from statehsp_plugins.decoders.handler import batch_size
from statehsp_plugins.decoders.single import planning
from statehsp_plugins.decoders.single.decoder import require_qubit_question
from statehsp_plugins.decoders.single.findings import Plan
from statehsp_plugins.jobs.twirl import readout_masks, with_mask

_PAIR = 2  # masks, of which the second flips what the first does not


def is_single_copy(subject: Subject) -> bool:
    """Return whether the circuits are to measure one copy in local bases."""
    return bool(subject.application.settings.single_copy or subject.values["bases"])


def single_copy_circuits(subject: Subject, manifest: Manifest) -> tuple[list[Circuit], Manifest]:
    """Return a twirled pair of circuits for each basis, and the manifest that describes them."""
    problem, sites = subject.problem, len(subject.problem.state.asked.dimensions)
    require_qubit_question(problem)
    for name in ("signs", "weakest"):
        if (subject.values | subject.application.values).get(name):
            raise StateHSPError(
                Message("{} goes with two copies, and not with local bases", Setting(name)),
                cure="Drop it.",
            )
    if first_round := subject.values["bases"]:
        plan = Plan(candidates=open_strings(first_round, sites))
        bases = planning.covering(plan.candidates)
    else:
        plan, bases = planning.first_round(problem.state)
    circuits, masks = _twirled([in_basis(problem, basis) for basis in bases], _PAIR)
    return circuits, replace(
        manifest,
        shots=batch_size(problem, subject.application.settings),
        masks=masks,
        bases=tuple(basis for basis in bases for _ in range(_PAIR)),
        expected=plan.expected or (),
        candidates=plan.candidates,
    )


def sign_variants(subject: Subject, manifest: Manifest) -> tuple[list[Circuit], Manifest]:
    """Return the circuits that measure a first round's signs, and their manifest."""
    if subject.name != "stabilizer":
        raise StateHSPError(
            Message("{} goes with the application stabilizer", Setting("signs")),
            cure="Drop it.",
        )
    twirl = subject.values["twirl"]
    plain, strings = zip(*sign_circuits(subject.problem, subject.values["signs"]), strict=True)
    each = _PAIR if twirl else 1
    circuits, masks = _twirled(list(plain), each)
    return circuits, replace(
        manifest,
        masks=masks if twirl else (),
        strings=tuple(own for own in strings for _ in range(each)),
        width=len(circuits[0].measured),
        label=("0",) * len(manifest.label),
    )


def twirl_variants(circuit: Circuit, manifest: Manifest) -> tuple[list[Circuit], Manifest]:
    """Return a circuit under each of its masks, and their manifest."""
    circuits, masks = _twirled([circuit], None)
    return circuits, replace(manifest, masks=masks)


def _twirled(circuits: list[Circuit], most: int | None) -> tuple[list[Circuit], tuple[str, ...]]:
    pairs = [(each, mask) for each in circuits for mask in readout_masks(each)[:most].tolist()]
    masks = tuple("".join(map(str, mask)) for _, mask in pairs)
    return [with_mask(each, mask) for each, mask in pairs], masks
