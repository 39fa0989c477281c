"""Pictures of the sites themselves: by factor, and on their lattice."""

from __future__ import annotations

import functools
import itertools
import math
import string
from collections.abc import Iterator, Sequence, Set
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Arc, Circle
from numpy.typing import NDArray

from statehsp.base.wording import counted
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import COLOURS, INK, PALE, Panel, plain
from statehsp_toolkit.phases import eigenvalue

_OUTSIDE = "#BDBDBD"
_MOST_BEADS = 16
_MOST_TILES = 1000
_SQUARE = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) * 0.46


def factors(
    parts: Sequence[Sequence[int]], names: Sequence[str], near: Set[int] = frozenset()
) -> Panel:
    """Return the sites, each with the colour and the letter of its factor.

    A site in no factor is entangled with sites that are not shown.
    """
    owner = np.full(len(names), len(parts))
    for index, part in enumerate(parts):
        owner[list(part)] = index
    shades, letters = itertools.cycle(COLOURS), _letters()
    colours = [*(next(shades) if len(part) > 1 else PALE for part in parts), _OUTSIDE]
    marks = [next(letters) if len(part) > 1 else "" for part in parts]
    marks = [*(f"{mark}≈" if index in near else mark for index, mark in enumerate(marks)), "*"]
    legend = "Sites with the same letter are entangled together. A grey site is alone."
    if near:
        legend += "\n≈ marks a factor that is only nearly unentangled."
    if len(parts) in owner:
        legend += "\n* marks a site that is entangled with the rest."
    columns = 10 * math.ceil(math.sqrt(len(names)) / 8)

    def paint(axes: Axes) -> None:
        if len(names) <= _MOST_BEADS:
            _beads(axes, parts, [(colours[k], marks[k]) for k in owner], names)
        elif len(names) <= _MOST_TILES:
            x, y = _lay_out_in_rows(axes, names, columns)
            _tiles(axes, x, y, owner, colours, marks)
        else:
            axes.scatter(range(len(names)), owner + 1, s=4, color=canvas.BLUE, linewidths=0)
            canvas.as_chart(axes, "site", "its factor")
        if len(names) <= _MOST_TILES:
            axes.set_xlabel(legend, fontsize=8)
        found = counted(len(parts), "factor" if near else "unentangled factor")
        canvas.title(axes, f"{found} on {counted(len(names), 'site')}")

    if len(names) <= _MOST_BEADS:
        return Panel(paint, 2.3)
    if len(names) > _MOST_TILES:
        return Panel(paint, 4.5)
    return _panel_for_tiles(paint, columns, math.ceil(len(names) / columns))


def lattice(answer: dict[str, Any], names: Sequence[str]) -> Panel:
    """Return the lattice, each site with the letter of its place in the unit cell."""
    shape, vectors = answer["shape"], np.array(answer["vectors"])
    cell = vectors.diagonal()
    places = np.indices(shape).reshape(len(shape), -1).T
    reduced = places.copy()
    for axis, vector in enumerate(vectors):
        reduced -= (reduced[:, axis] // vector[axis])[:, None] * vector
    owner = np.asarray(np.ravel_multi_index(tuple(reduced.T), tuple(cell)))
    period = int(cell.prod())
    if len(shape) == 1:
        columns = min(len(names), max(24, math.ceil(1.3 * math.sqrt(len(names)))))
        columns -= columns % period if period <= columns else 0
        y, x = np.divmod(places[:, 0], columns)
    else:
        # The layers of a lattice in three or more dimensions lie side by side.
        layers = math.prod(shape[:-2])
        across = math.ceil(math.sqrt(2 * layers)) if layers > 3 else layers
        down, along = np.divmod(np.arange(len(names)) // (shape[-2] * shape[-1]), across)
        x, y = along * (shape[-1] + 1) + places[:, -1], down * (shape[-2] + 1) + places[:, -2]

    def paint(axes: Axes) -> None:
        canvas.as_diagram(axes)
        if len(shape) == 1:
            _lay_out_in_rows(axes, names, columns)
        colours = [COLOURS[index % len(COLOURS)] for index in range(period)]
        _tiles(axes, x, y, owner, colours, list(itertools.islice(_letters(), period)))
        inside = (places < cell).all(axis=1)
        _outline(axes, set(zip(x[inside].tolist(), y[inside].tolist(), strict=True)))
        for down, along in vectors if len(shape) == 2 else ():
            arrow = {
                "arrowstyle": "-|>",
                "color": INK,
                "linewidth": 1.8,
                "shrinkA": 0,
                "shrinkB": 0,
            }
            axes.annotate("", (along - 0.5, down - 0.5), (-0.5, -0.5), arrowprops=arrow)
        size = "×".join(map(str, shape))  # noqa: RUF001
        where = f"a ring of {size}" if len(shape) == 1 else f"a {size} torus"
        canvas.title(axes, f"Unit cell of {counted(period, 'site')}, outlined, on {where}")
        pairs = zip(vectors.tolist(), answer.get("phases", ()), strict=False)
        moves = [
            f"T({', '.join(map(str, v))}) = {eigenvalue(phase, typeset=True)}" for v, phase in pairs
        ]
        axes.set_xlabel(plain(",   ".join(moves)), fontsize=9)

    return _panel_for_tiles(paint, int(x.max()) + 1, int(y.max()) + 1)


def _panel_for_tiles(paint: Any, columns: int, rows: int) -> Panel:
    side = min(0.45, 9 / columns, 7 / rows)
    return Panel(paint, rows * side + 1.3, max(7, columns * side + 0.8))


def _letters() -> Iterator[str]:
    """Yield A to Z, then AA and so on. A number would pass for a site's."""
    for length in itertools.count(1):
        yield from map("".join, itertools.product(string.ascii_uppercase, repeat=length))


def _beads(
    axes: Axes,
    parts: Sequence[Sequence[int]],
    looks: Sequence[tuple[str, str]],
    names: Sequence[str],
) -> None:
    """Draw the sites in a row, each with its colour and mark, and arcs that join each factor."""
    links = [(a, b) for part in parts for a, b in itertools.pairwise(part)]
    longest = max((b - a for a, b in links), default=1)
    width = max(len(names), 8)
    top = width * 0.13
    size = min(12, canvas.cell_points(axes, width, 1)[0] * 0.4)
    for a, b in links:
        rise = 0.3 + (top - 0.35) * ((b - a) / longest) ** 0.7
        arc = Arc(((a + b) / 2, 0), b - a, 2 * rise, theta2=180, color=looks[a][0], linewidth=2.5)
        axes.add_patch(arc)
    for site, (colour, mark) in enumerate(looks):
        axes.add_patch(Circle((site, 0), 0.3, facecolor=colour, edgecolor=INK, zorder=2))
        ink = canvas.ink_on(colour)
        axes.text(site, 0, mark, color=ink, size=size, ha="center", va="center_baseline")
    canvas.as_diagram(axes)
    middle = (len(names) - 1) / 2
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(-0.4, top), aspect="equal")
    _name_each(axes, names)


def _name_each(axes: Axes, names: Sequence[str]) -> None:
    crowded = max(map(len, names)) * max(len(names), 8) > 90
    labels = [plain(name, 14) for name in names]
    axes.set_xticks(range(len(names)), labels, fontsize=9, rotation=90 if crowded else 0)


def _lay_out_in_rows(axes: Axes, names: Sequence[str], columns: int) -> tuple[Any, Any]:
    """Lay the sites out like text, and name the first of each row."""
    canvas.as_diagram(axes)
    y, x = np.divmod(np.arange(len(names)), columns)
    if len(names) <= min(columns, _MOST_BEADS):
        _name_each(axes, names)
        return x, y
    rows = range(0, int(y[-1]) + 1, math.ceil((y[-1] + 1) / 40))
    axes.set_yticks(rows, [plain(names[row * columns], 14) for row in rows])
    steps = range(0, columns, 5 * math.ceil(columns / 80))
    axes.set_xticks(steps, [f"+{step}" for step in steps])
    return x, y


def _tiles(
    axes: Axes,
    x: NDArray[Any],
    y: NDArray[Any],
    owner: NDArray[Any],
    colours: Sequence[str],
    marks: Sequence[str],
) -> None:
    corners = np.column_stack([x, y])[:, None] + _SQUARE
    faces = [colours[index] for index in owner]
    axes.add_collection(PolyCollection(list(corners), facecolors=faces, linewidths=0))
    axes.set(xlim=(-0.7, x.max() + 0.7), ylim=(y.max() + 0.7, -0.7), aspect="equal")
    if len(owner) <= _MOST_TILES:
        side = min(canvas.cell_points(axes, x.max() + 1, y.max() + 1))
        size = min(10, side * 0.7, 1.35 * side / max(1, *map(len, marks)))
        write = functools.partial(axes.text, size=size, ha="center", va="center_baseline")
        for column, row, index in zip(x, y, owner, strict=True):
            ink = canvas.ink_on(colours[index])
            write(column, row, marks[index], color=ink, in_layout=False)


def _outline(axes: Axes, cells: set[tuple[int, int]]) -> None:
    """Draw each edge that has a cell on one side only."""
    for (x, y), (dx, dy) in itertools.product(sorted(cells), ((1, 0), (-1, 0), (0, 1), (0, -1))):
        if (x + dx, y + dy) not in cells:
            xs, ys = (
                [x + (dx + sign * dy) / 2 for sign in (1, -1)],
                [y + (dy + sign * dx) / 2 for sign in (1, -1)],
            )
            axes.plot(xs, ys, color=INK, linewidth=2.5, solid_capstyle="projecting")
