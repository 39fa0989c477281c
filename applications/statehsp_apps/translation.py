"""Translation symmetry on a ring or a torus, with the momentum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import Answer, Application, Option, Options, Problem, Result, Solution, StateHSPError
from statehsp.base.wording import near_one, plural
from statehsp.experiment import Experiment
from statehsp.groups import Element
from statehsp.options import integers
from statehsp.representations import SitePermutations
from statehsp_toolkit.phases import eigenvalue

__all__ = ["Lattice", "find_translations"]


@dataclass(frozen=True)
class Lattice(Answer):
    """The lattice of translations that keep the state.

    Attributes:
        shape: The sites along each axis. Sites are numbered row by row.
        vectors: A triangular basis of the lattice, one vector for each axis.
        phases: For each vector v, the t with T^v ψ = exp(2πi t) ψ.
        momentum: k / 2π on each axis, reduced by the reciprocal lattice, with T^v = exp(-i k·v).

    >>> find_translations([0, 1, -1, 0] / np.sqrt(2), seed=1).answer.momentum
    (Fraction(1, 2),)
    """

    shape: tuple[int, ...]
    vectors: tuple[Element, ...]
    phases: tuple[Fraction, ...]
    momentum: tuple[Fraction, ...]

    @property
    def period(self) -> int:
        """The sites in a unit cell, which on a ring is the period."""
        return math.prod(vector[axis] for axis, vector in enumerate(self.vectors))

    @property
    def phase(self) -> Fraction:
        """The first vector's phase: on a ring, the t with T^period ψ = exp(2πi t) ψ."""
        return self.phases[0]

    def to_dict(self) -> dict[str, Any]:
        return {
            "period": self.period,
            "phase": float(self.phase),
            "shape": list(self.shape),
            "vectors": [list(vector) for vector in self.vectors],
            "phases": list(map(float, self.phases)),
            "momentum": list(map(float, self.momentum)),
        }

    def describe(self, sites: Sequence[str]) -> str:
        if self.period == len(sites) > 1:
            return f"Period {self.period}: no translation short of a full turn keeps the state."
        momentum = ", ".join(f"2 pi * {k}" if k else "0" for k in self.momentum)
        if len(self.shape) == 1:
            return (
                f"Period {self.period} on a ring of {len(sites)}: "
                f"T^{self.period} = {eigenvalue(self.phase)}, momentum {momentum}."
            )
        pairs = zip(self.vectors, self.phases, strict=True)
        lines = [f"  T^{vector} = {eigenvalue(phase)}" for vector, phase in pairs]
        cell = f"{self.period} {plural(self.period, 'site')}"
        return "\n".join([f"Unit cell of {cell}, momentum ({momentum}):", *lines])

    def describe_element(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        step = element[0] if len(element) == 1 else element
        return f"T^{step}, with overlap {near_one(overlap)}"


class Translation(Application[Lattice]):
    """Shifts one copy along each axis. T moves site j to site j + 1."""

    options = (Option("shape", "the torus, as in 4x6 (default: a ring)", integers(1)),)

    def problem(self, source: object) -> Problem:
        state = statehsp.read_state(source, self.settings)
        dimensions = state.asked.dimensions
        sites = len(dimensions)
        shape = self.values["shape"] or (sites,)
        if math.prod(shape) != sites:
            rows = (r for r in range(2, sites) if sites % r == 0)
            fitting = ", ".join([str(sites), *(f"{r}x{sites // r}" for r in rows)])
            raise StateHSPError(
                f"the shape {'x'.join(map(str, shape))} has {math.prod(shape)} sites, but the "
                f"state has {sites}",
                cure=f"These would fit: {fitting}.",
            )
        grid = np.arange(sites).reshape(shape)
        steps = [np.roll(grid, -1, axis).ravel().tolist() for axis in range(len(shape))]
        torus = statehsp.group("torus:" + "x".join(map(str, shape)))
        return Problem(SitePermutations(torus, dimensions, steps), state, self.epsilon)

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Lattice:
        shape = problem.group.moduli
        # An axis with no generator of its own repeats only after a full turn.
        vectors = [tuple(row) for row in np.diag(shape).tolist()]
        for generator in solution.subgroup.generators:
            vectors[int(np.flatnonzero(generator)[0])] = generator
        label = solution.subgroup.annihilator().remainder(solution.origin)
        return Lattice(
            shape,
            tuple(vectors),
            tuple(map(solution.phase, vectors)),
            tuple(map(Fraction, label, shape)),
        )


def find_translations(
    source: object, *, shape: str | Sequence[int] | None = None, **options: Unpack[Options]
) -> Result[Lattice]:
    """Find the translations that keep the state, on a ring or on a torus.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        shape: The sites along each axis, which are numbered row by row. The default is a ring.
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
    return statehsp.run("translation", source, shape=shape, **options)
