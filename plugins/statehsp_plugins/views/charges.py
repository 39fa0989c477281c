"""Conserved charges, as a table of weights with a column for each site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from statehsp.base.wording import counted
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import INK, Panel, plain

_MOST_CELLS = 40  # rows or columns that each get a label


def weights(charges: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Panel:
    """Return the table, with each charge's value at the end of its row."""
    if not charges:
        return canvas.notice("No charge", "No weighted sum of the levels has a definite value.")
    table = np.array([charge["weights"] for charge in charges], float)
    shades = table / np.abs(table).max(axis=1, keepdims=True)
    rows, columns = (range(0, size, (size - 1) // _MOST_CELLS + 1) for size in table.shape)

    def paint(axes: Axes) -> None:
        axes.imshow(shades, cmap="RdBu", vmin=-2, vmax=2, aspect="auto", interpolation="nearest")
        labels = [plain(names[site], 12) for site in columns]
        axes.set_xticks(columns, labels, rotation=90 if max(map(len, labels)) > 3 else 0)
        axes.set_yticks(rows, [_value(charges[row]) for row in rows])
        axes.yaxis.tick_right()
        axes.tick_params(length=0)
        if max(table.shape) <= _MOST_CELLS:
            for row, site in np.argwhere(table).tolist():
                axes.text(site, row, f"{table[row, site]:g}", ha="center", va="center", color=INK)
        canvas.title(axes, f"{counted(len(charges), 'conserved charge')}, by each site's weight")

    return Panel(paint, 1.3 + 0.3 * len(rows), max(7, 2 + 0.3 * len(columns)))


def _value(charge: Mapping[str, Any]) -> str:
    text = f"{'≈' if 'probability' in charge else '='} {charge['value']}"
    if charge["modulus"]:
        text += f" mod {charge['modulus']}"
    return plain(f"{text}  (for {charge['name']})" if "name" in charge else text, 40)
