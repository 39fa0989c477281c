"""The expected cost of a run: the real sampler and stopping rule, against a model of the labels.

In the model every non-symmetry has the same overlap. A label is then the origin with that
probability, and otherwise uniform on H^⊥, so all that matters is how much of H^⊥ is left to find.
"""

from __future__ import annotations

import dataclasses
import functools
import math
import random
import statistics
from collections import Counter
from dataclasses import dataclass

import numpy as np

from statehsp import AbelianGroup, Cost, Problem, Settings, registry
from statehsp.backends import StructuredBackend
from statehsp.experiment import Experiment
from statehsp.groups import Element, Integers
from statehsp.interfaces import Coset, StoppingRule
from statehsp.interfaces.engine import open_engine
from statehsp.interfaces.jobs import Jobs
from statehsp.interfaces.sampler import open_sampler
from statehsp.solving.loop import grow
from statehsp.sources import Search, Source

# Long runs vary little, so they need fewer trials for the same error of about 1%.
_GENERATORS_IN_ALL, _FEWEST_TRIALS, _MOST_TRIALS = 12_000, 4, 400


@dataclass(frozen=True)
class Assumption:
    """What stands in for the unknown state.

    Attributes:
        quotient: |G/H|.
        overlap: |⟨R(g)⟩| for every g outside H.
    """

    quotient: int
    overlap: float

    def factors(self, group: AbelianGroup) -> list[int]:
        """Return the order of H^⊥ along each of the group's cyclic factors."""
        orders, rest = [], self.quotient
        for modulus in group.moduli:
            orders.append(math.gcd(modulus, rest))
            rest //= orders[-1]
        return orders


@dataclass(frozen=True)
class Expectation:
    """Means over the trials.

    Attributes:
        preparations: The copies or the queries.
        deviation: Their standard deviation from run to run.
        circuits: The circuits run.
        longest: The most calls of U_F that any circuit made.
    """

    preparations: int
    deviation: int
    circuits: int
    longest: int


def expect(problem: Problem, settings: Settings, assumption: Assumption) -> Expectation:
    """Return what the settings' sampler and stopping rule spend. The settings' seed is not used."""
    settings = dataclasses.replace(settings, max_samples=2**63, max_shots=None, checkpoint=None)
    steps = sum(order > 1 for order in assumption.factors(problem.group))
    trials = min(max(_GENERATORS_IN_ALL // (steps + 1), _FEWEST_TRIALS), _MOST_TRIALS)
    models = [_Model(problem.group, assumption, seed) for seed in range(trials)]
    costs = [_trial(problem, settings, model) for model in models]
    spent = [cost.preparations for cost in costs]
    return Expectation(
        round(statistics.mean(spent)),
        round(statistics.stdev(spent)),
        round(statistics.mean(cost.circuits for cost in costs)),
        max(model.longest for model in models),
    )


def _trial(problem: Problem, settings: Settings, model: _Model) -> Cost:
    backend = _ModelBackend(model)
    experiment = Experiment(problem, backend, Jobs(backend, settings))
    rule: StoppingRule = registry.load("stopping rule", settings.stopping)()
    sampler = open_sampler(experiment, problem.gap)
    if problem.up_to_phase:
        experiment.sample(1)
    for _label in grow(_ModelCoset(model), sampler, rule, settings.delta):
        pass
    return experiment.cost


class _ModelCoset(Coset):
    """The model keeps the span itself, so only its size is ever looked at."""

    def __init__(self, model: _Model) -> None:
        super().__init__((0,), open_engine(AbelianGroup([2])))
        self._model = model

    @property
    def size(self) -> int:
        return 1 if self._model.unfound else self._model.quotient

    def add(self, label: Element) -> None:
        pass


class _Model(Source):
    """Says when a label would escape, and keeps the cyclic factors of H^⊥ still to be found."""

    def __init__(self, group: AbelianGroup, assumption: Assumption, seed: int) -> None:
        super().__init__(group, np.random.default_rng(seed))
        self.quotient = assumption.quotient
        self.unfound = Counter(order for order in assumption.factors(group) if order > 1)
        self.longest = 1
        self._index = assumption.quotient
        self._gap = 1 - assumption.overlap
        self._random = random.Random(seed)  # for integers of any size

    def draw(self, shots: int) -> Integers:
        return np.zeros((shots, len(self.group.moduli)), np.int8)

    def escape_probability(self, coset: Coset) -> float:
        return self._gap * (1 - 1 / self._index)

    def wait(self, coset: Coset, limit: int) -> tuple[int, Element | None]:
        escape = self.escape_probability(coset)
        used = int(self.rng.geometric(escape)) if escape else limit + 1
        return (used, self._escape()) if used <= limit else (limit, None)

    def search(self, request: Search) -> Element | None:
        self.longest = max(self.longest, request.length)
        success = request.success(self.escape_probability(request.coset))
        return self._escape() if self.rng.random() < success else None

    def _escape(self) -> Element:
        """Divide what is left to find by a uniform label other than zero."""
        orders = label = tuple(sorted(self.unfound))
        while label == orders:
            label = tuple(map(self._divisor, orders))
        left = _quotient(orders, label)
        self.unfound += Counter(left)
        self.unfound -= Counter(orders)
        self._index = self._index * math.prod(left) // math.prod(orders)
        return (1,)

    def _divisor(self, order: int) -> int:
        """Draw a label on the factors of this order, and return the d of its form (d, 0, ...)."""
        divisor = order
        for _ in range(self.unfound[order]):
            if (divisor := math.gcd(divisor, self._random.randrange(order))) == 1:
                break
        return divisor


@functools.lru_cache(maxsize=1024)
def _quotient(moduli: tuple[int, ...], element: Element) -> tuple[int, ...]:
    """Return the cyclic factors of a group modulo one element, which are its annihilator's."""
    return AbelianGroup(moduli).subgroup([element]).annihilator().invariant_factors


class _ModelBackend(StructuredBackend):
    def __init__(self, model: _Model) -> None:
        super().__init__()
        self._model = model

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        return self._model
