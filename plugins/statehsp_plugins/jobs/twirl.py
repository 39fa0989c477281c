"""Readout twirling: X gates before the measurement, which are undone on the measured bits.

A device reads 1 as 0 far more often than the reverse, and that passes for a property of the state.
A qubit that is flipped in half of the shots has the same error for both values.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp.base.wording import folded
from statehsp.circuits import Circuit, Operation, Shift
from statehsp.errors import InconclusiveError
from statehsp.groups import Integers

# Whether a qubit is flipped under each of four masks. With their complements these are all the
# choices, and any three of the first four are independent.
_COLUMNS = np.array(
    [list(word) for word in ("0011", "0101", "0110", "0000", "0001", "1101", "0100", "1000")]
).astype(np.int8)
_SHOTS_A_PAIR = 1000  # of masks, since most devices take each circuit as a job of its own
_LEAST_SHOTS = 25  # with a flip and without, so that chance alone shows no bit as stuck
_STUCK = 0.85  # the excess of one readout error over the other


def readout_masks(circuit: Circuit) -> NDArray[np.int8]:
    """Return up to 8 masks, one a row, with a column for each measured wire.

    Each mask is followed by its complement, and no mask flips a wire of more than two levels. They
    depend on no seed, so that a checkpoint's shots serve every later run.

    >>> readout_masks(Circuit([2, 3, 2], measured=[0, 1, 2])).tolist()
    [[0, 0, 0], [1, 0, 1], [0, 0, 1], [1, 0, 0]]
    """
    is_qubit = np.array([circuit.dimensions[wire] == 2 for wire in circuit.measured], bool)
    # Every second round of the columns is inverted, so each mask flips about half of many qubits.
    rounds, column = np.divmod(np.arange(is_qubit.sum()), len(_COLUMNS))
    masks = np.zeros((4, 2, len(is_qubit)), np.int8)
    masks[:, 0, is_qubit] = _COLUMNS[column].T ^ rounds % 2
    masks[:, 1] = masks[:, 0] ^ is_qubit
    rows = masks.reshape(8, len(is_qubit))
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]


def with_mask(circuit: Circuit, mask: Sequence[int] | Integers) -> Circuit:
    """Return the circuit with an X on each masked qubit. ``outcomes ^ mask`` undoes them."""
    flips = [Operation(Shift(), (w,)) for w, bit in zip(circuit.measured, mask, strict=True) if bit]
    if not flips:
        return circuit
    whole = circuit.on(range(len(circuit.dimensions)))
    return Circuit(circuit.dimensions, [whole, *flips], circuit.measured)


def share_out(
    circuit: Circuit, shots: int, held: Callable[[Circuit], int]
) -> list[tuple[Integers, int]]:
    """Return the masks to use, each with its share of the shots.

    The shares are even, except that shots without flips that are ``held`` already, as in the
    checkpoint of an untwirled run, take the place of any that would have to be executed.

    >>> shares = share_out(Circuit([2], measured=[0]), 5, held=lambda circuit: 0)
    >>> [(mask.tolist(), share) for mask, share in shares]
    [([0], 3), ([1], 2)]
    """
    masks = readout_masks(circuit)[: max(shots // _SHOTS_A_PAIR, 1) * 2]
    flipping = masks[masks.any(axis=1)]
    fair = -(-shots // len(masks))
    held_flipped = sum(min(held(with_mask(circuit, mask)), fair) for mask in flipping)
    plain = min(held(circuit), max(shots - held_flipped, 0))
    if len(flipping) < len(masks):
        plain = max(plain, fair)
    shares = [(shots - plain + k) // len(flipping) for k in range(len(flipping))]
    planned = [(np.zeros_like(masks[0]), plain), *zip(flipping, shares, strict=True)]
    return [(mask, share) for mask, share in planned if share]


def is_balanced(flips: Integers, counts: NDArray[np.float64]) -> bool:
    """Return whether each bit was flipped in about half of the shots, given each row's count."""
    return bool((np.abs(counts @ flips / counts.sum() - 0.5) < 0.05).all())


def stuck_bits(raw: Integers, flips: Integers, counts: NDArray[np.float64]) -> str | None:
    """Return in words what `require_no_stuck_bits` would raise, if anything."""
    try:
        require_no_stuck_bits(raw, flips, counts)
    except InconclusiveError as fault:
        return str(fault)
    return None


def require_no_stuck_bits(raw: Integers, flips: Integers, counts: NDArray[np.float64]) -> None:
    """Refuse bits that read the same with a flip and without, as those of no state can."""
    flipped = counts @ flips
    plain, ones = counts.sum() - flipped, counts @ (raw & flips)
    shares = ones / flipped.clip(1) + (counts @ raw - ones) / plain.clip(1)
    stuck = (np.abs(shares - 1) > _STUCK) & (np.minimum(flipped, plain) >= _LEAST_SHOTS)
    if stuck.any():
        bits = folded(map(str, np.flatnonzero(stuck)))
        raise InconclusiveError(
            f"the readout is at fault: the measured bits {bits:.80} read the same whether or not "
            "their qubits were flipped, so they are stuck",
            cure="Use other qubits, or another device.",
        )
