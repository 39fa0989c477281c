"""Exact arithmetic on matrices of residues, for a modulus of any size. Engines eliminate."""

from __future__ import annotations

import functools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: A matrix of integers, in a fixed-width type where that is exact and as objects otherwise.
Integers: TypeAlias = NDArray[Any]


_PACKED_FROM = 256  # rows and columns, from which packed bits beat floating point
_LARGEST_IN_FLOATS = 1 << 26  # entries, past which floating point takes too much memory
_TABLES_AT_ONCE = 8
_ROWS_AT_ONCE = 256
#: Three exchanges of bits, each by a distance and a mask, transpose the 8 x 8 block in a word.
_EXCHANGES = ((7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0x00000000F0F0F0F0))


@functools.lru_cache(maxsize=256)
def exact_dtype(modulus: int) -> np.dtype[Any]:
    """Return the narrowest type that holds a sum of two products of residues."""
    for candidate in (np.int8, np.int16, np.int32, np.int64):
        if 2 * modulus * modulus <= np.iinfo(candidate).max:
            return np.dtype(candidate)
    return np.dtype(object)


def residues(values: Integers, modulus: int) -> Integers:
    """Return ``values % modulus``, through the division that NumPy vectorises."""
    return np.asarray(values - values // modulus * modulus)


def matmul(left: Integers, right: Integers, modulus: int) -> Integers:
    """Return the product of two matrices of residues."""
    if modulus == 2 and left.ndim == right.ndim == 2 and left.size and right.size:
        is_huge = max(left.size, right.size) > _LARGEST_IN_FLOATS
        if is_huge or min(*left.shape, right.shape[1]) >= _PACKED_FROM:
            return _product_of_bits(left, right)
    return residues(_product(left, right, modulus), modulus).astype(exact_dtype(modulus))


def minus_product(rows: Integers, left: Integers, right: Integers, modulus: int) -> Integers:
    """Return ``rows - left @ right``, for matrices of residues."""
    return residues(rows - _product(left, right, modulus), modulus).astype(exact_dtype(modulus))


def _product(left: Integers, right: Integers, modulus: int) -> Integers:
    """Return the exact product, through floating point where no sum can be rounded."""
    bound = max(left.shape[-1], 1) * modulus * modulus
    if bound >= 2**53:
        return np.asarray(left.astype(object) @ right.astype(object))
    real, whole = (np.float32, np.int32) if bound < 2**24 else (np.float64, np.int64)
    product: Integers = left.astype(real) @ right.astype(real)
    return product.astype(np.int16 if bound < 2**14 else whole)


def _product_of_bits(left: Integers, right: Integers) -> Integers:
    """Multiply over Z2 by the method of four Russians, with a table for every eight rows."""
    # The left is padded to whole words, and the right with as many rows.
    octets, width = _parities(left).view(np.uint8).T.copy(), right.shape[1]
    rows = np.pad(_parities(right), ((0, 8 * len(octets) - len(right)), (0, 0)))
    words = rows.reshape(len(octets), 8, -1)
    total, term = np.zeros((2, len(left), words.shape[2]), np.uint64)
    tables = np.zeros((_TABLES_AT_ONCE, 256, words.shape[2]), np.uint64)
    for start in range(0, len(octets), _TABLES_AT_ONCE):
        block = words[start : start + _TABLES_AT_ONCE]
        own = tables[: len(block)]
        for bit in range(8):
            np.bitwise_xor(own[:, : 1 << bit], block[:, bit, None], own[:, 1 << bit : 2 << bit])
        for table, picks in zip(own, octets[start:], strict=False):
            total ^= table.take(picks, 0, term, "clip")
    return unpack(total.view(np.uint8), width)


def _parities(entries: Integers) -> NDArray[np.uint64]:
    """Pack the lowest bits of a matrix, without ever copying the whole of it."""
    if entries.strides[0] < entries.strides[1]:
        return in_words(transposed(_parities(entries.T).view(np.uint8), len(entries)))
    starts = range(0, len(entries), _ROWS_AT_ONCE)
    parts = (entries[start : start + _ROWS_AT_ONCE] & 1 for start in starts)
    return np.vstack([pack(part.astype(np.uint8, copy=False)) for part in parts])


def pack(bits: Integers) -> NDArray[np.uint64]:
    """Return each row's bits with 64 to a word."""
    return in_words(np.packbits(bits, axis=1, bitorder="little"))


def in_words(packed: NDArray[np.uint8]) -> NDArray[np.uint64]:
    """Return rows of octets as rows of words, the last of which is filled up with zeros."""
    octets = np.zeros((len(packed), -(-packed.shape[1] // 8) * 8), np.uint8)
    octets[:, : packed.shape[1]] = packed
    return octets.view(np.uint64)


def unpack(octets: NDArray[np.uint8], width: int) -> Integers:
    """Return the first bits of each row of octets, the lowest bit of an octet first."""
    return np.unpackbits(octets, axis=-1, count=width, bitorder="little").view(np.int8)


def transposed(octets: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    """Transpose a matrix of so many columns, which has and keeps eight bits to an octet.

    >>> transposed(np.array([[0b011], [0b110]], np.uint8), 3).tolist()
    [[1], [3], [2]]
    """
    down, across = -(-len(octets) // 8), octets.shape[1]
    padded = np.zeros((8 * down, across), np.uint8)
    padded[: len(octets)] = octets
    blocks = np.ascontiguousarray(padded.T).view("<u8")
    for distance, mask in _EXCHANGES:
        differing = (blocks ^ blocks >> distance) & mask
        blocks ^= differing ^ differing << distance
    rows = blocks.view(np.uint8).reshape(across, down, 8).transpose(0, 2, 1)
    return np.ascontiguousarray(rows).reshape(8 * across, down)[:width]


def pivot_columns(form: Integers) -> NDArray[np.intp]:
    """Return the column of each row's first non-zero entry."""
    if not form.size:
        return np.zeros(0, np.intp)
    starts = range(0, len(form), _ROWS_AT_ONCE)
    return np.concatenate([(form[k : k + _ROWS_AT_ONCE] != 0).argmax(axis=1) for k in starts])


def has_unit_pivot(form: Integers) -> NDArray[np.bool_]:
    """Return which rows start with a 1."""
    return np.asarray(form[np.arange(len(form)), pivot_columns(form)] == 1)


def divide(rows: Integers, form: Integers, modulus: int) -> tuple[Integers, Integers]:
    """Write each row as ``coefficients @ form + remainder``, for a Howell form."""
    pivots, units = pivot_columns(form), has_unit_pivot(form)
    coefficients = np.zeros((len(rows), len(form)), form.dtype)
    # A pivot of 1 is alone in its column, so all such rows come off in one product.
    coefficients[:, units] = rows[:, pivots[units]]
    remainder = minus_product(rows, coefficients, form, modulus)
    for index in np.flatnonzero(~units):
        column = pivots[index]
        coefficients[:, index] = remainder[:, column] // form[index, column]
        reduce_by(remainder[:, column:], form[index, column:], modulus)
    return coefficients, remainder


def reduce_by(rows: Integers, pivot: Integers, modulus: int) -> None:
    """Subtract multiples of ``pivot`` until each row's first entry is below the pivot's."""
    quotients = rows[:, 0] // pivot[0]
    live = np.flatnonzero(quotients)
    if live.size:
        rows[live] = residues(rows[live] - quotients[live, None] * pivot, modulus)
