"""Decoders, which find a subgroup in noisy samples."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_decoders() -> list[Plugin]:
    return []
