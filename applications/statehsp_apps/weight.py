"""How much of a simulated state has given signs. It is a report, and costs no sample."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statehsp import AbelianGroup, Settings, UnsupportedError
from statehsp.base.settings import EXACT
from statehsp.base.wording import near_one
from statehsp.representations import WeylStrings
from statehsp.states import State
from statehsp_apps.expectations import means
from statehsp_toolkit import fourier, paulis

_MOST_SUMMED = 10  # inexact strings, whose products are all evaluated


class Weight(NamedTuple):
    """A probability, or a lower bound on it."""

    value: float
    is_bound: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether nothing is lost but to rounding."""
        return self.value >= 1 - EXACT

    def __str__(self) -> str:
        return f"{near_one(self.value)} or more" if self.is_bound else near_one(self.value)


def kept_weight(strings: Sequence[str], state: State, settings: Settings) -> Weight | None:
    """Return the chance that commuting signed strings all hold, or None if no simulator says.

    The strings are on the sites that are asked about. Their projector is the mean of their group.
    """
    if not strings:
        return Weight(1.0)
    sites = state.part or range(len(state.dimensions))
    x, z = np.zeros((2, len(strings), len(state.dimensions)), np.int8)
    x[:, sites], z[:, sites] = np.hsplit(paulis.parsed([each[1:] for each in strings]), 2)
    turns = [(2 * (each[0] == "-") + each.count("Y")) / 4 for each in strings]
    signed = WeylStrings(AbelianGroup([2] * len(x)), state.dimensions, x, z, turns)
    units = np.eye(len(x), dtype=np.int8)
    try:
        losses = (1 - means(signed, units, state, settings).real) / 2
        near = units[losses > EXACT / len(x)]
        if len(near) > _MOST_SUMMED:
            return Weight(max(1 - float(losses.sum()), 0.0), is_bound=True)
        if not len(near):
            return Weight(1.0)
        products = fourier.digits_of(np.arange(1 << len(near)), [2] * len(near)) @ near
        return Weight(float(means(signed, products, state, settings).real.mean()))
    except UnsupportedError:
        return None
