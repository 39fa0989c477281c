"""The amplified circuit, gate by gate, against the Chebyshev closed form and the dense backend."""

import math
import tracemalloc

import numpy as np
import pytest
from numpy.polynomial.chebyshev import Chebyshev

import statehsp
from statehsp import AbelianGroup, Problem, StateHSPError, UnsupportedError, registry
from statehsp.circuits import Call, Circuit, Control, Fourier, Operation, Shift, Unitary
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.representations import SitePermutations, SiteSwaps, WeylOperators, WeylStrings
from statehsp.sources import Search
from statehsp.states import CircuitState, VectorState
from statehsp_plugins.backends.simulators.reference import NumpyBackend, probabilities
from statehsp_plugins.samplers.fixed_point import FixedPoint
from support import assert_follows, open_source, paper_law, random_state

CASES = {
    "cuts": (SiteSwaps([2] * 3), (0, 0, 0), [[1, 1, 0]]),
    "paulis": (WeylOperators([2]), (1, 0), [[1, 1]]),
    "ring": (SitePermutations(AbelianGroup([4]), [2] * 4, [[1, 2, 3, 0]]), (1,), [[2]]),
    "Z4xZ6": (WeylStrings.regular(AbelianGroup([4, 6])), (3, 1), [[2, 1]]),
}


def chebyshev_success(sequence, escape):
    polynomial, scale = Chebyshev.basis(sequence.length), math.sqrt(1 - sequence.amplitude**2)
    return 1 - (polynomial(math.sqrt(1 - escape) / scale) / polynomial(1 / scale)) ** 2


def pose(name):
    representation, origin, generators = CASES[name]
    problem = Problem(representation, random_state(representation.dimensions, 3), 0.1)
    coset = Coset(origin, open_engine(problem.group))
    coset.span.update(generators)
    return problem, coset


def amplified(problem, coset, sequence, identifier="equations"):
    return sequence.circuit(problem, registry.load("identifier", identifier)().circuit(coset))


@pytest.mark.parametrize("identifier", ["equations", "brassard-hoyer"])
@pytest.mark.parametrize("sequence", [FixedPoint(1, 0.3), FixedPoint(3, 0.9), FixedPoint(7, 0.2)])
@pytest.mark.parametrize("name", CASES)
def test_the_flag_follows_the_closed_form_and_zero_means_new(name, sequence, identifier):
    problem, coset = pose(name)
    outside = coset.outside(list(problem.group))
    escape = paper_law(problem).ravel()[outside].sum()
    new = probabilities(amplified(problem, coset, sequence, identifier))[0].ravel()
    assert new.sum() == pytest.approx(chebyshev_success(sequence, escape))
    assert new.sum() == pytest.approx(sequence.success(escape))
    assert new[~outside].sum() < 1e-20


@pytest.mark.parametrize("name", CASES)
def test_dense_agrees_with_the_circuit(name):
    problem, coset = pose(name)
    sequence, source = FixedPoint(3, 0.1), open_source("dense", problem)
    law = probabilities(amplified(problem, coset, sequence))
    law[1].flat = [law[1].sum()] + [0] * (problem.group.order - 1)
    request = Search(coset, sequence.length, None, sequence.success)
    labels = [source.search(request) for _ in range(600)]
    end = (1,) + (0,) * len(coset.origin)
    assert_follows(np.array([end if label is None else (0, *label) for label in labels]), law)


def test_a_complete_span_gives_end_with_certainty():
    state = VectorState(np.array([0, 1, -1, 0]) / math.sqrt(2) + 0j, [2, 2])
    problem = Problem(SitePermutations(AbelianGroup([2]), [2, 2], [[1, 0]]), state, 0.1)
    circuit = amplified(problem, Coset((1,), open_engine(problem.group)), FixedPoint(21, 0.1))
    assert probabilities(circuit)[0].sum() < 1e-20


@pytest.mark.parametrize("amplitude", [0.01, 0.0707, 0.7])
@pytest.mark.parametrize("failure", [0.5, 1e-2, 1e-9])
def test_the_shortest_sequence_is_enough_and_no_shorter_one_is(amplitude, failure):
    sequence = FixedPoint.shortest(amplitude, failure)
    assert min(map(sequence.success, np.linspace(amplitude**2, 1, 500))) >= 1 - failure - 1e-15
    if sequence.length > 1:
        assert FixedPoint(sequence.length - 2, amplitude).success(amplitude**2) < 1 - failure


@pytest.mark.parametrize("escape", [1, 0.75, 0.5, 0.25, 0.1, 0.005])
def test_the_exact_sequence_never_fails(escape):
    state = VectorState(np.sqrt([1 - escape, escape]) + 0j, [2])
    problem = Problem(WeylStrings(AbelianGroup([2]), [2], [[0]], [[1]]), state, 0.1)
    circuit = amplified(
        problem, Coset((0,), open_engine(problem.group)), FixedPoint.certain(escape)
    )
    assert probabilities(circuit)[0].sum() == pytest.approx(1, abs=1e-12)


def test_the_exact_sampler_solves_every_time_even_at_delta_near_one():
    for seed in range(30):
        result = statehsp.run("copy-bound", size=4, sampler="exact", delta=0.99, seed=seed)
        assert result.answer.correct
        assert result.cost.circuits == 4


def test_the_exact_sampler_takes_listed_probabilities_and_needs_them():
    ghz = np.zeros(8)
    ghz[[0, 7]] = math.sqrt(0.5)
    result = statehsp.run(
        "unentanglement", ghz, sampler="exact:0.375,0.25", backend="numpy", seed=1
    )
    assert (result.answer.factors, result.cost.circuits) == (((0, 1, 2),), 2)
    with pytest.raises(StateHSPError, match=r"exact:0\.75,0\.5"):
        statehsp.run("unentanglement", ghz, sampler="exact")


class Counting(NumpyBackend):
    """Counts the calls of one preparation in what it runs, and checks that none is controlled."""

    def __init__(self, preparation):
        super().__init__()
        self.preparation, self.calls = preparation, 0

    def run(self, circuit, shots, seed):
        self.calls += shots * self.count(circuit, controlled=False)
        return super().run(circuit, shots, seed)

    def count(self, circuit, controlled):
        if circuit is self.preparation:
            assert not controlled
            return 1
        calls = [step for step in circuit.operations if isinstance(step.gate, Call)]
        return sum(self.count(s.gate.circuit, controlled or bool(s.controls)) for s in calls)


@pytest.mark.parametrize("application", ["unentanglement", "stabilizer", "translation"])
@pytest.mark.parametrize("stopping", ["sequential", "budget"])
def test_the_queries_reported_are_the_calls_made(application, stopping):
    turn = Unitary(np.array([[0.96, -0.28], [0.28, 0.96]], complex))
    preparation = Circuit([2, 2], [Operation(turn, (0,)), Operation(Shift(), (1,), (Control(0),))])
    backend = Counting(preparation)
    cost = statehsp.run(
        application,
        CircuitState(preparation),
        sampler="amplified",
        stopping=stopping,
        backend=backend,
        epsilon=0.2,
        delta=0.2,
        seed=2,
    ).cost
    assert (cost.queries, cost.copies) == (backend.calls, 0)
    assert cost.queries > cost.circuits


def test_memory_does_not_follow_the_number_of_rounds():
    representation = SitePermutations(AbelianGroup([2]), [2] * 12, [[1, 0, *range(2, 12)]])
    problem = Problem(representation, random_state([2] * 12, 1), 0.1)
    peaks = []
    for length in (3, 61):
        tracemalloc.start()
        probabilities(
            amplified(problem, Coset((0,), open_engine(problem.group)), FixedPoint(length, 0.1))
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize("backend", ["dense", "mps", "stim"])
def test_a_backend_that_cannot_amplify_names_one_that_can(backend):
    state = CircuitState(Circuit([2] * 20, [Operation(Fourier(), (0,))]))
    with pytest.raises(UnsupportedError, match=r'amplif.*backend="(dense|qiskit)"'):
        statehsp.run("unentanglement", state, sampler="amplified", backend=backend)
