"""The dense simulator's proof of a product, against states with a known weight outside it."""

import itertools

import numpy as np
import pytest

from statehsp_plugins.backends.simulators.dense.full import FullKet


def joined(left, right, side, dimensions):
    order = np.argsort(~side, kind="stable")
    tensor = np.outer(left, right).reshape(np.take(dimensions, order))
    return tensor.transpose(np.argsort(order)).ravel()


@pytest.mark.parametrize("dimensions", [[2] * 18, [3, 2, 5] * 3 + [7], [3, 100_003]])
@pytest.mark.parametrize("is_flat", [False, True])
def test_a_weight_of_1e_11_is_told_from_rounding(dimensions, is_flat):
    rng, sites = np.random.default_rng(0), np.arange(len(dimensions))

    def orthogonal_pair(own):
        first, second = rng.normal(size=(2, np.prod(dimensions, where=own), 2)) @ [1, 1j]
        if is_flat:  # equal amplitudes round alike, so their errors add up
            first[:] = first[0]
        first /= np.linalg.norm(first)
        second -= np.vdot(first, second) * first
        return first, second / np.linalg.norm(second)

    sides = sites < 1, sites < len(sites) // 2, sites < len(sites) - 1, sites % 2 == 0
    for side, weight in itertools.product(sides, [0, 1e-11]):
        (a, other_a), (b, other_b) = orthogonal_pair(side), orthogonal_pair(~side)
        vector = joined(a, b, side, dimensions)
        vector += weight**0.5 * joined(other_a, other_b, side, dimensions)
        assert FullKet(vector, dimensions).factorises(side.astype(int)) == (weight == 0)
