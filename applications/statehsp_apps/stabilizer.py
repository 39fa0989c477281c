"""Learning a stabilizer group: the Pauli or Weyl operators of which a state is an eigenvector."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import (
    AbelianGroup,
    Answer,
    Application,
    InconclusiveError,
    Options,
    Problem,
    Result,
    Solution,
    Subgroup,
)
from statehsp.experiment import Experiment
from statehsp.groups import Element, Integers
from statehsp.representations import WeylOperators, WeylStrings
from statehsp_apps.phases import eigenvalue

__all__ = ["Stabilizers", "Weyl", "find_stabilizers"]

_WORST_MISS = 0.3  # past this chance of a wrong phase a shot, a vote settles too slowly
_MOST_ROUNDS = 30
_NOISY_BATCHES = (100, 400, 1600)


@dataclass(frozen=True)
class Weyl:
    """X^x Z^z |φ⟩ = exp(2πi phase) |φ⟩. The phase is None if it could not be measured."""

    x: Element
    z: Element
    phase: Fraction | None


@dataclass(frozen=True)
class Stabilizers(Answer):
    """Generators of the stabilizer group.

    Attributes:
        weyl: The generators, for sites of any dimension.
        dimensions: The levels at each site.
        order: The size of the group.
    """

    weyl: tuple[Weyl, ...]
    dimensions: tuple[int, ...]
    order: int

    @property
    def stabilizers(self) -> tuple[str, ...]:
        """For qubits, the generators as Pauli strings, each led by +, - or an unmeasured ?."""
        if set(self.dimensions) != {2}:
            raise AttributeError("only qubits have Pauli strings; use .weyl")
        return tuple(map(_pauli, self.weyl))

    @property
    def rank(self) -> float:
        """log_d of the order: for a prime d, the number of independent generators."""
        return self._log(self.order)

    @property
    def nullity(self) -> float:
        """The sites' worth of state that the group leaves open; 0 for a stabilizer state."""
        return self._log(math.prod(self.dimensions) // self.order)

    def to_dict(self) -> dict[str, Any]:
        sizes = {"rank": self.rank, "nullity": self.nullity}
        if set(self.dimensions) == {2}:
            return {"stabilizers": list(self.stabilizers), **sizes}
        rows = [
            {"x": list(w.x), "z": list(w.z), "phase": None if w.phase is None else float(w.phase)}
            for w in self.weyl
        ]
        return {"weyl": rows, **sizes}

    def describe(self, sites: Sequence[str]) -> str:
        if not self.weyl:
            return f"No stabilizers but the identity (nullity {self.nullity:g})."
        lines = self.stabilizers if set(self.dimensions) == {2} else map(_equation, self.weyl)
        span = f"on {sites[0]} to {sites[-1]}" if len(sites) > 1 else f"on {sites[0]}"
        title = f"Stabilizer group of rank {self.rank:g} and nullity {self.nullity:g}, {span}:"
        unsigned = "Counts of Bell samples hold no signs; the symmetry application measures them."
        notes = [unsigned] if self.weyl[0].phase is None else []
        return "\n".join([title, *(f"  {line}" for line in lines), *notes])

    def _log(self, size: int) -> float:
        value = round(math.log(size, math.lcm(*self.dimensions)), 9)
        return int(value) if value.is_integer() else value


class Stabilizer(Application[Stabilizers]):
    """Finds the operators up to a phase on D copies, then measures the phases on further ones."""

    reserved_delta = 0.1
    claim = (
        "No exact stabilizer is missed, and with probability {chance} "
        "each one found has |<P>| above {floor}."
    )

    def problem(self, source: object) -> Problem:
        state = statehsp.read_state(source, self.settings)
        operators = WeylOperators(state.dimensions)
        gap = 1 - (1 - self.epsilon) ** operators.copies or self.epsilon
        return Problem(operators, state, gap, admissible=_commutes)

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Stabilizers:
        subgroup, sites = solution.subgroup, len(problem.state.dimensions)
        phases: list[Fraction | None] = [None] * len(subgroup.matrix)
        if experiment and phases:
            # One joint circuit is cheapest, but under noise a string is better read on its own.
            batches = subgroup.matrix[:, None] if experiment.noisy else [subgroup.matrix]
            delta = self.settings.delta * self.reserved_delta / len(batches)
            phases = [t for rows in batches for t in self._measure(rows, experiment, delta)]
        pairs = zip(subgroup.generators, phases, strict=True)
        weyl = tuple(Weyl(row[:sites], row[sites:], phase) for row, phase in pairs)
        return Stabilizers(weyl, problem.state.dimensions, subgroup.order)

    def _measure(self, rows: Integers, experiment: Experiment, delta: float) -> list[Fraction]:
        """Return the eigenphases of some commuting X^x Z^z."""
        dimensions = experiment.problem.state.dimensions
        order = math.lcm(*dimensions)
        x, z = np.hsplit(rows, 2)
        # In even dimension X^x Z^z can have twice the order, until this phase corrects it.
        halves = (x * z) @ (order // np.array(dimensions)) % (2 * order) * (1 - order % 2)
        group = AbelianGroup([order] * len(rows))
        strings = WeylStrings(group, dimensions, x, z, halves / (2 * order))
        if experiment.noisy:
            label = _noisy_vote(experiment, strings, delta)
        else:
            miss = min(1 - (1 - self.epsilon) ** 2, _WORST_MISS)
            label = _vote(experiment, strings, miss, delta)
        pairs = zip(label, halves.tolist(), strict=True)
        return [Fraction(-2 * digit - half, 2 * order) % 1 for digit, half in pairs]


def find_stabilizers(source: object, **options: Unpack[Options]) -> Result[Stabilizers]:
    """Find the state's stabilizer group, with the sign or phase of each generator.

    >>> find_stabilizers(np.array([1, 0, 0, -1]) / np.sqrt(2), seed=1).answer.stabilizers
    ('-XX', '+ZZ')
    >>> find_stabilizers(np.array([0, 1, 0]), dimension=3, seed=1).answer.weyl
    (Weyl(x=(0,), z=(1,), phase=Fraction(1, 3)),)
    """
    return statehsp.run("stabilizer", source, **options)


def _vote(experiment: Experiment, strings: WeylStrings, miss: float, delta: float) -> Element:
    """Measure until one outcome leads all the others together by a safe margin.

    If each shot is wrong with probability at most ``miss``, the wrong shots ever lead by k with
    probability at most (miss / (1 - miss))^k.
    """
    margin = max(math.ceil(math.log(delta) / math.log(miss / (1 - miss))), 1)
    tally: Counter[Element] = Counter()
    for _ in range(_MOST_ROUNDS):
        tally.update(map(tuple, experiment.measure(strings, margin).tolist()))
        [(leader, votes)] = tally.most_common(1)
        if 2 * votes - tally.total() >= margin:
            return leader
    raise InconclusiveError(
        "the operators found have no steady signs, so they are not stabilizers of this state. "
        "Use a smaller --epsilon."
    )


def _noisy_vote(experiment: Experiment, strings: WeylStrings, delta: float) -> Element:
    """Measure ever larger batches until one outcome is surely commoner than any other.

    An outcome that is no commoner leads by k in n shots with probability at most exp(-k² / 2n).
    """
    level = math.log(len(_NOISY_BATCHES) * strings.group.order / delta)
    tally: Counter[Element] = Counter()
    for shots in _NOISY_BATCHES:
        tally.update(map(tuple, experiment.measure(strings, shots).tolist()))
        (leader, votes), *second = tally.most_common(2)
        if (votes - sum(count for _, count in second)) ** 2 >= 2 * level * tally.total():
            return leader
    raise InconclusiveError(
        "noise hides the signs of the operators found. Use a shorter circuit or a quieter device."
    )


def _commutes(subgroup: Subgroup) -> bool:
    x, z = np.hsplit(subgroup.matrix, 2)
    return not subgroup.group.pairing(np.hstack([-z, x]), subgroup.matrix).any()


def _pauli(weyl: Weyl) -> str:
    letters = "".join("IZXY"[2 * x + z] for x, z in zip(weyl.x, weyl.z, strict=True))
    if weyl.phase is None:
        return f"?{letters}"
    return ("-" if (weyl.phase + Fraction(letters.count("Y"), 4)) % 1 else "+") + letters


def _equation(weyl: Weyl) -> str:
    operator = f"X^{list(weyl.x)} Z^{list(weyl.z)}"
    return operator if weyl.phase is None else f"{operator} = {eigenvalue(weyl.phase)}"
