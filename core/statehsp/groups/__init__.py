"""Finite abelian groups and their subgroups, as exact and canonical values."""

from statehsp.groups.group import AbelianGroup, Element, Elements, Subgroup
from statehsp.groups.modular import Integers

__all__ = ["AbelianGroup", "Element", "Elements", "Integers", "Subgroup"]
