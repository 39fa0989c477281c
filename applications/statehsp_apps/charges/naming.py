"""The usual names of charges, where the input says what its levels mean."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from statehsp.groups import Element, Integers
from statehsp.states import State
from statehsp_apps.charges.answer import Charge

_ARROWS = {"up": "↑", "down": "↓", "alpha": "↑", "beta": "↓"}


class _Usual(NamedTuple):
    """A quantity whose value is ``offset + unit * Σ weights · levels``."""

    name: str
    weights: Integers
    offset: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)


def named(
    charges: Sequence[Charge], state: State, steps: Integers, origin: Element
) -> tuple[list[Charge], dict[str, Fraction]]:
    """Return the charges with their names, and each usual quantity that is definite."""
    usual = list(_quantities(state))
    values = {
        each.name: each.offset + each.unit * int(each.weights @ origin)
        for each in usual
        if not (steps @ each.weights).any()
    }
    return [replace(charge, name=_name(charge, usual)) for charge in charges], values


def _name(charge: Charge, usual: Sequence[_Usual]) -> str | None:
    for each in usual:
        is_count = each.unit == 1 and not each.offset  # as a remainder needs, to be the same
        if tuple(each.weights.tolist()) == charge.weights and (is_count or not charge.modulus):
            return each.name
    return None


def _quantities(state: State) -> Iterator[_Usual]:
    """Yield totals over the sites that were asked about, and whose names say so."""
    asked = list(state.part or range(len(state.dimensions)))
    where = "" if len(asked) == len(state.dimensions) else " on these sites"
    if state.modes and set(state.dimensions) == {2} and _are_occupations(state):
        species = np.array(state.modes.species_of(len(state.dimensions)))
        numbers = {
            _ARROWS.get(kind, f"({kind})"): (species[asked] == kind).astype(np.int64)
            for kind in state.modes.species
        }
        yield from (_Usual(f"N{mark}{where}", row) for mark, row in numbers.items() if row.any())
        yield _Usual(f"N{where}", np.ones(len(asked), np.int64))
        if set(numbers) == {"↑", "↓"}:
            yield _Usual(f"Sz{where}", numbers["↑"] - numbers["↓"], unit=Fraction(1, 2))
    elif quantity := state.quantity:
        signs = np.array(quantity.steps)[asked]
        offset = Fraction(sum(quantity.at_level_zero[site] for site in asked))
        yield _Usual(quantity.name + where, signs * signs[0], offset, Fraction(int(signs[0])))


def _are_occupations(state: State) -> bool:
    return state.modes is not None and set(state.modes.occupations(state.dimensions)) == {
        ("0", "1")
    }
