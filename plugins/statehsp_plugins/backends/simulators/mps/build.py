"""Turns a circuit into a matrix product state, with its sites in an order that suits the gates."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Operation
from statehsp.groups import Integers
from statehsp_plugins.backends.simulators.common.simplify import simplified
from statehsp_plugins.backends.simulators.common.structure import couplings, graph
from statehsp_plugins.backends.simulators.mps.chain import Chain
from statehsp_plugins.backends.simulators.mps.evolution import FUSED_LEVELS, ChainEvolution

_NEARBY = 2  # gates that span no more bonds than this leave nothing to gain
_HUB = 3  # times the median number of neighbours


def build_chain(
    circuit: Circuit, max_bond: int, allowance: float, *, keep_order: bool = False
) -> tuple[Chain, float]:
    """Return the circuit's state, and the weight that truncation discarded on the way.

    Args:
        circuit: The preparation.
        max_bond: The largest bond to allow.
        allowance: The most weight that may be discarded in all.
        keep_order: Whether to try the sites' own order before a better one.
    """
    circuit = simplified(circuit, FUSED_LEVELS)
    *earlier, last = orders(len(circuit.dimensions), circuit.operations)[:: -1 if keep_order else 1]

    def built(order: list[int]) -> tuple[Chain, float]:
        evolution = ChainEvolution(circuit.dimensions, order, max_bond, allowance)
        evolution.run(circuit)
        return Chain(evolution.tensors, order), evolution.discarded

    for order in earlier:
        try:
            return built(order)
        except UnsupportedError:
            continue
    return built(last)


def orders(sites: int, steps: Iterable[Operation]) -> list[list[int]]:
    """Return the sites' own order, after a better one if the reverse Cuthill-McKee method has one.

    That method is led astray by a wire that meets many others, so it also runs without those.
    """
    own, pairs = list(range(sites)), couplings(steps)
    if np.abs(np.diff(pairs)).max(initial=0) <= _NEARBY:
        return [own]
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    degrees = np.bincount(np.unique(np.sort(pairs), axis=0).ravel(), minlength=sites)
    is_hub = degrees > _HUB * np.median(degrees[degrees > 0])
    choices = [
        reverse_cuthill_mckee(graph(sites, edges), symmetric_mode=True).tolist()
        for edges in (pairs, pairs[~is_hub[pairs].any(axis=1)])
    ]
    best = min(own, *choices, key=lambda order: _cost(order, pairs))
    return [own] if best == own else [best, own]


def _cost(order: list[int], pairs: Integers) -> tuple[int, int]:
    """Return the most wires that any bond may have to carry, and the bonds that the gates span."""
    low, high = np.sort(np.argsort(order)[pairs]).T
    places = np.arange(len(order))
    furthest, earliest = places.copy(), places.copy()
    np.maximum.at(furthest, low, high)
    np.minimum.at(earliest, high, low)
    from_left = places + 1 - np.bincount(furthest, minlength=len(order)).cumsum()
    from_right = np.bincount(earliest, minlength=len(order)).cumsum() - places - 1
    return int(np.minimum(from_left, from_right).max()), int((high - low).sum())
