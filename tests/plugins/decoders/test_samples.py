import numpy as np
import pytest
from scipy import stats

from statehsp import AbelianGroup
from statehsp_plugins.decoders.intervals import share_interval
from statehsp_plugins.decoders.ranking import rank_all, rank_span
from statehsp_plugins.decoders.samples import Samples


@pytest.mark.parametrize("moduli", [(2, 2, 2), (4, 1, 6), (2, 5), (7,)])
def test_transforms_agree_with_the_definition(moduli):
    rng, group = np.random.default_rng(0), AbelianGroup(moduli)
    labels, counts = rng.integers(moduli, size=(50, len(moduli))), rng.random(50)
    samples = Samples(group, labels, counts, 0.01, up_to_phase=True)
    some = group.array(rng.integers(moduli, size=(2, len(moduli))))
    for ranking in (rank_all(samples, samples.shares), rank_span(samples, samples.shares, some)):
        elements = ranking.elements(np.arange(len(ranking.scores)))
        means = counts @ np.exp(2j * np.pi * (labels / moduli) @ elements.T) / counts.sum()
        assert ranking.scores == pytest.approx(np.abs(means))
        assert samples.means(elements) == pytest.approx(means)


@pytest.mark.parametrize(("hits", "shots"), [(0, 10), (3, 10), (500, 1000), (999, 1000), (9, 9)])
def test_limits_hold_the_exact_binomial_ones_closely(hits, shots):
    found = share_interval(hits / shots, shots, -np.log(0.0005))
    exact = stats.binomtest(hits, shots).proportion_ci(0.999)
    assert found.low <= exact.low + 1e-9
    assert exact.high <= found.high + 1e-9
    assert found.high - found.low < 1.25 * (exact.high - exact.low)


def test_negative_shares_widen_the_limits():
    group, labels = AbelianGroup([2, 2]), [[0, 0], [0, 1], [1, 0]]
    [plain] = Samples(group, labels, np.array([400.0, 400, 200]), 0.01).candidates([[1, 0]])
    [quasi] = Samples(group, labels, np.array([900.0, -100, 200]), 0.01).candidates([[1, 0]])
    assert plain.overlap.value == pytest.approx(quasi.overlap.value)
    assert quasi.overlap.low < plain.overlap.low < plain.overlap.high < quasi.overlap.high
