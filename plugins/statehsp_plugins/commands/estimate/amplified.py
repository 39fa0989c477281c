"""The size of the largest circuit that the amplified sampler builds."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from statehsp import AbelianGroup, Problem, Settings, SubspaceIdentifier, registry
from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.limits import require_memory, require_within
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.commands.sizes import Size, size_of
from statehsp_plugins.samplers.fixed_point import FixedPoint

_BYTES_AN_ENTRY = 800
_SLOW_ENTRIES = 250_000


def largest_size(problem: Problem, settings: Settings, factors: Sequence[int], length: int) -> Size:
    """Return the size of a sequence of this length round the run's largest identifier.

    The identifier changes as the span grows. It is widest at one end of the run, and has the most
    gates when the span has half of the group's rank.

    Args:
        problem: The instance.
        settings: They name the identifier.
        factors: The order of H^⊥ along each cyclic factor.
        length: The calls of U_F and its inverse.
    """
    identifier: SubspaceIdentifier = registry.load("identifier", settings.identifier)()
    half = min(sum(order > 1 for order in factors), (len(factors) + 1) // 2)
    entries = half * (len(factors) - half) // 2
    require_within(entries, settings.max_gates, "max_gates", "the size of the subspace identifier")
    require_memory(_BYTES_AN_ENTRY * entries, "counting the subspace identifier's gates")
    if entries > _SLOW_ENTRIES:
        log.info(f"the subspace identifier has about {entries:,} gates, and counting them is slow")
    start, middle, end = (
        identifier.circuit(_coset(problem.group, factors, rank)) for rank in (0, half, len(factors))
    )
    size = sequence_size(problem, middle, length)
    spare = max(map(_qubits, (start, middle, end))) - _qubits(middle)
    return dataclasses.replace(size, qubits=size.qubits + spare)


def sequence_size(problem: Problem, identifier: Circuit, length: int) -> Size:
    """Return the size of one amplified circuit, in a time that does not grow with its length."""

    def built(length: int) -> Size:
        sequence = FixedPoint(length, math.sqrt(problem.gap / 2))
        return size_of(lower(sequence.circuit(problem, identifier)).circuit)

    if length <= 5:
        return built(length)
    # Each round holds the same gates, and ends in a reflection that lines the qubits up.
    pairs = zip(dataclasses.astuple(built(3)), dataclasses.astuple(built(5)), strict=True)
    return Size(*(one + (two - one) * (length - 3) // 2 for one, two in pairs))


def _coset(group: AbelianGroup, factors: Sequence[int], rank: int) -> Coset:
    """Return the span of the first generators of a random H^⊥ with these factors."""
    pivots = [column for column, order in enumerate(factors) if order > 1][:rank]
    rng, moduli = np.random.default_rng(0), np.array(group.moduli)
    rows = np.zeros((len(pivots), len(moduli)), group.array([]).dtype)
    for row, pivot in zip(rows, pivots, strict=True):
        orders = np.gcd(moduli, factors[pivot])
        row[:] = moduli // orders * rng.integers(orders)
        row[pivots] = 0
        row[pivot] = moduli[pivot] // factors[pivot]
    span = open_engine(group)
    span.update(rows)
    return Coset((0,) * len(moduli), span)


def _qubits(circuit: Circuit) -> int:
    return sum((dimension - 1).bit_length() for dimension in circuit.dimensions)
