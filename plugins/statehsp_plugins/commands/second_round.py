"""The circuits that measure the signs of stabilizers that a first round of counts has found."""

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
        bases = zip(sites, map(max, zip(*own, strict=True)), strict=True)
        turns = [Operation(gate, (site,)) for site, letter in bases for gate in _TO_Z[letter]]
        whole = state.preparation.on(range(len(state.dimensions)))
        yield lower(Circuit(state.dimensions, [whole, *turns], sites)).circuit, own


def _unsigned_strings(result: Result[Any] | str) -> list[str]:
    data = result.to_dict() if isinstance(result, Result) else json.loads(files.read_text(result))
    return [signed[1:] for signed in data["answer"]["stabilizers"]]
