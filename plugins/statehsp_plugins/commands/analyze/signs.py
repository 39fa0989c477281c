"""The signs of stabilizers from a second round of counts, and with them a bound on the fidelity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from statehsp import Application, Cost, InconclusiveError, Problem, Result, Solution
from statehsp.base.wording import one_minus
from statehsp.groups import Integers, modular
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.decoders.intervals import Floats, mean_interval, share_interval
from statehsp_plugins.decoders.wording.phrases import MORE_OR_QUIETER, floor
from statehsp_toolkit import paulis


class _MeasuredString(NamedTuple):
    """A Pauli string with the sign that was seen, and its expectation's figures as evidence."""

    sign: str
    letters: str
    lower_bound: float
    figures: dict[str, Any]

    @property
    def signed(self) -> str:
        return self.sign + self.letters


def measure_signs(
    manifest: Manifest,
    runs: Sequence[tuple[Integers, Floats]],
    application: Application[Any],
    problem: Problem,
    first_bit: str,
) -> Result[Any]:
    """Return the stabilizers of the first round, with the signs that these counts give them.

    The projector on a stabilizer state is the product of one for each measurement setting. So one
    minus the fidelity is at most the sum of the chances that a setting's strings fail.
    """
    settings, string_sets = application.settings, list(dict.fromkeys(manifest.strings))
    intervals_needed = 2 * sum(map(len, string_sets)) + len(string_sets)
    level = math.log(intervals_needed / settings.delta)
    measured, infidelity = [], 0.0
    for strings in string_sets:
        own = [run for run, each in zip(runs, manifest.strings, strict=True) if each == strings]
        bits, counts = (np.concatenate(column) for column in zip(*own, strict=True))
        effective_shots = float(counts.sum() ** 3 / np.abs(counts).sum() ** 2)
        supports = np.bitwise_or(*np.hsplit(paulis.parsed(list(strings)), 2))
        parities = modular.matmul(bits, supports.T, 2)
        means = 1 - 2 * (counts @ parities) / counts.sum()
        for letters, mean in zip(strings, means.tolist(), strict=True):
            interval = mean_interval(abs(mean), effective_shots, level)
            figures = interval.to_dict("expectation", "interval")
            sign = "-" if mean < 0 else "+"
            measured.append(_MeasuredString(sign, letters, figures["interval"][0], figures))
        failed_share = counts[(parities != (means < 0)).any(axis=1)].sum() / counts.sum()
        infidelity += share_interval(failed_share, effective_shots, level).high
    shots = round(sum(counts.sum() for _, counts in runs))
    subgroup = problem.group.subgroup(paulis.parsed([each.letters for each in measured]))
    is_full = len(subgroup.matrix) == manifest.width
    evidence = {
        "expectations": [{"pauli": each.signed, **each.figures} for each in measured],
        "fidelity_bound": max(1 - infidelity, 0.0) if is_full else None,
    }
    weakest = min(measured, key=lambda each: each.lower_bound)
    shared: dict[str, Any] = {
        "application": manifest.application,
        "group": problem.group,
        "evidence": evidence,
        "epsilon": manifest.epsilon,
        "delta": settings.delta,
        "seed": settings.seed,
        "backend": "counts",
        "sampler": "copy",
        "stopping": "fixed",
        "cost": Cost(copies=shots, circuits=shots, shots=shots),
        "sites": problem.state.asked.names,
        "site_numbers": problem.state.part,
        "caution": problem.state.caution or None,
    }
    if weakest.lower_bound <= 0:
        error = InconclusiveError(
            f"noise hides the sign of {weakest.letters:.60}", evidence, cure=MORE_OR_QUIETER
        )
        error.result = Result(subgroup=None, answer=None, guarantee=str(error), **shared)
        raise error
    claim = f"each signed string has an expectation above {floor(weakest.lower_bound)}"
    if is_full:
        bound = "not bounded above 0 by them"
        if infidelity < 1:
            bound = f"at least {floor(1 - infidelity)}"
        claim += f", and the fidelity with their state, readout errors included, is {bound}"
    solution = Solution(subgroup, (0,) * len(problem.group.moduli), shared["cost"])
    return Result(
        subgroup=subgroup,
        answer=application.answer(problem, solution, None).signed(
            [each.signed for each in measured]
        ),
        guarantee=f"With probability at least {one_minus(settings.delta)}, {claim}. The group "
        f"itself is taken from the first round. Bit 0 was read as {first_bit}.",
        **shared,
    )
