"""The subcommands that are not applications, each with a typed function.

>>> from statehsp_plugins.commands import estimate_cost
>>> estimate_cost("stabilizer", [1, 0, 0, 0]).copy.largest.qubits
4
"""

import importlib
from typing import TYPE_CHECKING

from statehsp import Plugin, hookimpl

if TYPE_CHECKING:
    from statehsp_plugins.commands.analyze.command import analyze_counts
    from statehsp_plugins.commands.check import Conformance, Outcome, check_plugin
    from statehsp_plugins.commands.estimate.command import estimate_cost
    from statehsp_plugins.commands.estimate.report import Estimate, ModelCost
    from statehsp_plugins.commands.estimate.schemes import Scheme
    from statehsp_plugins.commands.export import export_circuit
    from statehsp_plugins.commands.exported import Export
    from statehsp_plugins.commands.plot import Picture, plot_file
    from statehsp_plugins.commands.plugins import Installation, InstalledPlugin, list_plugins
    from statehsp_plugins.commands.sizes import Size
    from statehsp_plugins.commands.sweep.command import run_sweep
    from statehsp_plugins.commands.sweep.report import Sweep

# These load on first use, so that --help does not pay for NumPy. There is no __dir__ to list them,
# because pluggy would then fetch each one in its search for hooks.
_LAZY = {
    "analyze.command": ("analyze_counts",),
    "check": ("Conformance", "Outcome", "check_plugin"),
    "estimate.command": ("estimate_cost",),
    "estimate.report": ("Estimate", "ModelCost"),
    "estimate.schemes": ("Scheme",),
    "export": ("export_circuit",),
    "exported": ("Export",),
    "plot": ("Picture", "plot_file"),
    "plugins": ("Installation", "InstalledPlugin", "list_plugins"),
    "sizes": ("Size",),
    "sweep.command": ("run_sweep",),
    "sweep.report": ("Sweep",),
}

__all__ = [
    "Conformance",
    "Estimate",
    "Export",
    "Installation",
    "InstalledPlugin",
    "ModelCost",
    "Outcome",
    "Picture",
    "Scheme",
    "Size",
    "Sweep",
    "analyze_counts",
    "check_plugin",
    "estimate_cost",
    "export_circuit",
    "list_plugins",
    "plot_file",
    "run_sweep",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _LAZY.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


@hookimpl
def statehsp_commands() -> list[Plugin]:
    plugins = [
        Plugin(name, summary, f"{__name__}.{factory}", topic=topic)
        for topic, name, summary, factory in (
            ("device", "estimate", "count the resources without simulating", "estimate:main"),
            ("device", "export", "write the sampling circuit and its manifest", "export:main"),
            ("device", "analyze", "decode counts measured anywhere", "analyze.command:ANALYZE"),
            ("algorithm", "sweep", "run seeded trials over a grid", "sweep.command:main"),
            ("plugins", "plugins", "list what is installed", "plugins:main"),
            ("plugins", "check", "run the conformance suite on a plugin", "check:main"),
        )
    ]
    plot = Plugin(
        "plot",
        "draw a sweep or a stored result",
        f"{__name__}.plot:main",
        requires=("matplotlib",),
        extra="plot",
        topic="algorithm",
    )
    return [*plugins, plot]
