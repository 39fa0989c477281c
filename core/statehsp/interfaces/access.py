"""What a sampler may ask of the state."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from statehsp.base.settings import Settings
from statehsp.groups import Element, Integers
from statehsp.groups.coset import Coset
from statehsp.interfaces.backend import Backend
from statehsp.model.cost import Cost
from statehsp.model.problem import Problem
from statehsp.representations import Representation
from statehsp.sources import Search


class StateAccess(Protocol):
    """The members of `statehsp.experiment.Experiment`, which describes them."""

    problem: Problem
    backend: Backend
    settings: Settings
    noisy: bool
    uses_queries: bool

    @property
    def cost(self) -> Cost: ...
    @property
    def twirled(self) -> bool: ...
    def sample(self, shots: int) -> Integers: ...
    def first_outside(self, coset: Coset, limit: int, *, blocks: int = 1) -> Element | None: ...
    def search(self, request: Search) -> Element | None: ...
    def measure(self, representation: Representation, shots: int) -> Integers: ...
    def measure_each(
        self, representations: Sequence[Representation], shots: int
    ) -> list[Integers]: ...
