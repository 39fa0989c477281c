"""Noisy samples: hands them to a decoder, and watches for noise where none was declared."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import registry
from statehsp.base.feedback import log
from statehsp.base.settings import Settings
from statehsp.errors import InconclusiveError, StateHSPError
from statehsp.groups import Integers, Subgroup, engines
from statehsp.interfaces import Decoder, Decoding, NoiseHandler
from statehsp.interfaces.access import StateAccess
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.model.problem import Problem
from statehsp.representations import SiteSwaps, WeylOperators
from statehsp_plugins.decoders.base import asked_representation
from statehsp_plugins.decoders.policy import POLICY, Policy
from statehsp_plugins.decoders.single import rounds

_LEAST_SHOTS, _MOST_SHOTS = 8000, 50_000
_SHOTS_A_BIT = 200  # keeps the intervals as narrow while the candidates multiply


class DecodingHandler(NoiseHandler):
    """Takes one batch of shots from the copy sampler, and hands it to the fittest decoder."""

    def __init__(self, policy: Policy = POLICY) -> None:
        self._policy = policy

    def require_usable(self, experiment: StateAccess) -> None:
        """Refuse a sampler or a decoder that is of no use, before it costs the user any shots."""
        problem, settings = experiment.problem, experiment.settings
        if settings.single_copy:
            rounds.require_usable(experiment)
            return
        if settings.sampler != "copy":
            raise StateHSPError(
                f"the sampler '{settings.sampler}' trusts each outcome of a deep or wide "
                "circuit, and on a noisy backend one wrong outcome ruins the answer",
                cure=Message(
                    "Use {}, or {} if the backend is exact.",
                    Setting("sampler", "copy"),
                    Setting("noisy", False),
                ),
            )
        open_decoder(problem, settings.decoder)

    def solve(self, experiment: StateAccess, delta: float) -> Decoding:
        """Run one batch of shots and decode it."""
        problem, settings = experiment.problem, experiment.settings
        self.require_usable(experiment)
        shots = batch_size(problem, settings)
        require_memory(
            shots * (32 + 4 * len(problem.group.moduli)),
            "decoding",
            Message("Use fewer {}.", Setting("shots")),
        )
        if settings.single_copy:
            return rounds.solve(experiment, delta, shots, self._policy)
        if wants_bell_outcomes(problem, settings):
            # The circuit is the same, and the outcomes are kept whole.
            labels = experiment.measure(WeylOperators(problem.state.asked.dimensions), shots)
        else:
            labels = experiment.sample(shots)
        is_even = experiment.twirled or _is_exact(experiment)
        found = decode(problem, labels, np.ones(shots), delta, settings, is_even=is_even)
        if not _is_exact(experiment):
            require_signal(found)
        return found

    def review(
        self, experiment: StateAccess, subgroup: Subgroup, growth: Sequence[tuple[int, float]]
    ) -> None:
        """Warn if elimination ended as it does when a few samples are wrong."""
        backend, problem = experiment.backend, experiment.problem
        if not growth or experiment.settings.exact or _is_exact(experiment):
            return
        spent = growth[-1][0] - (growth[-2][0] if len(growth) > 1 else 0)
        wait = 0 if experiment.uses_queries else spent // problem.representation.copies
        if backend.noisy and subgroup.order <= (problem.known.order if problem.known else 1):
            sign = "no symmetry is left, and this backend is noisy"
        elif wait >= self._policy.long_wait:
            sign = f"one sample in {wait:,} ruled out a symmetry that all the others agreed with"
        else:
            return
        log.warning(
            Message(
                "{}. That may be the work of noise, which {} decodes through.",
                sign,
                Setting("noisy", True),
            )
        )


def batch_size(problem: Problem, settings: Settings) -> int:
    """Return the shots that a noisy run takes for its decoder."""
    usual = min(max(_LEAST_SHOTS, _SHOTS_A_BIT * problem.group.order.bit_length()), _MOST_SHOTS)
    shots = settings.shots or usual
    if not settings.shots and settings.max_shots:
        shots = min(shots, settings.max_shots * 3 // 4 or 1)  # the answer may need more
    return shots


def open_decoder(problem: Problem, name: str | None = None) -> Decoder:
    """Return the named decoder, or the one that best fits the problem."""
    factory: Any = registry.load("decoder", name) if name else registry.best("decoder", problem)
    if factory.fitness(problem) <= 0:
        raise StateHSPError(
            f"the decoder '{name}' cannot take this problem",
            cure=Message("Drop {}.", Setting("decoder")),
        )
    decoder: Decoder = factory()
    return decoder


def wants_bell_outcomes(problem: Problem, settings: Settings) -> bool:
    """Return whether the decoder of a problem of cuts takes both bits of each qubit."""
    is_cuts = isinstance(asked_representation(problem), SiteSwaps)
    if not is_cuts or set(problem.state.dimensions) != {2}:
        return False
    return open_decoder(problem, settings.decoder).takes_bell_outcomes


def decode(
    problem: Problem,
    labels: Integers,
    counts: NDArray[np.float64],
    delta: float,
    settings: Settings,
    *,
    is_even: bool,
) -> Decoding:
    """Decode labels that were seen so many times each, with a readout that may be uneven."""
    rng = np.random.default_rng([settings.seed, 1])
    with engines.preferring(settings.engine):
        decoder = open_decoder(problem, settings.decoder)
        with contextlib.suppress(AttributeError):  # a plugin's decoder may be frozen
            decoder.readout_is_even = is_even
        return decoder.decode(problem, labels, counts, delta, rng)


def require_signal(found: Decoding) -> None:
    """Refuse a trivial subgroup from a device, where nothing shows that any signal survived."""
    if found.evidence.get("may_be_drowned"):
        raise InconclusiveError(
            "no element stands out, so either the subgroup is trivial or noise hides it",
            found.evidence,
            cure="It is trivial if this device finds a known symmetry in a circuit of the same "
            "depth; if not, use a shorter circuit or a quieter device.",
        )


def _is_exact(experiment: StateAccess) -> bool:
    """A simulator that was opened by name knows its own noise. A caller's object may not."""
    backend = experiment.backend
    return isinstance(experiment.settings.backend, str) and not (backend.noisy or backend.metered)
