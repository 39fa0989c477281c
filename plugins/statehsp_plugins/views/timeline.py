"""A circuit's factors against its gates."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from statehsp.files import PathLike
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import COLOURS, INK, PALE, Panel, counted, plain

_MOST_NAMED = 48
_MOST_MARKED = 200


def draw_timeline(trace: Mapping[str, Any], file: PathLike | None, axes: Any = None) -> Figure:
    """Draw each site as a band, in the colour of the factor that it belongs to."""
    names, changes = trace["sites"], trace["changes"]
    columns, shades = [np.zeros(len(names), int)], itertools.cycle(range(1, len(COLOURS) + 1))
    for change in changes:
        column = np.zeros(len(names), int)
        # A factor keeps the colour that most of its sites had, unless a larger one has taken it.
        taken = {0}
        for factor in sorted((f for f in change["factors"] if len(f) > 1), key=len, reverse=True):
            free = (
                c for c, _ in Counter(columns[-1][factor].tolist()).most_common() if c not in taken
            )
            unused = (c for c in range(1, len(COLOURS) + 1) if c not in {*taken, *columns[-1]})
            column[factor] = shade = next(free, 0) or next(unused, 0) or next(shades)
            taken.add(shade)
        columns.append(column)
    edges = [-0.5, *(change["gate"] for change in changes), max(trace["gates"], 1) - 0.25]

    def paint(axes: Axes) -> None:
        palette, rows = ListedColormap([PALE, *COLOURS]), np.arange(len(names) + 1) - 0.5
        axes.pcolormesh(edges, rows, np.transpose(columns), cmap=palette, vmin=0, vmax=len(COLOURS))
        canvas.as_chart(axes, "gate (a site is grey while it is alone)", "")
        axes.grid(False)
        if len(names) <= _MOST_NAMED:
            axes.hlines(rows, edges[0], edges[-1], color="white", linewidth=1.5)
        for change in changes if len(changes) <= _MOST_MARKED else ():
            places = [change["gate"]] * len(change["sites"])
            axes.plot(places, change["sites"], "o-", color=INK, markersize=3, linewidth=0.8)
        named = range(0, len(names), -(-len(names) // _MOST_NAMED))
        axes.set_yticks(named, [plain(names[site], 14) for site in named], fontsize=8)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_ylim(rows[-1], rows[0])
        canvas.title(
            axes, f"The factors change at {len(changes):,} of {counted(trace['gates'], 'gate')}"
        )

    panel = Panel(paint, 1.2 + 0.16 * min(max(len(names), 6), _MOST_NAMED), 9)
    return canvas.render([[panel]], "Sites of one colour are entangled together.", file, axes)
