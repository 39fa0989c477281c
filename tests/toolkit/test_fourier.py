import itertools

import numpy as np
import pytest

from statehsp_toolkit.fourier import character_sums, digits_of, spectrum


@pytest.mark.parametrize("moduli", [(), (2, 2, 2), (3, 2), (2, 1, 4, 5)])
def test_against_the_sum_over_characters(moduli):
    elements = np.array(list(itertools.product(*map(range, moduli))), np.int64)
    characters = np.exp(2j * np.pi * (elements / moduli) @ elements.T)
    values = np.random.default_rng(1).normal(size=len(elements))
    assert np.array_equal(digits_of(np.arange(len(elements)), moduli), elements)
    np.testing.assert_allclose(character_sums(values, moduli), characters @ values, atol=1e-12)
    found = spectrum(elements[::-1], values[::-1], moduli)
    np.testing.assert_allclose(found, characters @ values, atol=1e-12)
