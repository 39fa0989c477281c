"""`NoiseHandler`, which decides what is done about samples that may be wrong."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from statehsp import registry
from statehsp.base.settings import Settings
from statehsp.groups import Subgroup
from statehsp.interfaces.access import StateAccess
from statehsp.interfaces.decoder import Decoding


class NoiseHandler(ABC):
    """Takes the place of the solver's loop on a noisy backend, where one wrong label ruins it."""

    @abstractmethod
    def solve(self, experiment: StateAccess, delta: float) -> Decoding:
        """Take samples and return what they show, or raise `InconclusiveError`."""

    def require_usable(self, experiment: StateAccess) -> None:  # noqa: B027
        """Refuse settings that are of no use under noise, before they cost any shots."""

    def review(  # noqa: B027
        self, experiment: StateAccess, subgroup: Subgroup, growth: Sequence[tuple[int, float]]
    ) -> None:
        """Look at a run whose samples were trusted, and warn if it shows signs of noise."""


def open_noise_handler(settings: Settings) -> NoiseHandler:
    """Return the handler that the settings name."""
    handler: NoiseHandler = registry.load("noise handler", settings.noise_handler)()
    return handler
