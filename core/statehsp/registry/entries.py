"""The plugins by kind and name."""

from __future__ import annotations

import importlib.util
import logging
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pluggy

from statehsp.errors import StateHSPError, suggestion
from statehsp.registry.hooks import KINDS, Hooks, Plugin


@dataclass(frozen=True)
class Entry:
    """A plugin, with its kind and the distribution that it came from."""

    kind: str
    plugin: Plugin
    package: str

    def missing(self) -> str | None:
        """Return what must be installed first, and how, if anything."""
        absent = self._absent_modules()
        return needs(absent, self.plugin.extra, self.package) if absent else None

    def _absent_modules(self) -> list[str]:
        return [name for name in self.plugin.requires if not importlib.util.find_spec(name)]

    def load(self) -> Callable[..., Any]:
        """Import and return the plugin's factory."""
        title = f"the {self.kind} '{self.plugin.name}'"
        if absent := self._absent_modules():
            raise StateHSPError(
                f"{title} needs {' and '.join(absent)}",
                cure=how_to_install(self.plugin.extra, self.package),
            )
        if not isinstance(self.plugin.factory, str):
            return self.plugin.factory
        try:
            factory: Callable[..., Any] = pkgutil.resolve_name(self.plugin.factory)
        except Exception as error:
            raise StateHSPError(
                f"{title} from {self.package} is broken ({reason(error)})",
                cure=f"Reinstall {self.package}, or choose another {self.kind}.",
            ) from error
        return factory


class Registry:
    """The plugins by kind and name.

    Attributes:
        broken: The reason for each entry point that could not be loaded.
    """

    def __init__(self) -> None:
        self.broken: dict[str, str] = {}
        self._entries: list[Entry] = []
        self._usable: dict[str, list[Any]] = {}

    def register(self, module: object, package: str) -> None:
        """Add the plugins that a module's hooks announce: all of them, or none."""
        # A manager for each module, since one failing hook would abort a shared call.
        manager = pluggy.PluginManager("statehsp")
        manager.add_hookspecs(Hooks)
        manager.register(module)
        if misspelt := [name for name in dir(module) if _is_unknown_hook(module, name)]:
            raise TypeError(
                f"unknown hook {misspelt[0]}. {suggestion(misspelt[0], KINDS.values())}"
            )
        entries = [
            Entry(kind, plugin, package)
            for kind, hook in KINDS.items()
            for plugins in getattr(manager.hook, hook)()
            for plugin in plugins
        ]
        if not all(isinstance(entry.plugin, Plugin) for entry in entries):
            raise TypeError("a hook must return a list of statehsp.Plugin")
        self._entries += entries
        self._usable = {}

    def entries(self, *kinds: str) -> list[Entry]:
        """Return the plugins of these kinds, the built-in ones first."""
        return [entry for kind in kinds for entry in self._entries if entry.kind == kind]

    def usable(self, kind: str) -> list[Any]:
        """Return the factories of a kind that can be loaded, which are looked for only once."""
        if kind not in self._usable:
            factories = []
            for entry in self.entries(kind):
                if entry.missing():
                    continue
                try:
                    factories.append(entry.load())
                except StateHSPError as error:  # another may take its place, and answer otherwise
                    logging.getLogger("statehsp").warning("%s, so it is passed over", error.cause)
            self._usable[kind] = factories
        return self._usable[kind]

    def find(self, name: str, *kinds: str) -> Entry:
        """Return the one plugin of this name."""
        entries = self.entries(*kinds)
        matches = [entry for entry in entries if entry.plugin.name == name]
        if len(matches) > 1:
            packages = " and ".join(entry.package for entry in matches)
            raise StateHSPError(
                f"{packages} both define the {kinds[0]} '{name}'", cure="Uninstall one."
            )
        if not matches:
            hint = suggestion(name, (entry.plugin.name for entry in entries))
            failed = "".join(f" {key} failed to load: {why}." for key, why in self.broken.items())
            raise StateHSPError(f"unknown {kinds[0]} '{name}'", cure=hint + failed)
        return matches[0]

    def respelt(self, kind: str, choice: str) -> str:
        """Return ``NAME`` or ``NAME:ARGUMENT`` with the name in the case that its plugin has."""
        name, colon, argument = choice.strip().partition(":")
        names = [entry.plugin.name for entry in self.entries(kind)]
        alike = (known for known in names if known.lower() == name.lower())
        return (name if name in names else next(alike, name)) + colon + argument

    def for_file(self, kind: str, name: str) -> Entry:
        """Return the plugin that claims a file's ending, or else the fallback."""
        claims = (e for e in self.entries(kind) if name.lower().endswith(tuple(e.plugin.suffixes)))
        return next(claims, None) or self.fallback(kind)

    def fallback(self, kind: str) -> Entry:
        """Return the plugin that takes whatever no other of its kind claims."""
        for entry in self.entries(kind):
            if entry.plugin.fallback:
                return entry
        raise StateHSPError(f"no {kind} is installed", cure="Reinstall statehsp.")

    def references(self, kind: str) -> list[str]:
        """Return the names of the plugins that the conformance suites run beside a subject."""
        return [entry.plugin.reference for entry in self.entries(kind) if entry.plugin.reference]

    def taking(self, kind: str, value: object) -> Entry | None:
        """Return the plugin that takes objects of this type, if there is one."""
        for base in type(value).__mro__:
            package = str(base.__module__).partition(".")[0]
            for entry in self.entries(kind):
                if package in entry.plugin.packages:
                    return entry
        return None


def needs(modules: list[str], extra: str | None, package: str = "statehsp") -> str:
    """Return the end of a sentence that names missing modules and the command that brings them."""
    return f"needs {' and '.join(modules)}. {how_to_install(extra, package)}"


def how_to_install(extra: str | None, package: str = "statehsp") -> str:
    """Return a sentence with the command that brings a package's extra."""
    if not extra:
        return f"Reinstall {package}."
    if package == "statehsp":
        return f'In the statehsp checkout, run: pip install ".[{extra}]"'
    return f'Run: pip install "{package}[{extra}]"'


def _is_unknown_hook(module: object, name: str) -> bool:
    return name not in KINDS.values() and hasattr(getattr(module, name), "statehsp_impl")


def reason(error: BaseException) -> str:
    """Return why something failed to load."""
    return f"{type(error).__name__}: {error}"
