"""Measures how far Bell shots are from any that two copies of a state can give.

Noise on the state, and even errors in the readout, leave the shots those of some mixed state.
Dropouts and crosstalk do not, and the size of the breach is the size of the effects that they fake.
"""

from __future__ import annotations

import math

import numpy as np

from statehsp.groups import Integers
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.evidence import Dropout
from statehsp_plugins.decoders.intervals import share_interval
from statehsp_plugins.decoders.samples import distinct


def dropout(shots: BellShots, strong: Integers) -> Dropout | None:
    """Return the outcome that most surely exceeds what a state allows, if one does.

    An outcome b of n sites has the chance Tr(ρσ) / 2ⁿ, where σ is ρ transposed and turned by b's
    Pauli string. Tr(ρσ) is at most the fidelity of the two, which no measurement or partial trace
    lowers. So b makes up at most 1/2ⁿ of all the shots, 2/2ⁿ of those in which a given P⊗P is -1,
    and 4/2ⁿ of those with a singlet at a given site.
    """
    outcomes, where = distinct(np.packbits(shots.bits, axis=1).view(np.int8))
    counts = np.bincount(where)
    if counts.max() == 1 or (shots.signs < 0).any():
        return None
    example = np.empty(len(outcomes), np.intp)  # a shot for each outcome
    example[where] = np.arange(len(where))
    events = [(1, np.ones(len(counts), bool))]
    events += [(2, fails[example] == 1) for fails in shots.failures(strong)]
    events += [(4, singlets[example] == 1) for singlets in shots.singlets.T]
    level = shots.sites * math.log(4) + math.log(16 * len(events) / shots.delta)
    found = []
    for factor, is_inside in events:
        cap, inside = math.ldexp(factor, -shots.sites), counts * is_inside
        most, total = int(inside.max()), int(inside.sum())
        if most > max(cap * total, 1) and share_interval(most / total, total, level).low > cap:
            outcome = tuple(shots.bits[example[inside.argmax()]].tolist())
            found.append(Dropout(outcome, (most - cap * total) / (1 - cap) / len(where)))
    return max(found, key=lambda each: each.surplus, default=None)


def negativity(shots: BellShots, rows: Integers) -> float:
    """Return how far below 0 the lowest ⟨P⟩² of these strings is, or 0 if none surely is."""
    values = shots.values(rows)
    return float(-values[values < -shots.margins(rows)].min(initial=-0.0))
