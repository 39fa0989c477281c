"""Settles what to assume of the state, and gathers the figures of both access models."""

from __future__ import annotations

import bisect
import contextlib
import dataclasses
import math
import re
from typing import Any

from statehsp import Backend, LimitError, Option, Problem, Settings, StateHSPError, bounds
from statehsp.backends import open_backend, require_layout_taken
from statehsp.messages import Message, Setting
from statehsp.model.fourier import sampling_circuit
from statehsp.registry import split_name
from statehsp.representations import SitePhases
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands import terms
from statehsp_plugins.commands.estimate.amplified import largest_size
from statehsp_plugins.commands.estimate.costs import Assumption, Expectation, expect
from statehsp_plugins.commands.estimate.report import Basis, Estimate, ModelCost
from statehsp_plugins.commands.estimate.schemes import circuits_of, plan
from statehsp_plugins.commands.sizes import Size, size_of
from statehsp_plugins.commands.subject import Subject, pose, run_command
from statehsp_plugins.decoders.handler import batch_size

_SMALLEST_GAP = 1e-12


def _order(value: Any) -> int:
    match = re.fullmatch(r"([1-9][0-9]{0,99})(?:\^([0-9]{1,5}))?", str(value).strip())
    if not match:
        raise ValueError("a whole number from 1 up, or a power such as 2^30")
    return int(int(match[1]) ** int(match[2] or 1))


def _overlap(value: Any) -> float:
    with contextlib.suppress(TypeError, ValueError):
        if 0 <= float(value) < 1:
            return float(value)
    raise ValueError("a number from 0 up to, but not, 1")


_OPTIONS = (
    Option("quotient", "assume this |G/H|, as in 6 or 2^30 (default: the costliest)", _order),
    Option(
        "overlap",
        "assume that non-symmetries have this overlap; 0 for a generic state "
        "(default: the most that --epsilon tells apart)",
        _overlap,
    ),
)


def main(arguments: list[str]) -> int:
    """Run `estimate_cost` from a command line."""
    description = "Count what a run would take in each access model, without simulating."
    return run_command("estimate", description, estimate_cost, _OPTIONS, arguments)


def estimate_cost(
    application: str,
    source: object = None,
    *,
    quotient: int | str | None = None,
    overlap: float | None = None,
    **options: Any,
) -> Estimate:
    """Count what a run would take with copies and with queries, without simulating the state.

    Args:
        application: Such as ``"stabilizer"``.
        source: Its input, in any form that `statehsp.run` takes.
        quotient: The order of G/H to assume, as in ``6`` or ``"2^30"``. By default it is what
            the problem makes public, or else the costliest.
        overlap: The overlap to assume of every non-symmetry, on all the copies that one sample
            uses. It is near 0 for a generic state. By default it is the most that ``epsilon``
            tells apart.
        **options: The shared `Options`, and the application's own. With a ``backend`` that has a
            chip, the circuits are routed for it. No job is sent, and a real device's service is
            asked only for its calibration. ``epsilon``, ``delta``, ``stopping`` and ``identifier``
            count as they do in a run, and an identifier past ``max_gates`` is refused.

    Returns:
        The cost and the largest circuit of each access model, and for a device its schemes.

    >>> estimate = estimate_cost("unentanglement", [0.6, 0, 0, 0.8], epsilon=1e-4)
    >>> estimate.cheaper, estimate.copy.largest.qubits
    ('query', 4)
    """
    own = {"quotient": quotient, "overlap": overlap}
    return _estimate(pose(application, source, options | own, _OPTIONS))


def _estimate(subject: Subject) -> Estimate:
    problem, application = subject.problem, subject.application
    settings = application.settings
    name = split_name(settings.sampler)[0]
    if name not in ("copy", "amplified"):
        raise StateHSPError(
            f"estimate compares the samplers copy and amplified, not '{name}'",
            cure=Message("Use {}.", Setting("sampler", "copy")),
        )
    if isinstance(getattr(problem.representation, "inner", problem.representation), SitePhases):
        raise StateHSPError(
            "a plain measurement has no circuit for the query model that is small enough to count",
            cure=Message("{} gives the circuit's size and its shots.", terms.EXPORT),
        )
    if problem.gap < _SMALLEST_GAP:
        raise LimitError(
            f"estimate takes gaps from {_SMALLEST_GAP:g} up",
            cure=Message("Use a larger {}.", Setting("epsilon")),
        )
    circuits, backend = circuits_of(subject), _named_backend(problem, settings)
    noisy = bool(backend and backend.noisy) if settings.noisy is None else settings.noisy
    delta = settings.delta * (1 - application.reserved_delta)
    by_copies = dataclasses.replace(settings, delta=delta, sampler="copy")
    by_queries = dataclasses.replace(
        by_copies, sampler=settings.sampler if name == "amplified" else "amplified"
    )
    basis, candidates = _assumptions(problem, subject.values)
    copies, assumed = max(
        ((expect(problem, by_copies, candidate), candidate) for candidate in candidates),
        key=lambda pair: pair[0].preparations,
    )
    queries = expect(problem, by_queries, assumed)
    bits, factors = math.log2(assumed.quotient), assumed.factors(problem.group)

    def model_cost(mean: Expectation, most_samples: int, largest: Size) -> ModelCost:
        bound = problem.representation.copies * (most_samples + problem.up_to_phase)
        return ModelCost(**dataclasses.asdict(mean), bound=bound, largest=largest)

    schemes = {}
    if noisy or settings.single_copy or (backend and backend.takes_layout):
        shots = batch_size(problem, settings) if noisy or settings.single_copy else copies.circuits
        schemes = {key: plan(subject, each, shots, backend) for key, each in circuits.items()}
    return Estimate(
        application=subject.name,
        group=problem.group,
        epsilon=application.epsilon,
        delta=settings.delta,
        stopping=settings.stopping,
        quotient_bits=bits,
        basis=basis,
        overlap=assumed.overlap,
        preparation=size_of(lower(problem.state.preparation).circuit),
        copy=model_cost(
            copies,
            bounds.copy_upper_bound(bits, problem.gap, delta),
            size_of(lower(sampling_circuit(problem).circuit).circuit),
        ),
        query=model_cost(
            queries,
            bounds.query_upper_bound(bits, problem.gap, delta),
            largest_size(problem, settings, factors, queries.longest),
        ),
        caution=problem.state.caution or None,
        backend=backend.name if backend else None,
        noisy=noisy,
        single_copy=settings.single_copy,
        schemes=schemes,
        sites=problem.state.names,
    )


def _named_backend(problem: Problem, settings: Settings) -> Backend | None:
    """Open the user's backend, unless it is the default. No simulator is given the state."""
    is_default = isinstance(settings.backend, str) and settings.backend == Settings.backend
    backend = open_backend(settings.backend, settings)
    require_layout_taken(backend, settings)
    if backend.takes_layout:
        return backend.select(problem, settings)
    return None if is_default else backend


def _assumptions(problem: Problem, values: dict[str, Any]) -> tuple[Basis, list[Assumption]]:
    """Return where |G/H| comes from, and the assumptions of which the costliest is to be taken."""
    overlap = 1 - problem.gap if values["overlap"] is None else values["overlap"]
    if overlap > 1 - problem.gap + _SMALLEST_GAP:
        raise StateHSPError(
            f"an overlap above {1 - problem.gap:.12g} would pass for a symmetry",
            cure=Message(
                "Use a smaller {} or a smaller {}.", Setting("overlap"), Setting("epsilon")
            ),
        )
    largest = problem.largest_quotient
    if quotient := values["quotient"]:
        if largest % quotient:
            raise StateHSPError(
                Message(
                    "{} must divide {}, the largest |G/H| here",
                    Setting("quotient"),
                    _as_power_if_large(largest),
                ),
                cure="Give a divisor of that, or leave it out.",
            )
        return "given", [Assumption(quotient, overlap)]
    if quotient := _published_quotient(problem):
        return "known", [Assumption(quotient, overlap)]
    # The smallest H can stop early, so the next in size often costs more.
    prime = next((p for p in range(2, max(problem.group.moduli) + 1) if not largest % p), 1)
    return "costliest", [Assumption(largest // step, overlap) for step in (1, prime)]


def _published_quotient(problem: Problem) -> int | None:
    """Return the order of the span that nothing escapes, if the problem tells."""
    escape = problem.escape_probability
    if escape is None:
        return None
    order = 1
    while order < problem.group.order and escape(order) > 0:
        order *= 2
    if order < 2**50:  # past that, neighbouring orders give one float
        order = bisect.bisect_left(range(order), True, 1, key=lambda n: escape(n) <= 0)
    return None if problem.group.order % order else order


def _as_power_if_large(order: int) -> str:
    return f"2^{math.log2(order):.6g}" if order > 10**9 else str(order)
