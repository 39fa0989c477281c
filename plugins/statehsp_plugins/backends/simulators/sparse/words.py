"""Arithmetic on packed basis states: shifts, characters, permutations, and looking them up."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.packing import Packing, Words, grouped
from statehsp.groups import Integers

Places = NDArray[np.intp]

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_SIGNS = np.array([1.0, -1.0])


def shifted(packing: Packing, words: Words, offsets: Integers) -> Words:
    """Return the basis states with an offset added to each site's level."""
    if packing.is_binary:
        return words ^ packing.pack(offsets[None] & 1)
    words = words.copy()
    for site in np.flatnonzero(offsets).tolist():
        old = packing.unpack(words, [site])[:, 0]
        change = old ^ (old + int(offsets[site])) % packing.dimensions[site]
        words[packing.word_of[site]] ^= change.astype(packing.dtype) << packing.shifts[site]
    return words


def parities(words: Words, mask: Words) -> NDArray[np.uint8]:
    """Return for each basis state whether it has an odd number of the mask's bits."""
    return np.asarray(np.bitwise_count(np.bitwise_xor.reduce(words & mask)) & 1)


def characters(packing: Packing, words: Words, label: Integers) -> NDArray[Any]:
    """Return χ_label at each basis state, which on qubits is real."""
    if packing.is_binary:
        return _SIGNS.take(parities(words, packing.pack(label[None] & 1)))
    sites = np.flatnonzero(label)
    moduli, turns = np.take(packing.dimensions, sites), np.empty(words.shape[1])
    for batch in packing.batches(len(turns)):
        turns[batch] = packing.unpack(words[:, batch], sites) * label[sites] % moduli @ (1 / moduli)
    return np.asarray(np.exp(2j * np.pi * turns))


def permuted(packing: Packing, words: Words, images: Integers) -> Words:
    """Return the basis states after site s moves to ``images[s]``."""
    # Sites that move equally far go together, so a translation takes two steps for each word.
    moves: defaultdict[tuple[int, int, int], int] = defaultdict(int)
    word_of, shifts = packing.word_of.tolist(), packing.shifts.tolist()
    for site, (image, mask) in enumerate(zip(images.tolist(), packing.masks.tolist(), strict=True)):
        moves[word_of[site], word_of[image], shifts[image] - shifts[site]] |= mask << shifts[site]
    moved = np.zeros(words.shape, words.dtype)
    for (source, target, distance), mask in moves.items():
        fields = words[source] & mask
        moved[target] |= fields << distance if distance >= 0 else fields >> -distance
    return moved


def leading_sites(packing: Packing, words: Words) -> NDArray[Any]:
    """Return each basis state's first site that is not 0, or else the number of sites."""
    count = len(packing.dimensions)
    leading = np.full(words.shape[1], count, np.int16 if count < 2**15 else np.int32)
    for word in reversed(range(packing.length)):
        sites = np.flatnonzero(packing.word_of == word)[::-1]
        units = packing.dtype.type(1) << packing.shifts[sites]
        ranks = units.searchsorted(words[word], "right")
        np.copyto(leading, np.append(0, sites).astype(leading.dtype)[ranks], where=ranks > 0)
    return leading


def numbered(words: Words) -> Places:
    """Number some basis states from 0, so that equal ones share a number."""
    order, is_new = grouped(words)
    numbers = np.empty(len(order), np.intp)
    numbers[order] = is_new.cumsum() - 1
    return numbers


class Index:
    """Finds basis states among some sorted ones: by bisection, or past one word by hashing."""

    def __init__(self, words: Words) -> None:
        self._words = words
        self._bits = words.shape[1].bit_length() + 2

    def find(self, wanted: Words) -> Places:
        """Return the place of each basis state, or -1 where it is absent."""
        if len(wanted) == 1:
            places = self._words[0].searchsorted(wanted[0])
            return np.where(self._words[0].take(places, mode="clip") == wanted[0], places, -1)
        first, following = self._chains
        places = np.full(wanted.shape[1], -1)
        tried = first.take(self._buckets(wanted))
        pending = np.flatnonzero(tried >= 0)
        tried = tried[pending]
        while len(pending):
            is_equal = (self._words.take(tried, axis=1) == wanted.take(pending, axis=1)).all(axis=0)
            places[pending[is_equal]] = tried[is_equal]
            tried = following.take(tried)
            goes_on = ~is_equal & (tried >= 0)
            pending, tried = pending[goes_on], tried[goes_on]
        return places

    @cached_property
    def _chains(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The first place in each bucket, and after each place the next in its bucket, or -1."""
        buckets = self._buckets(self._words)
        order = buckets.argsort()
        is_shared = buckets[order[1:]] == buckets[order[:-1]]
        first, following = np.full(1 << self._bits, -1, np.int32), np.full(len(order), -1, np.int32)
        following[order[:-1][is_shared]] = order[1:][is_shared]
        heads = order[np.append(True, ~is_shared)]
        first[buckets[heads]] = heads
        return first, following

    def _buckets(self, words: Words) -> NDArray[np.int64]:
        mixed = words[0] * _MIXER
        for word in words[1:]:
            mixed ^= mixed >> 29
            mixed += word
            mixed *= _MIXER
        mixed >>= 64 - self._bits
        return np.asarray(mixed.view(np.int64))
