"""An instance of the state hidden subgroup problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup, Subgroup
from statehsp.messages import Message, Setting
from statehsp.representations import Representation, Restricted
from statehsp.states import State


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the g with R(g)|φ⟩ ∝ |φ⟩, where |φ⟩ is the representation's copies of the state.

    Args:
        representation: R, which knows G. It acts on the sites of ``state.asked``.
        state: One copy.
        gap: Elements with an overlap of at most 1 - gap are to be excluded.
        up_to_phase: Whether any eigenvalue counts as a symmetry, or only 1.
        known: A subgroup that is certain to lie in the answer.
        admissible: Whether a subgroup has the form that an exact answer would have.
        escape_probability: For the exact sampler, the chance that a sample leaves a span of
            the given order, where the caller knows it.
        closed_form: Makes a `Source` with this problem's exact distribution, where one is known.

    >>> from statehsp.representations import SiteSwaps
    >>> Problem(SiteSwaps([2, 2]), State([2, 2]), gap=0.1).group.name
    'Z2^2'
    """

    representation: Representation
    state: State
    gap: float
    _: KW_ONLY
    up_to_phase: bool = True
    known: Subgroup | None = None
    admissible: Callable[[Subgroup], bool] | None = None
    escape_probability: Callable[[int], float] | None = None
    closed_form: Callable[[np.random.Generator], Any] | None = None

    def __post_init__(self) -> None:
        if not 0 < self.gap <= 1:
            raise StateHSPError(f"the gap must be above 0 and at most 1, not {self.gap}")
        given, state = self.representation, self.state
        if state.part is not None and not given.spans_state:
            if given.dimensions != state.asked.dimensions:
                raise StateHSPError(
                    "this question is about a whole pure state",
                    cure=Message("Drop {}, and give no mixture.", Setting("sites")),
                )
            placed = Restricted(given, state.dimensions, state.part)
            object.__setattr__(self, "representation", placed)
        if self.representation.dimensions != self.state.dimensions:
            raise StateHSPError(
                "the group acts on sites of dimensions "
                f"{list(self.representation.dimensions)}, but the state's are "
                f"{list(self.state.dimensions)}",
                cure="Make them agree.",
            )

    @property
    def group(self) -> AbelianGroup:
        """G."""
        return self.representation.group

    @property
    def largest_quotient(self) -> int:
        """|G/H| for the smallest H that the problem allows."""
        return self.group.order // (self.known.order if self.known else 1)
