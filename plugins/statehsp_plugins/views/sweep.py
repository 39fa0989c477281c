"""The figure of a sweep, from its summary alone."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from statehsp import StateHSPError, bounds
from statehsp.base.feedback import log
from statehsp.base.wording import counted
from statehsp.files import PathLike
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import COLOURS, GREY, Panel, plain

__all__ = ["draw_sweep"]

Data = Mapping[str, Any]

_PANELS = {
    "epsilon": ("Cost against the gap", "ε"),
    "quotient_bits": ("Cost against the quotient", "log₂ |G/H|"),
    "group_bits": ("Cost as G and H grow together", "log₂ |G|"),
    "delta": ("Failure rate against δ", "δ"),
}
_MARKERS = "osD^P*Xh<>dp"
_MOST_SERIES = len(_MARKERS)
_MOST_BARS = 40
_MOST_BOUNDS = 3  # of each kind on a panel
_DASHES = {"copies": "--", "queries": "-.", "lower": ":", "fixed": (0, (8, 2, 1, 2, 1, 2))}
_BOUNDS = {
    "copies": "Algorithm 1: most copies",
    "queries": "Algorithm 1: most queries",
    "fixed": "fixed budget",
    "lower": "fewest copies, worst case",
}


def draw_sweep(
    summary: Data, file: PathLike | None = None, *, axes: Any = None, against: str | None = None
) -> Figure:
    """Draw a panel for each quantity that a sweep varies.

    Args:
        summary: What `summarize` or ``statehsp sweep --json`` gives.
        file: A PNG, SVG or PDF file to write.
        axes: One Matplotlib axes or a list, which get as many of the panels as they number.
        against: Draw only this panel: epsilon, quotient_bits, group_bits or delta.

    Returns:
        The Matplotlib figure.

    >>> import contextlib, io, json, statehsp, tempfile
    >>> sweep = statehsp.registry.load("command", "sweep")
    >>> out = io.StringIO()
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(out):
    ...     _ = sweep([*"copy-bound --size 2 4 --trials 3 --json".split(),
    ...                "--output", f"{folder}/sizes.csv"])
    >>> draw_sweep(json.loads(out.getvalue())).axes[0].get_xlabel()
    'log₂ |G/H|'
    """
    tasks = {task["task"]: task for task in summary["tasks"]}
    found = {kind: [s for s in summary["series"] if s["against"] == kind] for kind in _PANELS}
    varied = [kind for kind in _PANELS if found[kind]]
    if against is not None and against not in varied:
        raise StateHSPError(
            f"the sweep has no curve against {against}",
            cure=f"It has {', '.join(varied) or 'none'}.",
        )
    for kind in (kind for kind in varied if len(found[kind]) > _MOST_SERIES):
        log.warning(
            "drew the first %d of %d curves against %s", _MOST_SERIES, len(found[kind]), kind
        )
    shown = {kind: found[kind][:_MOST_SERIES] for kind in varied if against in (None, kind)}
    everything = [each for series in shown.values() for each in series]
    panels = [
        Panel(
            functools.partial(_panel, series, tasks, _styles(series, everything)),
            3.9 + 0.19 * len(series),
            5.8,
        )
        for series in shown.values()
    ] or [_bars(summary["tasks"])]
    trials = sum(task["trials"] for task in tasks.values())
    caption = f"{counted(trials, 'trial')}. Bars are 95% intervals."
    return canvas.render([panels[i : i + 2] for i in range(0, len(panels), 2)], caption, file, axes)


def _styles(series: Sequence[Data], everything: Sequence[Data]) -> dict[str, Data]:
    """Give each curve its own marker, the same on every panel while there are enough."""
    labels = dict.fromkeys(each["label"] for each in everything)
    if len(labels) > len(_MARKERS):
        labels = dict.fromkeys(each["label"] for each in series)
    looks = zip(labels, itertools.cycle(COLOURS[:-1]), _MARKERS, strict=False)
    return {label: {"color": colour, "marker": marker} for label, colour, marker in looks}


def _panel(series: Sequence[Data], tasks: Data, styles: Data, axes: Axes) -> None:
    against = series[0]["against"]
    heading, across = _PANELS[against]
    curves = [(each, [tasks[name] for name in each["tasks"]]) for each in series]
    for index, (each, points) in enumerate(curves):
        if against == "delta":
            # Side by side, since curves with no failure would hide each other.
            nudge = (each["x"][-1] / each["x"][0]) ** (0.015 * (index - (len(curves) - 1) / 2))
            _failures(axes, each, points, styles[each["label"]], nudge)
        else:
            _costs(axes, each, points, styles[each["label"]])
    if against in ("epsilon", "delta"):
        axes.set(xscale="log", yscale="log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    if against == "delta":
        deltas = sorted({x for each in series for x in each["x"]})
        ticks, ends = deltas[:: math.ceil(len(deltas) / 6)], [deltas[0], deltas[-1]]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        axes.tick_params(which="minor", labelsize=8)
        axes.plot(ends, ends, "--", color=GREY, linewidth=1, label="the bound, δ")
        axes.plot([], [], " ", label="hollow: none failed; upper limit")
        canvas.as_chart(axes, across, "failure rate")
    else:
        _bounds(axes, curves)
        units = " or ".join(sorted({each["unit"] for each in series}))
        canvas.as_chart(axes, across, f"mean {units}")
        if against != "epsilon":
            axes.set_ylim(bottom=0)
    canvas.title(axes, heading + _constants(against, [p for _, points in curves for p in points]))
    handles, names = axes.get_legend_handles_labels()
    pairs = sorted(zip(names, handles, strict=True), key=lambda pair: pair[0] in _BOUNDS.values())
    wide = max(map(len, names)) > 52
    axes.legend(
        [handle for _, handle in pairs],
        [name for name, _ in pairs],
        loc="upper center",
        bbox_to_anchor=(0.47, -0.17),
        ncols=1 if wide else 2,
        fontsize=7.5,
        frameon=False,
        columnspacing=1,
    )


def _costs(axes: Axes, series: Data, points: Sequence[Data], style: Data) -> None:
    xs = np.array(series["x"])
    if series["against"] == "epsilon":
        fit = series["power"]
        span = np.array([xs[0], fit["up_to"]])
        fitted, note = (
            math.exp(fit["intercept"]) * span ** fit["slope"],
            f"exponent {fit['slope']:z.3f}",
        )
    else:
        fit, span = series["line"], xs[[0, -1]]
        fitted, note = fit["intercept"] + fit["slope"] * span, f"{fit['slope']:z,.1f} a bit"
        if series["against"] == "quotient_bits":
            note += f", exp. {series['power']['slope']:z.2f}"
    axes.plot(span, fitted, color=style["color"], linewidth=1.2)
    label = f"{plain(series['label'], 70)}: {note.replace('-', chr(0x2212))}"
    costs, errors = [point["cost"] for point in points], list(map(_reach, points))
    axes.errorbar(xs, costs, errors, linestyle="none", ms=4.5, capsize=2, label=label, **style)


def _failures(axes: Axes, series: Data, points: Sequence[Data], style: Data, nudge: float) -> None:
    xs, rates = np.array(series["x"]) * nudge, np.array([p["failure_rate"] for p in points])
    low, high = np.array([point["failure_interval"] for point in points]).T
    some, label = rates > 0, plain(series["label"], 70)
    reach = np.array([rates - low, high - rates])[:, some]
    axes.errorbar(xs[some], rates[some], reach, ms=4.5, capsize=2, lw=1, label=label, **style)
    axes.plot(xs[~some], high[~some], linestyle="none", fillstyle="none", **style)


def _bounds(axes: Axes, curves: Sequence[tuple[Data, Sequence[Data]]]) -> None:
    lines: dict[str, dict[tuple[Any, ...], None]] = {kind: {} for kind in _BOUNDS}
    for series, points in curves:
        if any(None in (p["gap"], p["input_copies"], p["quotient_bits"]) for p in points):
            continue
        kinds = [series["unit"]]
        if series["unit"] == "copies":
            kinds.append("fixed" if series["against"] == "group_bits" else "lower")
        for kind in kinds:
            lines[kind][tuple(series["x"]), tuple(_bound(kind, point) for point in points)] = None
    for kind, distinct in lines.items():
        for index, (xs, ys) in enumerate(distinct if len(distinct) <= _MOST_BOUNDS else ()):
            if any(ys):
                label = None if index else _BOUNDS[kind]
                values = [y or math.nan for y in ys]
                axes.plot(xs, values, color=GREY, ls=_DASHES[kind], lw=1, label=label, zorder=1)


def _bound(kind: str, task: Data) -> float:
    """Return a bound in copies of the user's state, of which one input may take several."""
    bits, rest = task["quotient_bits"], (task["gap"], task["parameters"]["delta"])
    value: float
    if kind == "fixed":
        value = bounds.fixed_budget(task["group_bits"], *rest)
    elif kind == "lower":
        value = bounds.copy_lower_bound(int(bits), *rest) if 1 <= bits <= 4096 else 0
    else:
        value = (bounds.copy_upper_bound if kind == "copies" else bounds.query_upper_bound)(
            bits, *rest
        )
    return float(value * task["input_copies"])


def _constants(against: str, points: Sequence[Data]) -> str:
    """Return, for the heading, the quantities that the whole panel shares."""
    words = []
    for key, symbol in (("quotient_bits", "log₂|G/H|"), ("epsilon", "ε")):
        values = {point.get(key, point["parameters"].get(key)) for point in points}
        if key != against and len(values) == 1 and None not in values:
            words.append(f"{symbol} = {values.pop():.3g}")
    return "\n" + ", ".join(words) if words else ""


def _bars(tasks: Sequence[Data]) -> Panel:
    """Return each task's cost, for a sweep that varies only the method or the input."""
    solved = [task for task in tasks if task["cost"]]
    if len(solved) > _MOST_BARS:
        log.warning("drew the first %d of %d tasks", _MOST_BARS, len(solved))
        del solved[_MOST_BARS:]
    if not solved:
        raise StateHSPError(
            "no trial of the sweep has a cost to draw", cure="See its error column."
        )
    rows = [task["parameters"] for task in solved]
    varied = [key for key in rows[0] if len({row[key] for row in rows}) > 1] or ["application"]

    def paint(axes: Axes) -> None:
        names = [plain(", ".join(str(row[key]) for key in varied), 50) for row in rows]
        costs, errors = [task["cost"] for task in solved], list(map(_reach, solved))
        bars = axes.barh(range(len(rows)), costs, 0.6, xerr=errors, color=canvas.SKY, capsize=3)
        axes.bar_label(bars, [f"{t['cost']:,.0f} {t['unit']}" for t in solved], padding=4, size=8)
        axes.set_yticks(range(len(rows)), names)
        axes.invert_yaxis()
        axes.margins(x=0.25)
        canvas.as_chart(axes, "mean cost", "")
        canvas.title(axes, f"Cost by {plain(', '.join(varied), 50)}")

    return Panel(paint, 1.2 + 0.3 * len(rows))


def _reach(task: Data) -> float:
    return 1.96 * float(task["cost_error"] or 0)
