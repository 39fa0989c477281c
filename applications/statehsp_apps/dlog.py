"""The discrete logarithm modulo N, as a hidden subgroup of Z_r x Z_r."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import (
    AbelianGroup,
    Answer,
    Application,
    InconclusiveError,
    LimitError,
    Option,
    Options,
    Problem,
    Result,
    Solution,
    StateHSPError,
)
from statehsp.experiment import Experiment
from statehsp.messages import Message, Setting
from statehsp.options import integer
from statehsp_apps.oracles import require_table_fits, table_problem

__all__ = ["Logarithm", "find_logarithm"]

_LARGEST_ORDER = 1 << 16


@dataclass(frozen=True)
class Logarithm(Answer):
    """A discrete logarithm, which has been checked by raising the base to it.

    Attributes:
        logarithm: The least x with base^x = value, modulo the modulus.
        base: The base.
        value: The power whose exponent was sought.
        modulus: N.
        order: The base's multiplicative order modulo N.

    >>> find_logarithm(base=2, value=9, modulus=11, seed=1).answer
    Logarithm(logarithm=6, base=2, value=9, modulus=11, order=10)
    """

    logarithm: int
    base: int
    value: int
    modulus: int
    order: int

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def describe(self, sites: Sequence[str]) -> str:
        power = f"{self.base}^{self.logarithm} = {self.value} (mod {self.modulus})"
        return f"The logarithm is {self.logarithm}: {power}."


class DiscreteLogarithm(Application[Logarithm]):
    """f(a, b) = value^a base^b hides the multiples of (1, -logarithm).

    The base's order r is taken as known, as it is after Shor's order finding.
    """

    options = (
        Option("base", "the base", integer(1), required=True),
        Option("value", "the power whose exponent is sought", integer(1), required=True),
        Option("modulus", "N", integer(2), required=True),
    )
    input_help = None
    claim = "The answer was checked by raising the base to it."
    epsilon = 1.0

    def problem(self, source: object) -> Problem:
        base, value, modulus = (self.values[option.name] for option in self.options)
        if math.gcd(base, modulus) != 1:
            raise StateHSPError(
                f"the base {base} is not a unit", cure=f"Take one prime to {modulus}."
            )
        powers = {1: 0}
        power = base % modulus
        while power != 1:
            if len(powers) == _LARGEST_ORDER:
                raise LimitError(
                    f"the base's order is past {_LARGEST_ORDER:,}, and the state holds its "
                    "square in amplitudes",
                    cure="Use a smaller modulus.",
                )
            powers[power] = len(powers)
            power = power * base % modulus
        if value % modulus not in powers:
            raise StateHSPError(
                f"{value} is no power of {base} modulo {modulus}", cure="Try another base."
            )
        group = AbelianGroup([len(powers)] * 2)
        require_table_fits(group)
        rows = (pow(value, a, modulus) for a in range(len(powers)))
        table = np.array([[powers[row * power % modulus] for power in powers] for row in rows])
        return table_problem(group, table, len(powers))

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Logarithm:
        base, value, modulus = (self.values[option.name] for option in self.options)
        order = problem.group.moduli[0]
        logarithm = -next(iter(solution.subgroup.generators), (1, 0))[1] % order
        if pow(base, logarithm, modulus) != value % modulus:
            raise InconclusiveError(
                "the samples did not settle the logarithm",
                cure=Message("Lower {}, or if they are noisy, take more.", Setting("delta")),
            )
        return Logarithm(logarithm, base, value, modulus, order)


def find_logarithm(
    *, base: int, value: int, modulus: int, **options: Unpack[Options]
) -> Result[Logarithm]:
    """Find a discrete logarithm by Shor's reduction to a hidden subgroup of Z_r × Z_r.

    The base's order r is computed classically. The simulated state has r² non-zero amplitudes, so
    this is a demonstration for small r.

    Args:
        base: A whole number that is prime to the modulus.
        value: A power of the base, whose exponent is sought.
        modulus: N, which need not be prime.
        **options: The shared `Options`.

    Returns:
        A result whose answer is a `Logarithm`, with the least x for which base^x = value modulo N.

    >>> find_logarithm(base=5, value=8, modulus=23, seed=1).answer.logarithm
    6
    """
    return statehsp.run("dlog", base=base, value=value, modulus=modulus, **options)
