"""The suite for backends: `Backend.run` gate by gate, then the samples of whole problems."""

from __future__ import annotations

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Iterator

import numpy as np

from statehsp.backends import Backend, StructuredBackend, open_backend
from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.errors import LimitError, UnsupportedError
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.interfaces.jobs import Jobs
from statehsp.model.problem import Problem
from statehsp.registry import registry
from statehsp.solving.solver import find_subgroup
from statehsp.sources import Source
from statehsp.testing import cases, truth
from statehsp.testing.checks import (
    FALSE_ALARM,
    Check,
    is_plausible,
    require,
    require_law,
    require_rows,
)

_SHOTS = 4000
_FEW_SHOTS = 400


def checks(subject: object, settings: Settings) -> Iterator[Check]:
    """Yield the checks. A noisy backend has no exact law, so it gets only the plainest."""
    backend = open_backend(subject, settings)
    settings = dataclasses.replace(settings, backend=backend, checkpoint=None, max_shots=None)
    exact = not (backend.noisy if settings.noisy is None else settings.noisy)
    if not isinstance(backend, StructuredBackend):
        for name, circuit in cases.certain_circuits().items():
            yield Check(name, _reads_the_outcome, backend, circuit, settings.seed, exact)
        yield Check("each seed gives new shots", _seeds_differ, backend, settings.seed)
        yield Check("shots come in the order taken", _shots_are_unsorted, backend, settings.seed)
        for name, circuit in cases.gate_circuits().items() if exact else ():
            yield Check(f"gate: {name}", _follows_the_circuit, backend, circuit, settings.seed)
    if not exact:
        return
    for name, problem in cases.problems().items():
        yield Check(f"samples: {name}", _follows_the_problem, problem, settings)
    yield Check("samples are fresh, and fixed by the seed", _samples_are_fresh, settings)
    for sampler in registry().references("sampler"):
        chosen = dataclasses.replace(settings, sampler=sampler, stopping=Settings.stopping)
        yield Check(f"solves with the sampler {sampler}", _solves, chosen)


def _run(backend: Backend, circuit: Circuit, shots: int, seed: int) -> Integers:
    rows = np.asarray(backend.run(circuit, shots, seed))
    require_rows(rows, shots, tuple(circuit.dimensions[wire] for wire in circuit.measured))
    return rows


def _reads_the_outcome(backend: Backend, circuit: Circuit, seed: int, exact: bool) -> None:
    due = np.argwhere(truth.outcome_law(circuit) > 0.5)[0].tolist()
    tally = Counter(map(tuple, _run(backend, circuit, _FEW_SHOTS, seed).tolist()))
    for outcome, _ in tally.most_common(None if exact else 1):
        require(
            list(outcome) == due,
            f"wires {list(circuit.measured)} hold {due}, but read as {list(outcome)}",
        )


def _seeds_differ(backend: Backend, seed: int) -> None:
    circuit = cases.coins()
    first, second = (_run(backend, circuit, _FEW_SHOTS, seed + k * 2**20) for k in (1, 2))
    _require_unrelated(first, second, "two jobs with different seeds")


def _shots_are_unsorted(backend: Backend, seed: int) -> None:
    rows = _run(backend, cases.coins(), _FEW_SHOTS, seed)
    _require_unrelated(rows[::2], rows[1::2], "shuffle what you expand from counts: neighbours")


def _require_unrelated(first: Integers, second: Integers, what: str) -> None:
    # Four fair coins agree once in 16, and this leaves room for a device's bias.
    same = int((first == second).all(axis=1).sum())
    require(is_plausible(same, len(first), 1 / 4), f"{what} agree in {same} of {len(first)} shots")


def _follows_the_circuit(backend: Backend, circuit: Circuit, seed: int) -> None:
    require_law(_run(backend, circuit, _SHOTS, seed), truth.outcome_law(circuit))


def _open(problem: Problem, settings: Settings) -> tuple[Backend, Jobs]:
    # Jobs is not entered as a context, since a failed check should leave no checkpoint behind.
    backend = settings.backend.select(problem, settings)
    return backend, Jobs(backend, settings)


def _source(problem: Problem, settings: Settings) -> Source:
    backend, jobs = _open(problem, settings)
    return backend.source(problem, jobs)


def _follows_the_problem(problem: Problem, settings: Settings) -> None:
    group, law, source = problem.group, truth.label_law(problem), _source(problem, settings)
    labels = source.take(_SHOTS)
    require_rows(labels, _SHOTS, group.moduli)
    require_law(labels, law)
    hidden, exact = truth.symmetries(problem), truth.LawSource(group, law, source.rng)
    coset = Coset(group.element(labels[0]), open_engine(group))
    while True:
        kernel = coset.span.kernel()
        sound = kernel <= hidden or not source.proves(kernel)
        require(sound, f"`proves` accepts {kernel}, but the symmetries are {hidden}")
        with contextlib.suppress(UnsupportedError):
            given, due = source.escape_probability(coset), exact.escape_probability(coset)
            require(abs(given - due) < 1e-6, f"`escape_probability` gave {given}, not {due}")
        if not (escaped := labels[coset.outside(labels)]).size:
            return
        coset.add(group.element(escaped[0]))


def _samples_are_fresh(settings: Settings) -> None:
    def two_batches(problem: Problem, seed: int) -> list[Integers]:
        source = _source(problem, dataclasses.replace(settings, seed=seed))
        return [source.take(_FEW_SHOTS) for _ in range(2)]

    for problem in cases.problems().values():
        try:
            first, second = two_batches(problem, settings.seed)
        except (UnsupportedError, LimitError):
            continue
        require((first != second).any(), "a second draw repeats the first")
        other, again = (two_batches(problem, settings.seed + k)[0] for k in (1, 0))
        require((first != other).any(), "runs with different seeds give the same samples")
        require((first == again).all(), "runs with the same seed give different samples")
        return
    raise AssertionError("it refuses every problem of the suite")


def _solves(settings: Settings) -> None:
    problem = cases.with_closed_form(cases.uniform_on_a_coset())
    found = find_subgroup(Experiment(problem, *_open(problem, settings)), FALSE_ALARM)
    hidden = truth.symmetries(problem)
    require(found.subgroup == hidden, f"found {found.subgroup}, not {hidden}")
    phase = found.phase(hidden.generators[0])
    require(phase == 0.5, f"found the eigenphase {phase}, not 1/2")
