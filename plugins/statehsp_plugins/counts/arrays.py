"""Shots in NumPy arrays, and in the packed arrays that vendors put inside JSON."""

from __future__ import annotations

import io
import math
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp_plugins.counts.cells import MalformedError

_SAVE_AGAIN = "Save it again in full."


def load(content: bytes) -> NDArray[Any]:
    """Return the array in the bytes of a ``.npy`` file, which is never unpickled."""
    stream = io.BytesIO(content)
    try:
        is_first = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, fortran, dtype = header(stream)
        if dtype.hasobject:
            raise MalformedError(
                "it holds Python objects, which are never unpickled",
                cure="Save an array of bits with one row a shot, or the counts as JSON.",
            )
        array = np.frombuffer(content, dtype, offset=stream.tell())
        return array.reshape(shape, order="F" if fortran else "C")
    except MalformedError:
        raise
    except Exception as error:  # NumPy's header parser raises many kinds
        raise MalformedError(f"its array is damaged ({error})", cure=_SAVE_AGAIN) from None


def bit_rows(shots: Any) -> Integers:
    """Return an array of shots with one row each. The eigenvalues 1 and -1 stand for 0 and 1."""
    array = np.asarray(shots)
    if array.ndim == 3 and 1 in array.shape[:2]:
        array = array.reshape(-1, array.shape[2])
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biufU":
        raise MalformedError(
            f"its array has the shape {array.shape} and the type {array.dtype}",
            cure="Give one row of bits a shot, for one circuit.",
        )
    if array.dtype.kind == "U":
        array = np.where(array == "1", 1, np.where(array == "0", 0, 2))
    if (array == -1).any() and (np.abs(array) == 1).all():
        return np.asarray(array == -1, np.int8)
    if not ((array == 0) | (array == 1)).all():
        raise MalformedError(
            "its array holds values other than 0 and 1",
            cure="Give one row of bits a shot. Unpack any bytes first, and write each level of a "
            "qudit as bits, the least significant first.",
        )
    return array.astype(np.int8)


def unpacked(content: bytes, shape: list[int], order: Any = "big") -> Integers:
    """Return the array of bits that were packed end to end."""
    size = math.prod(shape)
    if len(content) != -(-size // 8):
        raise MalformedError(f"its packed bits do not fill the shape {shape}", cure=_SAVE_AGAIN)
    require_memory(4 * size, "the shots", "Use fewer shots.")
    return np.unpackbits(np.frombuffer(content, np.uint8), count=size, bitorder=order).reshape(
        shape
    )


def from_bit_array(octets: NDArray[Any], width: int) -> Integers:
    """Return the rows of Qiskit's ``BitArray``, where bit 0 is the last byte's lowest."""
    if octets.dtype != np.uint8 or octets.ndim < 2 or octets.shape[-1] != -(-width // 8):
        raise MalformedError(f"its bytes do not hold {width} bits a shot", cure=_SAVE_AGAIN)
    if math.prod(octets.shape[:-2]) != 1:
        raise MalformedError(
            "it holds a sweep over parameters", cure="Keep the shots of one circuit."
        )
    rows = octets.reshape(octets.shape[-2:])[:, ::-1]
    return np.unpackbits(rows, axis=1, count=width, bitorder="little")
