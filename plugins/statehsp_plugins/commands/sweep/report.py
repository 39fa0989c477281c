"""A sweep's result, as plain tables and as a picture."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from statehsp import files, registry
from statehsp.base.wording import counted
from statehsp.messages import Message, joined
from statehsp_plugins.commands import terms
from statehsp_plugins.commands.printing import Printable
from statehsp_plugins.commands.sweep.summary import SCHEMA, Figures

_MOST_TASKS = 40
_TITLES = {
    "epsilon": "Cost against epsilon",
    "quotient_bits": "Cost against log2|G/H|",
    "group_bits": "Cost against log2|G|, with G/H fixed",
    "delta": "Failure rate against delta",
}


@dataclass(frozen=True)
class Sweep(Printable):
    """What a sweep's results file shows. ``str`` gives the tables.

    The three lists hold JSON data, and are those of `summarize`.

    Attributes:
        path: The CSV file, which has a row for each trial.
        tasks: The figures of each point of the grid.
        series: The fits along each quantity that varies.
        comparisons: The ratios between methods.

    >>> import contextlib, tempfile
    >>> from statehsp_plugins.commands import run_sweep
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     sweep = run_sweep("copy-bound", size=[2, 4], trials=3)
    >>> [task["parameters"]["size"] for task in sweep.tasks]
    [2, 4]
    """

    path: Path
    tasks: list[dict[str, Any]]
    series: list[dict[str, Any]]
    comparisons: list[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        """Convert the summary to JSON data.

        Returns:
            What ``--json`` prints.
        """
        lists = {"tasks": self.tasks, "series": self.series, "comparisons": self.comparisons}
        return {"schema": SCHEMA, **lists}

    def plot(
        self, file: files.PathLike | None = None, *, axes: Any = None, against: str | None = None
    ) -> Any:
        """Draw a panel for each quantity that the sweep varies.

        Args:
            file: A PNG, SVG or PDF file to write.
            axes: Matplotlib axes to draw on, or a list of them.
            against: Draw only this panel: epsilon, quotient_bits, group_bits or delta.

        Returns:
            The Matplotlib figure.
        """
        return draw_summary(self.to_dict(), file, axes=axes, against=against)

    def __str__(self) -> str:
        return _describe(self.to_dict(), self.path)


def require_drawable(file: files.PathLike) -> None:
    """Refuse a picture that Matplotlib, the only view of a sweep, could not save."""
    view: Any = registry.load("view", "matplotlib")
    view.check(file)


def draw_summary(summary: Figures, file: files.PathLike | None, **options: Any) -> Any:
    """Call `draw_sweep`, or say how to install Matplotlib."""
    registry.load("view", "matplotlib")
    from statehsp_plugins.views.sweep import draw_sweep

    return draw_sweep(summary, file, **options)


def _describe(summary: Figures, path: Path) -> str:
    """Return the tables that ``statehsp sweep`` prints."""
    tasks = {task["task"]: task for task in summary["tasks"]}
    trials = sum(task["trials"] for task in tasks.values())
    heading = f"{counted(trials, 'trial')} of {counted(len(tasks), 'task')} are in {path}."
    if len(tasks) <= _MOST_TASKS or not summary["series"]:
        blocks = [heading, _task_table(summary["tasks"])]
    else:
        blocks = [Message("{} {} gives each task's figures.", heading, terms.JSON)]
    for against, group in itertools.groupby(summary["series"], lambda each: each["against"]):
        table = [row for each in group for row in _series_rows(each, tasks)]
        blocks.append(f"{_TITLES[against]}:\n{_table(table)}")
    if summary["comparisons"]:
        blocks.append("\n".join(["Side by side:", *map(_comparison, summary["comparisons"])]))
    return joined("\n\n", blocks)


def _task_table(tasks: Sequence[Figures]) -> str:
    parameters = [task["parameters"] for task in tasks]
    varied = [name for name in parameters[0] if len({each[name] for each in parameters}) > 1]
    table = []
    for task in tasks:
        row = {name: _written(task["parameters"][name]) for name in varied or ["application"]}
        error = "" if task["cost_error"] is None else f" +- {_figure(task['cost_error'])}"
        row["mean cost"] = f"{_figure(task['cost'])}{error} {task['unit']}" if task["cost"] else "-"
        table.append(row | {name: f"{task[name]:,}" for name in ("trials", "failures", "errors")})
    lines = [_table(table)]
    if any(task["judged_by"] == "commonest" and task["cost"] for task in tasks):
        lines.append(
            "  With no planted answer, a trial fails if it differs from the commonest subgroup."
        )
    return "\n".join(lines)


def _series_rows(series: Figures, tasks: dict[str, Figures]) -> Iterator[dict[str, str]]:
    points, xs = [tasks[name] for name in series["tasks"]], series["x"]
    name = {"sampler, rule": series["label"]}
    if series["against"] == "delta":
        for delta, task in zip(xs, points, strict=True):
            low, high = task["failure_interval"]
            yield name | {
                "delta": f"{delta:g}",
                "failures": f"{task['failures']:,} of {task['trials'] - task['errors']:,}",
                "rate": f"{task['failure_rate']:.4f}",
                "95% interval": f"{low:.4f} to {high:.4f}",
            }
        return
    first, last = (_figure(points[end]["cost"]) for end in (0, -1))
    row = name | {"from": f"{xs[0]:g}", "to": f"{xs[-1]:g}"}
    row["mean cost"] = f"{first} to {last} {series['unit']}"
    if series["against"] == "epsilon":
        row["exponent"] = _slope(series["power"], ".3f")
        row["fitted up to"] = f"{series['power']['up_to']:g}"
    else:
        row["each bit adds"] = _slope(series["line"], ",.2f")
    if series["against"] == "quotient_bits":
        row["R^2"] = f"{series['line']['r_squared']:.4f}" if len(xs) > 2 else "-"
        row["exponent"] = f"{series['power']['slope']:.2f}"
    yield row


def _comparison(comparison: Figures) -> str:
    ours, theirs, ratios = comparison["series"], comparison["beside"], comparison["ratios"]
    (smallest, ratio), largest = ratios[0], ratios[-1][0]
    if comparison["differ_in"] == "stopping":
        verdict = f"costs {ratio:.2g} times as much as ({theirs}) at epsilon {smallest:g}"
    elif comparison["cheaper_below"]:
        verdict = f"beats ({theirs}) below epsilon {comparison['cheaper_below']:.2g}"
    elif ratio < 1:
        verdict = f"beats ({theirs}) at every epsilon tried, up to {largest:g}"
    else:
        verdict = f"does not beat ({theirs}) at epsilon {smallest:g}"
    return f"  ({ours}) {verdict}."


def _table(table: Sequence[dict[str, str]]) -> str:
    lines = [list(table[0]), *(list(row.values()) for row in table)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, line, widths))).rstrip() for line in lines)


def _slope(fit: Figures, style: str) -> str:
    return f"{fit['slope']:z{style}} +- {fit['error']:{style}}"


def _written(value: object) -> str:
    return "-" if value is None else str(value)


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"
