"""The sector that a state lies in: which conserved strings stabilize it, and with what signs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import statehsp
from statehsp import Result, Settings, StateHSPError
from statehsp.base.wording import counted
from statehsp.groups import Integers
from statehsp.messages import Message, Setting
from statehsp.states import State
from statehsp_apps.conserved.answer import rows_of
from statehsp_apps.conserved.terms import commutant
from statehsp_apps.stabilizer import Stabilizer, Stabilizers
from statehsp_apps.weight import Weight, kept_weight
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest


class Sector(NamedTuple):
    """Signed strings. The rest is for a state that took a run of the solver, as bits do not."""

    stabilizers: tuple[str, ...]
    run: Result[Stabilizers] | None = None
    weight: Weight | None = None
    caution: str = ""


def sector_of(
    source: object, conserved: Integers, count: int, sites: Sequence[int], settings: Settings
) -> Sector:
    """Return the part of a group on some of ``count`` qubits that stabilizes a state."""
    if (bits := _bits(source, count, settings)) is not None:
        _require_width(len(bits), count)
        z = np.eye(len(sites), 2 * len(sites), len(sites), dtype=np.int8)
        return Sector(_shared(conserved, z, 2 * bits[list(sites)]))
    own = replace(settings, format=None, sites=None, operator=False, fermions=False)
    try:
        state = statehsp.read_state(source, own)
    except StateHSPError as error:
        raise error.at(Message("{}", Setting("state"))) from None
    state = _on_sites(state, count, sites)
    run = Stabilizer(own).run("stabilizer", state)
    signed = run.answer.stabilizers
    quarters = np.array([2 * (each[0] == "-") - each.count("Y") for each in signed], int) % 4
    strings = _shared(conserved, rows_of(signed, len(sites)), quarters)
    weight = kept_weight(strings, state, own) if run.exact is False else None
    return Sector(strings, run, weight, state.caution)


def _bits(source: object, count: int, settings: Settings) -> Integers | None:
    """Read a bit string, or a bit for each qubit, which is too few to be their amplitudes."""
    if isinstance(source, str) and re.fullmatch("[01]+", source):
        return np.array(list(map(int, source[::-1] if settings.order == "little" else source)))
    listed = source.tolist() if isinstance(source, np.ndarray) and source.size == count else source
    if not isinstance(listed, list | tuple) or len(listed) != count:
        return None
    is_bits = all(np.isscalar(bit) and bit in (0, 1) for bit in listed)
    return np.array(listed, bool).astype(int) if is_bits else None


def _on_sites(state: State, count: int, sites: Sequence[int]) -> State:
    if set(state.asked.dimensions) != {2}:
        raise StateHSPError("the state is not on qubits", cure="Give one that is.")
    _require_width(len(state.asked.dimensions), count)
    own = state.part or range(count)
    return state.restricted(",".join(f"index:{own[site]}" for site in sites))


def _require_width(found: int, count: int) -> None:
    if found != count:
        cure = "Give a state with a site for each."
        if found > count:
            cure += " A sum of terms may end at the last qubit that it acts on."
        raise StateHSPError(
            f"the state has {counted(found, 'qubit')}, and the operator has {count}", cure=cure
        )


def _shared(conserved: Integers, stabilizers: Integers, quarters: Integers) -> tuple[str, ...]:
    """Return the signed strings in both groups, given the eigenvalues of the second's X^x Z^z."""
    rows = lightest(commutant(np.vstack([commutant(conserved), commutant(stabilizers)])))
    if not len(rows):
        return ()
    strings = paulis.written(rows)
    turns = paulis.product_quarters(stabilizers, quarters, rows).tolist()
    pairs = zip(strings, turns, strict=True)
    return tuple(("-" if (turn + each.count("Y")) % 4 else "+") + each for each, turn in pairs)
