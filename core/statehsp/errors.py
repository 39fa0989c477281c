"""The exceptions that statehsp raises on purpose, each with its exit status."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any


class StateHSPError(Exception):
    """Bad input. The message names the cause and the cure."""

    exit_status = 2


class LimitError(StateHSPError):
    """The work would pass a stated limit, or would not fit in memory."""


class UnsupportedError(StateHSPError):
    """A plugin cannot do what was asked of it, though another may."""


class BackendError(StateHSPError):
    """A job failed on a simulator or a device."""

    exit_status = 1


class TransientError(BackendError):
    """A job failed in a way that may pass, so it is worth sending again."""


class InconclusiveError(StateHSPError):
    """The samples support no answer.

    Attributes:
        evidence: What the samples did show, as JSON data.
        result: The `Result` without an answer, once the cost is known.
    """

    exit_status = 3

    def __init__(self, reason: str, evidence: dict[str, Any] | None = None) -> None:
        super().__init__(reason)
        self.evidence = evidence
        self.result: Any = None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else lists them all."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "It takes none."
