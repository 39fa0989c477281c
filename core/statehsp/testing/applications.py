"""The suite for applications: a sound problem, and an answer that every command can use."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from statehsp.base.settings import Settings
from statehsp.errors import StateHSPError, UnsupportedError
from statehsp.groups import Subgroup
from statehsp.messages import Message, Setting
from statehsp.model.cost import Cost
from statehsp.model.problem import Problem
from statehsp.solving.application import Application
from statehsp.solving.solver import Solution
from statehsp.testing import truth
from statehsp.testing.checks import FALSE_ALARM, Check, require

_SIMULABLE = 1 << 20  # the group's order times the amplitudes of all the copies
_STATES = {
    "a GHZ state": np.array([1, 0, 0, 0, 0, 0, 0, -1]) / math.sqrt(2),
    "a Bell pair beside |1>": np.array([0, 0, 1, 0, 0, 0, 0, 1j]) / math.sqrt(2),
    "a W state": np.array([0, 1, 1, 0, 1, 0, 0, 0]) / math.sqrt(3),
}

_Maker = Callable[[], Application[Any]]


def checks(
    factory: type[Application[Any]],
    settings: Settings,
    inputs: Sequence[object],
    values: Mapping[str, Any],
) -> Iterator[Check]:
    """Yield the checks, on the given inputs or else on three states of three qubits."""
    settings = dataclasses.replace(settings, delta=FALSE_ALARM, checkpoint=None)

    def make() -> Application[Any]:
        return factory(settings, **values)

    yield Check("its options survive JSON, as a manifest needs", _options_round_trip, make)
    sources: Mapping[str, object] = {"its problem": None}
    if factory.input_help is not None:
        yield Check("refuses a file that is missing", _refuses_a_missing_file, make)
        sources = {_name(each, i): each for i, each in enumerate(inputs, 1)} or _STATES
    for name, source in sources.items():
        if sources is not _STATES:
            make().problem(source)  # a fault in the user's own input is an error, not a failure
        pose = functools.partial(_pose, make, source)
        yield Check(f"{name}: the generators represent the group", _represents, pose)
        yield Check(f"{name}: the true subgroup is admitted", _admits_the_truth, pose)
        yield Check(f"{name}: a run finds it, and reports it", _reports, make, source)
        yield Check(f"{name}: it answers from counts alone", _answers_without_a_state, make, source)


def _name(source: object, number: int) -> str:
    return Path(source).name if isinstance(source, str | Path) else f"input {number}"


def _pose(make: _Maker, source: object) -> Problem:
    try:
        problem = make().problem(source)
    except StateHSPError as refusal:
        raise UnsupportedError(
            "it declines this state", cure=Message("Give {}.", Setting("inputs", repeat_as="input"))
        ) from refusal
    require(isinstance(problem, Problem), "`problem` must return a Problem")
    if problem.group.order * math.prod(problem.representation.wires) > _SIMULABLE:
        raise UnsupportedError("it is too large for brute force", cure="Give a smaller one.")
    return problem


def _options_round_trip(make: _Maker) -> None:
    application = make()
    for option in application.options:
        if (value := application.values[option.name]) is not None:
            stored = json.dumps(value)
            again = json.dumps(option.parse(json.loads(stored), option.flag))
            require(again == stored, f"{option.flag} turns {stored} into {again}")


def _refuses_a_missing_file(make: _Maker) -> None:
    try:
        make().problem("no such folder/no such file")
    except StateHSPError:
        return
    raise AssertionError("it posed a problem; raise StateHSPError")


def _represents(pose: Callable[[], Problem]) -> None:
    representation = pose().representation
    moduli = representation.group.moduli
    rng = np.random.default_rng(0)
    start = rng.normal(size=(*representation.wires, 2)) @ np.array([1, 1j])
    units = np.eye(len(moduli), dtype=int).tolist()
    circuits = [representation.action(tuple(unit)) for unit in units]
    images = [truth.final_state(circuit, start) for circuit in circuits]
    for index, modulus in enumerate(moduli):
        unitary = math.isclose(np.linalg.norm(images[index]), np.linalg.norm(start), rel_tol=1e-6)
        require(unitary, f"generator {index} is not unitary")
        state = images[index]
        for _ in range(modulus - 1):
            state = truth.final_state(circuits[index], state)
        returns = modulus == 1 or np.allclose(state, start)
        require(returns, f"generator {index} to the power {modulus} is not 1, phase included")
    for i, j in itertools.combinations(range(len(moduli)), 2):
        ij, ji = (truth.final_state(circuits[a], images[b]) for a, b in ((i, j), (j, i)))
        require(np.allclose(ij, ji), f"generators {i} and {j} do not commute")


def _true_subgroup(problem: Problem) -> Subgroup:
    if problem.up_to_phase:
        return truth.symmetries(problem)
    return problem.group.subgroup(np.argwhere(truth.overlaps(problem).real > 1 - 1e-9))


def _admits_the_truth(pose: Callable[[], Problem]) -> None:
    problem = pose()
    hidden = _true_subgroup(problem)
    require(problem.known is None or problem.known <= hidden, "`known` holds a non-symmetry")
    admitted = problem.admissible is None or problem.admissible(hidden)
    require(admitted, f"`admissible` rejects the true subgroup {hidden.matrix.tolist()}")


def _reports(make: _Maker, source: object) -> None:
    problem = _pose(make, source)
    result, again = (make().run("subject", source) for _ in range(2))
    assert result.subgroup is not None
    require(_true_subgroup(problem) <= result.subgroup, "the run missed a symmetry")
    overlaps = np.abs(truth.overlaps(problem))
    least = min((overlaps[g] for g in result.subgroup.generators), default=1.0)
    require(least > 1 - problem.gap - 1e-9, f"the run kept an element of overlap {least:.3g}")
    require(isinstance(result.answer.to_dict(), dict), "`to_dict` must return a dict")
    stored = json.dumps(result.to_dict(), allow_nan=False)
    require(stored == json.dumps(again.to_dict()), "one seed gave two results")
    require(result.answer.describe(result.sites).strip(), "`describe` returned no text")
    require("{" not in result.guarantee, f"its claim is not filled in: {result.guarantee}")


def _answers_without_a_state(make: _Maker, source: object) -> None:
    application = make()
    problem = _pose(lambda: application, source)
    law = truth.label_law(problem)
    origin = problem.group.element(np.argwhere(law == law.max())[0] * problem.up_to_phase)
    answer = application.answer(problem, Solution(_true_subgroup(problem), origin, Cost()), None)
    json.dumps(answer.to_dict(), allow_nan=False)
    require(answer.describe(problem.state.names).strip(), "`describe` returned no text")
