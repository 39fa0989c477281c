"""The kinds of state that a simulator takes as they are, with one module for each."""

from __future__ import annotations

import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from statehsp.states import State

T = TypeVar("T")


class Forms(Generic[T]):
    """The modules of a package. Each has ``load(state)``, for the classes in its ``KINDS``.

    To exploit a new kind of state, add a module to the simulator's ``forms`` package.
    """

    def __init__(self, package: str) -> None:
        self._package = package

    def __contains__(self, state: State) -> bool:
        return any(kind in self._loaders for kind in type(state).__mro__)

    def load(self, state: State) -> T:
        """Return the simulator's own form of a state, by the module for its nearest class."""
        kind = next(kind for kind in type(state).__mro__ if kind in self._loaders)
        return self._loaders[kind](state)

    @functools.cached_property
    def _loaders(self) -> dict[type, Callable[[Any], T]]:
        found = pkgutil.iter_modules(importlib.import_module(self._package).__path__)
        modules = [importlib.import_module(f"{self._package}.{each.name}") for each in found]
        return {kind: module.load for module in modules for kind in module.KINDS}
