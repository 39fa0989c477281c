"""Stores for the shots that a run has paid for."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_checkpoint_stores() -> list[Plugin]:
    return [
        Plugin("lines", "a line of JSON for each job", f"{__name__}.store:LineStore", fallback=True)
    ]
