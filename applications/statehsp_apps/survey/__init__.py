"""All of a state's symmetries in one call, with no lattice and no candidates given."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator
from typing import Unpack

from statehsp import Options, StateHSPError
from statehsp.base.config import resolve
from statehsp.base.feedback import log
from statehsp.base.settings import SETTINGS
from statehsp.cli.application import Command
from statehsp.messages import Message, Setting
from statehsp_apps.survey.continuous import Continuous, OnSiteSum
from statehsp_apps.survey.parts import Surveyor
from statehsp_apps.survey.permutations import Permutations, SitePermutation
from statehsp_apps.survey.report import Survey
from statehsp_toolkit import chooser

__all__ = ["Continuous", "OnSiteSum", "Permutations", "SitePermutation", "Survey", "survey"]

_SHARED = {"epsilon", "backend", "seed", "fermions", "operator", "dimension", "order", "format"}
_CIRCUITS = {"outcomes", "keep_measurements", "ignore_noise", "logical"}
_LIMITS = {option.name for option in SETTINGS if option.name.startswith("max_")} - {"max_shots"}


def survey(source: object, **options: Unpack[Options]) -> Survey:
    """Find a state's factors, stabilizers, charges, permutations and continuous symmetries.

    Args:
        source: The state, in any form that `statehsp.run` takes, or with ``operator`` an operator.
        **options: The shared `Options`. ``epsilon`` sets how near a near-symmetry must be, and
            ``seed`` changes nothing.

    Returns:
        The symmetries, as read off a simulated state.

    >>> found = survey({"100": 3**-0.5, "010": 3**-0.5, "001": 3**-0.5})
    >>> found.permutations.order, found.continuous.dimension, str(found.total_spin)
    (6, 1, '3/2')
    """
    resolve(options)  # a bad seed is still an error
    options["seed"] = 0
    settings, _ = resolve(options)
    if settings.sites or settings.noisy or not chooser.named_follower(settings):
        raise StateHSPError(
            "survey reads the whole state off a simulator",
            cure=Message(
                "Drop any {} and {}, and give {} or one of the simulators that it picks.",
                Setting("sites"),
                Setting("noisy", True),
                Setting("backend", "auto"),
            ),
        )
    with _each_note_once():
        return Surveyor(source, settings, options).run()


@contextlib.contextmanager
def _each_note_once() -> Iterator[None]:
    """Keep the parts from repeating one another, as on which simulator was picked."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_said = record.getMessage() in said
        said.add(record.getMessage())
        return not was_said

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


COMMAND = Command(
    "survey",
    "Find all the symmetries of a state or an operator, with no lattice and no candidates.",
    survey,
    shared=_SHARED | _CIRCUITS | _LIMITS,
    draws=True,
)
