"""`Engine`, the plugin that does all of a group's algebra."""

from __future__ import annotations

from typing import Any

from statehsp import registry
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup, engines
from statehsp.interfaces.dual_solver import DualSolver
from statehsp.interfaces.update import Update


class Engine(Update, DualSolver):
    """`Update` and `DualSolver` on one shared normal form, which starts empty."""

    def __init__(self, group: AbelianGroup) -> None:
        self.group = group

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        """Return 0 if the engine cannot take this group. The highest is the default."""
        return 1


def open_engine(group: AbelianGroup, name: str | None = None) -> Engine:
    """Return an empty span: on the named engine, or else on the one that `Subgroup` would use."""
    factory: Any = registry.load("engine", name) if name else engines.choose(group)
    if factory.fitness(group) <= 0:
        raise StateHSPError(f"the engine '{name}' cannot work over {group.name}; drop --engine")
    engine: Engine = factory(group)
    return engine
