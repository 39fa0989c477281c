"""The symmetries of a state among the products of the user's own commuting generators."""

from statehsp_apps.symmetry.answer import Symmetries
from statehsp_apps.symmetry.application import Symmetry, find_symmetries

__all__ = ["Symmetries", "Symmetry", "find_symmetries"]
