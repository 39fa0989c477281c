"""Measured outcomes, and what their file says about the order of their bits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp.limits import require_memory


class Order(NamedTuple):
    """How a file numbers its bits.

    Attributes:
        first: Words for where bit 0 stands.
        places: For each bit, its place from the key's right, unless that is its number.
        certain: Whether the format says so, and not merely its shape.
    """

    first: str = "the rightmost of each key"
    places: tuple[int, ...] | None = None
    certain: bool = False

    @classmethod
    def from_left(cls, width: int, *, certain: bool = False) -> Order:
        """Return the order of rows and tuples."""
        return cls("the first of each shot", tuple(range(width))[::-1], certain)


@dataclass(frozen=True)
class Counts:
    """Measured outcomes.

    Attributes:
        outcomes: Each key as an integer, whose lowest bit is the key's rightmost.
        counts: The shots of each. Mitigation can make them fractional or negative.
        width: The bits in a key, or None if the keys are numbers, which do not show it.
        order: How the file numbers its bits.
        may_be_index: Whether the keys merely count the rows, as a data frame's index does.
    """

    outcomes: Sequence[int]
    counts: NDArray[np.float64]
    width: int | None
    order: Order = field(default=Order(), repr=False)
    may_be_index: bool = field(default=False, repr=False)

    @classmethod
    def from_rows(
        cls, rows: Integers, order: Order, weights: NDArray[np.float64] | None = None
    ) -> Counts:
        """Tally rows of bits, whose column 0 is the key's rightmost."""
        packed = np.packbits(rows.astype(bool), axis=1, bitorder="little")
        distinct, where = np.unique(packed, axis=0, return_inverse=True)
        outcomes = [int.from_bytes(row.tobytes(), "little") for row in distinct]
        counts = np.bincount(where.ravel(), weights).astype(np.float64)
        return cls(outcomes, counts, rows.shape[1], order)

    @property
    def bits_used(self) -> int:
        """The least width that holds every outcome."""
        return max(self.outcomes).bit_length()

    def bits(self, width: int) -> Integers:
        """Return the rightmost bits of each outcome, the one at place i in column i."""
        require_memory(4 * width * len(self.outcomes), "the outcomes", "Use fewer shots.")
        size, mask = -(-width // 8), (1 << width) - 1
        packed = b"".join((outcome & mask).to_bytes(size, "little") for outcome in self.outcomes)
        octets = np.frombuffer(packed, np.uint8).reshape(len(self.outcomes), size)
        return np.unpackbits(octets, axis=1, count=width, bitorder="little").view(np.int8)
