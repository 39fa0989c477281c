"""What an application makes of a subgroup."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from statehsp.base.wording import near_one
from statehsp.groups import Element


class Answer(ABC):
    """A hidden subgroup in an application's own terms.

    A subclass implements `to_dict` and `describe`.

    >>> class Even(Answer):
    ...     def to_dict(self):
    ...         return {"even": True}
    ...     def describe(self, sites):
    ...         return "The parity is even."
    >>> print(Even().describe_near(["a", "b"], {(1,): 0.999}))
    The parity is even.
    Only near-symmetries:
      (1,), with overlap 0.999
    """

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return the result's ``answer``, as JSON data."""

    @abstractmethod
    def describe(self, sites: Sequence[str]) -> str:
        """Return a few lines for a person, given the names of the sites."""

    def describe_element(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        """Return a few words for one element of the group, with its overlap."""
        return f"{element}, with overlap {near_one(overlap)}"

    def describe_near(self, sites: Sequence[str], near: Mapping[Element, float]) -> str:
        """Return `describe`, given the generators that are not exact and their overlaps."""
        lines = (f"  {self.describe_element(*each, sites)}" for each in near.items())
        return "\n".join([self.describe(sites), "Only near-symmetries:", *lines])
