"""Find the hidden symmetries of a quantum state.

>>> import numpy as np, statehsp
>>> bell_and_zero = np.array([1, 0, 0, 0, 0, 1, 0, 0]) / np.sqrt(2)
>>> statehsp.run("unentanglement", bell_and_zero, seed=1).answer.factors
((0, 2), (1,))
"""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING

from statehsp.errors import (
    BackendError,
    InconclusiveError,
    LimitError,
    StateHSPError,
    TransientError,
    UnsupportedError,
)
from statehsp.hooks import Plugin, hookimpl

if TYPE_CHECKING:
    from statehsp.api import group, run
    from statehsp.applications import Answer, Application
    from statehsp.backends import Backend
    from statehsp.config import Options, Settings
    from statehsp.groups import AbelianGroup, Subgroup
    from statehsp.interfaces import (
        DualSolver,
        HSPSampler,
        StoppingRule,
        SubspaceIdentifier,
        Update,
    )
    from statehsp.options import Option
    from statehsp.problem import Problem
    from statehsp.reading import read_state
    from statehsp.results import Cost, Result
    from statehsp.solver import Solution, solve

__version__ = "0.1.0"

# These and the submodules load on first use, so that --help does not pay for NumPy.
_LAZY = {
    "api": ("group", "run"),
    "applications": ("Answer", "Application"),
    "backends": ("Backend",),
    "config": ("Options", "Settings"),
    "groups": ("AbelianGroup", "Subgroup"),
    "interfaces": ("DualSolver", "HSPSampler", "StoppingRule", "SubspaceIdentifier", "Update"),
    "options": ("Option",),
    "problem": ("Problem",),
    "reading": ("read_state",),
    "results": ("Cost", "Result"),
    "solver": ("Solution", "solve"),
}

__all__ = [
    "AbelianGroup",
    "Answer",
    "Application",
    "Backend",
    "BackendError",
    "Cost",
    "DualSolver",
    "HSPSampler",
    "InconclusiveError",
    "LimitError",
    "Option",
    "Options",
    "Plugin",
    "Problem",
    "Result",
    "Settings",
    "Solution",
    "StateHSPError",
    "StoppingRule",
    "Subgroup",
    "SubspaceIdentifier",
    "TransientError",
    "UnsupportedError",
    "Update",
    "group",
    "hookimpl",
    "read_state",
    "run",
    "solve",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _LAZY.items():
            if name in names:
                return getattr(importlib.import_module(f"statehsp.{module}"), name)
        if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f"statehsp.{name}"):
            return importlib.import_module(f"statehsp.{name}")
        raise AttributeError(f"module 'statehsp' has no attribute {name!r}")

    def __dir__():
        return __all__
