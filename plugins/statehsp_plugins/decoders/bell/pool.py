"""The estimates for some Pauli strings that stand out in Bell shots."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from statehsp.groups import Integers
from statehsp_plugins.decoders.bell import faults
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.intervals import Floats
from statehsp_toolkit import paulis


class Pool:
    """Strings whose ⟨P⟩² stands out from shot noise, the strongest first.

    Attributes:
        values: Their ⟨P⟩².
        margins: The half-width of each value.
        lows: A lower limit on each value.
        deficits: See `BellShots.deficits`.
        anticommute: Whether each pair of them does.
    """

    def __init__(self, shots: BellShots, rows: Integers) -> None:
        self.shots, self.rows = shots, rows
        self.values, self.margins = shots.values(rows), shots.margins(rows)
        self.lows = self.values - self.margins
        self.deficits = shots.deficits(rows)
        self.anticommute = paulis.anticommute(rows, rows).astype(bool)

    @cached_property
    def strongest(self) -> Integers:
        """Independent strings among them, the strongest first."""
        return np.asarray(self.rows[paulis.independent(self.rows)])

    def best_anticommuting(self, figures: Floats) -> Floats:
        """Return for each string the highest figure of one that anticommutes with it, or else 0."""
        table = np.broadcast_to(figures, self.anticommute.shape)
        return np.asarray(np.max(table, axis=1, where=self.anticommute, initial=0))

    @cached_property
    def faked(self) -> Floats:
        """How much of each value is, by the look of it, the work of the readout.

        If S anticommutes with Q, then QS⊗QS = -Q⊗Q in each shot in which S⊗S is 1. No state has a
        negative ⟨QS⟩², so it can raise ⟨Q⟩² only in the other shots. A fault can do so in any.
        """
        faked = np.zeros(len(self.rows))
        faked[self.anticommute.any(axis=1)] = (-self.shots.values(self._partners)).clip(0)
        return faked

    @cached_property
    def negativity(self) -> float:
        """The largest part of `faked` that is surely not shot noise."""
        return faults.negativity(self.shots, self._partners)

    @cached_property
    def _partners(self) -> Integers:
        """Each string Q times the strongest S that anticommutes with it, where there is one."""
        opposed = np.flatnonzero(self.anticommute.any(axis=1))
        if not len(opposed):
            return self.rows[:0]
        return np.asarray(self.rows[opposed] ^ self.rows[self.anticommute[opposed].argmax(axis=1)])
