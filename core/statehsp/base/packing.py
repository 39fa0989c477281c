"""Basis states as machine words, so that any number of sites takes about a bit for each qubit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Packed basis states, with a column for each state and a row for each of its words.
Words = NDArray[Any]

_LEVELS_AT_ONCE = 1 << 20


class Packing:
    """Gives each site a field of bits in one word. Site 0 leads word 0, so words sort as indices.

    Attributes:
        word_of: The word that holds each site.
        shifts: The place of each site's lowest bit in its word.
        masks: Each site's field, before it is shifted.
        length: The number of words in a basis state.

    >>> packing = Packing([2, 3, 2])
    >>> bin(packing.pack(np.array([[1, 2, 0]]))[0, 0])
    '0b1100'
    """

    def __init__(self, dimensions: Sequence[int]) -> None:
        self.dimensions = tuple(dimensions)
        self.is_binary = set(self.dimensions) <= {2}
        widths = [(int(levels) - 1).bit_length() for levels in self.dimensions]
        self.dtype = np.dtype(np.uint32 if sum(widths) <= 32 else np.uint64)
        from_last, shifts, word, used = [], [], 0, 0
        for width in reversed(widths):
            if used + width > 64:
                word, used = word + 1, 0
            from_last.append(word)
            shifts.append(used)
            used += width
        self.length = word + 1
        self.word_of = word - np.array(from_last[::-1], np.intp)
        self.shifts = np.array(shifts[::-1], self.dtype)
        self.masks = np.array([(1 << width) - 1 for width in widths], self.dtype)

    def pack(self, levels: NDArray[Any]) -> Words:
        """Return the words of basis states that are given as rows of levels."""
        words = np.zeros((self.length, len(levels)), self.dtype)
        starts = self.word_of.searchsorted(np.arange(self.length))
        for rows in self.batches(len(levels)):
            fields = levels[rows].astype(self.dtype) << self.shifts
            words[:, rows] = np.bitwise_or.reduceat(fields, starts, axis=1).T
        return words

    def unpack(self, words: Words, sites: Any = slice(None)) -> NDArray[np.int64]:
        """Return a row for each basis state, with its levels at these sites."""
        fields = words[self.word_of[sites]].T >> self.shifts[sites] & self.masks[sites]
        return np.asarray(fields.astype(np.int64))

    def pack_indices(self, indices: NDArray[Any]) -> Words:
        """Return the words of flat indices, which past 63 bits are Python's integers."""
        if self.is_binary and len(self.dimensions) < 64:
            return indices.astype(self.dtype, copy=False)[None]
        if self.is_binary:
            wide, places = indices.astype(object), reversed(range(self.length))
            return np.array([(wide >> 64 * place) % 2**64 for place in places], self.dtype)
        words = np.zeros((self.length, len(indices)), self.dtype)
        for site in reversed(range(len(self.dimensions))):
            levels, indices = indices % self.dimensions[site], indices // self.dimensions[site]
            words[self.word_of[site]] |= levels.astype(self.dtype) << self.shifts[site]
        return words

    def fields(self, chosen: NDArray[np.bool_]) -> Words:
        """Return one column of words, in which every bit of the chosen sites is set."""
        return self.pack(np.where(chosen, self.masks, 0)[None])

    def batches(self, count: int) -> Iterator[slice]:
        """Split so many basis states into stretches whose levels take little memory."""
        step = _LEVELS_AT_ONCE // len(self.dimensions) + 1
        return (slice(start, start + step) for start in range(0, count, step))


def grouped(words: Words) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return the order that sorts basis states, and in that order which differ from the last."""
    order = np.lexsort(words[::-1])
    ordered = words.take(order, axis=1)
    is_new = np.ones(len(order), bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    return order, is_new


def merged(words: Words, amplitudes: NDArray[Any]) -> tuple[Words, NDArray[Any]]:
    """Sort basis states, add the amplitudes of equal ones, and drop those that are zero."""
    order, is_new = grouped(words)
    sums = amplitudes[order]
    if not is_new.all():
        sums, order = np.add.reduceat(sums, np.flatnonzero(is_new)), order[is_new]
    if not sums.all():
        sums, order = sums[sums != 0], order[sums != 0]
    return words.take(order, axis=1), sums
