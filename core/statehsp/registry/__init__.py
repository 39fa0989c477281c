"""Finds the installed plugins, and keeps a broken one from harming the rest."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from importlib import metadata
from typing import Any

from statehsp.errors import StateHSPError
from statehsp.registry.entries import Entry, Registry, how_to_install, needs, reason

__all__ = ["Entry", "Registry", "best", "how_to_install", "load", "needs", "registry", "split_name"]


@functools.cache
def registry() -> Registry:
    """Return the registry of everything in the ``statehsp`` entry-point group."""
    found = Registry()
    points = [
        (p.dist.name if p.dist else p.name, p) for p in metadata.entry_points(group="statehsp")
    ]
    for package, point in sorted(points, key=lambda pair: (pair[0] != "statehsp", pair[0])):
        try:
            found.register(point.load(), package)
        except (Exception, SystemExit) as error:
            found.broken[f"{package} ({point.value})"] = reason(error)
    return found


def load(kind: str, name: str) -> Callable[..., Any]:
    """Return the factory of a plugin.

    Args:
        kind: Such as ``"backend"`` or ``"stopping rule"``.
        name: What ``statehsp plugins`` calls it.

    Returns:
        Its class or function, imported.

    >>> load("group", "units")("15").moduli
    (2, 4)
    """
    return registry().find(name, kind).load()


def split_name(text: str) -> tuple[str, str | None]:
    """Return a plugin's name, and any argument after its colon.

    >>> split_name("name:3"), split_name("name")
    (('name', '3'), ('name', None))
    """
    name, _, argument = text.partition(":")
    return name, argument or None


def best(kind: str, subject: object, excluded: Collection[object] = ()) -> Callable[..., Any]:
    """Return the usable factory whose ``fitness(subject)`` is highest."""
    factories = (factory for factory in registry().usable(kind) if factory not in excluded)
    ranked = [(factory.fitness(subject), factory) for factory in factories]
    if not any(fitness > 0 for fitness, _ in ranked):
        raise StateHSPError(
            f"no installed {kind} fits this problem", cure="See `statehsp plugins`."
        )
    chosen: Callable[..., Any] = max(ranked, key=lambda pair: pair[0])[1]
    return chosen
