"""The two families behind the paper's lower bounds, each with a planted subgroup."""

from statehsp_apps.hard.families import (
    CopyBound,
    FractionalSimon,
    Planted,
    solve_copy_bound,
    solve_fractional_simon,
)
from statehsp_apps.hard.states import fractional_oracle

__all__ = [
    "CopyBound",
    "FractionalSimon",
    "Planted",
    "fractional_oracle",
    "solve_copy_bound",
    "solve_fractional_simon",
]
