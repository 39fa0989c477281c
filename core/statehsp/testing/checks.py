"""A check, and the assertions that the suites share."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any
from unittest import SkipTest

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statehsp.errors import LimitError, UnsupportedError
from statehsp.groups import Integers
from statehsp.messages import Message

#: At most this often does one statistical assertion fail on a correct plugin.
FALSE_ALARM = 1e-8


class Check:
    """One requirement on one plugin.

    Calling it raises `AssertionError` if the plugin falls short, and `unittest.SkipTest`, which
    pytest honours, if the plugin declines the case with `UnsupportedError` or `LimitError`.

    Args:
        name: What is required, in a few words.
        body: The function that tests it.
        *arguments: What that function is called with.

    >>> def adds(a, b, total):
    ...     assert a + b == total, "it adds wrongly"
    >>> Check("sums", adds, 1, 1, 2).outcome()
    ('passed', '')
    """

    def __init__(self, name: str, body: Callable[..., object], *arguments: Any) -> None:
        self.name = name
        self._body = functools.partial(body, *arguments)

    def __call__(self) -> None:
        try:
            self._body()
        except (UnsupportedError, LimitError) as refusal:
            raise SkipTest(str(refusal)) from None

    def outcome(self) -> tuple[str, str]:
        """Run the check without raising.

        Returns:
            ``"passed"``, ``"skipped"`` or ``"failed"``, and the reason, which is empty for a pass.
        """
        try:
            self()
        except SkipTest as refusal:
            return "skipped", str(refusal)
        except AssertionError as shortfall:
            return "failed", str(shortfall)
        except Exception as error:
            return "failed", Message("{}: {}", type(error).__name__, error)
        return "passed", ""

    def __repr__(self) -> str:
        return self.name


def require(holds: object, complaint: str) -> None:
    """Fail the check unless something holds. Unlike ``assert``, this survives ``python -O``."""
    if not holds:
        raise AssertionError(complaint)


def require_rows(rows: Integers, shots: int, levels: tuple[int, ...]) -> None:
    """Require an integer matrix with a row for each shot, and each column within its levels."""
    rows, shape = np.asarray(rows), (shots, len(levels))
    require(rows.shape == shape, f"returned the shape {rows.shape}, not {shape}")
    require(rows.dtype.kind in "iubO", f"returned {rows.dtype}, not integers")
    wrong = ((rows < 0) | (rows >= np.array(levels))).any(axis=1)
    require(not wrong.any(), f"returned {rows[wrong.argmax()].tolist()} for levels {list(levels)}")


def require_law(rows: Integers, law: NDArray[np.float64]) -> None:
    """Require that the rows could be draws from a law, which has one axis a column."""
    cells = np.ravel_multi_index(tuple(np.asarray(rows, np.intp).T), law.shape)
    counts = np.bincount(cells, minlength=law.size)
    surprises = _surprise(counts, len(rows), law.ravel())
    worst = int(surprises.argmax())
    outcome = [int(digit) for digit in np.unravel_index(worst, law.shape)]
    require(
        surprises[worst] < math.log(2 * law.size / FALSE_ALARM),
        f"{outcome} came up {counts[worst]} times in {len(rows)}, "
        f"but its probability is {max(law.flat[worst], 0):.3f}",
    )


def is_plausible(count: int, trials: int, chance: float) -> bool:
    """Return whether an event could come up so often, if it has at most this chance."""
    limit = math.log(1 / FALSE_ALARM)
    return count <= trials * chance or bool(_surprise(count, trials, chance) < limit)


def _surprise(counts: ArrayLike, trials: int, chances: ArrayLike) -> NDArray[np.float64]:
    """Return s, where by Chernoff's bound a count strays so far with probability ≤ exp(-s)."""
    seen = np.clip(np.divide(counts, trials), 1e-15, 1 - 1e-15)
    due = np.clip(chances, 1e-15, 1 - 1e-15)
    divergence = seen * np.log(seen / due) + (1 - seen) * np.log((1 - seen) / (1 - due))
    return np.asarray(trials * divergence)
