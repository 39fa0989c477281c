"""The suite for samplers: the promise of `HSPSampler.sample`, and honest accounts."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from statehsp import registry
from statehsp.base.settings import Settings
from statehsp.experiment import Experiment
from statehsp.groups import AbelianGroup
from statehsp.interfaces import Coset, HSPSampler
from statehsp.interfaces.engine import open_engine
from statehsp.interfaces.sampler import load_sampler
from statehsp.model.problem import Problem
from statehsp.representations import WeylStrings
from statehsp.states import VectorState
from statehsp.testing import cases, truth
from statehsp.testing.checks import FALSE_ALARM, Check, is_plausible, require

_TRIALS = 300

_Opener = Callable[
    [Problem, str | None], contextlib.AbstractContextManager[Callable[[], HSPSampler]]
]


def checks(subject: Any, settings: Settings) -> Iterator[Check]:
    """Yield the checks. Each problem gives its escape probabilities, for samplers that ask."""
    factory, argument = load_sampler(subject) if isinstance(subject, str) else (subject, None)
    opener = functools.partial(_open, factory, argument, settings)
    shifted = _problem_with_rare_labels([4, 6], [[2, 3], [0, 2]], origin=[1, 1], gap=0.3)
    yield Check(
        "new labels until END, from zero",
        _grows,
        opener,
        _problem_with_rare_labels([2] * 4, np.eye(3, 4)),
    )
    yield Check("new labels until END, from another origin", _grows, opener, shifted)
    for backend in registry.registry().references("backend"):
        yield Check("its real circuits", _grows, opener, cases.uniform_on_a_coset(), backend)
    for gap, failure in ((0.05, 0.5), (0.05, 0.05), (1.0, 0.2)):
        title = f"fails at most {failure:.0%} of the time at a gap of {gap}"
        yield Check(
            title, _fails_rarely, opener, _problem_with_rare_labels([2], [[1]], gap=gap), failure
        )


@contextlib.contextmanager
def _open(
    factory: type[HSPSampler],
    argument: str | None,
    settings: Settings,
    problem: Problem,
    backend: str | None,
) -> Iterator[Callable[[], HSPSampler]]:
    backend = backend or Settings.backend  # the default draws from the problem's closed form
    settings = dataclasses.replace(settings, backend=backend, checkpoint=None, max_shots=None)
    with Experiment.open(problem, settings) as experiment:
        experiment.uses_queries = factory.uses_queries
        yield lambda: factory(experiment, problem.gap, argument)


def _problem_with_rare_labels(
    moduli: list[int], span: Any, origin: Any = None, gap: float = 0.1
) -> Problem:
    """Return a problem whose label is the origin, or with the chance ``gap`` uniform on a coset.

    The last generator then escapes as rarely as the gap allows.
    """
    group = AbelianGroup(moduli)
    support = group.subgroup(np.array(span, int))
    origin = group.array([origin or [0] * len(moduli)])
    law = np.zeros(moduli)
    law[tuple(group.array(support.elements() + origin).T)] = gap / support.order
    law[tuple(origin[0])] += 1 - gap
    units = np.eye(len(moduli), dtype=int)
    problem = Problem(
        WeylStrings(group, moduli, 0 * units, -units),
        VectorState(np.sqrt(law).ravel().astype(np.complex128), moduli),
        gap,
        up_to_phase=bool(origin.any()),
        escape_probability=lambda order: gap * (1 - order / support.order),
    )
    return cases.with_closed_form(problem)


def _start(problem: Problem) -> Coset:
    likeliest = np.unravel_index(truth.label_law(problem).argmax(), problem.group.moduli)
    return Coset(tuple(map(int, likeliest)), open_engine(problem.group))


def _grows(opener: _Opener, problem: Problem, backend: str | None = None) -> None:
    group, coset = problem.group, _start(problem)
    support = truth.symmetries(problem).annihilator()
    with opener(problem, backend) as make:
        sampler = make()
        while (order := coset.span.order) < support.order:
            spent = sampler.experiment.cost.preparations
            label = sampler.sample(coset, FALSE_ALARM)
            if label is None:
                raise AssertionError(f"said END at {order} of {support.order} labels")
            require(coset.span.order == order, "changed the coset, which is the solver's job")
            require(coset.outside([label])[0], f"returned {label}, which is in the coset already")
            step = group.element(np.subtract(label, coset.origin))
            require(step in support, f"returned {label}, which would exclude a true symmetry")
            require(sampler.experiment.cost.preparations > spent, "found a label at no cost")
            coset.add(label)
        for failure in (0.5, 0.01):
            label = sampler.sample(coset, failure)
            require(label is None, f"returned {label} when no label can escape")


def _fails_rarely(opener: _Opener, problem: Problem, failure: float) -> None:
    coset, evidence = _start(problem), []
    with opener(problem, None) as make:
        for _ in range(_TRIALS):
            sampler = make()
            if sampler.sample(coset, failure) is None:
                evidence.append(sampler.evidence or 0.0)
    ends = f"said END {len(evidence)} times in {_TRIALS}"
    require(is_plausible(len(evidence), _TRIALS, failure), ends)
    claimed = math.exp(-min(evidence, default=0.0))
    require(
        is_plausible(len(evidence), _TRIALS, claimed),
        f"{ends}, but its `evidence` puts the chance under {claimed:.2g}",
    )
