"""``statehsp estimate``: what a run would take in each access model, without simulating."""

from statehsp_plugins.commands.estimate.command import main

__all__ = ["main"]
