"""Turns a circuit into a matrix product state, and measures what truncation discards."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from statehsp import UnsupportedError
from statehsp.base import feedback
from statehsp.circuits import Circuit, Complexes
from statehsp_plugins.backends.sdks.qiskit.states import ChainRunner
from statehsp_plugins.backends.simulators.common.simplify import simplified
from statehsp_plugins.backends.simulators.mps.chain import Chain

_FUSED_LEVELS = 4
_FIRST_BOND = 8
_FIRST_STRETCH = 32  # bonds spanned; a stretch grows while all goes well
_STRETCH_WORK = 1 << 24  # bonds spanned, times the cube of the bond dimension


def build_chain(circuit: Circuit, max_bond: int, allowance: float) -> tuple[Chain, float]:
    """Return the circuit's state, and the weight that truncation discarded on the way.

    Aer reports no truncation, so each stretch of gates is run with a limit on the bond and again
    with twice that limit. Their infidelity is what the tighter limit discards, and it is charged
    although the better state is kept. Stretches shorten as the bond grows, so a hopeless circuit
    is given up after a bounded amount of work at each limit.

    Args:
        circuit: The preparation.
        max_bond: The largest limit to try.
        allowance: The most weight that may be discarded in all.
    """
    runner = ChainRunner(simplified(circuit, _FUSED_LEVELS))
    spans = np.cumsum([0, *runner.reaches()])
    gates, start, bond, discarded = len(spans) - 1, 0, min(_FIRST_BOND, max_bond), 0.0
    state, length = runner.advance(None, 0, 0, bond), _FIRST_STRETCH
    with feedback.progress("building the state", "gates", gates) as advance:
        while start < gates:
            reach = spans[start] + min(length, _STRETCH_WORK // bond**3)
            stop = max(int(spans.searchsorted(reach, "right")) - 1, start + 1)
            tight, loose = (runner.advance(state, start, stop, limit) for limit in (bond, 2 * bond))
            loss = _infidelity(runner.tensors(tight), runner.tensors(loose))
            share = 1.0 if bond == max_bond else (stop - start) / gates
            if loss <= (allowance - discarded) * share:
                advance(stop - start)
                state, start, discarded = loose, stop, discarded + loss
                length = min(4 * length, _STRETCH_WORK)
            elif bond < max_bond:
                bond, length = min(2 * bond, max_bond), _FIRST_STRETCH
            else:
                raise UnsupportedError(
                    f"the circuit is too entangled for mps: {stop / gates:.0%} of the way in, a "
                    f"bond of {max_bond} discards a weight of {discarded + loss:.1g}, and more "
                    f"than {allowance:.1g} could change the answer. Raise max_bond in "
                    "[backends.mps]."
                )
    return Chain(_merge(runner.tensors(state), circuit.dimensions)), discarded


def _infidelity(a: Sequence[Complexes], b: Sequence[Complexes]) -> float:
    if all(itertools.starmap(np.array_equal, zip(a, b, strict=True))):
        return 0.0
    return max(1 - Chain(a).fidelity(Chain(b)), 0.0)


def _merge(qubits: Sequence[Complexes], dimensions: Sequence[int]) -> list[Complexes]:
    """Join the qubits that hold each site, and drop the bit patterns that are no level."""
    remaining, tensors, left = iter(qubits), [], 1
    for levels in dimensions:
        own = itertools.islice(remaining, (levels - 1).bit_length())
        identity = np.eye(left, dtype=np.complex128)
        joined = functools.reduce(lambda a, b: np.tensordot(a, b, 1), own, identity)
        tensors.append(joined.reshape(left, -1, joined.shape[-1])[:, :levels])
        left = joined.shape[-1]
    return tensors
