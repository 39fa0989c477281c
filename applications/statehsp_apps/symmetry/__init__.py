"""The symmetries of a state among the products of the user's own commuting generators."""

from statehsp_apps.symmetry.application import Symmetries, Symmetry, find_symmetries

__all__ = ["Symmetries", "Symmetry", "find_symmetries"]
