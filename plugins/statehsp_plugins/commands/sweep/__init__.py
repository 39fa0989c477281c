"""Seeded trials over a grid. docs/reference/sweeps.md gives the file formats."""

from statehsp_plugins.commands.sweep.summary import summarize

__all__ = ["summarize"]
