"""The hard families against the paper's statements about them."""

import itertools
import math

import numpy as np
import pytest

import statehsp
from statehsp import AbelianGroup, bounds, registry
from statehsp.base.config import resolve
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.model.fourier import fourier_circuit
from statehsp_apps.hard import fractional_oracle
from statehsp_apps.hard.states import copy_bound_circuit
from statehsp_apps.oracles import linear_oracle
from statehsp_plugins.backends.simulators.reference import probabilities, simulate
from support import assert_follows, kron, open_source, overlaps, paper_law, unitary

EPSILON = 0.3
INSTANCES = [
    ("fractional-simon", {"size": 2, "padding": 1}),
    ("copy-bound", {"size": 2, "padding": 1}),
    ("copy-bound", {"group": "Z4xZ6", "hidden": [(2, 3)]}),
    ("copy-bound", {"group": "Z8xZ4", "hidden": [(2, 1)]}),
]
instances = pytest.mark.parametrize(("name", "values"), INSTANCES)


def pose(name, values):
    application = registry.load("application", name)(
        resolve({"epsilon": EPSILON, "seed": 1})[0], **values
    )
    return application.problem(None), application.hidden


def subgroups(group, generators):
    return {group.subgroup(rows) for rows in itertools.product(group, repeat=generators)}


@instances
def test_the_promise(name, values):
    problem, hidden = pose(name, values)
    expected = [1 if element in hidden else 1 - EPSILON for element in problem.group]
    assert np.allclose(overlaps(problem).ravel(), expected)


@instances
def test_the_closed_form_is_the_circuits_law(name, values):
    problem, _ = pose(name, values)
    law, source = probabilities(fourier_circuit(problem)), open_source("closed-form", problem)
    assert_follows(source.take(4000), law)
    assert_follows(source.collective(3).take(4000), np.fft.ifftn(overlaps(problem) ** 3).real)
    coset = Coset((0,) * law.ndim, open_engine(problem.group))
    outside = coset.outside(list(problem.group)).reshape(law.shape)
    escape = law[outside].sum()
    assert (
        source.escape_probability(coset) == pytest.approx(escape) == problem.escape_probability(1)
    )
    counts, labels = zip(*(source.wait(coset, 6) for _ in range(1000)), strict=True)
    assert_follows(np.array([label for label in labels if label]), law * outside / escape)
    waits = np.append(escape * (1 - escape) ** np.arange(5), (1 - escape) ** 5)
    assert_follows(np.array(counts)[:, None] - 1, waits)


@instances
def test_anti_concentration_holds_and_is_tight(name, values):
    problem, hidden = pose(name, values)
    law, support = paper_law(problem), hidden.annihilator()
    spans = {problem.group.subgroup(rows) for rows in itertools.product(support, repeat=2)}
    escapes = [1 - sum(law[label] for label in span) for span in spans if span != support]
    assert min(escapes) == pytest.approx(EPSILON / 2)


def test_the_fractional_oracle_and_the_oracle_difference():
    group = AbelianGroup([2, 2])
    f, g = (linear_oracle(group.subgroup([secret]).annihilator()) for secret in ([1, 0], [1, 1]))
    turn = np.array([[0, -1], [1, 0]])
    blocks = math.sqrt(1 - EPSILON) * np.eye(16) + math.sqrt(EPSILON) * np.kron(unitary(f), turn)
    assert np.allclose(unitary(fractional_oracle(f, EPSILON)), blocks)
    weak, full = (
        unitary(fractional_oracle(f, e)) - unitary(fractional_oracle(g, e)) for e in (EPSILON, 1)
    )
    assert full.any()
    assert np.allclose(weak, math.sqrt(EPSILON) * full)


def test_the_copy_bounds_state_has_its_phase():
    hidden = AbelianGroup([4]).subgroup([[2]])
    expected = math.sqrt(1 - EPSILON) * np.outer([0.5] * 4, [1, 0])
    expected = expected + np.exp(0.7j) * math.sqrt(EPSILON / 2) * np.outer([1, 0, 1, 0], [0, 1])
    assert np.allclose(simulate(copy_bound_circuit(hidden, EPSILON, 0.7)), expected)


@pytest.mark.parametrize(("m", "copies"), [(1, 1), (1, 2), (1, 3), (2, 1)])
def test_the_holevo_bound(m, copies):
    def entropy(vectors):
        weights = np.linalg.svd(np.array(vectors), compute_uv=False) ** 2 / len(vectors)
        return -(weights * np.log2(weights + 1e-300)).sum()

    # An average over copies + 1 evenly spaced phases is the average over all phases.
    phases = 2 * np.pi * np.arange(copies + 1) / (copies + 1)
    candidates = [h for h in subgroups(AbelianGroup([2] * 2 * m), m) if h.order == 2**m]
    states = [
        [
            kron(*[simulate(copy_bound_circuit(h, EPSILON, alpha)).ravel()] * copies)
            for alpha in phases
        ]
        for h in candidates
    ]
    holevo = entropy([v for row in states for v in row]) - np.mean([entropy(row) for row in states])
    assert len(candidates) >= 2 ** (m * m)
    assert 0 < holevo <= 2 * copies * EPSILON * m


@pytest.mark.parametrize("m", [1, 2, 7, np.int64(64), 1100])
def test_the_bounds_are_in_order(m):
    assert (
        m / 12 / 0.01 <= bounds.copy_lower_bound(m, 0.01) < bounds.copy_lower_bound(m, 0.01, 0.01)
    )
    assert bounds.copy_lower_bound(m, 0.01, 0.01) < bounds.copy_upper_bound(m, 0.01, 0.01)


def test_fanos_bound_for_three_candidates():
    assert bounds.copy_lower_bound(1, 0.5) == pytest.approx(1 / 3)


@instances
@pytest.mark.parametrize("sampler", ["copy", "amplified"])
@pytest.mark.parametrize("backend", ["auto", "dense", "numpy"])
def test_the_planted_subgroup_is_found(name, values, sampler, backend):
    result = statehsp.run(name, **values, epsilon=0.5, sampler=sampler, backend=backend, seed=1)
    assert result.answer.correct
    assert result.subgroup == pose(name, values)[1]


@pytest.mark.parametrize("name", bounds.__all__)
@pytest.mark.parametrize(("epsilon", "delta", "word"), [(0, 0.1, "epsilon"), (0.1, 0, "delta")])
def test_a_bound_refuses_a_gap_or_a_failure_probability_of_zero(name, epsilon, delta, word):
    with pytest.raises(statehsp.StateHSPError, match=f"{word} = 0"):
        getattr(bounds, name)(7, epsilon, delta)
