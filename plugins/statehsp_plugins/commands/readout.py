"""Finds the formulas for a measurement's labels, by probing its decoding."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from statehsp import Problem
from statehsp.groups import Integers
from statehsp.representations import Measurement
from statehsp_plugins.backends.lowering import Lowered
from statehsp_plugins.commands import formulas

_MOST_JOINT_BITS = 12  # a site with more is tried as a linear function of its bits
_TRIAL_SHOTS = 512


def fit_formulas(
    problem: Problem, measurement: Measurement, lowered: Lowered
) -> tuple[str, ...] | None:
    """Return a formula for each coordinate, if the label is a sum of one function a site."""
    group, width = problem.group, len(lowered.circuit.measured)

    def decode(bits: Integers) -> Integers:
        return group.array(measurement.decode(lowered.decode(bits)))

    offset = decode(np.zeros((1, width), np.int8))
    terms: list[list[formulas.Term]] = [
        [(constant, ())] if constant else [] for constant in offset[0].tolist()
    ]
    for products in _products(problem, measurement, lowered):
        probes = np.zeros((len(products), width), np.int8)
        for probe, bits in zip(probes, products, strict=True):
            probe[list(bits)] = 1
        # Möbius inversion: a product's coefficient is what its sub-products leave unexplained.
        values = group.array(decode(probes) - offset)
        for index, bits in enumerate(products):
            coefficients = values[index].copy()
            if coefficients.any():
                holding = probes[:, bits].all(axis=1)
                values[holding] = group.array(values[holding] - coefficients)
            for coordinate in np.flatnonzero(coefficients):
                terms[coordinate].append((int(coefficients[coordinate]), bits))
    label, trial = tuple(map(formulas.written, terms)), _random_bits(lowered)
    return label if np.array_equal(formulas.evaluate(label, group, trial), decode(trial)) else None


def _products(
    problem: Problem, measurement: Measurement, lowered: Lowered
) -> Iterator[list[tuple[int, ...]]]:
    """Yield for each site the sets of its bits that can read 1 together, the smallest first."""
    sites = defaultdict(list)
    for wire, bits in zip(measurement.circuit.measured, lowered.measured_bits, strict=True):
        sites[wire % len(problem.state.dimensions)].append(
            (bits, measurement.circuit.dimensions[wire])
        )
    for registers in sites.values():
        every = [bit for bits, _ in registers for bit in bits]
        if len(every) > _MOST_JOINT_BITS:
            yield [(bit,) for bit in every]
        elif every:
            patterns = ([_bits_set(bits, level) for level in range(d)] for bits, d in registers)
            products = (sum(choice, ()) for choice in itertools.product(*patterns))
            yield sorted(products, key=lambda bits: (len(bits), bits))[1:]


def _bits_set(bits: tuple[int, ...], level: int) -> tuple[int, ...]:
    return tuple(bit for place, bit in enumerate(bits, 1) if level >> len(bits) - place & 1)


def _random_bits(lowered: Lowered) -> Integers:
    rng = np.random.default_rng(0)
    shots = np.zeros((_TRIAL_SHOTS, len(lowered.circuit.measured)), np.int8)
    for bits, dimension in zip(lowered.measured_bits, lowered.measured_dimensions, strict=True):
        levels = rng.integers(dimension, size=(_TRIAL_SHOTS, 1))
        shots[:, bits] = levels >> np.arange(len(bits))[::-1] & 1
    return shots
