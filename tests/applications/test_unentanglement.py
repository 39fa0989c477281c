import math
from pathlib import Path

import numpy as np
import pytest

import statehsp
from statehsp import InconclusiveError
from statehsp.backends import StructuredBackend
from statehsp.sources import Source
from statehsp_apps.unentanglement import find_factors
from support import kron, random_vector


def planted(dimensions, factors, seed=0):
    parts = [random_vector(math.prod(dimensions[s] for s in f), [seed, f[0]]) for f in factors]
    sites = [site for factor in factors for site in factor]
    return kron(*parts).reshape([dimensions[s] for s in sites]).transpose(np.argsort(sites)).ravel()


@pytest.mark.parametrize("sampler", ["copy", "amplified"])
@pytest.mark.parametrize(
    ("dimensions", "factors"),
    [
        ([2], ((0,),)),
        ([2] * 5, ((0, 3), (1, 2, 4))),
        ([2] * 4, ((0,), (1,), (2,), (3,))),
        ([3] * 4, ((0, 2), (1,), (3,))),
        ([2, 5, 3, 4], ((0, 3), (1, 2))),
        ([2] * 12, ((0, 2, 4, 6, 8, 10), (1, 3, 5, 7, 9, 11))),
    ],
)
def test_planted_factors(dimensions, factors, sampler):
    result = find_factors(
        planted(dimensions, factors), dimension=dimensions, sampler=sampler, seed=1
    )
    assert result.answer.factors == factors
    assert result.cost.preparations % 2 == 0


@pytest.mark.parametrize("backend", ["numpy", "mps"])
def test_mixed_dimensions_on_other_backends(backend):
    vector = planted([3, 2, 3], ((0, 1), (2,)))
    assert find_factors(vector, dimension=[3, 2, 3], backend=backend, seed=1).answer.factors == (
        (0, 1),
        (2,),
    )


def test_a_sparse_state_costs_by_its_support():
    vector = np.zeros(2**22, complex)
    vector[[0, 2**21 - 1]] = math.sqrt(0.5)
    assert find_factors(vector, seed=1).answer.factors == ((0,), tuple(range(1, 22)))


def test_a_state_at_exactly_the_promised_trace_distance():
    distance = 0.1
    vector = np.array([math.sqrt(1 - distance**2), 0, 0, distance])
    results = [find_factors(vector, trace_distance=distance, delta=1e-4, seed=s) for s in range(20)]
    assert {result.answer.factors for result in results} == {((0, 1),)}
    assert results[0].epsilon == pytest.approx(0.01)


class Scripted(StructuredBackend):
    """Gives some labels at set places, and zeros otherwise."""

    def __init__(self, labels):
        super().__init__()
        self.labels = labels

    def source(self, problem, jobs):
        script = self.labels

        class Labels(Source):
            drawn = 0

            def draw(self, shots):
                start, self.drawn = self.drawn, self.drawn + shots
                return np.array([script.get(i, [0] * 4) for i in range(start, self.drawn)])

        return Labels(problem.group, jobs.rng)


def test_a_group_that_is_no_partition_is_sampled_further():
    backend = Scripted({0: [1, 1, 1, 1], 200: [1, 1, 0, 0]})
    result = find_factors(np.eye(16)[0], backend=backend, epsilon=0.1)
    assert result.answer.factors == ((0, 1), (2, 3))


def test_a_group_that_stays_no_partition_is_never_rounded_off():
    with pytest.raises(InconclusiveError, match="smaller `epsilon`") as caught:
        statehsp.run("unentanglement", np.eye(16)[0], backend=Scripted({0: [1] * 4}), epsilon=0.5)
    stored = caught.value.result.to_dict()
    assert (stored["status"], stored["answer"], stored["subgroup"]) == ("inconclusive", None, None)


def test_the_epsilon_flag_beats_a_trace_distance_in_the_config():
    Path("statehsp.toml").write_text("trace-distance = 0.5\n")
    assert find_factors([1, 0, 0, 0], seed=1).epsilon == 0.25
    assert find_factors([1, 0, 0, 0], epsilon=0.1, seed=1).epsilon == 0.1
