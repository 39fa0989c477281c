"""Tables with one generator a row: in letters while those fit, and then as a matrix of marks."""

from __future__ import annotations

import math
from collections.abc import Sequence, Set
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from numpy.typing import NDArray

from statehsp import AbelianGroup
from statehsp.base.wording import counted
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALE, Panel, plain
from statehsp_toolkit.phases import eigenvalue

_MOST_CELLS = 40
_MOST_MARKS = 500  # rows or columns, past which a mark stands for several
_SHADES = (PALE, BLUE, ORANGE, GREEN)  # by x + 2z
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {"+": "+", "-": "\N{MINUS SIGN}", "?": "?"}
_TURNS = {"+": 0.0, "-": 0.5, "?": None}


def listed(heading: str, words: Sequence[str], values: Sequence[str], near: Set[int]) -> Panel:
    """Return generators as their user writes them, one a line."""
    lines = []
    for index, word in enumerate(words[:_MOST_CELLS]):
        line = " ".join([plain(word, 70), *values[index : index + 1]])
        lines.append(f"{line} (only nearly)" if index in near else line)
    if len(words) > _MOST_CELLS:
        lines.append(f"and {len(words) - _MOST_CELLS} more")

    def paint(axes: Axes) -> None:
        axes.set_axis_off()
        style: dict[str, Any] = {"family": "monospace", "size": 10, "linespacing": 1.5}
        axes.text(0.01, 0.97, "\n".join(lines), va="top", transform=axes.transAxes, **style)
        canvas.title(axes, f"{heading}, with {counted(len(words), 'generator')}")

    return Panel(paint, 0.6 + 0.22 * len(lines), max(7, 0.09 * max(map(len, lines))))


def stabilizers(
    strings: Sequence[str], names: Sequence[str], near: Set[int] = frozenset()
) -> Panel:
    """Return the table of some signed Pauli strings, with ≈ before those that are not exact."""
    joined = "".join(string[1:] for string in strings).encode("ascii")
    letters = np.frombuffer(joined, "S1").reshape(len(strings), len(names))
    x, z = np.isin(letters, (b"X", b"Y")), np.isin(letters, (b"Z", b"Y"))
    signs = [_SIGNS[string[0]] for string in strings]
    labels = [f"≈ {sign}" if k in near else sign for k, sign in enumerate(signs)]
    turns = [_TURNS[string[0]] for string in strings]
    return _operators(x, z, turns, labels, names, qubits=True)


def weyl(operators: Sequence[dict[str, Any]], names: Sequence[str]) -> Panel:
    """Return the table of some Weyl operators, each with its eigenvalue."""
    x, z = (np.reshape([w[key] for w in operators], (len(operators), len(names))) for key in "xz")
    turns = [operator["phase"] for operator in operators]
    labels = [eigenvalue(turn, typeset=True) for turn in turns]
    return _operators(x, z, turns, labels, names, qubits=False)


def generators(
    rows: Sequence[Sequence[int]], moduli: Sequence[int], eigenvalues: Sequence[str] = ()
) -> Panel:
    """Return the table of any subgroup's generators, each beside its eigenvalue or its number."""
    heading = f"Subgroup of {plain(AbelianGroup(moduli).name, 40)}"
    if not rows:
        return canvas.notice(f"{heading}: the identity alone")
    heading += f", with {counted(len(rows), 'generator')}"
    used = np.array(rows, dtype=object).reshape(len(rows), len(moduli)) != 0
    if max(used.shape) <= _MOST_CELLS:
        cells = [[plain(value, 21) for value in row] for row in rows]
        labels = eigenvalues or [str(number) for number in range(1, len(rows) + 1)]
        columns = [str(index) for index in range(len(moduli))]
        return _table_of_letters(heading, cells, used.astype(int), labels, columns, "coordinates")

    def paint(axes: Axes) -> None:
        _marks(axes, used, 0, INK)
        axes.set(xlim=(-0.5, len(moduli) - 0.5), xlabel="coordinate, marked where it is not 0")
        _frame(axes, heading, len(rows))

    return Panel(paint, min(6.5, 1.4 + len(rows) / 6), 8)


def _operators(
    x: NDArray[Any],
    z: NDArray[Any],
    turns: Sequence[float | None],
    phases: Sequence[str],
    names: Sequence[str],
    *,
    qubits: bool,
) -> Panel:
    count, sites = x.shape
    if not count:
        return canvas.notice("No stabilizers but the identity")
    heading = f"{counted(count, 'stabilizer generator')} on {counted(sites, 'site')}"
    if max(x.shape) <= _MOST_CELLS:
        cells = [
            ["IXZY"[a + 2 * b] if qubits else _powers(a, b) for a, b in zip(*pair, strict=True)]
            for pair in zip(x.tolist(), z.tolist(), strict=True)
        ]
        columns = [plain(name, 14) for name in names]
        return _table_of_letters(heading, cells, (x != 0) + 2 * (z != 0), phases, columns, "")

    def paint(axes: Axes) -> None:
        gap = sites * 0.08
        _marks(axes, x != 0, 0, BLUE)
        _marks(axes, z != 0, sites + gap, canvas.RED)
        signed = np.array([turn != 0 for turn in turns])
        _marks(axes, signed[:, None], -gap, INK, width=gap / 3)
        ticks = np.linspace(0, sites, 4, endpoint=False).astype(int)
        labels = [plain(names[site], 10) for site in ticks]
        axes.set_xticks([*ticks, *(ticks + sites + gap)], labels * 2)
        flag = "?" if None in turns else _SIGNS["-"] if qubits else "≠ 1"
        for middle, label in ((-gap * 5 / 6, flag), (sites / 2, "X"), (1.5 * sites + gap, "Z")):
            axes.text(middle - 0.5, -0.5, label, ha="center", va="bottom", size=10)
        both = "Y" if qubits else "both"
        axes.set_xlabel(
            f"Sites marked on the left have X, on the right Z, and on both sides {both}."
        )
        axes.set_xlim(-gap - 0.5, 2 * sites + gap - 0.5)
        _frame(axes, heading + "\n", count)

    return Panel(paint, min(5.8, 1.8 + count / 6), 10)


def _powers(x: int, z: int) -> str:
    written = (
        letter if power == 1 else letter + str(power).translate(_RAISED)
        for letter, power in (("X", x), ("Z", z))
        if power
    )
    return "".join(written) or "I"


def _table_of_letters(
    heading: str,
    cells: Sequence[Sequence[str]],
    kinds: NDArray[Any],
    rows: Sequence[str],
    columns: Sequence[str],
    across: str,
) -> Panel:
    longest = max(len(cell) for row in cells for cell in row)
    wide = min(max(0.42, 0.11 * longest), 10 / len(columns))
    high = min(0.36, 8 / len(rows))
    upright = max(map(len, columns)) * 0.065 > wide

    def paint(axes: Axes) -> None:
        canvas.as_diagram(axes)
        shades = ListedColormap(_SHADES)
        axes.pcolormesh(kinds, cmap=shades, vmin=0, vmax=3, edgecolors="white", linewidth=1)
        room = max(len(columns), canvas.cell_points(axes, 1, 1)[0] / 72 / wide)
        axes.set(xlim=(0, room), ylim=(len(rows), 0))
        axes.set_xlabel(across, loc="left", fontsize=9)
        width, height = canvas.cell_points(axes, room, len(rows))
        size = min(10, 0.8 * height, 1.5 * width / longest)
        for (row, column), kind in np.ndenumerate(kinds):
            ink = canvas.ink_on(_SHADES[kind]) if kind else GREY
            where = {"ha": "center", "va": "center_baseline", "in_layout": False}
            axes.text(column + 0.5, row + 0.5, cells[row][column], where, size=size, color=ink)
        axes.set_xticks(np.arange(len(columns)) + 0.5, columns, rotation=90 * upright)
        axes.set_yticks(np.arange(len(rows)) + 0.5, rows, fontsize=max(size, 6))
        canvas.title(axes, heading)

    return Panel(paint, len(rows) * high + 0.9 + 0.3 * upright, max(7, len(columns) * wide + 1))


def _marks(axes: Axes, used: NDArray[Any], left: float, colour: str, width: float = 0) -> None:
    """Draw a matrix of marks. Where it has more than the picture can show, none is dropped."""
    rows, columns = used.shape
    for axis, size in enumerate(used.shape):
        starts = np.arange(0, size, math.ceil(size / _MOST_MARKS))
        used = np.logical_or.reduceat(used, starts, axis)
    extent = (left - 0.5, left + (width or columns) - 0.5, rows - 0.5, -0.5)
    shades = ListedColormap([PALE, colour])
    axes.imshow(used, shades, vmin=0, vmax=1, extent=extent, aspect="auto", interpolation="none")


def _frame(axes: Axes, heading: str, rows: int) -> None:
    axes.set(ylim=(rows - 0.5, -0.5), ylabel="generator")
    ticks = np.unique(np.linspace(0, rows - 1, 5).astype(int))
    axes.set_yticks(ticks, map(str, ticks + 1))
    axes.spines[:].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.grid(False)
    canvas.title(axes, heading)
