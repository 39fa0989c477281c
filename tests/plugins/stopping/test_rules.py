"""The stopping rules: their costs, and their guarantee on the tight case."""

import math

import numpy as np
import pytest
from scipy import stats

import statehsp
from statehsp import bounds
from support import FALSE_ALARM


def mean_cost(application, size, trials, **options):
    runs = [statehsp.run(application, size=size, seed=seed, **options) for seed in range(trials)]
    return np.mean([run.cost.preparations for run in runs])


@pytest.mark.parametrize("sampler", ["copy", "amplified", "collective"])
@pytest.mark.parametrize("stopping", ["sequential", "budget", "fixed"])
def test_the_guarantee_where_one_generator_escapes_with_half_the_gap(sampler, stopping):
    epsilon, delta, trials = 0.04, 0.5, 400
    # With H trivial in Z2, the one new label has probability exactly epsilon / 2.
    options = {"sampler": sampler, "stopping": stopping, "epsilon": epsilon, "delta": delta}
    runs = (statehsp.run("copy-bound", group="Z2", seed=seed, **options) for seed in range(trials))
    failures = sum(not run.answer.correct for run in runs)
    # Every rule spends at most half of delta on a group's first generator.
    assert failures <= stats.binom.isf(FALSE_ALARM, trials, delta / 2)
    if sampler == "copy":
        samples = {"sequential": 104, "budget": 105, "fixed": 70}[stopping]
        low, high = stats.binom.interval(1 - FALSE_ALARM, trials, (1 - epsilon / 2) ** samples)
        assert low <= failures <= high


def test_budget_is_algorithm_1_to_the_letter():
    trivial = statehsp.run("unentanglement", np.array([1, 0, 0, 0]), stopping="budget")
    assert trivial.cost.circuits == 3 * math.ceil(math.log2(100)) * math.ceil(200 * math.log(2))
    amplified = statehsp.run("fractional-simon", stopping="budget", sampler="amplified", seed=1)
    assert (amplified.cost.circuits, amplified.cost.queries) == (3 * (7 + 7), 42 * 37)
    assert amplified.cost.queries == bounds.query_upper_bound(7, 0.01, 0.01)


@pytest.mark.parametrize(("size", "padding"), [(7, 0), (3, 1500)])
def test_fixed_spends_its_budget_whatever_happens(size, padding):
    result = statehsp.run("fractional-simon", size=size, padding=padding, stopping="fixed", seed=1)
    assert result.cost.copies == math.ceil(
        200 * ((size + padding + 1) * math.log(2) + math.log(100))
    )


def test_sequential_stops_at_once_when_only_the_known_group_is_left():
    bell = np.array([1, 0, 0, 1]) / math.sqrt(2)
    assert statehsp.run("unentanglement", bell, seed=1).cost.circuits < 50


@pytest.mark.parametrize("application", ["fractional-simon", "copy-bound"])
@pytest.mark.parametrize(("size", "trials"), [(7, 60), (16, 25), (64, 6)])
def test_the_default_rule_takes_a_fifth_of_the_papers_queries(application, size, trials):
    queries = mean_cost(application, size, trials, sampler="amplified")
    assert queries <= bounds.query_upper_bound(size, 0.01, 0.01) / 5


@pytest.mark.parametrize(("size", "trials"), [(1, 40), (7, 40), (16, 15), (64, 5)])
def test_the_default_rule_takes_half_the_copies_and_little_more_than_the_fixed_budget(size, trials):
    copies = mean_cost("fractional-simon", size, trials)
    assert copies <= mean_cost("fractional-simon", size, trials, stopping="budget") / 2
    assert copies <= 1.15 * bounds.fixed_budget(size + 1, 0.01, 0.01)
