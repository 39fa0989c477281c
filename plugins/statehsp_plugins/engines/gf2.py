"""The reduced row echelon form over Z2, with 64 coordinates to a word."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Elements, Integers, Subgroup
from statehsp.interfaces import Engine
from statehsp_plugins.engines.rref import null_vectors

Words = NDArray[np.uint64]


class BinaryEngine(Engine):
    """Gauss-Jordan elimination on packed bits.

    Each vector is a *column* of words, so that one pivot clears all the others in a single
    masked XOR over contiguous memory.
    """

    def __init__(self, group: AbelianGroup) -> None:
        super().__init__(group)
        self._words = _pack(group.array([]))
        self._pivots = np.zeros(0, np.intp)

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        return 4 * (group.exponent == 2)

    @property
    def order(self) -> int:
        return 1 << len(self._pivots)

    def update(self, labels: Elements) -> None:
        rank = len(self._pivots)
        words = np.hstack([self._words, self._remainders(self.group.array(labels))])
        if words.shape[1] - rank > len(words) * 4:
            self._words, self._pivots = _eliminate_by_octets(words)
            return
        kept, pivots = list(range(rank)), self._pivots.tolist()
        for index in range(rank, words.shape[1]):
            vector = words[:, index].copy()
            value = int.from_bytes(vector.tobytes(), "little")
            if not value:
                continue
            pivot = (value & -value).bit_length() - 1
            word, bit = divmod(pivot, 64)
            mask = -(words[word] >> np.uint64(bit) & np.uint64(1))
            mask[index] = 0
            words[word:] ^= vector[word:, None] & mask
            kept.append(index)
            pivots.append(pivot)
        self._words, self._pivots = words.take(kept, axis=1), np.array(pivots, np.intp)

    def rows(self) -> Integers:
        return self._unpack(self._words[:, np.argsort(self._pivots)])

    def decompose(self, labels: Elements) -> tuple[Integers, Integers]:
        bits = self.group.array(labels)
        return bits[:, np.sort(self._pivots)], self._unpack(self._remainders(bits))

    def outside(self, labels: Elements) -> NDArray[np.bool_]:
        return np.asarray(self._remainders(self.group.array(labels)).any(axis=0))

    def kernel(self) -> Subgroup:
        canonical = BinaryEngine(self.group)
        canonical.update(null_vectors(self.rows(), 2))
        return Subgroup.from_normal_form(self.group, canonical.rows())

    def _remainders(self, bits: Integers) -> Words:
        words = _pack(bits)
        if not len(self._pivots):
            return words
        uses = bits[:, self._pivots]
        if uses.size * len(words) <= 1 << 16:
            masks = -uses.astype(np.uint64)
            words ^= np.bitwise_xor.reduce(self._words[:, None, :] & masks, axis=2)
        elif len(bits) < len(self._pivots):
            for index, used in enumerate(uses):
                words[:, index] ^= np.bitwise_xor.reduce(self._words.compress(used, axis=1), axis=1)
        else:
            for vector, used in zip(self._words.T, uses.T, strict=True):
                words ^= vector[:, None] & -used.astype(np.uint64)
        return words

    def _unpack(self, words: Words) -> Integers:
        octets = np.ascontiguousarray(words.T).view(np.uint8)
        width = len(self.group.moduli)
        return np.unpackbits(octets, axis=1, count=width, bitorder="little").view(np.int8)


def _eliminate_by_octets(words: Words) -> tuple[Words, NDArray[np.intp]]:
    """Reduce many vectors by the method of four Russians, up to eight pivots at a time."""
    rows, waiting = words.T.copy(), np.ones(words.shape[1], np.bool_)
    pivots: dict[int, int] = {}
    for word in range(len(words)):
        if len(pivots) == len(rows):
            break
        # The waiting rows are zero before this word, so the earlier words are final.
        pivots |= {row: 64 * word + bit for row, bit in _clear_first_word(rows, waiting)}
        words[word], rows = rows[:, 0], rows[:, 1:].copy()
    words[len(words) - rows.shape[1] :] = rows.T
    return words.take(list(pivots), axis=1), np.array(list(pivots.values()), np.intp)


def _clear_first_word(rows: Words, waiting: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """Yield each row that gets a pivot in the first word, with its bit, and eliminate that bit."""
    table, sums = np.zeros((256, rows.shape[1]), np.uint64), np.empty_like(rows)
    lookup, numbers = np.zeros(256, np.intp), np.arange(256)
    for place in range(8):
        octets, table_octets = rows.view(np.uint8)[:, place], table.view(np.uint8)[:, place]
        mask = 0
        while mask != 0xFF and (live := np.logical_and(octets, waiting).nonzero()[0][:16]).size:
            found = _independent(live.tolist(), octets[live].tolist())
            for k, row in enumerate(found.values()):
                np.bitwise_xor(table[: 1 << k], rows[row], table[1 << k : 2 << k])
            size, mask = 1 << len(found), sum(found)
            lookup[table_octets[:size] & mask] = numbers[:size]
            rows ^= table.take(lookup.take(octets & mask), 0, sums, "clip")
            for bit, row in found.items():
                rows[row], waiting[row] = table[lookup[bit]], False
                yield row, 8 * place + bit.bit_length() - 1


def _independent(rows: list[int], octets: list[int]) -> dict[int, int]:
    """Return a row for each pivot bit, such that their octets span all the octets."""
    basis: dict[int, int] = {}
    found = {}
    for row, octet in zip(rows, octets, strict=True):
        while (lead := octet & -octet) in basis:
            octet ^= basis[lead]
        if octet:
            basis[lead], found[lead] = octet, row
            if len(found) == 8:
                break
    return found


def _pack(bits: Integers) -> Words:
    packed = np.packbits(bits, axis=1, bitorder="little")
    octets = np.zeros((len(bits), -(-bits.shape[1] // 64) * 8), np.uint8)
    octets[:, : packed.shape[1]] = packed
    return np.ascontiguousarray(octets.view(np.uint64).T)
