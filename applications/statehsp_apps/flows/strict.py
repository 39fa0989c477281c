"""Removes the flows that only nearly hold. This is read off a simulator, and costs no sample.

The solver resolves a probability of 10⁻¹⁰, under which a rotation by 10⁻⁵ hides. A simulator keeps
the digits of a far smaller one. So each generator is measured there, and if it can fail, it is made
to. What all the generators then give is one more label, which every true flow agrees with.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from statehsp import Settings, UnsupportedError
from statehsp.backends import Evolution, StructuredBackend
from statehsp.groups import Integers
from statehsp.messages import Message, Setting
from statehsp_apps.flows.choi import Choi
from statehsp_toolkit import chooser, paulis
from statehsp_toolkit.records.record import gathering

#: The probability of failing that is put down to rounding. It is an amplitude of 10⁻¹⁰.
TOLERANCE = 1e-20


class Sifted(NamedTuple):
    """A basis of the flows that hold, and the others, each with its probability of failing."""

    rows: Integers
    near: list[tuple[Integers, float]]


def sifted(
    choi: Choi, rows: Integers, levels_of: Callable[[Integers], Integers], settings: Settings
) -> Sifted:
    """Split a group of flows that all hold at least nearly.

    Args:
        choi: The state.
        rows: A basis of the group.
        levels_of: Gives 1 for each row whose string has the eigenvalue -1, and else 0.
        settings: For the simulator.

    Raises:
        chooser.NoSimulatorError: If none holds the state without rounding it.
    """

    def sift_on(simulator: StructuredBackend) -> Sifted:
        kept, near = rows, []
        while len(kept):
            evolution = simulator.evolve(choi.circuit)
            evolution.apply(choi.circuit.operations)
            if evolution.error > math.sqrt(TOLERANCE):
                raise UnsupportedError(f"it rounds the state by {evolution.error:.1g}")
            strings, levels = paulis.written(choi.strings(kept)), levels_of(kept)
            if not (failure := _force_a_failure(evolution, strings, levels.tolist())):
                break
            index, probability = failure
            near.append((kept[index], probability))
            fails = levels != [_likeliest_level(evolution, string) for string in strings]
            kept = np.delete(np.where(fails[:, None], kept ^ kept[index], kept), index, axis=0)
        return Sifted(kept, near)

    refusals = chooser.Refusals(
        "tell this circuit's flows from those that only nearly hold",
        Message("For an answer that need not be exact, give {}.", Setting("epsilon")),
    )
    return refusals.first_taker(chooser.followers(choi.circuit, settings), sift_on)


def _force_a_failure(
    evolution: Evolution, strings: Sequence[str], levels: Sequence[int]
) -> tuple[int, float] | None:
    """Give the wrong level to the first string that can have it. Return it, and the chance."""
    for index, (string, level) in enumerate(zip(strings, levels, strict=True)):
        with _gathered(evolution, string) as wire:
            if (probability := float(evolution.weights(wire)[1 - level])) > TOLERANCE:
                evolution.project(wire, 1 - level)
                return index, probability
    return None


def _likeliest_level(evolution: Evolution, string: str) -> int:
    with _gathered(evolution, string) as wire:
        level = int(evolution.weights(wire).argmax())
        evolution.project(wire, level)
    return level


@contextlib.contextmanager
def _gathered(evolution: Evolution, string: str) -> Iterator[int]:
    """Hold a string's eigenvalue on one wire, as a level."""
    bases = {wire: letter for wire, letter in enumerate(string) if letter != "I"}
    steps = gathering(bases)
    evolution.apply(steps)
    yield next(iter(bases))
    evolution.apply([step.inverse() for step in reversed(steps)])
