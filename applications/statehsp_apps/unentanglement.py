"""Locating unentanglement: the finest partition across which a state is a product."""

from __future__ import annotations

import itertools
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import (
    Backend,
    Option,
    Options,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
    Subgroup,
    UnsupportedError,
    files,
)
from statehsp.base.config import resolve
from statehsp.base.feedback import log
from statehsp.circuits import Complexes
from statehsp.experiment import Experiment
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.operators import PauliSum
from statehsp.options import fraction, integer
from statehsp.states import State
from statehsp_apps.factors import Factors
from statehsp_apps.subjects import SiteQuestion, Subject, terms
from statehsp_apps.weakest import Cut, purest_cuts

__all__ = ["Cut", "Factors", "factor_states", "find_factors"]

_RANKING_SHOTS = 8000
_SURE = 1e-9  # a δ at which no run fails


class Unentanglement(SiteQuestion[Factors]):
    """Swaps sites between two copies. The overlap of a set's swap is the purity of its cut."""

    options = (
        Option(
            "trace_distance",
            "promise that each factor is this far from a product; sets epsilon to its square",
            fraction,
            replaces="epsilon",
        ),
        Option("states", "on a simulator, save each factor's amplitudes in this .npz file"),
        Option("weakest", "rank so many of the purest cuts inside the factors", integer(1)),
    )
    claim = (
        "No true cut is missed, and with probability {chance} "
        "each cut found has purity above {floor}."
    )
    takes_single_copy = True
    keeps_states = False
    describes_sites = True
    is_about_cuts = True

    @property
    def epsilon(self) -> float:
        # Purity is at most the largest Schmidt weight, which is 1 - distance².
        distance = self.values["trace_distance"]
        return super().epsilon if distance is None or self.settings.exact else float(distance**2)

    def problem(self, source: object) -> Problem:
        if path := self.values["states"]:
            is_input = (
                isinstance(source, str | os.PathLike)
                and Path(source).resolve() == Path(path).resolve()
            )
            if Path(path).suffix != ".npz" or not Path(path).parent.is_dir() or is_input:
                raise StateHSPError(
                    f"cannot write {path}",
                    cure=Message(
                        "Give {} a name that ends in .npz, in a folder that exists, and not the "
                        "input's.",
                        Setting("states"),
                    ),
                )
        if self.values["weakest"] and self.settings.fermions is None:
            self.settings = replace(self.settings, fermions=False)  # only qubits give purities
        return super().problem(source)

    def pose(self, subject: Subject) -> Problem:
        state, swaps = subject.state, subject.swaps()
        needs_two_copies = self.values["weakest"] or subject.is_operator or state.modes
        if self.settings.single_copy and needs_two_copies:
            raise UnsupportedError(
                "the weakest cuts, and the cuts of an operator or of fermions, take two copies",
                cure=Message("Drop {}.", Setting("single_copy", True)),
            )
        if subject.is_operator and (self.keeps_states or self.values["states"]):
            raise StateHSPError(
                "an operator's factors are no states", cure=Message("Drop {}.", Setting("states"))
            )
        if state.modes and self.values["weakest"]:
            raise UnsupportedError(
                "the fermionic swaps show which cuts are pure, but not how pure the others are",
                cure=Message(
                    "Drop {}, or give {}: a run of neighbouring sites is as pure as its qubits.",
                    Setting("weakest"),
                    Setting("fermions", False),
                ),
            )
        # The swap of a factor with an odd number of fermions is -1.
        pose = partial(Problem, swaps, state, self.epsilon, up_to_phase=bool(state.modes))
        if state.part is not None:
            return pose(admissible=_is_disjoint)
        everything = swaps.group.subgroup([[1] * len(subject.dimensions)])
        return pose(known=everything, admissible=_is_partition)

    def from_terms(self, operator: PauliSum, problem: Problem) -> terms.Finding | None:
        if self.values["weakest"]:
            return None
        asked = self.subject.registers[0]
        factors = terms.factors(terms.Terms.of(operator, bool(problem.state.modes)))
        rows = [np.isin(asked, factor) for factor in factors if set(factor) <= set(asked)]
        return terms.Finding(
            problem.group.subgroup(np.array(rows, np.int8).reshape(-1, len(asked)))
        )

    def require_backend(self, experiment: Experiment) -> None:
        if (self.keeps_states or self.values["states"]) and not experiment.backend.resolves_exactly:
            raise UnsupportedError(
                "the factors' states are read off a simulator, and "
                f"'{experiment.backend.name}' gives only shots",
                cure=Message(
                    "Name a built-in simulator with {}, or drop {}.",
                    Setting("backend"),
                    Setting("states"),
                ),
            )

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Factors:
        rows, is_operator = solution.subgroup.matrix, self.subject.is_operator
        part = problem.state.part and self.subject.registers[0]
        numbers = np.array(part or range(rows.shape[1]))
        parts = [np.flatnonzero(row) for row in rows]
        factors = tuple(tuple(sorted(numbers[sites].tolist())) for sites in parts)
        rest = np.flatnonzero(~rows.any(axis=0))
        is_whole = part is None and not self.settings.sites
        entangled = None if is_whole else tuple(sorted(numbers[rest].tolist()))
        answer = Factors(factors, entangled, numbers=part, is_operator=is_operator)
        if problem.state.modes and not is_operator:
            is_odd = map(solution.phase, solution.subgroup.generators)
            answer = replace(answer, odd=tuple(itertools.compress(factors, is_odd)))
        if self.values["weakest"] and all(len(factor) == 1 for factor in factors):
            answer = replace(answer, weakest=())
        elif count := self.values["weakest"]:
            labels = self._labels(solution, experiment)
            cuts = purest_cuts(
                labels, [each.tolist() for each in parts], count, self.settings.delta
            )
            renumbered = (
                replace(c, sites=tuple(sorted(numbers[[*c.sites]].tolist()))) for c in cuts
            )
            answer = replace(answer, weakest=tuple(renumbered))
        lists_states = self.describes_sites and not is_operator
        if experiment and experiment.backend.resolves_exactly and lists_states:
            answer = replace(answer, states=self._states(factors, experiment))
        return answer

    def exact_answer(self, problem: Problem, solution: Solution, replica: Experiment) -> Factors:
        plain = Unentanglement(self.settings)
        plain.subject = self.subject
        return plain.answer(problem, solution, replica)

    def _labels(self, solution: Solution, experiment: Experiment | None) -> Integers:
        if experiment:
            return experiment.sample(max(self.settings.shots or _RANKING_SHOTS, 2))
        assert solution.samples
        labels, counts = solution.samples
        size = 32 * labels.shape[1] * int(np.sum(np.clip(counts, 0, None)))
        require_memory(size, "listing every shot", "Scale the counts down.")
        shots = np.repeat(labels, np.rint(counts).clip(0).astype(np.int64), axis=0)
        return np.random.default_rng(self.settings.seed).permutation(shots)

    def _states(
        self, factors: tuple[tuple[int, ...], ...], experiment: Experiment
    ) -> dict[tuple[int, ...], Complexes]:
        path, states = self.values["states"], {}
        for factor in (f for f in factors if path or self.keeps_states or len(f) == 1):
            if (vector := experiment.factor(factor)) is not None:
                peak = vector[np.abs(vector).round(9).argmax()]
                states[factor] = np.asarray(vector * (abs(peak) / peak), np.complex128)
        if (path or self.keeps_states) and len(states) < len(factors):
            raise UnsupportedError(
                "this simulator cannot list a factor's amplitudes", cure="Name another."
            )
        if path:
            with files.replacing(path) as scratch, scratch.open("wb") as stream:
                arrays: dict[str, Any] = {
                    f"factor_{k}": states[factor] for k, factor in enumerate(factors)
                }
                np.savez(stream, **arrays)
            log.info("wrote the factors' states to %s, as factor_0 and so on", path)
        return states


def find_factors(
    source: object,
    *,
    trace_distance: float | None = None,
    weakest: int | None = None,
    states: files.PathLike | None = None,
    **options: Unpack[Options],
) -> Result[Factors]:
    """Find the finest partition of the sites across which the state factorises.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        trace_distance: A promise that each factor is this far from any product. It sets ε.
        weakest: How many of the purest cuts inside the factors to rank.
        states: A ``.npz`` file for the factors' amplitudes.
        **options: The shared `Options`.

    Returns:
        A result whose answer is `Factors`.

    >>> pair = np.eye(3).ravel() / np.sqrt(3)
    >>> find_factors(np.kron([0.6, 0.8], pair), dimension=[2, 3, 3], seed=1).answer.factors
    ((0,), (1, 2))
    """
    own = {"trace_distance": trace_distance, "weakest": weakest, "states": states}
    return statehsp.run("unentanglement", source, **own, **options)


def factor_states(source: object, **options: Unpack[Options]) -> dict[tuple[int, ...], Complexes]:
    """Split a state into its factors, on a simulator.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        **options: The shared `Options`. It is ``exact`` unless ``epsilon`` is given.

    Returns:
        For each factor's sites, its amplitudes, with the lowest site most significant. The largest
        amplitude is real and positive.

    >>> states = factor_states(np.kron([0.6, 0.8], [0, 1]))
    >>> states[(0,)].real.round(3), states[(1,)].real
    (array([0.6, 0.8]), array([0., 1.]))
    """
    application = Unentanglement(resolve({"exact": "epsilon" not in options, **options})[0])
    application.keeps_states, application.ranks = True, False
    return dict(application.run("unentanglement", source).answer.states)


def exact_factors(
    state: State, backend: Backend, settings: Settings
) -> tuple[tuple[int, ...], ...]:
    """Return the factors of a whole state that a simulator holds, without their amplitudes."""
    own = replace(
        settings,
        exact=True,
        delta=_SURE,
        backend=backend,
        sites=None,
        operator=False,
        fermions=False,
    )
    application = Unentanglement(own)
    application.describes_sites = application.ranks = False
    return application.run("unentanglement", state).answer.factors


def _is_partition(subgroup: Subgroup) -> bool:
    """The canonical generators of a partition's group are its parts."""
    return bool((subgroup.matrix.sum(axis=0) == 1).all())


def _is_disjoint(subgroup: Subgroup) -> bool:
    return bool((subgroup.matrix.sum(axis=0) <= 1).all())
