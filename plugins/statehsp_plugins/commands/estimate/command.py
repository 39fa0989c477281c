"""The command: settles what to assume, gathers the figures and prints them."""

from __future__ import annotations

import bisect
import contextlib
import dataclasses
import json
import math
import re
import textwrap
from typing import Any

from statehsp import LimitError, Option, Problem, StateHSPError, bounds
from statehsp.base.settings import OUTPUT
from statehsp.model.fourier import sampling_circuit
from statehsp.registry import split_name
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands.estimate.amplified import largest_size
from statehsp_plugins.commands.estimate.costs import Assumption, expect
from statehsp_plugins.commands.sizes import size_of
from statehsp_plugins.commands.subject import Subject, pose

_SCHEMA = 1
_SMALLEST_GAP = 1e-12
_ROWS = {
    "preparations": "expected copies or queries",
    "deviation": "  standard deviation",
    "bound": "  most under Algorithm 1",
    "circuits": "expected circuits",
    "qubits": "qubits",
    "depth": "depth",
    "one_qubit": "one-qubit gates",
    "two_qubit": "two-qubit gates",
    "three_qubit": "three-qubit gates",
    "wider": "wider gates",
    "cnots": "all gates, as CNOTs",
}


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
    OUTPUT[0],
)


def main(arguments: list[str]) -> int:
    """Print the resources of both access models."""
    description = "Count what a run would take in each access model, without simulating."
    subject = pose("estimate", description, _OPTIONS, arguments)
    report = _estimate(subject)
    print(json.dumps(report) if subject.values["json"] else _describe(report, subject))
    return 0


def _estimate(subject: Subject) -> dict[str, Any]:
    problem, application = subject.problem, subject.application
    given = application.settings
    name = split_name(given.sampler)[0]
    if name not in ("copy", "amplified"):
        raise StateHSPError(
            f"estimate compares the samplers copy and amplified, not '{name}'. Use --sampler copy."
        )
    if problem.gap < _SMALLEST_GAP:
        raise LimitError(f"estimate takes gaps from {_SMALLEST_GAP:g} up. Use a larger --epsilon.")
    delta = given.delta * (1 - application.reserved_delta)
    by_copies = dataclasses.replace(given, delta=delta, sampler="copy")
    by_queries = dataclasses.replace(
        by_copies, sampler=given.sampler if name == "amplified" else "amplified"
    )
    basis, candidates = _assumptions(problem, subject.values)
    copies, assumed = max(
        ((expect(problem, by_copies, candidate), candidate) for candidate in candidates),
        key=lambda pair: pair[0].preparations,
    )
    queries = expect(problem, by_queries, assumed)
    bits, factors = math.log2(assumed.quotient), assumed.factors(problem.group)
    models = {
        "copy": (
            copies,
            bounds.copy_upper_bound,
            size_of(lower(sampling_circuit(problem).circuit).circuit),
        ),
        "query": (
            queries,
            bounds.query_upper_bound,
            largest_size(problem, given, factors, queries.longest),
        ),
    }
    inputs = problem.representation.copies
    return {
        "schema": _SCHEMA,
        "application": subject.name,
        "group": list(problem.group.moduli),
        "epsilon": application.epsilon,
        "delta": given.delta,
        "stopping": given.stopping,
        "assumed": {"quotient_bits": bits, "basis": basis, "overlap": assumed.overlap},
        "preparation": dataclasses.asdict(size_of(lower(problem.state.preparation).circuit)),
        **{
            model: {
                **dataclasses.asdict(cost),
                "bound": inputs * (bound(bits, problem.gap, delta) + problem.up_to_phase),
                **dataclasses.asdict(size),
            }
            for model, (cost, bound, size) in models.items()
        },
        "cheaper": "query" if queries.preparations < copies.preparations else "copy",
    }


def _assumptions(problem: Problem, values: dict[str, Any]) -> tuple[str, list[Assumption]]:
    """Return where |G/H| comes from, and the assumptions of which the costliest is to be taken."""
    overlap = 1 - problem.gap if values["overlap"] is None else values["overlap"]
    if overlap > 1 - problem.gap + _SMALLEST_GAP:
        raise StateHSPError(
            f"an overlap above {1 - problem.gap:.12g} would pass for a symmetry. "
            "Use a smaller --overlap or a smaller --epsilon."
        )
    largest = problem.largest_quotient
    if quotient := values["quotient"]:
        if largest % quotient:
            raise StateHSPError(
                f"--quotient must divide {_written(largest)}, the largest |G/H| here"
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


def _describe(report: dict[str, Any], subject: Subject) -> str:
    copy, query, assumed = report["copy"], report["query"], report["assumed"]
    cells = {key: (f"{copy[key]:,}", f"{query[key]:,}") for key in _ROWS}
    width = max(len("query model"), *(len(cell) for pair in cells.values() for cell in pair)) + 3

    def line(title: str, pair: tuple[str, str]) -> str:
        return f"{title:<28}{pair[0]:>{width}}{pair[1]:>{width}}"

    table = [line(title, cells[key]) for key, title in _ROWS.items()]
    table.insert(list(_ROWS).index("qubits"), "largest circuit:")
    few, many = sorted((copy["preparations"], query["preparations"]))
    verdict = f"The {report['cheaper']} model is cheaper: {few:,} preparations against {many:,}."
    if few == many:
        verdict = "Both models take as many preparations, so the copy model is cheaper."
    basis = {"given": "as given", "known": "as the problem says", "costliest": "the costliest case"}
    group = subject.problem.group
    assumes = (
        f"This assumes log2 |G/H| = {assumed['quotient_bits']:.6g} of "
        f"{math.log2(group.order):.6g} ({basis[assumed['basis']]}; see --quotient), and an overlap "
        f"of {assumed['overlap']:.12g} for every non-symmetry (see --overlap)."
    )
    title = (
        f"{subject.name} over {group.name}, with epsilon {report['epsilon']:g}, "
        f"delta {report['delta']:g} and the {report['stopping']} rule"
    )
    header = line("", ("copy model", "query model"))
    return "\n".join(
        [title, header, *table, verdict, textwrap.fill(assumes, 100, break_on_hyphens=False)]
    )


def _written(order: int) -> str:
    return f"2^{math.log2(order):.6g}" if order > 10**9 else str(order)
