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
    """Takes the place of the solver's loop on a noisy backend, where one wrong label ruins it.

    A subclass implements `solve`. The built-in one takes a batch of shots and hands it to a
    `Decoder`.

    >>> import numpy as np, statehsp
    >>> from statehsp.experiment import Experiment
    >>> from statehsp.representations import SiteSwaps
    >>> class DroppingRare(NoiseHandler):
    ...     def solve(self, experiment, delta):
    ...         labels, counts = np.unique(experiment.sample(200), axis=0, return_counts=True)
    ...         subgroup = experiment.problem.group.subgroup(labels[counts > 10]).annihilator()
    ...         return Decoding(subgroup, (0,) * labels.shape[1], {}, "Rare labels were dropped.")
    >>> problem = statehsp.Problem(SiteSwaps([2, 2]), statehsp.read_state([0.6, 0, 0, 0.8]), 0.1)
    >>> with Experiment.open(problem, statehsp.Settings(seed=1)) as experiment:
    ...     DroppingRare().solve(experiment, 0.01).subgroup.generators
    ((1, 1),)
    """

    @abstractmethod
    def solve(self, experiment: StateAccess, delta: float) -> Decoding:
        """Take samples, and find the subgroup in spite of the wrong ones.

        Args:
            experiment: The `Experiment`, which is the only way to the state.
            delta: δ, the failure probability allowed.

        Returns:
            The subgroup, with the evidence for it.

        Raises:
            InconclusiveError: If the samples support no answer.
        """

    def require_usable(self, experiment: StateAccess) -> None:  # noqa: B027
        """Refuse settings that are of no use under noise, before they cost any shots.

        Args:
            experiment: The `Experiment`, with its problem and its settings.
        """

    def review(  # noqa: B027
        self, experiment: StateAccess, subgroup: Subgroup, growth: Sequence[tuple[int, float]]
    ) -> None:
        """Look at a run whose samples were trusted, and warn if it shows signs of noise.

        Args:
            experiment: The `Experiment`, after its last sample.
            subgroup: What the solver found.
            growth: How the span grew, as in a `Solution`.
        """


def open_noise_handler(settings: Settings) -> NoiseHandler:
    """Return the handler that the settings name."""
    handler: NoiseHandler = registry.load("noise handler", settings.noise_handler)()
    return handler
