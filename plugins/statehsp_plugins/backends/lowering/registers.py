"""Arithmetic and the Fourier transform modulo any d, on one register of qubits.

Each circuit maps the d patterns that are levels among themselves.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from statehsp.circuits import Complexes, Fourier, Operation
from statehsp.limits import require_memory
from statehsp_plugins.backends.lowering.qubits import (
    Qubits,
    bit_count,
    flip,
    mark,
    swap,
    undone,
    unitary,
    weighted,
)

_BYTES_A_GATE = 400
_DENSE_QUBITS = 3  # up to here, one matrix takes no more gates than a factored transform


def padded(entries: Complexes, dimensions: tuple[int, ...]) -> Complexes:
    """Return a vector or a matrix on levels as one on qubits, which leaves other patterns alone."""
    shape = tuple(1 << bit_count(dimension) for dimension in dimensions)
    if shape == dimensions:
        return entries
    size = 1 << sum(map(bit_count, dimensions))
    require_memory(16 * size**entries.ndim, "writing a gate on qudits as a gate on qubits")
    levels = np.ravel_multi_index(np.unravel_index(np.arange(len(entries)), dimensions), shape)
    result = np.eye(size, dtype=complex) if entries.ndim == 2 else np.zeros(size, complex)
    result[np.ix_(*[levels] * entries.ndim)] = entries
    return result


def add(amount: int, modulus: int, register: Qubits, controls: Qubits = ()) -> list[Operation]:
    """Return |j⟩ → |j + amount mod modulus⟩ under controls."""
    amount %= modulus
    if modulus & (modulus - 1):
        size = _BYTES_A_GATE * modulus * len(register)
        require_memory(size, f"an adder modulo {modulus}", "Use a smaller group.")
        pairs = _transpositions(amount, modulus)
        return [step for pair in pairs for step in _exchange(*pair, register, controls)]
    if 2 * amount > modulus:
        return undone(add(-amount, modulus, register, controls))
    # Adding 2^k increments the bits from k up, and a bit flips if all those below it are set.
    ends = [len(register) - place for place in range(len(register)) if amount >> place & 1]
    return [flip(register[i], controls + register[i + 1 : end]) for end in ends for i in range(end)]


def fourier(modulus: int, register: Qubits) -> list[Operation]:
    """Return the Fourier transform modulo d = m 2^k, with a dense matrix for the odd m alone.

    For the input 2^k a + b and the output u + m v, the turns are a u / m + b u / d + b v / 2^k.
    """
    twos = bit_count(modulus & -modulus)
    odd, split = modulus >> twos, len(register) - twos
    if odd > 1 and (not twos or len(register) <= _DENSE_QUBITS):
        what = f"the Fourier transform modulo {modulus}"
        require_memory(64 * modulus**2, what, "Use a smaller group.")
        return unitary(padded(Fourier().matrix([modulus]), (modulus,)), register, ())
    high, low = register[:split], register[split:]
    steps = fourier(odd, high) if high else []
    for u_qubit, u in weighted(high):
        for b_qubit, b in weighted(low):
            steps += mark(b * u % modulus / modulus, (u_qubit, b_qubit))
    for index, qubit in enumerate(low):
        steps.append(Operation(Fourier(), (qubit,)))
        for distance, other in enumerate(low[index + 1 :], 2):
            steps += mark(0.5**distance, (other, qubit))
    # That leaves u and then v backwards, where the multiplication wants v and then u.
    steps += _reversal(register) + _reversal(register[twos:])
    return steps + (undone(_divide(odd, register)) if high else [])


def _divide(divisor: int, register: Qubits) -> list[Operation]:
    """Return long division in place, |u + divisor v⟩ → |v⟩|u⟩."""
    width, steps = bit_count(divisor), []
    for start in range(len(register) - width):
        window = register[start : start + width + 1]
        steps += add(-divisor, 2 << width, window)
        steps += add(divisor, 1 << width, window[1:], window[:1])
        steps.append(flip(window[0]))
    return steps


def _reversal(register: Qubits) -> list[Operation]:
    return [s for i in range(len(register) // 2) for s in swap(register[i], register[-1 - i])]


def _transpositions(amount: int, modulus: int) -> Iterator[tuple[int, int]]:
    """Yield the exchanges of levels that make up a cyclic shift, in the order that they act."""
    cycles = int(np.gcd(amount, modulus))
    for start in range(cycles):
        for step in range(1, modulus // cycles):
            yield start, (start + step * amount) % modulus


def _exchange(first: int, second: int, register: Qubits, controls: Qubits) -> list[Operation]:
    """Return the exchange of two patterns, by making them differ in one bit and flipping that."""
    places = weighted(register)
    (pivot, value), *others = (place for place in places if (first ^ second) & place[1])
    unmoved = second if first & value else first
    align = [flip(qubit, [pivot]) for qubit, _ in others]
    align += [flip(qubit) for qubit, bit in places if qubit != pivot and not unmoved & bit]
    rest = (qubit for qubit in register if qubit != pivot)
    return [*align, flip(pivot, (*controls, *rest)), *reversed(align)]
