"""One task's rows, boiled down as they stream past."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from statehsp_plugins.commands.sweep import fits, rows

_MOST_SUBGROUPS = 1000


class Tally:
    """The mean cost and the failures of a task.

    Attributes:
        first: The first row, for the columns that all share.
        varying_columns: The user's own columns that differ between rows, and are no parameters.
    """

    def __init__(self, first: rows.Row) -> None:
        self.first = first
        self.varying_columns: set[str] = set()
        self._own = [name for name in first if name not in rows.REQUIRED]
        self._statuses: Counter[str] = Counter()
        self._error: str | None = None
        self._found: Counter[tuple[str, float, float]] = Counter()
        self._planted = self._queries = False
        # Whole numbers add exactly, so the order of the rows cannot change a digit.
        self._sum = self._squares = 0

    def add(self, row: rows.Row) -> None:
        """Count one trial."""
        self.varying_columns.update(
            name for name in self._own if not _same(row[name], self.first[name])
        )
        self._statuses[row["status"]] += 1
        if row["status"] == "error":
            self._error = self._error or row["error"]
        if row["status"] != "solved":
            return
        cost = row["copies"] + row["queries"]
        self._sum += cost
        self._squares += cost * cost
        self._queries |= row["queries"] > 0
        self._planted |= row["correct"] is not None
        name = row["subgroup"]
        if row["correct"] is not None:
            name = "right" if row["correct"] else "wrong"
        found = (name, row["group_bits"], row["quotient_bits"])
        if found in self._found or len(self._found) < _MOST_SUBGROUPS:
            self._found[found] += 1

    def to_dict(self) -> dict[str, Any]:
        """Return the figures, with None for those that no trial gives."""
        solved, trials = self._statuses["solved"], self._statuses.total()
        judged = trials - self._statuses["error"]
        # A planted subgroup gives the true size. Of equally common ones, the smallest is likeliest.
        ranked = sorted(self._found, key=lambda f: (f[0] == "right", self._found[f], f[2], f[0]))
        _, group_bits, quotient_bits = ranked[-1] if ranked else (None, None, None)
        if self._planted:
            right = sum(count for found, count in self._found.items() if found[0] == "right")
        else:
            right = self._found[ranked[-1]] if ranked else 0
        quotient_bits = quotient_bits if right else None
        spread = solved * self._squares - self._sum**2
        return {
            "task": self.first["task"],
            "gap": self.first["gap"],
            "input_copies": self.first["input_copies"],
            "group_bits": group_bits,
            "quotient_bits": quotient_bits,
            "trials": trials,
            "errors": self._statuses["error"],
            "error": self._error,
            "unit": "queries" if self._queries else "copies",
            "cost": self._sum / solved if solved else None,
            "cost_error": math.sqrt(spread / (solved - 1)) / solved if solved > 1 else None,
            "judged_by": "planted" if self._planted else "commonest",
            "failures": judged - right,
            "failure_rate": (judged - right) / judged if judged else None,
            "failure_interval": fits.wilson(judged - right, judged) if judged else None,
        }


def _same(cell: str, other: str) -> bool:
    return cell == other or rows.value(cell) == rows.value(other)
