"""Checks of one simulated state. Each returns what is wrong in words, or None."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

import statehsp
from statehsp import AbelianGroup, Settings, StateHSPError
from statehsp.base.wording import folded, near_one
from statehsp.circuits import Circuit
from statehsp.representations import WeylStrings
from statehsp.states import CircuitState, State
from statehsp_apps import expectations
from statehsp_apps.assertions.paulis import string_on, texts_of
from statehsp_apps.subjects import Subject
from statehsp_apps.unentanglement import Unentanglement

_MOST_PREFIXES = 200
_MOST_LISTED = 8


def chosen_sites(state: State) -> Sequence[int]:
    """Return the sites that an assertion is about."""
    return state.part or range(len(state.dimensions))


def entanglement(state: State, settings: Settings, tolerance: float) -> str | None:
    """Check that the chosen sites are not entangled with the others."""
    chosen = chosen_sites(state)
    if state.modes if settings.fermions is None else settings.fermions:
        return _fermionic_entanglement(state, settings, tolerance)

    def is_pure(of: State) -> bool:
        return expectations.purity(of, chosen, settings) >= 1 - tolerance

    if (purity := expectations.purity(state, chosen, settings)) >= 1 - tolerance:
        return None
    part = replace(settings, sites=",".join(f"index:{site}" for site in chosen))
    application = Unentanglement(part)
    application.ranks = False
    faulty = application.run("unentanglement", state).answer.entangled or chosen
    return (
        f"Entangled with the rest: {folded(state.names[site] for site in faulty)}. "
        f"The purity is {near_one(purity)}, and should be 1.{_blame(state, chosen, is_pure)}"
    )


def _fermionic_entanglement(state: State, settings: Settings, tolerance: float) -> str | None:
    """Check the same with exchange signs. The swap's overlap is at most the purity."""
    subject = Subject.read(state, replace(settings, sites=None))
    swaps, chosen = subject.swaps(), chosen_sites(state)
    row = np.ones((1, len(chosen)), np.int8)
    if (overlap := abs(expectations.means(swaps, row, state, settings)[0])) >= 1 - tolerance:
        return None
    return (
        f"Entangled with the rest, as fermions: {folded(state.names[site] for site in chosen)}. "
        f"Their swap between two copies has the overlap {near_one(overlap)}, and should have 1."
    )


def leakage(state: State, settings: Settings, tolerance: float) -> str | None:
    """Check that each of the chosen sites is at level 0."""

    def leaks(of: State, among: Sequence[int]) -> dict[int, float]:
        chances = expectations.leaks(of, among, settings)
        return {site: chance for site, chance in chances.items() if chance > tolerance}

    if not (found := leaks(state, chosen_sites(state))):
        return None
    faults = [
        f"{state.names[s]} reads otherwise with probability {p:.3g}" for s, p in found.items()
    ]
    blame = _blame(state, list(found), lambda earlier: not leaks(earlier, list(found)))
    return f"Not in |0>: {_some(faults)}.{blame}"


def instability(paulis: object, state: State, settings: Settings, tolerance: float) -> str | None:
    """Check that each of some Pauli strings has the eigenvalue +1."""
    if not (texts := texts_of(paulis, state)):
        raise StateHSPError("there is no Pauli string to check", cure="Give at least one.")
    strings = {text: string_on(text, state) for text in texts}

    def faults(of: State, among: Sequence[str]) -> dict[str, float]:
        x, z, turns = zip(
            *((strings[t].x, strings[t].z, strings[t].turns) for t in among), strict=True
        )
        operators = WeylStrings(AbelianGroup([2] * len(among)), state.dimensions, x, z, turns)
        values = expectations.means(operators, np.eye(len(among), dtype=np.int8), of, settings).real
        return {t: float(v) for t, v in zip(among, values, strict=True) if v < 1 - tolerance}

    if not (found := faults(state, list(strings))):
        return None
    support = np.flatnonzero(sum(strings[text].x | strings[text].z for text in found))
    blame = _blame(state, support.tolist(), lambda earlier: not faults(earlier, list(found)))
    values = (near_one(v) if v > 0.99 else f"{round(v, 9) + 0:.3g}" for v in found.values())
    listed = [f"{t} has the expectation value {v}" for t, v in zip(found, values, strict=True)]
    return f"Not stabilized: {_some(listed)}. Each should be +1.{blame}"


def _blame(state: State, sites: Sequence[int], holds: Callable[[State], bool]) -> str:
    """Name the gate after which a property never holds again. Only gates on its sites matter."""
    if not isinstance(state, CircuitState):
        return ""
    history = state.history or statehsp.read_state(statehsp.read_circuit(state)).history
    assert history
    wanted = set(sites)
    touching = (
        (index, gate, wires)
        for index, gate in reversed(list(enumerate(history.gates())))
        if not wanted.isdisjoint(wires := history.wires(gate))
    )
    named = ""
    for index, gate, wires in itertools.islice(touching, _MOST_PREFIXES):
        on = folded(state.names[wire] for wire in wires)
        named = f"gate {index} ({gate.name} on {on}; {gate.where})"
        if holds(
            CircuitState(Circuit(state.dimensions, history.operations[: gate.operations.start]))
        ):
            return f" It stays wrong after {named}."
    if next(touching, None):
        return f" It has been wrong since before {named}."
    return " It holds at no point of the circuit before that."


def _some(items: Sequence[str]) -> str:
    shown, more = list(items[:_MOST_LISTED]), len(items) - _MOST_LISTED
    if more > 0:
        shown.append(f"and {more} more")
    return "; ".join(shown)
