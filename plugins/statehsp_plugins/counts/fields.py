"""Which bits of a key hold which coordinate of a label."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, StateHSPError
from statehsp.base.feedback import log
from statehsp.base.wording import counted
from statehsp.groups import Integers
from statehsp.messages import Message, Setting
from statehsp_plugins.counts.lines import INDEX_OR_OUTCOME, SAY_WHICH_LAYOUT
from statehsp_plugins.counts.outcomes import Counts, Order

_RANGE = re.compile(r"\s*([0-9]{1,6})\s*(?:[-\u2013]\s*([0-9]{1,6})\s*)?")


def positions(value: Any) -> tuple[int, ...]:
    """Convert ``--bits``: positions and ranges, in the order given.

    >>> positions("0-2,7,5-4")
    (0, 1, 2, 7, 5, 4)
    """
    words = map(str, value) if isinstance(value, list | tuple | range) else str(value).split(",")
    found: dict[int, None] = {}
    for word in words:
        if not (match := _RANGE.fullmatch(word)):
            raise ValueError("bit positions, as in 0-7 or 0,2,4 or 7-0")
        first, last = int(match[1]), int(match[2] or match[1])
        span = range(first, last + 1) if first <= last else range(first, last - 1, -1)
        if not found.keys().isdisjoint(span):
            raise ValueError("each bit once")
        found |= dict.fromkeys(span)
    return tuple(found)


def written(bits: Sequence[int]) -> str:
    """Return positions as ``--bits`` takes them.

    >>> written([0, 1, 2, 5, 7, 8])
    '0-2,5,7-8'
    """
    runs = np.split(np.asarray(bits), np.flatnonzero(np.diff(bits) != 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


@dataclass(frozen=True)
class Choice:
    """Which bits of the keys the user asks for.

    Attributes:
        bits: ``--bits``.
        first_bit: ``--first-bit``.
        width: ``--width``.
        taker: What takes the bits, for messages.
        needed: How many it takes.
        by_shape: Whether rows and tuples start with bit 0, though no format vouches for that.
    """

    bits: Sequence[int] | None
    first_bit: str | None
    width: int | None
    taker: str
    needed: int
    by_shape: bool

    def columns(self, counts: Counts) -> tuple[Integers, str]:
        """Return the chosen bits of each outcome, and words for where bit 0 was taken to be."""
        rows = len(counts.outcomes)
        if counts.may_be_index and rows.bit_count() > 1 and rows.bit_length() != self.needed:
            raise StateHSPError(
                f"cannot read the counts: {INDEX_OR_OUTCOME}", cure=SAY_WHICH_LAYOUT
            )
        width = self._width(counts)
        order = self._order(counts, width)
        every = counts.bits(width or counts.bits_used)
        every = every if order.places is None else every[:, list(order.places)]
        varying = np.flatnonzero((every != every[0]).any(axis=0))
        bits = self._sample_bits(every.shape[1], varying, is_known=width is not None)
        if not np.isin(bits, varying).any() and len(varying):
            log.warning(
                Message(
                    "the chosen bits read the same in every shot, as those of an unused register "
                    "do. The bits that vary are {:.200}; check {}.",
                    written(varying.tolist()),
                    Setting("bits"),
                )
            )
        return every[:, list(bits)], order.first

    def _width(self, counts: Counts) -> int | None:
        width = self.width
        if width is None and self.by_shape and self.bits is None and counts.width is None:
            # Numbers do not show their leading zeros, but whatever takes them knows its width.
            width = max(self.needed, counts.bits_used)
        if width is not None and (counts.width not in (None, width) or counts.bits_used > width):
            raise StateHSPError(
                Message(
                    "the keys have {} bits, but {} says {}",
                    counts.width or counts.bits_used,
                    Setting("width"),
                    width,
                ),
                cure="Check that they belong together.",
            )
        return width or counts.width

    def _order(self, counts: Counts, width: int | None) -> Order:
        own = counts.order
        if own.certain and own.places is None:
            if self.first_bit:
                log.warning(
                    Message(
                        "these counts number their own bits, so {} is not used",
                        Setting("first_bit"),
                    )
                )
            return own
        if self.first_bit == "left":
            if width is None:
                raise StateHSPError(
                    "the keys are numbers, which do not show where their left end is",
                    cure=Message("Give the number of measured bits with {}.", Setting("width")),
                )
            return Order.from_left(width)._replace(first="the leftmost of each key")
        # Falling positions, as in --bits 7-0, are the other way to say that bit 0 is on the left.
        falling = self.bits is not None and len(self.bits) > 1 and (np.diff(self.bits) < 0).all()
        if self.first_bit or falling or own.places is None:
            return Order() if own.places else own
        if own.certain or self.by_shape:
            return own
        if own.places != tuple(range(len(own.places))):
            log.warning(
                Message(
                    "bit 0 is taken to be the rightmost, though in such a file it is often {}. "
                    "Say which with {} or {}.",
                    own.first,
                    Setting("first_bit", "left"),
                    Setting("first_bit", "right"),
                )
            )
        return Order()

    def _sample_bits(self, width: int, varying: Integers, *, is_known: bool) -> Sequence[int]:
        needed, bits = self.needed, self.bits
        takes = f"{self.taker:.60} takes {counted(needed, 'bit')}"
        if bits is None:
            bits = range(needed)
            if width > needed:
                raise StateHSPError(
                    f"{takes}, but the keys have {width}",
                    cure=Message(
                        "Say which hold the sample with {}, as in {}.",
                        Setting("bits"),
                        _suggestion(needed, width, varying),
                    ),
                )
        if len(bits) != needed:
            raise StateHSPError(
                Message("{}, but {} names {}", takes, Setting("bits"), len(bits)),
                cure="Make them agree.",
            )
        highest = max(bits, default=-1)
        if highest >= width and is_known:
            raise StateHSPError(
                f"{takes}, and the keys have {width}, numbered from 0, so there is no bit "
                f"{highest}",
                cure=Message(
                    "Check that they belong together, or give {} if the keys are integers.",
                    Setting("base", 10),
                ),
            )
        if highest >= width:
            # A bit that does not exist would read 0 in every shot, and so pass for a symmetry.
            raise StateHSPError(
                f"the keys are numbers that never reach bit {highest}, so it may not have "
                "been measured",
                cure=Message("Give the number of measured bits with {}.", Setting("width")),
            )
        return bits


def width_of(group: AbelianGroup) -> int:
    """Return the bits that hold one of a group's labels."""
    return sum((modulus - 1).bit_length() for modulus in group.moduli)


def labels(
    columns: Integers, counts: NDArray[np.float64], group: AbelianGroup
) -> tuple[Integers, NDArray[np.float64]]:
    """Return the labels and their counts. Each coordinate takes the next bits, lowest first."""
    sizes = [(modulus - 1).bit_length() for modulus in group.moduli]
    if set(sizes) == {1}:
        return columns, counts
    kind = np.int64 if max(sizes) < 63 else object
    fields = np.hsplit(columns, np.cumsum(sizes)[:-1])
    values = [f.astype(kind) @ np.array([1 << i for i in range(f.shape[1])], kind) for f in fields]
    rows = np.stack(values, axis=1)
    valid = (rows < np.array(group.moduli, kind)).all(axis=1)
    lost = counts[~valid].sum() / counts.sum()
    if lost > 0.9:
        raise StateHSPError(
            f"{lost:.0%} of the shots hold a value that is not in {group.name}",
            cure=Message("Check {} and {}.", Setting("group"), Setting("bits")),
        )
    if not valid.all():
        log.warning("dropped %.1f%% of the shots, whose values are not in the group", 100 * lost)
    return rows[valid], counts[valid]


def _suggestion(needed: int, width: int, varying: Integers) -> str:
    """Offer the first run of bits that starts at one that varies."""
    start = int(varying[0]) if len(varying) else 0
    if len(varying) == needed:
        return Message("{} for those that vary", Setting("bits", written(varying.tolist())[:200]))
    if start < needed:
        return Message("{} for the first", Setting("bits", written(range(max(needed, 1)))))
    start = min(start, width - needed)
    return Message(
        "{}, since the first {} never vary",
        Setting("bits", written(range(start, start + needed))),
        start,
    )
