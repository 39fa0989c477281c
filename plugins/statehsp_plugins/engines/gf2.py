"""The reduced row echelon form over Z2, with 64 coordinates to a word."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Elements, Integers, modular
from statehsp_plugins.engines.field import FieldEngine

Words = NDArray[np.uint64]

_MIRRORED_OCTETS = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


class BinaryEngine(FieldEngine):
    """Gauss-Jordan elimination on packed bits.

    Each vector is a *column* of words, so that one pivot clears all the others in a single
    masked XOR over contiguous memory. Labels that come one at a time are kept apart as Python
    integers, in an echelon form that is not reduced, until the whole form is asked for.
    """

    def __init__(self, group: AbelianGroup) -> None:
        super().__init__(group)
        self._words = _pack(group.array([]))
        self._recent: dict[int, int] = {}
        self._last_tested = b"", 0

    @classmethod
    def fitness(cls, group: AbelianGroup) -> float:
        return 4 if group.exponent == 2 else 0

    @property
    def order(self) -> int:
        super()._catch_up()
        return 1 << len(self._pivots) + len(self._recent)

    def update(self, labels: Elements) -> None:
        if len(rows := self.group.array(labels)) != 1:
            super().update(rows)
        elif remainder := self._remainder(rows):
            self._recent[remainder.bit_length()] = remainder
            self._last_tested, self._kernel = (b"", 0), None

    def _remainder(self, row: Integers) -> int:
        """Return what is left of one row. The solver adds a label right after it has tested it."""
        super()._catch_up()
        if (key := row.tobytes()) != self._last_tested[0]:
            bits = self._reduced(row) if len(self._pivots) else np.packbits(row, bitorder="little")
            value, find = int.from_bytes(bits.tobytes(), "little"), self._recent.get
            while other := find(value.bit_length()):
                value ^= other
            self._last_tested = key, value
        return self._last_tested[1]

    def _catch_up(self) -> None:
        super()._catch_up()
        if self._recent:
            octets = b"".join(
                v.to_bytes(8 * len(self._words), "little") for v in self._recent.values()
            )
            count, self._recent = len(self._recent), {}
            self._eliminate(np.frombuffer(octets, np.uint64).reshape(count, -1).T)

    def _absorb(self, rows: Integers) -> None:
        self._eliminate(self._reduced(rows))

    def _eliminate(self, remainders: Words) -> None:
        self._last_tested = b"", 0
        rank, words = len(self._pivots), np.ascontiguousarray(np.hstack([self._words, remainders]))
        if words.shape[1] - rank > len(words) * 4:
            self._words, self._pivots = _eliminate_by_octets(words)
            return
        kept, pivots = np.arange(words.shape[1]) < rank, []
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
            kept[index] = True
            pivots.append(pivot)
        self._words = words if kept.all() else words.compress(kept, axis=1)
        self._pivots = np.concatenate([self._pivots, np.array(pivots, np.intp)])

    def _form(self) -> Integers:
        return self._unpack(self._words[:, np.argsort(self._pivots)])

    def _columns(self, columns: NDArray[np.intp]) -> Integers:
        octets = np.ascontiguousarray(self._words.T).view(np.uint8)
        by_column = modular.transposed(octets, len(self.group.moduli))
        return modular.unpack(by_column[columns], len(self._pivots))

    def _stored(self, rows: Integers) -> Integers:
        return np.packbits(rows, axis=1, bitorder="little")

    def _absorb_stored(self, stored: Integers, step: int) -> None:
        if step > 0:
            self._eliminate(_words(stored))
            return
        words = _words(_MIRRORED_OCTETS.take(stored[:, ::-1]))
        if padding := -len(self.group.moduli) % 8:  # it has come to the front, so shift it out
            carried = words[1:] << np.uint64(64 - padding)
            words >>= np.uint64(padding)
            words[:-1] |= carried
        self._eliminate(words)

    def outside(self, labels: Elements) -> NDArray[np.bool_]:
        if len(rows := self.group.array(labels)) == 1:
            return np.array([self._remainder(rows) > 0])
        self._catch_up()
        return np.asarray(self._reduced(rows).any(axis=0))

    def _remainders(self, rows: Integers) -> Integers:
        return self._unpack(self._reduced(rows))

    def _reduced(self, bits: Integers) -> Words:
        words = _pack(bits)
        if not len(self._pivots):
            return words
        uses = bits.take(self._pivots, axis=1)
        if len(bits) > 1 and uses.size * len(words) <= 1 << 16:
            masks = -uses.astype(np.uint64)
            words ^= np.bitwise_xor.reduce(self._words[:, None, :] & masks, axis=2)
        elif len(bits) <= len(self._pivots):
            for index, used in enumerate(uses):
                words[:, index] ^= np.bitwise_xor.reduce(self._words.compress(used, axis=1), axis=1)
        else:
            for vector, used in zip(self._words.T, uses.T, strict=True):
                words ^= vector[:, None] & -used.astype(np.uint64)
        return words

    def _unpack(self, words: Words) -> Integers:
        octets = np.ascontiguousarray(words.T).view(np.uint8)
        return modular.unpack(octets, len(self.group.moduli))


def _eliminate_by_octets(words: Words) -> tuple[Words, NDArray[np.intp]]:
    """Reduce many vectors by the method of four Russians, up to eight pivots at a time."""
    rows, waiting = words.T.copy(), np.ones(words.shape[1], np.bool_)
    pivots: dict[int, int] = {}
    for word in range(len(words)):
        if len(pivots) == len(rows):
            break
        # The waiting rows are zero before this word, so the earlier words are final.
        pivots |= {row: 64 * word + bit for row, bit in _clear_first_word(rows, waiting).items()}
        words[word], rows = rows[:, 0], rows[:, 1:].copy()
    words[len(words) - rows.shape[1] :] = rows.T
    return words.take(list(pivots), axis=1), np.array(list(pivots.values()), np.intp)


def _clear_first_word(rows: Words, waiting: NDArray[np.bool_]) -> dict[int, int]:
    """Eliminate each bit of the first word that can be a pivot; return the bits by their rows."""
    table, sums = np.zeros((256, rows.shape[1]), np.uint64), np.empty_like(rows)
    halves = [(table[: 1 << k], table[1 << k : 2 << k]) for k in range(8)]
    lookup, numbers, pivots = np.zeros(256, np.intp), np.arange(256), {}
    for place in range(8):
        octets, table_octets = rows.view(np.uint8)[:, place], table.view(np.uint8)[:, place]
        mask = 0
        while mask != 0xFF and (live := np.logical_and(octets, waiting).nonzero()[0][:16]).size:
            found = _independent(live.tolist(), octets[live].tolist())
            for (lower, upper), row in zip(halves, found.values(), strict=False):
                np.bitwise_xor(lower, rows[row], upper)
            size, mask = 1 << len(found), sum(found)
            lookup[table_octets[:size] & mask] = numbers[:size]
            rows ^= table.take(lookup.take(octets & mask), 0, sums, "clip")
            for bit, row in found.items():
                rows[row], waiting[row] = table[lookup[bit]], False
                pivots[row] = 8 * place + bit.bit_length() - 1
    return pivots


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
    return _words(np.packbits(bits, axis=1, bitorder="little"))


def _words(packed: NDArray[np.uint8]) -> Words:
    return np.ascontiguousarray(modular.in_words(packed).T)
