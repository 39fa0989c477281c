"""Pictures of results."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_views() -> list[Plugin]:
    return [
        Plugin(
            "matplotlib",
            "a picture of one result",
            f"{__name__}.result:draw",
            requires=("matplotlib",),
            extra="plot",
            fallback=True,
        ),
    ]
