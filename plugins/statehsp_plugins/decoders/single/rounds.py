"""Runs the rounds of a single-copy experiment, each in the bases that the last one left open."""

from __future__ import annotations

import numpy as np

from statehsp import StateHSPError
from statehsp.groups import Integers
from statehsp.interfaces import Decoding
from statehsp.interfaces.access import StateAccess
from statehsp.messages import Message, Setting
from statehsp_plugins.decoders.policy import Policy
from statehsp_plugins.decoders.single import algebra, planning
from statehsp_plugins.decoders.single.decoder import (
    SingleCopyDecoder,
    refuse_decoder,
    require_qubit_question,
)
from statehsp_plugins.decoders.single.shots import LocalShots
from statehsp_toolkit import paulis

_SHARES = (0.5, 0.25, 0.25)  # of the shots, for each round, unless the circuit foresees everything
_MASKS = 8  # shots in multiples of this split evenly for the twirl, and so share a job


def require_usable(experiment: StateAccess) -> None:
    """Refuse what single copies cannot do, before any shot is paid for."""
    settings = experiment.settings
    require_qubit_question(experiment.problem)
    refuse_decoder(settings.decoder)
    if settings.exact or settings.sampler != "copy":
        other = Setting("exact", True) if settings.exact else Setting("sampler", settings.sampler)
        raise StateHSPError(
            Message("{} needs more than one copy at a time", other),
            cure=Message("Drop it, or drop {}.", Setting("single_copy", True)),
        )


def solve(experiment: StateAccess, delta: float, shots: int, policy: Policy) -> Decoding:
    """Spend at most so many shots, and return the answer that they support."""
    problem = experiment.problem
    sites = len(problem.state.asked.dimensions)
    plan, bases = planning.first_round(problem.state)
    shares = (1.0,) if len(plan.expected or ()) == sites else _SHARES
    measured: list[Integers] = []
    outcomes: list[Integers] = []
    is_even = True
    for number, share in enumerate(shares, 1):
        allowance = max(int(share * shots), 1)
        bases = bases[:allowance]
        each = allowance // len(bases)
        each = each - each % _MASKS or each
        outcomes += experiment.measure_each([planning.measurement_in(b) for b in bases], each)
        measured.append(np.repeat(algebra.letters(paulis.parsed(bases)), each, axis=0))
        is_even &= experiment.twirled
        bits = np.vstack(outcomes)
        pooled = LocalShots(
            np.vstack(measured), bits, np.ones(len(bits)), delta / len(shares), plan.strings
        )
        decoder = SingleCopyDecoder(problem, plan, not experiment.noisy, is_even, policy)
        verdict = decoder.decide(pooled)
        if verdict.is_final or len(bits) >= shots:
            break
        assert verdict.doubt
        bases = planning.covering(verdict.doubt.wanted) or planning.scattered(sites, [10 + number])
    return decoder.worded(verdict, delta)
