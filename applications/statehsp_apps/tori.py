"""How a state's sites lie on a ring or a torus, with any number of them to a cell."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from statehsp import AbelianGroup, StateHSPError
from statehsp.groups import Integers
from statehsp.messages import Message, Setting

#: The ways in which the sublattices can be laid out, each in words.
LAYOUTS = {
    "interleaved": "cell by cell",
    "blocks": "one sublattice after another",
    "rows": "row by row, with one sublattice after another in each row",
}


def boundaries(value: Any) -> tuple[str, ...]:
    """Convert the option that names the boundary of every axis, or of each."""
    words = value if isinstance(value, list | tuple) else str(value).split(",")
    named = tuple(str(word).strip().lower() for word in words)
    if not named or not set(named) <= {"periodic", "antiperiodic"}:
        raise ValueError("periodic or antiperiodic, or one for each axis with commas between")
    return named


@dataclass(frozen=True)
class Torus:
    """The cells along each axis, which are numbered row by row.

    Attributes:
        sites: The number of sites in all.
        layout: A key of `LAYOUTS`.
        boundary: A word for each axis.
    """

    shape: tuple[int, ...]
    sites: int
    layout: str
    boundary: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.sites % (cells := math.prod(self.shape)):
            rows = (r for r in range(2, self.sites) if self.sites % r == 0)
            fitting = ", ".join([str(self.sites), *(f"{r}x{self.sites // r}" for r in rows)])
            raise StateHSPError(
                f"the shape {'x'.join(map(str, self.shape))} has {cells} sites, but the "
                f"state has {self.sites}",
                cure=f"A cell may hold several sites, so give any number of cells that divides "
                f"{self.sites}. With one site to a cell, these would fit: {fitting}.",
            )
        if len(self.boundary) != len(self.shape):
            raise StateHSPError(
                f"there are {len(self.boundary)} boundaries for {len(self.shape)} axes",
                cure=Message("Give {} one word, or one for each axis.", Setting("boundary")),
            )

    @property
    def basis(self) -> int:
        """The sites in a cell."""
        return self.sites // math.prod(self.shape)

    @property
    def group(self) -> AbelianGroup:
        """The translations. An antiperiodic axis takes two turns to come back to the identity."""
        pairs = zip(self.shape, self.boundary, strict=True)
        return AbelianGroup(size if word == "periodic" else 2 * size for size, word in pairs)

    def steps(self) -> list[list[int]]:
        """Return for each axis where one step takes each site."""
        grid, steps = self._grid(), np.zeros((len(self.shape), self.sites), np.intp)
        for axis, images in enumerate(steps):
            images[grid] = np.roll(grid, -1, axis)
        return list(steps.tolist())

    def twists(self) -> list[list[int]]:
        """Return for each axis the sites that one step takes across an antiperiodic boundary."""
        return [
            [] if word == "periodic" else self._grid().take(-1, axis).ravel().tolist()
            for axis, word in enumerate(self.boundary)
        ]

    def _grid(self) -> Integers:
        """Return the sites' numbers, with the cell's axes and then one for the sublattice."""
        axis = {"blocks": 0, "rows": len(self.shape) - 1}.get(self.layout, len(self.shape))
        nesting = (*self.shape[:axis], self.basis, *self.shape[axis:])
        return np.moveaxis(np.arange(self.sites).reshape(nesting), axis, -1)


@dataclass(frozen=True)
class CellsTaken:
    """The caution that says how the sites were put into cells, and whether others were tried."""

    basis: int
    layout: str
    is_best: bool = False

    def __str__(self) -> str:
        chosen = "Of the usual ways, that has the most symmetry. " if self.is_best else ""
        return Message(
            "Each cell has {} sites, taken to be numbered {}. {}For another way, give {} or {}.",
            self.basis,
            LAYOUTS[self.layout],
            chosen,
            Setting("sublattices"),
            Setting("sites"),
        )
