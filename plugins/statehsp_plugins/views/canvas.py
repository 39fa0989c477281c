"""What all pictures share: the palette, safe text, the layout of panels, and the file."""

from __future__ import annotations

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from statehsp import StateHSPError, files
from statehsp.base.feedback import log

#: Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, YELLOW = "#56B4E9", "#D55E00", "#F0E442"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, YELLOW)
INK, GREY, PALE = "#222222", "#707070", "#EDEDED"

_FORMATS = ("png", "svg", "pdf")
_DOTS_AN_INCH = 130
_NO_GLYPH = "Glyph .* missing from|Matplotlib currently does not support"


@dataclass(frozen=True)
class Panel:
    """Something to draw on one pair of axes, and the inches that it needs."""

    paint: Callable[[Axes], object]
    height: float
    width: float = 7.0


def check_path(file: files.PathLike) -> None:
    """Refuse a file that no picture could be written to, so that no run is spent on it."""
    path = Path(file)
    if path.suffix[1:].lower() not in _FORMATS:
        raise StateHSPError(f"cannot draw in {file}", cure="Give it the ending .png, .svg or .pdf.")
    if not path.parent.is_dir():
        raise StateHSPError(
            f"cannot write {file}: there is no folder {path.parent}", cure="Make it first."
        )
    if path.exists() and not path.is_file():
        raise StateHSPError(f"cannot write {file}: it is not a file", cure="Choose another path.")


def render(
    layout: Sequence[Sequence[Panel]], caption: str, file: files.PathLike | None, axes: Any
) -> Figure:
    """Draw rows of panels on a new figure, or as many as there are of the caller's axes."""
    if file is not None:
        check_path(file)
    targets = _new_axes(layout, caption) if axes is None else list(np.ravel(axes))
    if not targets or not all(isinstance(target, Axes) for target in targets):
        raise StateHSPError(f"axes takes Matplotlib axes, or a list of them, not {axes!r:.60}")
    for panel, target in zip((p for row in layout for p in row), targets, strict=False):
        panel.paint(target)
    figure: Figure = targets[0].figure.figure
    if file is not None:
        with files.replacing(file) as scratch:
            _save(figure, scratch, Path(file).suffix[1:].lower())
    return figure


def notice(heading: str, body: str = "") -> Panel:
    """Return a panel of words alone, for when there is nothing to draw."""
    lines = [plain(line) for line in textwrap.wrap(body[:1000], 95)]

    def paint(axes: Axes) -> None:
        axes.set_axis_off()
        axes.text(0, 1, "\n".join(lines), size=9, va="top", transform=axes.transAxes)
        title(axes, heading)

    return Panel(paint, 0.6 + 0.17 * len(lines))


def plain(text: object, longest: int = 120) -> str:
    r"""Return a user's text so that it shows as written: on one line, and never as mathtext.

    >>> print(plain("$x$"), plain("abcdefgh", 5))
    \$x\$ ab…gh
    """
    line = str(text)
    if len(line) > longest:
        line = f"{line[: longest // 2]}…{line[len(line) - (longest - 1) // 2 :]}"
    return "".join(c if c.isprintable() else " " for c in line).replace("$", r"\$")


def ink_on(colour: str) -> str:
    """Return the colour of text that reads well on this one."""
    return "white" if colour in (BLUE, GREEN, RED) else INK


def title(axes: Axes, text: str) -> None:
    """Give the axes their heading."""
    axes.set_title(text, loc="left", fontsize=11, color=INK)


def as_chart(axes: Axes, x: str, y: str) -> None:
    """Style the axes for measured quantities."""
    axes.set(xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=PALE)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9)


def as_diagram(axes: Axes) -> None:
    """Style the axes for a drawing, which has no scale."""
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelsize=8)
    axes.grid(False)


def cell_points(axes: Axes, columns: float, rows: float) -> tuple[float, float]:
    """Return about how wide and how high a cell of a grid will be, in points."""
    scale = 72 / axes.figure.dpi
    return axes.bbox.width * scale / columns, axes.bbox.height * scale / rows


class _Figure(Figure):
    """A figure that a notebook shows, though pyplot never saw it."""

    def _repr_png_(self) -> bytes:
        _save(self, buffer := io.BytesIO(), "png")
        return buffer.getvalue()


def _save(figure: Figure, target: Any, kind: str) -> None:
    """Write the figure, with one note in place of Matplotlib's warning for each missing glyph."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(target, format=kind, dpi=figure.dpi)
    others = [each for each in caught if not re.match(_NO_GLYPH, str(each.message))]
    if len(others) < len(caught):
        log.warning(
            "some characters are drawn as boxes, since the font lacks them. Name one that has "
            "them under font.family in your matplotlibrc"
        )
    for each in others:
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def _new_axes(layout: Sequence[Sequence[Panel]], caption: str) -> list[Axes]:
    heights = [max(panel.height for panel in row) for row in layout]
    width = max(sum(panel.width for panel in row) for row in layout)
    engine = ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.1)
    figure = _Figure((width, sum(heights) + 0.45), dpi=_DOTS_AN_INCH, layout=engine)
    figure.supxlabel(caption, fontsize=8, color=GREY)
    # Subfigures keep one row's long labels from pushing the other rows aside.
    strips = figure.subfigures(len(layout), 1, squeeze=False, height_ratios=heights)[:, 0]
    pairs = zip(strips, layout, strict=True)
    return [axes for strip, row in pairs for axes in strip.subplots(1, len(row), squeeze=False)[0]]
