"""Seeded trials over a grid. docs/experiments.md gives the two file formats."""

from statehsp_plugins.commands.sweep.summary import summarize

__all__ = ["summarize"]
