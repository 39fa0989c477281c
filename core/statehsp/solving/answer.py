"""What an application makes of a subgroup."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any


class Answer(ABC):
    """A hidden subgroup in an application's own terms."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return the result's ``answer``, as JSON data."""

    @abstractmethod
    def describe(self, sites: Sequence[str]) -> str:
        """Return a few lines for a person, given the names of the sites."""
