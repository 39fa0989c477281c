"""The circuits that measure the signs of stabilizers that a first round of counts has found."""

from __future__ import annotations

import json
from collections.abc import Iterator

from statehsp import Problem, StateHSPError, files
from statehsp.circuits import Circuit, Fourier, Gate, Operation, Phase
from statehsp_plugins.backends.lowering import lower
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest

_TO_Z: dict[str, list[Gate]] = {"I": [], "Z": [], "X": [Fourier()], "Y": [Phase(-0.25), Fourier()]}


def sign_circuits(problem: Problem, path: str) -> Iterator[tuple[Circuit, tuple[str, ...]]]:
    """Yield circuits on one copy, each with the strings of a stored result that it measures."""
    state = problem.state
    sites = state.part or range(len(state.dimensions))
    try:
        strings = [text[1:] for text in json.loads(files.read_text(path))["answer"]["stabilizers"]]
        if any(len(text) != len(sites) or text.strip("IXYZ") for text in strings) or not strings:
            raise ValueError
        rows = paulis.parsed(strings)
        if paulis.anticommute(rows, rows).any() or set(state.dimensions) != {2}:
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise StateHSPError(
            f"{path} holds no stabilizers of these {len(sites)} qubits. Save the first round's "
            "result with `statehsp analyze ... --json`."
        ) from None
    rows = lightest(rows)
    for members in paulis.settings_for(rows):
        own = tuple(paulis.written(rows[members]))
        bases = zip(sites, map(max, zip(*own, strict=True)), strict=True)
        turns = [Operation(gate, (site,)) for site, letter in bases for gate in _TO_Z[letter]]
        whole = state.preparation.on(range(len(state.dimensions)))
        yield lower(Circuit(state.dimensions, [whole, *turns], sites)).circuit, own
