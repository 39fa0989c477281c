"""The signs of stabilizers from a second round of counts, and with them a bound on the fidelity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp import Application, Cost, InconclusiveError, Problem, Result, Solution
from statehsp.base.wording import one_minus
from statehsp.groups import Integers, modular
from statehsp_plugins.commands.manifest import Manifest
from statehsp_plugins.decoders.samples import Floats, mean_interval, share_interval
from statehsp_plugins.decoders.verdict import MORE_OR_QUIETER, floor
from statehsp_toolkit import paulis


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
    settings, sets = application.settings, list(dict.fromkeys(manifest.strings))
    level = math.log((2 * sum(map(len, sets)) + len(sets)) / settings.delta)
    signed, expectations, failure = [], [], 0.0
    for strings in sets:
        own = [run for run, each in zip(runs, manifest.strings, strict=True) if each == strings]
        bits, counts = (np.concatenate(column) for column in zip(*own, strict=True))
        trials = float(counts.sum() ** 3 / np.abs(counts).sum() ** 2)
        supports = np.bitwise_or(*np.hsplit(paulis.parsed(list(strings)), 2))
        odd = modular.matmul(bits, supports.T, 2)
        means = 1 - 2 * (counts @ odd) / counts.sum()
        for text, mean in zip(strings, means.tolist(), strict=True):
            signed.append("+-"[mean < 0] + text)
            interval = mean_interval(abs(mean), trials, level).to_dict("expectation", "interval")
            expectations.append({"pauli": signed[-1], **interval})
        failed = counts[(odd != (means < 0)).any(axis=1)].sum() / counts.sum()
        failure += share_interval(failed, trials, level).high
    shots = round(sum(counts.sum() for _, counts in runs))
    subgroup = problem.group.subgroup(paulis.parsed([text[1:] for text in signed]))
    is_full = len(subgroup.matrix) == manifest.width
    evidence = {
        "expectations": expectations,
        "fidelity_bound": max(1 - failure, 0.0) if is_full else None,
    }
    weakest = min(expectations, key=lambda each: each["interval"][0])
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
    }
    if weakest["interval"][0] <= 0:
        error = InconclusiveError(
            f"noise hides the sign of {weakest['pauli'][1:]:.60}. {MORE_OR_QUIETER}", evidence
        )
        error.result = Result(subgroup=None, answer=None, guarantee=str(error), **shared)
        raise error
    claim = f"each signed string has an expectation above {floor(weakest['interval'][0])}"
    if is_full:
        bound = f"at least {floor(1 - failure)}" if failure < 1 else "not bounded above 0 by them"
        claim += f", and the fidelity with their state, readout errors included, is {bound}"
    solution = Solution(subgroup, (0,) * len(problem.group.moduli), shared["cost"])
    return Result(
        subgroup=subgroup,
        answer=application.answer(problem, solution, None).signed(signed),
        guarantee=f"With probability at least {one_minus(settings.delta)}, {claim}. The group "
        f"itself is taken from the first round. Bit 0 was read as {first_bit}.",
        **shared,
    )
