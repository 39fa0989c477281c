"""Which bits of a key hold which coordinate of a label."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, StateHSPError
from statehsp.base.feedback import log
from statehsp.groups import Integers
from statehsp_plugins.counts.reading import Counts

_RANGE = re.compile(r"\s*([0-9]{1,6})\s*(?:[-\u2013]\s*([0-9]{1,6})\s*)?")


def positions(value: Any) -> tuple[int, ...]:
    """Convert ``--bits``: positions and ranges, in the order given.

    >>> positions("0-2,7,5-4")
    (0, 1, 2, 7, 5, 4)
    """
    words = map(str, value) if isinstance(value, list) else str(value).split(",")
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


def key_width(counts: Counts, width: int | None, source: str) -> int | None:
    """Return the width of the keys, after checking it against what ``source`` says it is."""
    if width is None:
        return counts.width
    if counts.width not in (None, width) or counts.bits_used > width:
        raise StateHSPError(
            f"the keys have {counts.width or counts.bits_used} bits, but {source} says {width}. "
            "Check that they belong together."
        )
    return width


def labels(
    counts: Counts, group: AbelianGroup, bits: Sequence[int] | None, width: int | None
) -> tuple[Integers, NDArray[np.float64]]:
    """Return the labels and their counts. Each coordinate takes the next bits, lowest first."""
    sizes = [(modulus - 1).bit_length() for modulus in group.moduli]
    bits = _checked(bits, sum(sizes), group, counts, key_width(counts, width, "--width"))
    columns = counts.bits(max(bits, default=0) + 1)[:, list(bits)]
    if set(sizes) == {1}:
        return columns, counts.counts
    kind = np.int64 if max(sizes) < 63 else object
    fields = np.hsplit(columns, np.cumsum(sizes)[:-1])
    values = [f.astype(kind) @ np.array([1 << i for i in range(f.shape[1])], kind) for f in fields]
    rows = np.stack(values, axis=1)
    valid = (rows < np.array(group.moduli, kind)).all(axis=1)
    lost = counts.counts[~valid].sum() / counts.counts.sum()
    if lost > 0.9:
        raise StateHSPError(
            f"{lost:.0%} of the shots hold a value that is not in {group.name}. "
            "Check --group and --bits."
        )
    if not valid.all():
        log.warning("dropped %.1f%% of the shots, whose values are not in the group", 100 * lost)
    return rows[valid], counts.counts[valid]


def _checked(
    bits: Sequence[int] | None, needed: int, group: AbelianGroup, counts: Counts, width: int | None
) -> Sequence[int]:
    takes = f"{group.name:.60} takes {needed} bit{'s' * (needed != 1)}"
    if bits is None:
        bits = range(needed)
        if (width or counts.bits_used) > needed:
            raise StateHSPError(
                f"{takes}, but the keys have {width or counts.bits_used}. Say which hold the "
                f"sample with --bits, as in --bits 0-{max(needed - 1, 0)} for the rightmost."
            )
    if len(bits) != needed:
        raise StateHSPError(f"{takes}, but --bits names {len(bits)}. Make them agree.")
    highest = max(bits, default=-1)
    if width is not None and highest >= width:
        raise StateHSPError(
            f"the keys have {width} bits, numbered from 0, so there is no bit {highest}. "
            "Check --group and --bits, or give --base 10 if the keys are integers."
        )
    if width is None and highest >= counts.bits_used:
        # A bit that does not exist would read 0 in every shot, and so pass for a symmetry.
        raise StateHSPError(
            f"the keys are numbers that never reach bit {highest}, so it may not have been "
            "measured. Give the number of measured bits with --width."
        )
    return bits
