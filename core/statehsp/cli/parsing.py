"""Builds a subcommand's parser from its options."""

from __future__ import annotations

import argparse
from collections.abc import Collection, Sequence
from typing import Any, NoReturn

from statehsp.base.config import resolve
from statehsp.base.settings import LISTED_KINDS, SETTINGS, Settings
from statehsp.errors import StateHSPError, suggestion
from statehsp.options import Option, boolean
from statehsp.registry import registry

__all__ = ["Parser"]

#: The shared settings that the help shows beside a command's own options.
_MAIN = ("epsilon", "exact", "backend", "seed")
_INPUT, _DEVICES = "shared settings for the input", "shared settings for devices and noise"
_SOLVER, _LIMITS, _GENERAL = "shared settings for the solver", "shared limits", "shared flags"
#: The heading of each other setting. One that is not here is a limit, or else the solver's.
_HEADINGS = {
    _INPUT: (
        *("sites", "fermions", "operator", "dimension", "order", "format", "outcomes"),
        *("keep_measurements", "ignore_noise", "logical"),
    ),
    _DEVICES: (
        *("shots", "max_shots", "single_copy", "initial_layout", "checkpoint", "retries"),
        *("noisy", "decoder", "noise_handler"),
    ),
}


class Parser(argparse.ArgumentParser):
    """An argument parser that merges its flags with the environment and the config file.

    Args:
        command: The words after ``statehsp``.
        description: What ``--help`` says first.
        options: The subcommand's own options.
        shared: The names of the shared settings that it takes; all of them by default.

    >>> parser = Parser("greet", "Say hello.", [Option("name", "whom to greet")], shared=["seed"])
    >>> settings, values = parser.parse(["--name", "Ada", "--seed", "1"])
    >>> settings.seed, values
    (1, {'name': 'Ada'})
    """

    def __init__(
        self,
        command: str,
        description: str | None,
        options: Sequence[Option] = (),
        shared: Collection[str] | None = None,
    ) -> None:
        super().__init__(
            prog=f"statehsp {command}", description=description, allow_abbrev=False, add_help=False
        )
        self._own = tuple(options)
        self._flags = ["--config", "--debug", "--help"]
        headings = (_INPUT, _DEVICES, _SOLVER, _LIMITS, _GENERAL)
        sections = {heading: self.add_argument_group(heading) for heading in headings}
        for option in options:
            self._add(self, option)
        for option in SETTINGS:
            if (shared is None or option.name in shared) and option.flag not in self._flags:
                self._add(self if option.name in _MAIN else sections[_heading(option)], option)
        general = sections[_GENERAL]
        general.add_argument("--config", metavar="FILE", help="read this instead of statehsp.toml")
        general.add_argument("--debug", action="store_true", help="show a traceback on failure")
        general.add_argument("-h", "--help", action="help", help="show this help")

    def parse(self, arguments: Sequence[str]) -> tuple[Settings, dict[str, Any]]:
        """Parse a command line, and fill in the rest from the environment and the config file.

        Args:
            arguments: The words after the subcommand's name.

        Returns:
            The shared settings, and the values of the own options and positional arguments.
        """
        given, positional = self.given(arguments)
        settings, values = resolve(given, self._own)
        return settings, values | positional

    def given(self, arguments: Sequence[str]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Parse a command line alone.

        Args:
            arguments: The words after the subcommand's name.

        Returns:
            The flags as keywords, with None for one that is not given, and the other arguments.
        """
        namespace, unknown = self.parse_known_args(self._joined(arguments))
        for word in unknown:
            hint = f"See `{self.prog} --help`."
            if word.startswith("--"):
                hint = suggestion(word.partition("=")[0], self._flags)
            raise StateHSPError(f"{self.prog} takes no '{word}'", cure=hint)
        parsed = vars(namespace)
        del parsed["debug"]
        names = ["config", *(option.name for option in (*SETTINGS, *self._own))]
        given = {name: parsed.pop(name) for name in names if name in parsed}
        return given, parsed

    def error(self, message: str) -> NoReturn:
        raise StateHSPError(message, cure=f"See `{self.prog} --help`.")

    def _add(self, section: argparse._ActionsContainer, option: Option) -> None:
        self._flags.append(option.flag)
        text = option.help
        if option in SETTINGS and (kind := LISTED_KINDS.get(option.name)):
            text += ": " + ", ".join(entry.plugin.name for entry in registry().entries(kind))
        text = text.replace("%", "%%")
        if option.convert is boolean:
            action = argparse.BooleanOptionalAction
            section.add_argument(option.flag, dest=option.name, action=action, help=text)
            return
        section.add_argument(
            option.flag,
            dest=option.name,
            action="append" if option.repeat_as else "store",
            metavar="N" if option.name.startswith("max_") else option.flag[2:].upper(),
            help=text if option.default is None else f"{text} (default: {option.default})",
        )

    def _joined(self, arguments: Sequence[str]) -> list[str]:
        """Tie a value such as ``-XX`` to its flag, or argparse would take it for one."""
        options = {option.flag: option for option in (*SETTINGS, *self._own)}
        valued = {flag for flag, option in options.items() if option.convert is not boolean}
        words: list[str] = []
        for word in arguments:
            if words and words[-1] in valued and not word.startswith("--"):
                words[-1] += f"={word}"
            else:
                words.append(word)
        return words


def _heading(setting: Option) -> str:
    """Return the heading under which the help lists a shared setting."""
    for heading, names in _HEADINGS.items():
        if setting.name in names:
            return heading
    return _LIMITS if setting.name.startswith("max_") else _SOLVER
