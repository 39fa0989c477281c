"""`Engine`, the plugin that does all of a group's algebra."""

from __future__ import annotations

from typing import Any

from statehsp import registry
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup, engines
from statehsp.interfaces.dual_solver import DualSolver
from statehsp.interfaces.update import Update
from statehsp.messages import Message, Setting


class Engine(Update, DualSolver):
    """`Update` and `DualSolver` on one shared normal form, which starts empty.

    Args:
        group: The group whose labels it will hold.

    >>> import statehsp
    >>> span = statehsp.registry.load("engine", "gf2")(statehsp.AbelianGroup([2, 2]))
    >>> span.update([[1, 1]])
    >>> isinstance(span, Engine), span.kernel().generators
    (True, ((1, 1),))
    """

    def __init__(self, group: AbelianGroup) -> None:
        self.group = group

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        """Say how well the engine suits a group.

        Args:
            group: The group.

        Returns:
            0 if it cannot take that group. The engine with the highest value is the default.
        """
        return 1


def open_engine(group: AbelianGroup, name: str | None = None) -> Engine:
    """Return an empty span: on the named engine, or else on the one that `Subgroup` would use."""
    factory: Any = registry.load("engine", name) if name else engines.choose(group)
    if factory.fitness(group) <= 0:
        raise StateHSPError(
            f"the engine '{name}' cannot work over {group.name}",
            cure=Message("Drop {}.", Setting("engine")),
        )
    engine: Engine = factory(group)
    return engine
