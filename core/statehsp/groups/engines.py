"""Chooses the engine that does a group's algebra."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from statehsp import registry

_PREFERRED: ContextVar[str | None] = ContextVar("preferred_engine", default=None)
_BUSY: ContextVar[tuple[type, ...]] = ContextVar("busy_engines", default=())


@contextlib.contextmanager
def preferring(name: str | None) -> Iterator[None]:
    """Do all algebra inside the block on the named engine, over each group that it can take."""
    token = _PREFERRED.set(name)
    try:
        yield
    finally:
        _PREFERRED.reset(token)


@contextlib.contextmanager
def busy(engine: type) -> Iterator[None]:
    """Pass an engine over while it works, so that it may itself build on `Subgroup`."""
    token = _BUSY.set((*_BUSY.get(), engine))
    try:
        yield
    finally:
        _BUSY.reset(token)


def choose(group: object) -> Any:
    """Return the class of the preferred engine if it takes the group, or else of the fittest."""
    if name := _PREFERRED.get():
        preferred: Any = registry.load("engine", name)
        if preferred not in _BUSY.get() and preferred.fitness(group) > 0:
            return preferred
    return registry.best("engine", group, _BUSY.get())
