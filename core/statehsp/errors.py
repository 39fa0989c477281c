"""The exceptions that statehsp raises on purpose, each with its exit status."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any, Self

from statehsp.messages import as_sentence, joined


class StateHSPError(Exception):
    """Bad input, and the base of every error that statehsp raises on purpose.

    A command that meets one prints it, and exits with `exit_status`.

    Args:
        *cause: What is wrong.
        cure: A sentence on what the user can do about it.
        where: The place in the input, such as a file and a line.

    >>> print(StateHSPError("the gate has no qubits", cure="Name them.", where="line 3"))
    line 3: the gate has no qubits. Name them.
    """

    exit_status = 2
    cause = cure = where = ""
    _before_cure = " "

    def __init__(self, *cause: object, cure: str = "", where: str = "") -> None:
        super().__init__(*cause)
        self.cause, self.cure = super().__str__(), cure
        if cure or where:
            self.at(where)

    def at(self, where: str) -> Self:
        """Say where in the input the error lies.

        Args:
            where: The place. It goes in front of any place that the error has already.

        Returns:
            The same error.
        """
        self.where = joined(": ", [where, self.where])
        cause = as_sentence(self.cause) if self.cure else self.cause
        self.args = (joined(": ", [self.where, joined(self._before_cure, [cause, self.cure])]),)
        return self


class LimitError(StateHSPError):
    """The work would pass a stated limit, or would not fit in memory.

    >>> import statehsp
    >>> statehsp.run("stabilizer", [1, 0, 0, 0], max_qubits=1)
    Traceback (most recent call last):
    statehsp.errors.LimitError: the number of sites is 2, past the limit of 1. ...
    """


class UnsupportedError(StateHSPError):
    """A plugin cannot do what was asked of it, though another may.

    >>> import statehsp
    >>> statehsp.run("stabilizer", [0.6, 0.8], backend="stim")
    Traceback (most recent call last):
    statehsp.errors.UnsupportedError: ...
    """


class BackendError(StateHSPError):
    """A job failed on a simulator or a device.

    >>> BackendError("the device is offline", cure="Choose another.").exit_status
    1
    """

    exit_status = 1


class TransientError(BackendError):
    """A job failed in a way that may pass, so it is worth sending again.

    A backend raises it from `Backend.run`, and the job is sent again up to ``--retries`` times.

    >>> issubclass(TransientError, BackendError)
    True
    """


class InconclusiveError(StateHSPError):
    """The samples support no answer.

    Args:
        reason: Why not.
        evidence: What the samples did show, as JSON data.
        cure: A sentence on what would help.

    Attributes:
        result: The `Result` without an answer, once the cost is known.

    >>> error = InconclusiveError("noise hides the signal", {"shots": 100}, cure="Take more.")
    >>> error.exit_status, error.evidence
    (3, {'shots': 100})
    """

    exit_status = 3

    def __init__(
        self, reason: str, evidence: dict[str, Any] | None = None, *, cure: str = ""
    ) -> None:
        super().__init__(reason, cure=cure)
        self.evidence = evidence
        self.result: Any = None

    def add(self, remark: str) -> None:
        """Say more after the cure.

        Args:
            remark: Whole sentences, or nothing.
        """
        if remark:
            self.cure = joined(" ", [self.cure, remark])
            self.at("")


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a sentence that offers the nearest known word, or ``otherwise``, or lists them all."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    if otherwise:
        return otherwise
    return f"Choose from: {', '.join(names)}." if names else "It takes none."
