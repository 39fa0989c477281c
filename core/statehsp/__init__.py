"""Find the hidden symmetries of a quantum state.

>>> import numpy as np, statehsp
>>> bell_and_zero = np.array([1, 0, 0, 0, 0, 1, 0, 0]) / np.sqrt(2)
>>> statehsp.run("unentanglement", bell_and_zero, seed=1).answer.factors
((0, 2), (1,))

The core has five layers. Each has a folder of its name, and imports only those below it. A module
that users import by name stands beside the folder of its layer.

==============  ====================================================================
``front``       with ``cli`` and ``testing``
``solving``     with ``bounds``
``interfaces``  with ``sources``, ``backends`` and ``experiment``
``model``       with ``groups``, ``circuits``, ``states`` and ``representations``
``base``        with ``errors``, ``limits``, ``files``, ``options`` and ``registry``
==============  ====================================================================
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
from statehsp.registry.hooks import Plugin, hookimpl

if TYPE_CHECKING:
    from statehsp.base.settings import Options, Settings
    from statehsp.front.api import group
    from statehsp.front.by_name import run
    from statehsp.front.reading import read_circuit, read_state
    from statehsp.groups import AbelianGroup, Subgroup
    from statehsp.interfaces import (
        Backend,
        DualSolver,
        HSPSampler,
        StoppingRule,
        SubspaceIdentifier,
        Update,
    )
    from statehsp.model.cost import Cost
    from statehsp.model.problem import Problem
    from statehsp.options import Option
    from statehsp.solving.answer import Answer
    from statehsp.solving.application import Application
    from statehsp.solving.result import Result
    from statehsp.solving.solver import Solution, solve

__version__ = "0.1.0"

# These and the submodules load on first use, so that --help does not pay for NumPy.
_LAZY = {
    "base.settings": ("Options", "Settings"),
    "options": ("Option",),
    "groups": ("AbelianGroup", "Subgroup"),
    "model.cost": ("Cost",),
    "model.problem": ("Problem",),
    "interfaces": (
        "Backend",
        "DualSolver",
        "HSPSampler",
        "StoppingRule",
        "SubspaceIdentifier",
        "Update",
    ),
    "solving.answer": ("Answer",),
    "solving.application": ("Application",),
    "solving.result": ("Result",),
    "solving.solver": ("Solution", "solve"),
    "front.api": ("group",),
    "front.by_name": ("run",),
    "front.reading": ("read_circuit", "read_state"),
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
    "read_circuit",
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
