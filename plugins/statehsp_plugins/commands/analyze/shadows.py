"""From single copies in local bases to a result: shadows, tomography, or exported circuits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import statehsp
from statehsp import (
    Application,
    Cost,
    InconclusiveError,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
    registry,
)
from statehsp.groups import Integers
from statehsp.messages import Message, Setting, joined
from statehsp.states import State
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.counts.shadows import Shadows, read_shadows
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.single import algebra, planning
from statehsp_plugins.decoders.single.decoder import (
    SingleCopyDecoder,
    refuse_decoder,
    require_qubit_question,
)
from statehsp_plugins.decoders.single.findings import Plan
from statehsp_plugins.decoders.single.shots import LocalShots
from statehsp_plugins.jobs.twirl import is_balanced, require_no_stuck_bits
from statehsp_toolkit import paulis

_OF_OTHER_COUNTS = {"manifest", "bell", "group", "up_to_phase", "bits", "width", "base", "layout"}


def from_shadows(
    sources: Sequence[object], settings: Settings, values: dict[str, Any], given: set[str]
) -> Result[Any]:
    """Answer the question that ``shadows`` names, from all the sources together."""
    for name in sorted(given & _OF_OTHER_COUNTS):
        raise StateHSPError(
            Message("{} does not go with {}", Setting(name), Setting("shadows")),
            cure="Give only one of the two.",
        )
    shadows = read_shadows(sources, settings, values["first_bit"])
    sites, name, plan = shadows.bits.shape[1], values["shadows"], Plan()
    application = registry.load("application", name)(settings)
    problem = application.problem(State([2] * sites))
    if values["circuit"] is not None:
        state = statehsp.read_state(values["circuit"], settings)
        if state.asked.dimensions != (2,) * sites:
            raise StateHSPError(
                f"the shots are of {sites} qubits, and the circuit is not",
                cure="Give the circuit that was measured.",
            )
        plan = planning.first_round(state)[0]
    return _decode(name, application, problem, shadows, plan)


def from_bases(
    manifest: Manifest,
    runs: Sequence[tuple[Integers, Floats]],
    application: Application[Any],
    problem: Problem,
    first_bit: str,
) -> Result[Any]:
    """Answer from the counts of exported single-copy circuits, whose flips are undone already."""
    bits, counts = (np.concatenate(column) for column in zip(*runs, strict=True))
    lengths = [len(own) for own, _ in runs]
    bases = np.repeat(algebra.letters(paulis.parsed(list(manifest.bases))), lengths, axis=0)
    flips = np.concatenate(
        [manifest.unmasked(np.zeros_like(own), k) for k, (own, _) in enumerate(runs)]
    )
    shadows = Shadows(bases, bits, counts, f"Bit 0 was read as {first_bit}.")
    plan = Plan(manifest.expected or None, manifest.candidates)
    return _decode(manifest.application, application, problem, shadows, plan, flips)


def _decode(
    name: str,
    application: Application[Any],
    problem: Problem,
    shadows: Shadows,
    plan: Plan,
    flips: Integers | None = None,
) -> Result[Any]:
    settings, state, counts = application.settings, problem.state, shadows.counts
    require_qubit_question(problem)
    refuse_decoder(settings.decoder)
    settings.require_group_bits((problem.group.order - 1).bit_length())
    if (counts < 0).any():
        raise StateHSPError(
            "some counts are negative, and single copies are judged shot by shot",
            cure="Give the counts as they were measured, without mitigation.",
        )
    total = round(counts.sum())
    undecided: Result[Any] = Result(
        application=name,
        group=problem.group,
        subgroup=None,
        answer=None,
        guarantee="",
        epsilon=settings.epsilon,
        delta=settings.delta,
        backend="counts",
        sampler="copy",
        stopping="fixed",
        seed=settings.seed,
        cost=Cost(copies=total, circuits=total, shots=total),
        sites=state.asked.names,
        site_numbers=state.part,
        caution=state.caution or None,
    )
    is_even = flips is not None and is_balanced(flips, counts)
    decoder = SingleCopyDecoder(problem, plan, settings.noisy is False, is_even)
    shots = LocalShots(shadows.bases, shadows.bits, counts, settings.delta, plan.strings)
    try:
        if flips is not None:
            require_no_stuck_bits(shadows.bits ^ flips, flips, counts)
        found = decoder.worded(decoder.decide(shots), settings.delta)
    except InconclusiveError as error:
        error.add(shadows.reading)
        reason = Message("{}", error)
        error.result = replace(undecided, guarantee=reason, evidence=error.evidence)
        raise
    solution = Solution(found.subgroup, found.origin, undecided.cost, signed=found.signed)
    return replace(
        undecided,
        subgroup=found.subgroup,
        answer=application.answer(problem, solution, None),
        guarantee=joined(" ", [found.guarantee, shadows.reading, state.remark]),
        evidence=found.evidence,
        caution=joined(" ", [state.caution, found.caution]) or None,
    )
