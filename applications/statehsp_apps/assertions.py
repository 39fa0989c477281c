"""Assertions about a circuit's state, for your own tests.

Each verdict is computed on a simulator and draws no sample, so it is never flaky. A circuit whose
measurements or resets are uncertain is checked for the results that each of 32 fixed seeds draws.
"""

from __future__ import annotations

import itertools
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import statehsp
from statehsp import AbelianGroup, Backend, Problem, Settings, StateHSPError, UnsupportedError
from statehsp.backends import StructuredBackend, open_backend
from statehsp.base.config import resolve
from statehsp.base.settings import EXACT
from statehsp.base.wording import folded, near_one
from statehsp.circuits import Circuit, Complexes
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.representations import Representation, SiteSwaps, WeylStrings
from statehsp.states import CircuitState, State
from statehsp_apps.symmetry.generators import Pauli, parse_generator
from statehsp_apps.unentanglement import Unentanglement
from statehsp_toolkit import chooser

__all__ = ["assert_stabilized", "assert_unentangled", "assert_zero"]

Sites = int | str | Iterable[int | str]

_BRANCHES = 32
_MOST_PREFIXES = 200
_MOST_LISTED = 8
_SPARSE = re.compile(r"([+-]?)\s*((?:[XYZ][0-9]{1,9}[ *]*)+)")


def assert_unentangled(
    source: object, sites: Sites, *, tolerance: float = EXACT, **options: Any
) -> None:
    """Assert that some sites, taken together, are not entangled with the others.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        sites: Indices, names or registers, as in ``[0, "q[3]"]`` or ``"anc"``.
        tolerance: How far below 1 the purity of their state may lie.
        **options: The shared `Options`.

    Raises:
        AssertionError: With the sites at fault, their purity, and the gate that is to blame.

    >>> assert_unentangled([0.5, 0.5, 0.5, 0.5], 0)
    >>> assert_unentangled([0.6, 0, 0, 0.8], 0)
    Traceback (most recent call last):
    AssertionError: Entangled with the rest: 0. The purity is 0.54, and should be 1.
    """
    __tracebackhide__ = True
    _in_each_branch(_check_unentangled, source, sites, tolerance, options)


def _check_unentangled(state: State, settings: Settings, tolerance: float) -> None:
    __tracebackhide__ = True
    chosen = _chosen(state)
    swaps, row = SiteSwaps(state.dimensions), np.isin(range(len(state.dimensions)), chosen)[None]

    def purity(of: State) -> float:
        return float(_means(swaps, row, of, settings)[0].real)

    if (found := purity(state)) < 1 - tolerance:
        part = replace(settings, sites=",".join(f"index:{site}" for site in chosen))
        faulty = Unentanglement(part).run("unentanglement", state).answer.entangled or chosen
        blame = _blame(state, chosen, lambda earlier: purity(earlier) >= 1 - tolerance)
        raise AssertionError(
            f"Entangled with the rest: {folded(state.names[site] for site in faulty)}. "
            f"The purity is {near_one(found)}, and should be 1.{blame}"
        )


def assert_zero(source: object, sites: Sites, *, tolerance: float = EXACT, **options: Any) -> None:
    """Assert that each of some sites is in the state |0⟩, as a clean ancilla is.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        sites: Indices, names or registers, as in ``[0, "q[3]"]`` or ``"anc"``.
        tolerance: The largest probability with which a site may read anything but 0.
        **options: The shared `Options`.

    Raises:
        AssertionError: With the sites at fault, their probabilities, and the gate that is to blame.

    >>> assert_zero([0, 1, 0, 0], [0, 1])
    Traceback (most recent call last):
    AssertionError: Not in |0>: 1 reads otherwise with probability 1.
    """
    __tracebackhide__ = True
    _in_each_branch(_check_zero, source, sites, tolerance, options)


def _check_zero(state: State, settings: Settings, tolerance: float) -> None:
    __tracebackhide__ = True
    chosen = _chosen(state)

    def leaks(of: State, among: Sequence[int]) -> dict[int, float]:
        levels = [state.dimensions[site] for site in among]
        z = np.equal.outer(among, range(len(state.dimensions))).astype(np.int8)
        clocks = WeylStrings(AbelianGroup(levels), state.dimensions, np.zeros_like(z), z)
        powers = np.vstack(
            [np.outer(range(1, d), np.eye(len(z), dtype=int)[k]) for k, d in enumerate(levels)]
        )
        shares = 1 - _means(clocks, powers, of, settings).real
        totals = (powers > 0).T @ shares / levels
        return {site: float(p) for site, p in zip(among, totals, strict=True) if p > tolerance}

    if found := leaks(state, chosen):
        faults = [
            f"{state.names[s]} reads otherwise with probability {p:.3g}" for s, p in found.items()
        ]
        blame = _blame(state, list(found), lambda earlier: not leaks(earlier, list(found)))
        raise AssertionError(f"Not in |0>: {_some(faults)}.{blame}")


def assert_stabilized(
    source: object, paulis: object, *, tolerance: float = EXACT, **options: Any
) -> None:
    """Assert that each of some Pauli strings has the eigenvalue +1.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        paulis: One string or several, each as ``"-XIZ"``, ``"-X0 Z2"`` or an SDK's own object.
            With the option ``sites``, a string has one letter for each of those.
        tolerance: How far below 1 an expectation value may lie.
        **options: The shared `Options`.

    Raises:
        AssertionError: With the strings at fault, their values, and the gate that is to blame.

    >>> assert_stabilized([0, 1, 0, 0], ["ZI", "-Z1"])
    >>> assert_stabilized([0, 1, 0, 0], "ZZ")
    Traceback (most recent call last):
    AssertionError: Not stabilized: ZZ has the expectation value -1. Each should be +1.
    """
    __tracebackhide__ = True
    listed = list(paulis) if isinstance(paulis, Iterator) else paulis
    _in_each_branch(partial(_check_stabilized, listed), source, None, tolerance, options)


def _check_stabilized(paulis: object, state: State, settings: Settings, tolerance: float) -> None:
    __tracebackhide__ = True
    if not (texts := _texts(paulis, state)):
        raise StateHSPError("there is no Pauli string to check. Give at least one.")
    strings = {text: _pauli(text, state) for text in texts}

    def faults(of: State, among: Sequence[str]) -> dict[str, float]:
        x, z, turns = zip(
            *((strings[t].x, strings[t].z, strings[t].turns) for t in among), strict=True
        )
        operators = WeylStrings(AbelianGroup([2] * len(among)), state.dimensions, x, z, turns)
        values = _means(operators, np.eye(len(among), dtype=np.int8), of, settings).real
        return {t: float(v) for t, v in zip(among, values, strict=True) if v < 1 - tolerance}

    if found := faults(state, list(strings)):
        support = np.flatnonzero(sum(strings[text].x | strings[text].z for text in found))
        blame = _blame(state, support.tolist(), lambda earlier: not faults(earlier, list(found)))
        values = (near_one(v) if v > 0.99 else f"{round(v, 9) + 0:.3g}" for v in found.values())
        listed = [f"{t} has the expectation value {v}" for t, v in zip(found, values, strict=True)]
        raise AssertionError(f"Not stabilized: {_some(listed)}. Each should be +1.{blame}")


def _in_each_branch(
    check: Callable[[State, Settings, float], None],
    source: object,
    sites: Any,
    tolerance: float,
    options: dict[str, Any],
) -> None:
    """Check the state, or if chance picks it and the caller has not, those of several seeds."""
    __tracebackhide__ = True
    if not (isinstance(tolerance, numbers.Real) and 0 <= float(tolerance) < 1):
        raise StateHSPError(
            f"the tolerance must be a number from 0 to below 1, not {tolerance!r:.40}"
        )
    is_picked = options.get("seed") is not None or (isinstance(source, str) and source == "-")
    settings, _ = resolve(
        {"sites": sites, **options, "seed": options.get("seed") or 0, "exact": True}
    )
    for seed in [settings.seed] if is_picked else range(_BRANCHES):
        state = statehsp.read_state(source, replace(settings, seed=seed))
        try:
            check(state, replace(settings, sites=None), tolerance)
        except AssertionError as failure:
            results = f", which gives the results {state.outcomes:.40}" if state.outcomes else ""
            branch = f" That is with seed={seed}{results}." * state.is_drawn
            raise AssertionError(f"{failure}{branch}") from None
        if not state.is_drawn:
            return


def _chosen(state: State) -> Sequence[int]:
    return state.part or range(len(state.dimensions))


def _means(
    representation: Representation, rows: Integers, state: State, settings: Settings
) -> Complexes:
    problem = Problem(representation, state.restricted(None), EXACT)
    named = open_backend(settings.backend, settings)

    def means_on(backend: Backend) -> Complexes:
        with Experiment.open(problem, replace(settings, backend=backend)) as experiment:
            means = experiment.means(representation.group.array(rows))
        if means is None:
            raise UnsupportedError("it holds the state, but cannot compute this of it exactly.")
        return means

    if not isinstance(named, StructuredBackend):
        return means_on(named)
    candidates = named.candidates(problem.state, problem, settings)
    return chooser.Refusals("check this exactly").first_taker(candidates, means_on)


def _texts(paulis: Any, state: State) -> list[str]:
    """Write one string or several as text. The SDKs' objects are known by their members."""
    if hasattr(paulis, "to_labels"):  # Qiskit puts qubit 0 last
        return [text for each in paulis for text in _texts(each, state)]
    if hasattr(paulis, "to_label"):
        letters = (label := paulis.to_label()).lstrip("+-i")
        if "i" in label:
            raise StateHSPError(f"{label:.60} has the sign i, and a stabilizer has + or -")
        return [label.removesuffix(letters) + letters[::-1]]
    if getattr(paulis, "pauli_rep", None) is not None and len(paulis.pauli_rep) == 1:
        [(word, coefficient)] = paulis.pauli_rep.items()
    elif hasattr(paulis, "coefficient") and hasattr(paulis, "items"):
        word, coefficient = paulis, paulis.coefficient
    elif (
        isinstance(paulis, Iterable) and not isinstance(paulis, str) and not hasattr(paulis, "sign")
    ):
        return [text for each in paulis for text in _texts(each, state)]
    else:
        return [str(paulis)]
    places = {name: place for place, name in enumerate(state.names)}
    letters = {
        places.get(str(wire), wire if isinstance(wire, int) else None): each
        for wire, each in word.items()
    }
    if None in letters or coefficient not in (1, -1):
        raise StateHSPError(
            f"{paulis!s:.60} must be a Pauli string with the sign + or -, on the input's own qubits"
        )
    sparse = " ".join(f"{letter}{place}" for place, letter in letters.items())
    return ["-" * bool(coefficient == -1) + (sparse or "I" * len(state.asked.dimensions))]


def _pauli(text: str, state: State) -> Pauli:
    """Return a string on all the sites. Sparse ones use the input's own numbers."""
    letters, asked = ["I"] * len(state.dimensions), state.part or range(len(state.dimensions))
    if sparse := _SPARSE.fullmatch(text.strip().upper()):
        sign, pairs = sparse[1], [(int(k), p) for p, k in re.findall(r"(\w)(\d+)", sparse[2])]
        if len(dict(pairs)) < len(pairs) or max(pairs)[0] >= len(letters):
            raise StateHSPError(f"{text} must name sites from 0 to {len(letters) - 1}, each once")
    else:
        # A string as long as the whole input, as `Result.to` gives it, is in the input's numbering.
        if len(text.strip().lstrip("+-")) == len(letters) > len(asked):
            asked = range(len(letters))
        own = parse_generator(text, 0, tuple(state.dimensions[site] for site in asked))
        if not isinstance(own, Pauli):
            raise StateHSPError(f"{text:.60} is no Pauli string. Write one as -XIZ or -X0 Z2.")
        sign, pairs = "-" * own.name.count("-"), list(zip(asked, own.name.lstrip("-"), strict=True))
    for site, letter in pairs:
        letters[site] = letter
    string = parse_generator(sign + "".join(letters), 0, state.dimensions)
    assert isinstance(string, Pauli)
    return string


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
    more = len(items) - _MOST_LISTED
    return "; ".join(items[:_MOST_LISTED]) + f"; and {more} more" * (more > 0)
