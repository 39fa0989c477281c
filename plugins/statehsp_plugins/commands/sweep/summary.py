"""What a results file shows: each task's figures, and the curves along which one thing varies."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from statehsp import StateHSPError, files
from statehsp_plugins.commands.sweep import fits, rows
from statehsp_plugins.commands.sweep.store import Reader
from statehsp_plugins.commands.sweep.tally import Tally

SCHEMA = 1

Figures = dict[str, Any]

_ASYMPTOTIC = 0.01  # above this ε, whole numbers of samples bend the power law


def summarize(path: files.PathLike) -> dict[str, Any]:
    """Summarise a sweep's results file, as ``statehsp sweep --json`` does.

    Args:
        path: The CSV file that ``statehsp sweep --output`` wrote.

    Returns:
        JSON data. Its ``tasks`` have the figures of each point of the grid, its ``series`` the fits
        along each quantity that varies, and its ``comparisons`` the ratios between methods.

    >>> import contextlib, tempfile
    >>> from statehsp_plugins.commands import run_sweep
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     _ = run_sweep("copy-bound", epsilon=[1e-2, 1e-4], trials=20, output="gaps.csv")
    ...     [series] = summarize("gaps.csv")["series"]
    >>> series["against"], round(series["power"]["slope"], 1)
    ('epsilon', -1.0)
    """
    tallies: dict[str, Tally] = {}
    for row in (reader := Reader(path)):
        if row["task"] not in tallies:
            tallies[row["task"]] = Tally(row)
        tallies[row["task"]].add(row)
    if not tallies:
        raise StateHSPError(f"{path} holds no trials", cure="Run its sweep first.")
    ignored = {*rows.REQUIRED, "", "Unnamed: 0"}.union(
        *(t.varying_columns for t in tallies.values())
    )
    own = [name for name in reader.columns if name not in ignored]
    names = ["application", *own, *rows.SETTINGS]
    tasks = [
        {"parameters": {name: rows.value(tally.first[name]) for name in names}, **tally.to_dict()}
        for tally in tallies.values()
    ]
    series = [each for name in ("epsilon", *own, "delta") for each in _series(tasks, name)]
    order = ("epsilon", "quotient_bits", "group_bits", "delta")
    series.sort(key=lambda each: order.index(each["against"]))
    _label(series)
    comparisons = list(_comparisons(series, {task["task"]: task for task in tasks}))
    return {"schema": SCHEMA, "tasks": tasks, "series": series, "comparisons": comparisons}


def _series(tasks: Sequence[Figures], name: str) -> Iterator[Figures]:
    """Yield each run of tasks that differ in this parameter alone."""
    groups = defaultdict(list)
    needed = {"epsilon": "cost", "delta": "failure_rate"}.get(name, "quotient_bits")
    for task in tasks:
        if task[needed] is not None and (task["cost"] or name == "delta"):
            groups[tuple(item for item in task["parameters"].items() if item[0] != name)].append(
                task
            )
    for fixed, group in groups.items():
        if name in ("epsilon", "delta"):
            against, xs = name, [task["parameters"][name] for task in group]
        else:
            grows = len({task["quotient_bits"] for task in group}) > 1
            against = "quotient_bits" if grows else "group_bits"
            xs = [task[against] for task in group]
        # Any two files differ in size, but it takes three to suggest a family.
        if len(set(xs)) > (2 if name == "input" else 1):
            xs, group = zip(*sorted(zip(xs, group, strict=True), key=lambda p: p[0]), strict=True)
            yield {
                "against": against,
                "fixed": dict(fixed),
                "unit": group[0]["unit"],
                "x": list(xs),
                "tasks": [task["task"] for task in group],
                **_fits(against, xs, group),
            }


def _fits(against: str, xs: Sequence[float], tasks: Sequence[Figures]) -> Figures:
    if against == "delta":
        return {}
    points = [(x, task["cost"], task["cost_error"] or 0) for x, task in zip(xs, tasks, strict=True)]
    if against == "epsilon":
        small = [point for point in points if point[0] <= _ASYMPTOTIC]
        points = small if len({point[0] for point in small}) > 2 else points
        return {"power": fits.power(points) | {"up_to": points[-1][0]}}
    # The theorems' measure of size is log2 |G/H| + log2 1/δ.
    offset = max(-math.log2(tasks[0]["parameters"]["delta"]), 1)
    shifted = [(x + offset, cost, error) for x, cost, error in points]
    return {"line": fits.line(points), "power": fits.power(shifted)}


def _label(series: Sequence[Figures]) -> None:
    """Name each series by its method, and by whatever else tells it from its neighbours."""
    for _, neighbours in itertools.groupby(series, lambda each: each["against"]):
        group = list(neighbours)
        values = defaultdict(set)
        for each in group:
            for name, value in each["fixed"].items():
                values[name].add(value)
        for each in group:
            fixed = each["fixed"]
            method = ("sampler", "stopping")
            others = [name for name in fixed if name not in method and len(values[name]) > 1]
            words = [f"{name} {fixed[name]}" for name in others if fixed[name] is not None]
            each["label"] = ", ".join([*(str(fixed[name]) for name in method), *words])


def _comparisons(series: Sequence[Figures], tasks: dict[str, Figures]) -> Iterator[Figures]:
    """Compare the curves in ε that differ only in the access model, or from the default rule."""
    curves = [each for each in series if each["against"] == "epsilon"]
    for name in ("stopping", "sampler"):
        alike = defaultdict(list)
        for curve in curves:
            alike[tuple(item for item in curve["fixed"].items() if item[0] != name)].append(curve)
        for a, b in (pair for group in alike.values() for pair in itertools.permutations(group, 2)):
            if name == "stopping" and b["fixed"][name] != "sequential":
                continue
            if name == "sampler" and (a["unit"], b["unit"]) != ("queries", "copies"):
                continue
            ours, theirs = _costs(a, tasks), _costs(b, tasks)
            if ratios := [[x, ours[x] / theirs[x]] for x in ours if x in theirs]:
                yield {
                    "differ_in": name,
                    "series": a["label"],
                    "beside": b["label"],
                    "ratios": ratios,
                    "cheaper_below": fits.crossing(ratios),
                }


def _costs(series: Figures, tasks: dict[str, Figures]) -> dict[float, float]:
    return {x: tasks[name]["cost"] for x, name in zip(series["x"], series["tasks"], strict=True)}
