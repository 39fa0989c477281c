"""The ordinary hidden subgroup problem, for a function given as a callable or a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import statehsp
from statehsp import AbelianGroup, Answer, Application, Option, Options, Problem, Result, Solution
from statehsp.experiment import Experiment
from statehsp.options import anything, integer
from statehsp.states import State
from statehsp_apps import elements, tables
from statehsp_apps.oracles import regular_problem, table_problem

__all__ = ["Generators", "find_hidden_subgroup"]


@dataclass(frozen=True)
class Generators(Answer):
    """The subgroup that a function hides.

    Attributes:
        group: The name of the function's domain.
        generators: The subgroup's generators, as that group's own elements.
        order: The number of elements in the subgroup.

    >>> find_hidden_subgroup(lambda g: g[0] % 3, "Z12", seed=1).answer
    Generators(group='Z12', generators=((3,),), order=4)
    """

    group: str
    generators: tuple[Any, ...]
    order: int

    def to_dict(self) -> dict[str, Any]:
        listed = elements.as_json(self.generators)
        return {"group": self.group, "generators": listed, "order": self.order}

    def describe(self, sites: Sequence[str]) -> str:
        return elements.listing(
            f"A subgroup of {self.group} of order {self.order}", self.generators
        )


class HiddenSubgroup(Application[Generators]):
    """Shifts the input register of Σ |g⟩|f(g)⟩, which has a gap of 1."""

    options = (
        Option(
            "group", "the function's domain, such as Z4xZ6 or units:15", anything, required=True
        ),
        Option("subgroup_order", "|H|, if you know it, for the exact sampler", integer(1)),
    )
    input_help = "a JSON or CSV table of the function"
    claim = "With probability {chance}, this is the hidden subgroup."
    epsilon = 1.0

    def problem(self, source: object) -> Problem:
        group = statehsp.group(self.values["group"])
        if isinstance(source, State):
            return regular_problem(group, source, self.values["subgroup_order"])
        table = tables.tabulate(tables.load(source, self.settings), group)
        return table_problem(group, table, self.values["subgroup_order"])

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Generators:
        subgroup = solution.subgroup
        return Generators(problem.group.name, elements.decoded(subgroup), subgroup.order)


def find_hidden_subgroup(
    function: object,
    group: str | AbelianGroup,
    *,
    subgroup_order: int | None = None,
    **options: Unpack[Options],
) -> Result[Generators]:
    """Find the subgroup on whose cosets a function is constant.

    The function is evaluated on the whole group to build the state, so the group must fit in
    memory.

    Args:
        function: A callable on the group's own elements, a mapping from them, a flat list of values
            in the group's order, or the path of a table. An element of Z12 is a tuple, as ``(5,)``.
        group: The domain, as a name that `statehsp.group` takes or as an `AbelianGroup`.
        subgroup_order: |H|, which lets the exact sampler work.
        **options: The shared `Options`.

    Returns:
        A result whose answer is `Generators`.

    Raises:
        StateHSPError: If the function hides no subgroup. The message gives a witness.

    >>> find_hidden_subgroup(lambda x: x * x % 15, "units:15", seed=1).answer.generators
    (11, 4)
    """
    return statehsp.run("hsp", function, group=group, subgroup_order=subgroup_order, **options)
