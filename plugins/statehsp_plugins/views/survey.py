"""A survey: what each permutation does to the sites, above the page's other findings."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from statehsp.base.wording import near_one
from statehsp.files import PathLike
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import BLUE, GREY, INK, RED, Panel, plain
from statehsp_toolkit.phases import eigenvalue

_MOST_RINGS = 4
_MOST_NAMED = 24
_WIDTH = 9.0


def draw_survey(survey: Mapping[str, Any], file: PathLike | None, axes: Any = None) -> Figure:
    """Draw a ring of the sites for each permutation, and then the page with its marks in colour."""
    group = survey["answer"]["permutations"] or {"generators": [], "approximate": []}
    moves = [*group["generators"], *group["approximate"]]
    rings = [_ring(move, survey) for move in moves[:_MOST_RINGS]]
    caption = "Blue is exact, and red is near."
    if rings:
        caption += " An arrow shows where a permutation takes a site."
    if len(moves) > len(rings):
        caption += f" The first {len(rings)} of {len(moves)} are drawn."
    page = [_page(survey["page"], survey["caution"])]
    return canvas.render([rings, page] if rings else [page], caption, file, axes)


def _ring(move: Mapping[str, Any], survey: Mapping[str, Any]) -> Panel:
    names, is_exact = survey["sites"], move["overlap"] == 1
    angles = 2 * np.pi * np.arange(len(names)) / len(names)
    points = np.column_stack([np.sin(angles), np.cos(angles)])
    words = ["exact" if is_exact else f"overlap {near_one(move['overlap'])}"]
    if not survey["operator"]:
        words.append(eigenvalue(move["phase"], typeset=True))

    def paint(axes: Axes) -> None:
        is_small = len(names) <= _MOST_NAMED
        style = {
            "arrowstyle": "-|>" if is_small else "-",
            "color": BLUE if is_exact else RED,
            "linewidth": 1.1 if is_small else 0.6,
            "shrinkA": 2 if is_small else 0,
            "shrinkB": 2 if is_small else 0,
        }
        for site, image in enumerate(move["sites"]):
            if image != site:
                axes.annotate("", tuple(points[image]), tuple(points[site]), arrowprops=style)
        axes.scatter(points[:, 0], points[:, 1], s=12 if is_small else 2, color=INK, zorder=3)
        for site in range(0, len(names), -(-len(names) // _MOST_NAMED)):
            x, y = 1.2 * points[site]
            axes.text(x, y, plain(names[site], 7), size=7, ha="center", va="center", color=GREY)
        axes.set(xlim=(-1.35, 1.35), ylim=(-1.35, 1.35), aspect="equal")
        axes.set_axis_off()
        axes.set_title(", ".join(words), fontsize=9, color=INK)

    return Panel(paint, 2.6, _WIDTH / _MOST_RINGS)


def _page(page: Mapping[str, Sequence[str]], caution: str | None) -> Panel:
    rows: list[tuple[str, dict[str, Any]]] = []
    rows += [(line, {"color": INK}) for line in textwrap.wrap(caution or "", 110)]
    for title, (headline, *lines) in page.items():
        heading = textwrap.wrap(f"{title}: {headline}", 105)
        rows += [(line, {"color": INK, "weight": "bold"}) for line in heading]
        for line in lines:
            colour = BLUE if line.startswith("exact") else RED
            rows.append((f"  {line}", {"color": colour, "family": "monospace"}))

    def paint(axes: Axes) -> None:
        axes.set_axis_off()
        axes.set_ylim(len(rows), -1)
        for row, (text, style) in enumerate(rows):
            axes.text(0, row, plain(text, 112), size=8.5, va="center", **style)

    return Panel(paint, 0.2 * len(rows) + 0.3, _WIDTH)
