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
        """Convert the answer to JSON data.

        Returns:
            What the result's JSON has under ``answer``.
        """

    @abstractmethod
    def describe(self, sites: Sequence[str]) -> str:
        """Put the answer in words.

        Args:
            sites: The names of the sites that were asked about.

        Returns:
            A few lines for a person, which the plain output starts with.
        """

    def describe_element(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        """Put one element of the group in words, for the lists of near-symmetries.

        Args:
            element: Its coordinates.
            overlap: Its true overlap.
            sites: The names of the sites that were asked about.

        Returns:
            A few words that name the element and give its overlap.
        """
        return f"{element}, with overlap {near_one(overlap)}"

    def describe_approximate(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        """Put one entry of a result's ``approximate`` in words.

        Args:
            element: Its coordinates.
            overlap: Its overlap there, which is a root of |⟨R(g)⟩| if the application has an
                `Application.overlap_power`.
            sites: The names of the sites that were asked about.

        Returns:
            By default what `describe_element` gives.
        """
        return self.describe_element(element, overlap, sites)

    def describe_near(self, sites: Sequence[str], near: Mapping[Element, float]) -> str:
        """Put an answer in words when some of its generators hold only approximately.

        Args:
            sites: The names of the sites that were asked about.
            near: The true overlap of each such generator.

        Returns:
            What `describe` gives, with those generators marked.
        """
        lines = (f"  {self.describe_element(*each, sites)}" for each in near.items())
        return "\n".join([self.describe(sites), "Only near-symmetries:", *lines])
