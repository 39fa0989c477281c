"""Translation symmetry on a ring or a torus, with the momentum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import Answer, Option, Options, Problem, Result, Solution, StateHSPError
from statehsp.base.wording import near_one, plural
from statehsp.experiment import Experiment
from statehsp.front.reading import read_operator
from statehsp.groups import Element
from statehsp.messages import Message, Setting, joined
from statehsp.model.cost import Cost
from statehsp.operators import PauliSum
from statehsp.options import choice, integers
from statehsp.states import State
from statehsp_apps.subjects import SiteQuestion, Subject
from statehsp_apps.subjects.terms import Finding, Terms, commuting
from statehsp_apps.tori import LAYOUTS, CellsTaken, Torus, boundaries
from statehsp_toolkit.operators import asked_sites
from statehsp_toolkit.phases import eigenvalue

__all__ = ["Lattice", "find_translations"]

_OTHER_BOUNDARY = Message(
    "That is with periodic boundaries. For the other kind, give {}.",
    Setting("boundary", "antiperiodic"),
)


@dataclass(frozen=True)
class Lattice(Answer):
    """The lattice of translations that keep the state.

    Attributes:
        shape: The cells along each axis, which are numbered row by row.
        vectors: A triangular basis of the lattice, one vector for each axis.
        phases: For each vector v, the t with T^v ψ = exp(2πi t) ψ.
        momentum: k / 2π on each axis, reduced by the reciprocal lattice, with T^v = exp(-i k·v).
        basis: The sites in each cell of the shape.
        sublattices: The order in which they were taken, if there are several.
        boundary: ``"periodic"`` or ``"antiperiodic"`` for each axis.
        is_operator: Whether the translations commute with an operator. The phases are then 0.
        may_be_twisted: Whether the sites are fermions whose boundary was not given.

    >>> find_translations([0, 1, -1, 0] / np.sqrt(2), seed=1).answer.momentum
    (Fraction(1, 2),)
    """

    shape: tuple[int, ...]
    vectors: tuple[Element, ...]
    phases: tuple[Fraction, ...]
    momentum: tuple[Fraction, ...]
    basis: int = field(default=1, repr=False)
    sublattices: str | None = field(default=None, repr=False)
    boundary: tuple[str, ...] = field(default=(), compare=False, repr=False)
    is_operator: bool = field(default=False, repr=False)
    may_be_twisted: bool = field(default=False, compare=False, repr=False)

    @property
    def period(self) -> int:
        """The shape's cells in a unit cell, which on a ring is the period."""
        return math.prod(vector[axis] for axis, vector in enumerate(self.vectors))

    @property
    def phase(self) -> Fraction:
        """The first vector's phase: on a ring, the t with T^period ψ = exp(2πi t) ψ."""
        return self.phases[0]

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "period": self.period,
            "phase": float(self.phase),
            "shape": list(self.shape),
            "vectors": [list(vector) for vector in self.vectors],
            "phases": list(map(float, self.phases)),
            "momentum": list(map(float, self.momentum)),
        }
        if self.basis > 1:
            data |= {"basis": self.basis, "sublattices": self.sublattices}
        if "antiperiodic" in self.boundary:
            data["boundary"] = list(self.boundary)
        return data

    def describe(self, sites: Sequence[str]) -> str:
        cells, noun = math.prod(self.shape), "site" if self.basis == 1 else "cell"
        if self.period == cells > 1:
            kept = "operator" if self.is_operator else "state"
            verdict = f"Period {self.period}: no translation short of a full turn keeps the {kept}."
            return joined("\n", [verdict, _OTHER_BOUNDARY if self.may_be_twisted else None])
        momentum = ", ".join(f"2 pi * {k}" if k else "0" for k in self.momentum)
        twisted = "antiperiodic" in self.boundary
        if len(self.shape) == 1:
            ring = f"{'an antiperiodic' if twisted else 'a'} ring of {cells}"
            title = f"Period {self.period} on {ring}{'' if self.basis == 1 else ' cells'}"
            if self.is_operator:
                return f"{title}: T^{self.period} commutes with the operator."
            return f"{title}: T^{self.period} = {eigenvalue(self.phase)}, momentum {momentum}."
        title = f"Unit cell of {self.period} {plural(self.period, noun)}"
        if twisted:
            title += f", with the boundaries ({', '.join(self.boundary)})"
        if self.is_operator:
            lines = [f"  T^{vector}" for vector in self.vectors]
            return "\n".join([f"{title}. These commute with the operator:", *lines])
        pairs = zip(self.vectors, self.phases, strict=True)
        lines = [f"  T^{vector} = {eigenvalue(phase)}" for vector, phase in pairs]
        return "\n".join([f"{title}, momentum ({momentum}):", *lines])

    def describe_element(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        step = element[0] if len(element) == 1 else element
        return f"T^{step}, with overlap {near_one(overlap)}"


class Translation(SiteQuestion[Lattice]):
    """Shifts one copy along each axis. T moves cell j to cell j + 1."""

    options = (
        Option("shape", "the cells of a torus, as in 4x6 (default: a ring)", integers(1)),
        Option(
            "sublattices",
            "the order of the sites, if a cell has several: interleaved, blocks or rows "
            "(default: a simulator tries each)",
            choice(*LAYOUTS),
        ),
        Option(
            "boundary",
            "for fermions, periodic or antiperiodic, or one for each axis with commas between",
            boundaries,
        ),
    )
    _is_one_of_several = False

    def pose(self, subject: Subject) -> Problem:
        state, sites = subject.state, len(subject.dimensions)
        self._follow_species(subject)
        shape = tuple(self.values["shape"] or (sites,))
        boundary = tuple(self.values["boundary"] or ("periodic",))
        layout = self.values["sublattices"] or "interleaved"
        if len(boundary) == 1:
            boundary *= len(shape)
        self._torus = torus = Torus(shape, sites, layout, boundary)
        group = statehsp.group("torus:" + "x".join(map(str, shape)))
        if "antiperiodic" in boundary:
            if not state.modes:
                raise StateHSPError(
                    "an antiperiodic boundary gives its sign to fermions, and these are qubits",
                    cure=Message("Give {}.", Setting("fermions", True)),
                )
            group = torus.group
        if torus.basis > 1 and not subject.is_measured:
            state.cautions += (CellsTaken(torus.basis, layout, self._is_one_of_several),)
        return Problem(
            subject.permutations(group, torus.steps(), torus.twists()),
            state,
            self.epsilon,
            up_to_phase=not subject.is_operator,
            known=group.subgroup(np.diag(shape)) if "antiperiodic" in boundary else None,
        )

    def _follow_species(self, subject: Subject) -> None:
        """Keep the spins apart, where each has its own sites. A manifest stores the options."""
        modes, sites = subject.given_modes, len(subject.dimensions)
        if not modes or len(modes.species) < 2 or subject.state.part:
            return
        cells = sites // len(modes.species)
        if set(subject.dimensions) == {2} and math.prod(self.values["shape"] or [cells]) < sites:
            self.values = self.values | {
                "shape": self.values["shape"] or (cells,),
                "sublattices": self.values["sublattices"] or modes.layout,
            }

    def from_terms(self, operator: PauliSum, problem: Problem) -> Finding | None:
        return commuting(Terms.of(operator, bool(problem.state.modes)), problem.representation)

    def run(self, name: str, source: object) -> Result[Lattice]:
        if self.values["sublattices"] or not self.values["shape"] or self._is_one_of_several:
            return super().run(name, source)
        read = read_operator if self.settings.operator else statehsp.read_state
        given, cells = read(source, self.settings), math.prod(self.values["shape"])
        part = given.part if isinstance(given, State) else asked_sites(given, self.settings)
        sites = len(part or given.dimensions)
        is_told = isinstance(given, State) and given.modes and len(given.modes.species) > 1
        if sites == cells or is_told or not self.is_simulated:
            return super().run(name, given)
        results: list[Result[Lattice]] = []
        for layout in list(LAYOUTS)[: len(self.values["shape"]) + 1]:
            values = self.values | {"sublattices": layout}
            results.append(_OneLayout(self.settings, **values).run(name, given))
            if results[-1].exact and results[-1].answer.period == 1:
                break
        best = min(results, key=lambda result: result.answer.period)
        return replace(
            best, cost=Cost(*map(sum, zip(*(astuple(r.cost) for r in results), strict=True)))
        )

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Lattice:
        torus = self._torus
        # An axis with no generator of its own repeats only after a full turn.
        vectors = [tuple(row) for row in np.diag(torus.shape).tolist()]
        for generator in solution.subgroup.generators:
            vectors[int(np.flatnonzero(generator)[0])] = generator
        label = solution.subgroup.annihilator().remainder(solution.origin)
        return Lattice(
            torus.shape,
            tuple(vectors),
            tuple(map(solution.phase, vectors)),
            tuple(map(Fraction, label, problem.group.moduli)),
            basis=torus.basis,
            sublattices=torus.layout if torus.basis > 1 else None,
            boundary=torus.boundary,
            is_operator=self.subject.is_operator,
            may_be_twisted=bool(problem.state.modes) and not self.values["boundary"],
        )

    def exact_answer(self, problem: Problem, solution: Solution, replica: Experiment) -> Lattice:
        # A near translation shows that the boundary is the right one.
        answer = self.answer(problem, solution, replica)
        # A subclass may have an answer of its own.
        return replace(answer, may_be_twisted=False) if isinstance(answer, Lattice) else answer


class _OneLayout(Translation):
    """One of up to three runs, which share δ."""

    reserved_delta = 2 / 3
    _is_one_of_several = True


def find_translations(
    source: object,
    *,
    shape: str | Sequence[int] | None = None,
    sublattices: str | None = None,
    boundary: str | Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Result[Lattice]:
    """Find the translations that keep the state, on a ring or on a torus.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        shape: The cells along each axis, which are numbered row by row. The default is a ring.
        sublattices: If a cell has several sites, their order: ``"interleaved"``, ``"blocks"`` or
            ``"rows"``. By default a simulator tries each, and keeps the most symmetric.
        boundary: For fermions, ``"periodic"`` or ``"antiperiodic"``, or one for each axis.
        **options: The shared `Options`.

    Returns:
        A result whose answer is a `Lattice`.

    >>> neel = np.zeros(16); neel[0b0101] = 1
    >>> find_translations(neel, seed=1).answer.period
    2
    >>> checkerboard = np.zeros(16); checkerboard[0b0110] = 1
    >>> find_translations(checkerboard, shape=(2, 2), seed=1).answer.vectors
    ((1, 1), (0, 2))
    """
    own = {"shape": shape, "sublattices": sublattices, "boundary": boundary}
    return statehsp.run("translation", source, **own, **options)
