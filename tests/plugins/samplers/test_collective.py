import numpy as np
import pytest

import statehsp
from statehsp import AbelianGroup, Problem
from statehsp.representations import SitePermutations
from support import assert_follows, open_source, overlaps, random_state


@pytest.mark.parametrize("backend", ["numpy", "dense"])
def test_a_collective_label_has_the_law_of_the_overlaps_power(backend):
    problem = Problem(
        SitePermutations(AbelianGroup([3]), [2] * 3, [[1, 2, 0]]), random_state([2] * 3, 4), 0.1
    )
    labels = open_source(backend, problem).collective(2).take(2000)
    assert_follows(labels, np.fft.ifftn(overlaps(problem) ** 2).real)


@pytest.mark.parametrize(
    ("backend", "sampler"),
    [("dense", "collective"), ("numpy", "collective"), ("numpy", "collective:2")],
)
def test_it_finds_a_momentum(backend, sampler):
    wave = np.zeros(8, complex)
    wave[[4, 2, 1]] = np.exp(2j * np.pi * np.arange(3) / 3) / np.sqrt(3)
    result = statehsp.run("translation", wave, sampler=sampler, backend=backend, seed=1)
    assert result.to_dict()["answer"]["phase"] == pytest.approx(2 / 3)
    assert result.cost.copies > 1.5 * result.cost.circuits


def test_every_input_of_a_circuit_is_charged():
    cost = statehsp.run("copy-bound", sampler="collective", seed=1).cost
    assert cost.copies == 99 * cost.circuits


@pytest.mark.parametrize("sampler", ["collective", "collective:3"])
def test_exact_is_refused_at_once(sampler):
    with pytest.raises(statehsp.UnsupportedError, match='Use sampler="copy"'):
        statehsp.run("unentanglement", [1, 0, 0, 1], sampler=sampler, exact=True)
