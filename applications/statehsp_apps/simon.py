"""Simon's problem: the XOR periods of a function on bit strings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import statehsp
from statehsp import (
    AbelianGroup,
    Answer,
    Application,
    Option,
    Options,
    Problem,
    Result,
    Solution,
    StateHSPError,
)
from statehsp.experiment import Experiment
from statehsp.messages import Message, Setting
from statehsp.options import anything
from statehsp_apps import elements, tables
from statehsp_apps.oracles import linear_problem, table_problem

__all__ = ["Secrets", "solve_simon"]


@dataclass(frozen=True)
class Secrets(Answer):
    """The periods of a function on bit strings, which are the s with f(x ⊕ s) = f(x) for all x.

    Attributes:
        secrets: A basis of the periods, as bit strings with bit 0 on the left. It is empty if the
            function is one-to-one.

    >>> solve_simon(["1011"], seed=1).answer
    Secrets(secrets=('1011',))
    """

    secrets: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"secrets": list(self.secrets)}

    def describe(self, sites: Sequence[str]) -> str:
        if not self.secrets:
            return "The secret is 0: the function is one-to-one."
        if len(self.secrets) == 1:
            return f"The secret is {self.secrets[0]}."
        return elements.listing("The secrets form a subgroup", self.secrets)


class Simon(Application[Secrets]):
    """Takes a function's table, or builds an oracle that hides the given secrets."""

    options = (
        Option("secrets", "a period to hide; repeat for more", elements.bits, repeat_as="secret"),
        Option("table", "a JSON or CSV table of your own function, instead", anything),
    )
    input_help = None
    claim = "With probability {chance}, these are all the periods and no others."
    epsilon = 1.0

    def problem(self, source: object) -> Problem:
        secrets, table = self.values["secrets"], self.values["table"]
        table = source if table is None else table
        if bool(secrets) == (table is not None):
            raise StateHSPError(
                "simon takes one function",
                cure=Message(
                    "Give either a secret, as in {}, or {}.",
                    Setting("secrets", ["101"], repeat_as="secret"),
                    Setting("table"),
                ),
            )
        if secrets:
            if len({len(secret) for secret in secrets}) > 1:
                raise StateHSPError("the secrets differ in length", cure="Give each the same bits.")
            self.settings.require_group_bits(len(secrets[0]))
            return linear_problem(AbelianGroup([2] * len(secrets[0])).subgroup(secrets))
        function = tables.load(table, self.settings)
        group = AbelianGroup([2] * max((tables.count(function) - 1).bit_length(), 1))
        return table_problem(group, tables.tabulate(function, group))

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Secrets:
        return Secrets(tuple("".join(map(str, row)) for row in solution.subgroup.generators))


def solve_simon(
    secrets: Sequence[str] | None = None, *, table: object = None, **options: Unpack[Options]
) -> Result[Secrets]:
    """Solve Simon's problem, for your own function or for an oracle that hides given secrets.

    Args:
        secrets: Bit strings of one length, with bit 0 on the left. An oracle is built whose periods
            they generate. Give either these or a table.
        table: The function, as a mapping from bit strings to values, a flat list of values, or the
            path of a JSON or CSV table.
        **options: The shared `Options`.

    Returns:
        A result whose answer is `Secrets`.

    >>> solve_simon(["110", "011"], seed=1).answer.secrets
    ('101', '011')
    >>> solve_simon(table={"00": "a", "01": "b", "10": "b", "11": "a"}, seed=1).answer.secrets
    ('11',)
    """
    return statehsp.run("simon", secrets=secrets, table=table, **options)
