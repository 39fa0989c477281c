"""Fourier transforms over a product of cyclic groups, and sampling from their squares."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes, Fourier
from statehsp_toolkit.fourier import digits_of

_BLOCK = 32  # small axes are merged up to this size, since one matrix product beats many passes


def transform(values: Complexes, moduli: Sequence[int]) -> Complexes:
    """Return Σ_g χ_λ(g) values[..., g] / √|G| for each λ, with g and λ as flat indices."""
    shape, stop = values.shape, len(moduli)
    while stop:
        start = stop - 1
        while start and math.prod(moduli[start - 1 : stop]) <= _BLOCK:
            start -= 1
        size = math.prod(moduli[start:stop])
        # Each step takes the last axes and leaves them first, so the order comes full circle.
        columns = values.reshape(-1, size).T
        if size > _BLOCK:
            values = np.fft.ifft(columns, axis=0, norm="ortho")
        else:
            values = _fourier_matrix(tuple(moduli[start:stop])) @ columns
        stop = start
    return values.reshape(shape[-1], -1).T.reshape(shape) if moduli else values


def choose(weights: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.intp]:
    """Draw one index along the last axis, in proportion to the weights."""
    totals = weights.cumsum(axis=-1)
    marks = rng.random(totals.shape[:-1])[..., None] * totals[..., -1:]
    return np.asarray((totals <= marks).sum(axis=-1))


def squares(values: Complexes) -> NDArray[np.float64]:
    """Return the squared sizes."""
    return np.asarray(values.real**2 + values.imag**2)


def sample_labels(
    values: Complexes, moduli: Sequence[int], rng: np.random.Generator
) -> NDArray[np.int64]:
    """Draw λ with weight |Σ_g χ_λ(g) values[..., g]|², once for each leading index."""
    return digits_of(choose(squares(transform(values, moduli)), rng), moduli)


def sample_sparse_label(
    indices: NDArray[np.int64], values: Complexes, moduli: Sequence[int], rng: np.random.Generator
) -> list[int]:
    """Draw λ as `sample_labels` does, from the non-zero values at increasing indices."""
    label = []
    for modulus in reversed(moduli):
        rest, digit = np.divmod(indices, modulus)
        # Measuring the other digits first leaves this one's law as it is.
        fibre = rest == rest[choose(squares(values), rng)]
        line = np.zeros(modulus, np.complex128)
        line[digit[fibre]] = values[fibre]
        label.append(int(choose(squares(np.fft.ifft(line)), rng)))
        starts = np.flatnonzero(np.diff(rest, prepend=-1))
        indices = rest[starts]
        values = np.add.reduceat(values * character(label[-1], modulus)[digit], starts)
    return label[::-1]


def character(label: int, modulus: int) -> Complexes:
    """Return χ_label at each element of Z_modulus."""
    return np.asarray(np.exp(2j * np.pi / modulus * (label * np.arange(modulus) % modulus)))


def outer(operation: np.ufunc, factors: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """Combine one entry of each factor in every way, the first factor most significant."""
    result = np.array([operation.identity])
    for factor in reversed(list(factors)):
        result = operation.outer(factor, result).ravel()
    return result


@functools.cache
def _fourier_matrix(moduli: tuple[int, ...]) -> Complexes:
    factors: list[Any] = [Fourier().matrix([modulus]) for modulus in moduli]
    return np.asarray(functools.reduce(np.kron, factors))
