"""Refuses the settings that a question would otherwise ignore in silence."""

from __future__ import annotations

from collections.abc import Iterable

from statehsp import Settings, StateHSPError
from statehsp.messages import Message, Setting
from statehsp.registry import registry, split_name


def refuse_unused(settings: Settings, names: Iterable[str], reason: str) -> None:
    """Refuse any of these settings that is on, and a backend that does not exist."""
    if isinstance(settings.backend, str):
        registry().find(split_name(settings.backend)[0], "backend")
    for name in names:
        # The environment and the config file serve every command, so only the call itself counts.
        is_in_the_call = settings.origins.get(name) == str(Setting(name))
        if is_in_the_call and getattr(settings, name) not in (None, False):
            raise StateHSPError(reason, cure=Message("Drop {}.", Setting(name)))
