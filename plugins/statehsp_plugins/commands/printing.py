"""What the commands' results share: how a shell and a notebook show them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from statehsp.messages import in_shell


class Printable(ABC):
    """A command's result. ``str`` gives its plain output, and `to_dict` its JSON."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def show(result: Printable, as_json: bool) -> None:
    """Print a result for a program or for a person."""
    print(json.dumps(result.to_dict()) if as_json else in_shell(result))


def keywords_of(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the flags that were given, without those that only say how to show the result."""
    return {
        name: value
        for name, value in flags.items()
        if value is not None and name not in ("json", "plot")
    }
