"""A circuit's factors against its gates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from statehsp.base.wording import counted
from statehsp.files import PathLike
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import COLOURS, INK, PALE, Panel, plain

_MOST_NAMED = 48
_MOST_MARKED = 200


def draw_timeline(trace: Mapping[str, Any], file: PathLike | None, axes: Any = None) -> Figure:
    """Draw each site as a band, in the colour of the factor that it belongs to."""
    names, changes = trace["sites"], trace["changes"]
    columns, before = [np.zeros(len(names), int)], []
    is_shared = False
    for change in changes:
        column = np.zeros(len(names), int)
        factors = sorted((f for f in change["factors"] if len(f) > 1), key=len, reverse=True)
        # A factor keeps its colour, and a new one takes that of most of its sites if that is free.
        uses: Counter[int] = Counter()
        for factor in sorted(factors, key=lambda factor: factor not in before):
            had = [c for c, _ in Counter(columns[-1][factor].tolist()).most_common() if c]
            others = sorted(range(1, len(COLOURS) + 1), key=set(columns[-1].tolist()).__contains__)
            shade = had[0] if factor in before else min([*had, *others], key=uses.__getitem__)
            column[factor] = shade
            uses[shade] += 1
        columns.append(column)
        before, is_shared = factors, is_shared or len(uses) < len(factors)
    # A measurement lies between two gates.
    times = [c["gate"] - 0.5 if c["name"] == "measurement" else c["gate"] for c in changes]
    edges = [-0.5, *times, max(trace["gates"], 1) - 0.25]

    def paint(axes: Axes) -> None:
        palette, rows = ListedColormap([PALE, *COLOURS]), np.arange(len(names) + 1) - 0.5
        axes.pcolormesh(edges, rows, np.transpose(columns), cmap=palette, vmin=0, vmax=len(COLOURS))
        canvas.as_chart(axes, "gate (a site is grey while it is alone)", "")
        axes.grid(False)
        if len(names) <= _MOST_NAMED:
            axes.hlines(rows, edges[0], edges[-1], color="white", linewidth=1.5)
        for change, time in zip(changes, times, strict=True) if len(times) <= _MOST_MARKED else ():
            style = "x" if time % 1 else "o-"
            places = [time] * len(change["sites"])
            axes.plot(places, change["sites"], style, color=INK, markersize=3, linewidth=0.8)
        named = range(0, len(names), -(-len(names) // _MOST_NAMED))
        axes.set_yticks(named, [plain(names[site], 14) for site in named], fontsize=8)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_ylim(rows[-1], rows[0])
        count = sum(time % 1 == 0 for time in times)
        canvas.title(axes, f"The factors change at {count:,} of {counted(trace['gates'], 'gate')}")

    panel = Panel(paint, 1.2 + 0.16 * min(max(len(names), 6), _MOST_NAMED), 9)
    caption = (
        "Each factor has one colour. There are more factors than colours, so some share theirs."
        if is_shared
        else "Sites of the same colour are entangled together."
    )
    if any(time % 1 for time in times):
        caption += " A cross is a measurement."
    return canvas.render([[panel]], caption, file, axes)
