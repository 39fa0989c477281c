"""The circuits on one copy that follow a first round of counts: for signs, or in open bases."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from statehsp import Problem, Result, StateHSPError, files
from statehsp.circuits import Circuit, Fourier, Gate, Operation, Phase
from statehsp.messages import Message
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands import terms
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest

_TO_Z: dict[str, list[Gate]] = {"I": [], "Z": [], "X": [Fourier()], "Y": [Phase(-0.25), Fourier()]}


def sign_circuits(
    problem: Problem, first_round: Result[Any] | str
) -> Iterator[tuple[Circuit, tuple[str, ...]]]:
    """Yield circuits on one copy, each with the strings of the first round that it measures."""
    state = problem.state
    sites = state.part or range(len(state.dimensions))
    try:
        strings = _unsigned_strings(first_round)
        if any(len(text) != len(sites) or text.strip("IXYZ") for text in strings) or not strings:
            raise ValueError
        rows = paulis.parsed(strings)
        if paulis.anticommute(rows, rows).any() or set(state.dimensions) != {2}:
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        name = first_round if isinstance(first_round, str) else "the result"
        raise StateHSPError(
            f"{name} holds no stabilizers of these {len(sites)} qubits",
            cure=Message(
                "Give the first round's result from {}, saved with {}.", terms.ANALYZE, terms.JSON
            ),
        ) from None
    rows = lightest(rows)
    for members in paulis.settings_for(rows):
        own = tuple(paulis.written(rows[members]))
        yield in_basis(problem, "".join(map(max, zip(*own, strict=True)))), own


def in_basis(problem: Problem, basis: str) -> Circuit:
    """Return the circuit that measures one copy, given a letter for each site in question."""
    state = problem.state
    sites = state.part or range(len(state.dimensions))
    pairs = zip(sites, basis, strict=True)
    turns = [Operation(gate, (site,)) for site, letter in pairs for gate in _TO_Z[letter]]
    whole = state.preparation.on(range(len(state.dimensions)))
    return lower(Circuit(state.dimensions, [whole, *turns], sites)).circuit


def open_strings(first_round: Result[Any] | str, sites: int) -> tuple[str, ...]:
    """Return the strings that would settle an inconclusive result from single copies."""
    try:
        strings = tuple(_as_data(first_round)["evidence"]["next_strings"])
        if any(len(text) != sites or text.strip("IXYZ") for text in strings) or not strings:
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        name = first_round if isinstance(first_round, str) else "the result"
        raise StateHSPError(
            f"{name} names no bases to measure on these {sites} qubits",
            cure=Message(
                "Give an inconclusive result from {} that has next_bases, saved with {}.",
                terms.ANALYZE,
                terms.JSON,
            ),
        ) from None
    return strings


def _unsigned_strings(result: Result[Any] | str) -> list[str]:
    return [signed[1:] for signed in _as_data(result)["answer"]["stabilizers"]]


def _as_data(result: Result[Any] | str) -> Any:
    return result.to_dict() if isinstance(result, Result) else json.loads(files.read_text(result))
