"""The hard families as applications. ``--epsilon`` is both the instance's gap and the solver's."""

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
    LimitError,
    Option,
    Options,
    Problem,
    Result,
    Solution,
    StateHSPError,
    Subgroup,
)
from statehsp.experiment import Experiment
from statehsp.messages import Message, Setting
from statehsp.options import anything, integer
from statehsp.representations import WeylStrings
from statehsp.states import State
from statehsp_apps import elements
from statehsp_apps.hard.law import DilutedUniform
from statehsp_apps.hard.states import LazyState, copy_bound_circuit, fractional_simon_circuit
from statehsp_apps.oracles import linear_oracle

_SIZE = Option("size", "log2 |G/H|", integer(1), 7)
_PADDING = Option("padding", "further bits that lie wholly in H", integer(0), 0)


@dataclass(frozen=True)
class Planted(Answer):
    """The subgroup that was found in a hard family, beside the one that was planted.

    Attributes:
        generators: The generators found, as the group's own elements.
        planted: Those of the planted subgroup, in the same canonical form.

    >>> answer = solve_fractional_simon(secret="110", seed=1).answer
    >>> answer.generators, answer.planted, answer.correct
    (((1, 1, 0),), ((1, 1, 0),), True)
    """

    generators: tuple[Any, ...]
    planted: tuple[Any, ...]

    @property
    def correct(self) -> bool:
        """Whether the subgroup found is the planted one."""
        return self.generators == self.planted

    def to_dict(self) -> dict[str, Any]:
        found, planted = elements.as_json(self.generators), elements.as_json(self.planted)
        return {"generators": found, "planted": planted, "correct": self.correct}

    def describe(self, sites: Sequence[str]) -> str:
        verdict = "the planted subgroup" if self.correct else "more than the planted subgroup"
        return elements.listing(f"Found {verdict}", self.generators)


class _HardFamily(Application[Planted]):
    input_help = None
    hidden: Subgroup

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Planted:
        return Planted(elements.decoded(solution.subgroup), elements.decoded(self.hidden))

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, 2])

    def _padded(self, rows: Any) -> Subgroup:
        """Return Z2^padding times the span of some rows of bits."""
        padding, (count, bits) = self.values["padding"], np.shape(rows)
        generators = np.zeros((padding + count, padding + bits), np.int8)
        np.fill_diagonal(generators[:padding], 1)
        generators[padding:, padding:] = rows
        return AbelianGroup([2] * (padding + bits)).subgroup(generators)

    def _require_bits(self, bits: int) -> None:
        self.settings.require_group_bits(bits + self.values["padding"])

    def _pose(self, support: Subgroup, state: State) -> Problem:
        group, epsilon = support.group, self.epsilon
        return Problem(
            WeylStrings.regular(group, state.dimensions[len(group.moduli) :]),
            state,
            epsilon,
            up_to_phase=False,
            # Both families make |G/H| public, and that fixes the escape probability.
            escape_probability=lambda order: epsilon * (1 - order / support.order),
            closed_form=lambda rng: DilutedUniform(support, epsilon, rng),
        )


class FractionalSimon(_HardFamily):
    """The application ``fractional-simon``, which is the family behind the lower bound on queries.

    Its state is √(1-ε) |u_G⟩|0⟩|0⟩ + √ε Σ |x⟩|f(x)⟩|1⟩ / √|G|, where |u_G⟩ is uniform over G and f
    is a padded Simon's function. Use the class to get at the `Problem`, and
    `solve_fractional_simon` to solve it.

    Args:
        settings: The shared settings. Their ``epsilon`` is ε, and their seed draws the period.
        **values: ``size``, ``padding`` and ``secret``, as for `solve_fractional_simon`.

    >>> problem = FractionalSimon(statehsp.Settings(seed=1), size=3, padding=2).problem(None)
    >>> problem.group.name, statehsp.solve(problem, seed=1).subgroup.order
    ('Z2^6', 8)
    """

    options = (
        _SIZE,
        _PADDING,
        Option("secret", "the period, as bits; sets the size (default: drawn)", elements.bits),
    )

    def problem(self, source: object) -> Problem:
        secret = self.values["secret"]
        self._require_bits(len(secret) if secret else self.values["size"] + 1)
        if secret and not any(secret):
            raise StateHSPError(
                "this family hides a period other than 0", cure="Set a bit of the secret."
            )
        rng = self._rng()
        while not (secret and any(secret)):
            secret = rng.integers(2, size=self.values["size"] + 1).tolist()
        self.hidden = self._padded([secret])
        support, bits = self.hidden.annihilator(), len(self.hidden.group.moduli)
        state = LazyState(
            [2] * (bits + len(support.matrix) + 1),
            lambda: fractional_simon_circuit(linear_oracle(support), bits, self.epsilon),
        )
        return self._pose(support, state)


class CopyBound(_HardFamily):
    """The application ``copy-bound``, which is the family behind the lower bound on copies.

    Its state is √(1-ε) |u_G⟩|0⟩ + exp(iα) √ε |H⟩|1⟩, where |u_G⟩ and |H⟩ are uniform over G and H.
    Use the class to get at the `Problem`, and `solve_copy_bound` to solve it.

    Args:
        settings: The shared settings. Their ``epsilon`` is ε, and their seed draws H and α.
        **values: ``size``, ``padding``, ``alpha``, ``group`` and ``hidden``, as for
            `solve_copy_bound`.

    >>> problem = CopyBound(statehsp.Settings(epsilon=0.1, seed=1), size=2).problem(None)
    >>> problem.group.name, problem.gap
    ('Z2^4', 0.1)
    """

    options = (
        _SIZE,
        _PADDING,
        Option("alpha", "the phase, in radians (default: drawn)", elements.angle),
        Option("group", "another group, such as Z4xZ6, in place of size and padding", anything),
        Option("hidden", "a generator of H in that group", anything, repeat_as="hidden"),
    )

    def problem(self, source: object) -> Problem:
        rng, alpha = self._rng(), self.values["alpha"]
        self.hidden = self._subgroup_from_options() if self.values["group"] else self._drawn(rng)
        alpha = rng.uniform(0, 2 * math.pi) if alpha is None else alpha
        state = LazyState(
            (*self.hidden.group.moduli, 2),
            lambda: copy_bound_circuit(self.hidden, self.epsilon, alpha),
        )
        return self._pose(self.hidden.annihilator(), state)

    def _subgroup_from_options(self) -> Subgroup:
        group = statehsp.group(self.values["group"])
        self._require_bits((group.order - 1).bit_length())
        if group.exponent >= 2**31:
            raise LimitError(
                "a site has as many levels as its modulus", cure="Keep the moduli below 2^31."
            )
        return group.subgroup([elements.parse(group, e) for e in self.values["hidden"] or ()])

    def _drawn(self, rng: np.random.Generator) -> Subgroup:
        size = self.values["size"]
        if self.values["hidden"]:
            raise StateHSPError(
                Message("{} lists elements of a group", Setting("hidden")),
                cure=Message("Name it with {}.", Setting("group")),
            )
        self._require_bits(2 * size)
        while True:
            hidden = self._padded(rng.integers(2, size=(size, 2 * size)))
            if hidden.group.order == hidden.order << size:
                return hidden


def solve_fractional_simon(
    *,
    size: int | None = None,
    padding: int | None = None,
    secret: str | None = None,
    **options: Unpack[Options],
) -> Result[Planted]:
    """Plant a period in the family behind the lower bound on queries, and find it.

    Args:
        size: log2 |G/H|, which is 7 by default. G is Z2^(padding + size + 1).
        padding: The number of further bits that lie wholly in H, which is 0 by default.
        secret: The period as a bit string, which then sets the size. By default the seed draws it.
        **options: The shared `Options`. ``epsilon`` is both the state's gap and the solver's.

    Returns:
        A result whose answer is `Planted`.

    >>> solve_fractional_simon(secret="101", sampler="amplified", seed=1).answer.generators
    ((1, 0, 1),)
    """
    return statehsp.run("fractional-simon", size=size, padding=padding, secret=secret, **options)


def solve_copy_bound(
    *,
    size: int | None = None,
    padding: int | None = None,
    alpha: float | None = None,
    group: str | AbelianGroup | None = None,
    hidden: Sequence[Any] | None = None,
    **options: Unpack[Options],
) -> Result[Planted]:
    """Plant a subgroup in the family behind the lower bound on copies, and find it.

    Args:
        size: log2 |G/H|, which is 7 by default. G is Z2^(padding + 2 size), and the seed draws H.
        padding: The number of further bits that lie wholly in H, which is 0 by default.
        alpha: The phase α between the state's two terms, in radians. By default the seed draws it.
        group: Another group, in place of the size and the padding.
        hidden: Generators of H, as that group's own elements.
        **options: The shared `Options`. ``epsilon`` is both the state's gap and the solver's.

    Returns:
        A result whose answer is `Planted`.

    >>> solve_copy_bound(group="units:15", hidden=[4], seed=1).answer.generators
    (4,)
    """
    return statehsp.run(
        "copy-bound", size=size, padding=padding, alpha=alpha, group=group, hidden=hidden, **options
    )
