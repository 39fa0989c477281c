"""Subcommands that are not applications."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_commands() -> list[Plugin]:
    return [
        Plugin(
            "analyze",
            "decode counts that were measured anywhere",
            f"{__name__}.analyze.command:ANALYZE",
        ),
        Plugin("export", "write the sampling circuit and its manifest", f"{__name__}.export:main"),
        Plugin("estimate", "count the resources without simulating", f"{__name__}.estimate:main"),
        Plugin("sweep", "run seeded trials over a grid", f"{__name__}.sweep.command:main"),
        Plugin(
            "plot",
            "draw a sweep or a stored result",
            f"{__name__}.plot:main",
            requires=("matplotlib",),
            extra="plot",
        ),
        Plugin("plugins", "list what is installed", f"{__name__}.plugins:main"),
        Plugin("check", "run the conformance suite on a plugin", f"{__name__}.check:main"),
    ]
